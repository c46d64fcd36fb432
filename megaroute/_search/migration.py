"""Takes up a search of version 1: its fittings, and the finished layers of the sweep that it was in.

Those layers are named by a hash of a plan that was not saved. But any pruned layers can be continued under
other prices and another width, if the anchor and the way round are the same, and layer 0 tells those.
"""

import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._bounds.paths.plan import Plan
from .._core import Layer
from .._layers.steps.steps import Steps
from .._problem.precedence import to_flags
from .._problem.rounding import TOLERANCE
from .._support.types import Floats
from .branches import Branches
from .engine import Engine, Offer, Report, Shared
from .scheduler import Account

if TYPE_CHECKING:
    from .._layers.disk.folder import Folder


def migrated(saved: dict[str, Any], folder: "Folder") -> dict[str, Any]:
    """The turns of version 2 that go on from it."""
    search, (*_, ranks) = saved["search"], saved["call"]
    proof, spent = search["proof"], search["schedule"]["proof_spent"] / 2
    if proof:
        branches = [{k: v for k, v in branch.items() if k != "fit_share"} for branch in proof["branches"]]
        proof = {"branches": branches, "latest": proof["latest"], "gain": 0.0}
    engines = {
        "relaxed paths": proof,
        "pruned sweeps": None,
        InheritedSweep.name: folder.sweeps() if ranks == 1 else [],
    }
    return {
        "version": 2,
        **{name: saved[name] for name in ("order", "cost", "bound") if name in saved},
        "turn": None,
        "accounts": {name: asdict(Account(spent)) for name in engines},
        "engines": engines,
    }


class InheritedSweep(Engine):
    name = "inherited sweep"

    def __init__(self, shared: Shared, branches: Branches):
        self.shared, self.branches = shared, branches
        self.names: list[str] = []

    def state(self) -> Any:
        return self.names

    def restore(self, state: Any) -> None:
        self.names = list(state)

    def offer(self) -> Offer | None:
        return Offer(0.0) if self.names else None

    def work(self, seconds: float) -> Report:
        shared, plan = self.shared, self._plan(self.names[-1])
        result = plan and shared.dispatch.bounded(plan)
        if plan and result:
            if result.order is not None:
                shared.offer_order(result.order)
            if not result.complete:  # the margin for rounding went by other prices
                doubt = max(TOLERANCE * abs(result.left_out), float(shared.context.rounding.may_be_whole))
                result = replace(result, left_out=result.left_out - doubt)
            self.branches.note(
                self.branches.all[plan.anchor], result.bound(shared.context.rounding, shared.record.cost)
            )
        self.names.pop()
        return Report(result.effort if result else 0.0)

    def _plan(self, name: str) -> Plan | None:
        """Under the max objective the target is not known, and with extras the cut-off was not exact."""
        dispatch, branches = self.shared.dispatch, self.branches
        steps, folder = dispatch.steps, dispatch.folder
        assert folder is not None
        if steps.maximum or steps.costs.has_extras or name in dispatch.full_sweeps():
            return None
        layers = folder.layers(name, steps, dispatch.ranks)
        if not layers:
            return None
        ways = [
            (anchor, mirrored)
            for anchor in range(steps.anchors)
            for mirrored, ends in zip((True, False), steps.ends(anchor), strict=True)
            if _holds(layers[0], ends, steps, mirrored)
        ]
        if len(ways) != 1:
            return None
        branches.begin()
        width = max(int(to_flags(layer.held, steps.count).sum()) for layer in layers[-2:])
        return Plan(*ways[0], branches.latest, self.shared.record.cost, max(width, 1), 0.0, name)


def _holds(layer: Layer, ends: Floats, steps: Steps, mirrored: bool) -> bool:
    """Whether a pruned layer 0 can have been made from these costs of a route's last nodes."""
    if layer.size != 1:
        return False
    held = to_flags(layer.held, steps.count)[0]
    last = np.equal(steps.order.earliest, 1) if mirrored else np.equal(steps.order.latest, steps.count)
    kept = layer.values < math.inf
    return bool(last[held].all() and (layer.values[kept] == ends[held[steps.owner]][kept]).all())
