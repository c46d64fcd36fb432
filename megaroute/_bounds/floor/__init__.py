"""Lower bounds in near-linear time, for problems of any size."""
