"""From files and shapes to the pieces of a drawing."""
