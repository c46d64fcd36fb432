"""SVG, as a viewer shows it."""
