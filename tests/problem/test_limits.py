"""Which rules the solver may leave out, and which it must keep."""

import math

import numpy as np
import pytest

import megaroute as mr
from megaroute._problem.context import Context

INF = math.inf


def limits(**rules):
    """Of a round trip through two clusters, in which every move takes 1."""
    return Context(mr.Problem.from_matrix(np.ones((3, 3)), start=0, closed=True, **rules)).limits


@pytest.mark.parametrize(
    ("rules", "matters"),
    [
        ({"deadline": 2.5}, True),
        ({"deadline": 3.5}, False),
        ({"deadline": 6.5, "work_time": 2}, True),
        ({"deadline": 7.5, "work_time": 2}, False),
        ({"deadline": 101.5, "windows": [(100, INF), None]}, True),
        ({"windows": [(100, INF), (0, 100.5)]}, True),
        ({"windows": [(100, INF), (0, 200)]}, False),
        ({"windows": [(100, INF), None], "objective": "finish"}, True),
        ({"objective": "finish"}, False),
    ],
)
def test_time_matters_if_a_route_can_be_late_or_pays_for_waiting(rules, matters):
    assert limits(**rules).time_matters == matters


@pytest.mark.parametrize(("capacity", "binds"), [(2.5, True), (3, False)])
def test_a_capacity_is_kept_if_any_order_can_pass_it(capacity, binds):
    assert (limits(load=[3, -3], capacity=capacity).loads is not None) == binds


def test_what_must_come_before_a_needed_cluster_is_needed():
    problem = mr.Problem.from_points(
        np.zeros((4, 2)), skip=[1, 2, INF, 3], precedence=[(0, 1), (1, 2), (2, 3)]
    )
    assert Context(problem).limits.skip.tolist() == [INF, INF, INF, 3]
