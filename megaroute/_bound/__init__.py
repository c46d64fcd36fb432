"""The bounded method: a relaxation that bounds the rest of a route, and sweeps that it prunes."""
