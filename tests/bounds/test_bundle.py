"""The bundle method where its numbers collapse."""

import numpy as np
import pytest

import megaroute as mr
from megaroute._bounds._bundle import Bundle

LEAST_DOUBLE = 5e-324


def test_a_bundle_recovers_from_any_number_of_proposals_without_reach():
    slopes, centre = np.array([[1.0, 0.0], [-1.0, 1.0], [0.0, -1.0]]), np.zeros(2)
    used, fresh = Bundle(2, 0, 3), Bundle(2, 0, 3)
    for bundle in (used, fresh):
        for cost, slope in enumerate(slopes):
            bundle.add(slope, cost)
    for _ in range(100):
        used.propose(centre, 0.0, 0.0)
    assert used.propose(centre, 0.0, 1.0)[0] == pytest.approx(fresh.propose(centre, 0.0, 1.0)[0])


@pytest.mark.parametrize("seed", range(110, 115))
def test_costs_that_are_subnormal(seed):
    whole = np.random.default_rng(seed).integers(0, 100, (13, 13))
    clusters = [[j] for j in range(12)]
    optimum = mr.solve(mr.Problem(clusters, whole, start=12), "full").cost * LEAST_DOUBLE
    solution = mr.solve(mr.Problem(clusters, whole * LEAST_DOUBLE, start=12), "bounded")
    assert solution.lower_bound <= optimum <= solution.cost
    assert solution.status != "optimal" or solution.cost == optimum
