"""The heuristic: annealing, and the exact solver on windows of the route."""
