"""The problem, its costs, and the routes that answer it."""
