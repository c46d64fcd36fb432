"""The Bellman recurrence, layer by layer, and the route read back through the layers.

Every exact method is this sweep. They differ in `keep`, which decides the states of each layer.
"""

import math
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from .._core import Layer, relax_sets
from .._problem.precedence import to_flags
from .._support.pool import spans
from .._support.types import Floats, Sets
from .ranks import Parents, Ranks
from .relax import relaxer
from .sets.admissible import FEW
from .steps.steps import Ends, Steps
from .store import Notes, Stage, Store


class Keep(Protocol):
    def first(self, layer: Layer) -> Stage:
        """What to keep of layer 0."""

    def advance(self, previous: Stage, parents: Parents, spent: int) -> Stage:
        """What to keep of the next layer, while `spent` bytes are in use; with notes on that layer alone."""


class Readable(Keep, Protocol):
    """One whose values tell the route."""

    def leaving(self, step: int, node: int, key: Sets) -> Floats:
        """As `Steps.leaving`."""


class Outcome(NamedTuple):
    """The best order among the states kept, its value, and the notes of the last `Stage`."""

    order: list[int] | None
    value: float
    notes: Notes


class Everything:
    """Keeps every admissible set: the full method."""

    def __init__(self, steps: Steps):
        self.steps = steps

    def first(self, layer: Layer) -> Stage:
        return Stage(0, layer)

    def leaving(self, step: int, node: int, key: Sets) -> Floats:
        return self.steps.leaving(step, node, key)

    def advance(self, previous: Stage, parents: Parents, spent: int) -> Stage:
        steps, size = self.steps, previous.size + 1
        keys, sources, targets = steps.sets.next_layer(parents.keys, parents.held, size)
        offsets = steps.shape.offsets(targets)
        need = spent + 8 * int(offsets[-1]) + 3 * keys.nbytes + 20 * len(keys)
        steps.context.require(need, f"layer {size} of the full method")
        layer = Layer(steps.shape, keys, targets, None, offsets)
        return Stage(size, fill(steps, previous.layer, layer, sources, size))


def indexed(steps: Steps, layer: Layer) -> Layer:
    if not layer.indexed:
        steps.pool.serial(lambda span: layer.index(*span), spans(layer.size, 1 << 19) or [(0, 0)])
    return layer


def fill(steps: Steps, previous: Layer, layer: Layer, sources: Sets, size: int) -> Layer:
    relax = relaxer(steps, steps.count - size + 1, previous, pruned=False)
    run = steps.pool.map if relax.threaded else steps.pool.serial
    run(lambda span: relax.run(layer, sources, *span), spans(layer.size, relax.chunk))
    return layer


def build_layers(steps: Steps, last: Floats, keep: Keep, store: Store, ranks: Ranks) -> Stage:
    """Run the recurrence into the store. The last stage is layer N - 1, or an empty one before it."""
    stage = store.resume(steps.shape)
    if stage is None:
        nothing = np.zeros((1, steps.shape.words), np.uint64)
        targets = steps.sets.targets(nothing, 0)
        stage = keep.first(ranks.own(Layer(steps.shape, nothing, targets, _endings(steps, last, targets))))
        stage = _finish(steps, stage, Notes(), store, ranks)
    overhead = steps.overhead + steps.context.reserved
    while stage.size < steps.count - 1 and ranks.least(-stage.layer.size) < 0:
        layer, notes = stage.layer, stage.notes
        parents = ranks.forward(indexed(steps, layer), isinstance(keep, Everything))
        spent = overhead + store.nbytes + (0 if store.resident(stage.size) else layer.nbytes)
        if parents.arrived is not None:
            layer.more, spent = indexed(steps, parents.arrived), spent + parents.arrived.nbytes
        stage = keep.advance(stage, parents, spent)
        layer.more = None
        del layer, parents  # or they would outlive their use
        stage = _finish(steps, stage, notes, store, ranks)
    return stage


def _endings(steps: Steps, last: Floats, targets: Sets) -> Floats:
    """The values of the empty set, whose targets are the first row."""
    if steps.order.is_empty and steps.sets.capacity is None:
        return last.copy()
    return last.compress(to_flags(targets[:1], steps.count)[0].take(steps.owner))


def _is_small(steps: Steps) -> bool:
    return steps.count <= FEW and steps.shape.nodes**2 << steps.count < 3e7 and not steps.costs.has_extras


def _build_at_once(steps: Steps, last: Floats, store: Store) -> Stage:
    """Small layers cost less to compute than to set up, so they share one table and read from it."""
    keys, sources, targets, begins = steps.sets.all_layers()
    layer = Layer(steps.shape, keys, targets)
    layer.index(0, layer.size)
    layer.values[: layer.offsets[1]] = _endings(steps, last, targets)
    cuts = begins[1:] if steps.varies or steps.count == 1 else [1, layer.size]
    for size, (start, stop) in enumerate(pairwise(cuts), 1):
        matrix = steps.matrix(steps.count - size + 1)
        relax_sets(steps.context.kernel, steps.maximum, layer, layer, sources, *matrix, start, stop, False)
    store.layers = dict.fromkeys(range(steps.count), layer)
    return Stage(steps.count - 1, layer)


def _finish(steps: Steps, stage: Stage, before: Notes, store: Store, ranks: Ranks) -> Stage:
    indexed(steps, stage.layer)
    notes, weights = zip(*ranks.gather((stage.notes, stage.nbytes)), strict=True)
    stage = stage._replace(notes=Notes.after(before, notes))
    store.dropped[stage.size] = stage.notes.dropped
    store.put(stage, max(weights))
    return stage


def sweep(steps: Steps, ends: Ends, keep: Readable, store: Store, ranks: Ranks, wanted: float) -> Outcome:
    """The route is read back only if its value is below `wanted`."""
    if isinstance(keep, Everything) and ranks.size == 1 and type(store) is Store and _is_small(steps):
        stage = _build_at_once(steps, ends.last, store)
    else:
        stage = build_layers(steps, ends.last, keep, store, ranks)
    everything, order, value = steps.sets.everything, None, math.inf
    if stage.size == steps.count - 1:
        value = ranks.least(best_step(steps, stage.layer, ends.first, everything, steps.count)[0])
    if value < wanted:
        order = read_back(steps, store, ranks, ends.first, everything, steps.count, keep)
    return Outcome(order, value, stage.notes)


def best_step(steps: Steps, layer: Layer, costs: Floats, key: Sets, size: int) -> tuple[float, int]:
    """The value of the set `key` of this size, given the cost of the step into each node; and the node."""
    # In a small set it is quicker to look for every member than to work out the sources.
    clusters = key if size <= 64 else steps.sets.sources(key, size)
    return indexed(steps, layer).best_step(key, clusters, costs, steps.maximum)


def read_back(
    steps: Steps,
    store: Store,
    ranks: Ranks,
    costs: Floats,
    key: Sets,
    size: int,
    keep: Readable | None = None,
) -> list[int]:
    """The best order of the `size` clusters in `key`, given the cost of the step into each node."""
    order = []
    ahead = store.layers if ranks.size == 1 else {}
    key = key.copy()
    octets = key.data.cast("B")
    for below in range(size - 1, -1, -1):
        steps.context.check()
        if below not in ahead:
            ahead = _look_ahead(steps, store, ranks, key, below)
        node = best_step(steps, ahead[below], costs, key, below + 1)[1]
        cluster = steps.owner.item(node)
        order.append(steps.clusters[cluster])
        octets[cluster >> 3] ^= 1 << (cluster & 7)
        if below:
            costs = (keep or steps).leaving(steps.count - below + 1, node, key)
    return order


def _look_ahead(steps: Steps, store: Store, ranks: Ranks, key: Sets, size: int) -> dict[int, Layer]:
    """The subsets of `key`, from this size down to the next layer that was kept, computed again from it."""
    if ranks.size == 1 and size in store:
        return {size: indexed(steps, store.get(size))}
    sets, subsets = steps.sets, {size + 1: key}
    kept = size + 1
    while kept > size or kept not in store:
        subsets[kept - 1] = sets.neighbours(subsets[kept], sets.sources(subsets[kept], kept))[0]
        kept -= 1
    layers = {kept: indexed(steps, ranks.collect(indexed(steps, store.get(kept)), subsets[kept]))}
    for above in range(kept + 1, size + 1):
        keys = subsets[above]
        layer = Layer(steps.shape, keys, sets.targets(keys, above) & key)
        fill(steps, layers[above - 1], layer, sets.sources(keys, above), above)
        layers[above] = indexed(steps, layer)
    return layers
