"""The methods: which sweeps and which heuristics run, and for how long."""
