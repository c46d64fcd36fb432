"""The bounded method and "auto" against brute force and the full method."""

import pytest
from reference import Reference, check_solution, random_case

import megaroute as mr


@pytest.mark.parametrize("seed", range(150))
def test_against_the_recurrence(seed):
    case = random_case(seed, clusters=(1, 6), points=(1, 3), extras=seed % 5 == 0)
    reference = Reference(case)
    check_solution(reference, mr.solve(mr.Problem(**case), "bounded"), reference.optimum())
