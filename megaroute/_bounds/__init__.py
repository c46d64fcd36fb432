"""Lower bounds. Each but the floor is a relaxation, which can also prune a sweep."""
