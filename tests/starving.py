"""A search in which all is left to the pruning, so that no good route can hide a fault in it."""

from dataclasses import replace

from megaroute._layers import beam
from megaroute._search import improver as improver
from megaroute._search import pruned_sweeps


def starve(patch=setattr):
    """No local search, and layers that begin one block wide and grow slowly."""
    patch(pruned_sweeps, "SWEEPS", replace(pruned_sweeps.SWEEPS, first_width=1, most_growth=3.0))
    patch(beam, "SMALL_CHUNK", 2)
    patch(beam, "SAMPLING", 0.3)
    patch(improver.LocalSearch, "offer", lambda self: None)
