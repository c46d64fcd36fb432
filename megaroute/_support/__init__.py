"""Small helpers for every part: errors, checks, text and files; cores, memory and the model of effort."""
