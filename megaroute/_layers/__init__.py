"""The Bellman layers: computed, kept and read back."""
