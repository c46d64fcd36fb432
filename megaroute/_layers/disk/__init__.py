"""Work folders and saved layers."""
