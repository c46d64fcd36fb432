"""Problems as people hold them: coordinates, matrices, frames and graphs."""
