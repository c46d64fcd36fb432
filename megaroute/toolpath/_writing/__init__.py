"""From a tool path to the files that machines take, and to a picture."""
