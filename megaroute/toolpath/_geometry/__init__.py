"""From pieces to contours, and how those lie to each other."""
