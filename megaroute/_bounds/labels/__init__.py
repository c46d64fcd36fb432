"""Relaxed paths that keep the time, and may leave optional clusters out."""
