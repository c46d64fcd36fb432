"""Relaxed paths that count their steps, but may repeat clusters."""
