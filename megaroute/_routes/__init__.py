"""From an order of clusters to a route, and the best route so far."""
