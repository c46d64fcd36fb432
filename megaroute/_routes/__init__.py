"""Routes without a proof: the points for an order, a first order, and the local search."""
