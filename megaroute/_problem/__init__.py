"""The problem, its costs and rules, and the routes that answer it."""
