"""The admissible sets: listed a layer at a time, counted, or sampled."""
