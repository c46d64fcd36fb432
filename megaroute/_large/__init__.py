"""Runs too large for one sitting or one machine: layers on disk, and layers shared among MPI ranks."""
