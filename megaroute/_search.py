"""How each method spends its time: rounds of heuristic and proof, each longer than the last.

Effort is counted in seconds of a nominal machine, not read from the clock, so that a solve without a time
limit takes the same path on every run.
"""

import math

from ._bound.proof import Proof
from ._context import Context
from ._errors import InputError, MemoryLimitError
from ._extras import make_steps
from ._forecast import forecast, is_trifling
from ._full import solve_full
from ._heuristic.annealing import Annealing
from ._heuristic.floor import floor
from ._heuristic.terrain import Terrain
from ._heuristic.windows import polish
from ._points import whole_route
from ._record import Record, Stop
from ._team import Team

FIRST_BUDGET = 0.01
GROWTH = 2.5


def search(context: Context, record: Record, method: str, seed: int) -> None:
    steps = make_steps(context)
    team = Team()
    if method == "full" or (method == "auto" and is_trifling(steps, 3e7)):
        return solve_full(steps, record, team)
    terrain = Terrain(context)
    record.prove(floor(terrain))
    annealing = Annealing(terrain, record, seed)
    budget, number = FIRST_BUDGET, 0
    proof = None
    ahead = forecast(steps, exact=False)
    while True:
        if steps.count > 2 and (method != "bounded" or number == 0):
            if method == "heuristic":
                b = min(budget, record.time_left * 0.9)
                annealing.run(number, b, 2, record.time_left < math.inf)
            else:
                annealing.run(number, budget / 2, 2, False)
        if method != "heuristic":
            proof = proof or Proof(steps, record, team)
            proof.advance(budget)
            if proof.starved:
                raise Stop("memory_limit")
            if method == "auto" and proof.spent > ahead.seconds / 3 and context.fits(ahead.memory(4)):
                solve_full(steps, record, team)
        elif record.time_left == math.inf and number > 3:
            raise Stop("stalled")
        budget, number = budget * GROWTH, number + 1
