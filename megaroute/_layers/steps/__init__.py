"""The cost of each step, folded into a matrix from node to node."""
