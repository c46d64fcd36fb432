"""The model of effort: how long work takes, from what it counts.

The search steers by these nominal seconds and not by the clock, so a solve without a time limit takes the
same path on every run. They are those of one core; benchmarks/effort.py sets them against the clock.
"""

# How many times faster two threads are than one, at work that they can share.
SPEED_UP = 1.8
# How many times as long as AVX2 each kernel takes.
SLOWER = {"avx512": 0.8, "avx2": 1.0, "neon": 1.3, "portable": 2.7}

# Routes: one move's cost, a step of a route or a search of the tree, an annealer's tick, and a thread's task.
MOVE = 4e-9
ROUTE_STEP = 1.5e-6
TICK = 2.3e-9
TASK = 4e-5

# The floor's spanning tree, per point, axis and doubling of the clusters.
SPANNING_SEARCH = 1e-7
# Its moats: a search of the tree per axis, a move of a matrix, and a tick of the ascent.
MOAT_SEARCH = 1e-6
MOAT_MOVE = 4e-9
MOAT_TICK = 3.5e-8

# Step matrices, per cost that is folded, surveyed or turned round.
FOLDING = 1e-8

# The full method: a layer, a set, a block, and a cost that is folded. In the vector loops: asking whether a
# source can lower a value of a batch; and a relaxation in a batch, outside one, or with extras.
LAYER = 2.8e-4
SET = 2e-7
BLOCK = 8e-9
FULL_FOLDING = 4e-9
BATCHED_QUESTION = 1e-9
BATCHED_RELAXATION = 1e-10
LONE_RELAXATION = 3.5e-10
EXTRA_RELAXATION = 6e-10
# The share of the work on its sets that only one thread can do.
UNSHARED = 0.2

# Pruned sweeps.
PRUNED_LAYER = 4e-4
PRUNED_SET = 2.7e-7
PRUNED_WORD = 1.3e-7
PRUNED_VALUE = 6e-9
PRUNED_RELAXATION = 1e-10
SCREEN_TICK = 1e-9

# Relaxed paths. Tables and the bundle count ticks of their own.
TABLE_TICK = 1.5e-9
BUNDLE_TICK = 1e-9

# The linear bound: a tick of its kernels, the Python of a round, and listing an arc for a sweep.
LINEAR_TICK = 2e-9
LINEAR_ROUND = 2.5e-3
SLACK_ARC = 2e-7

# A tick of the paths that keep the time, and of the fronts.
PATH_TICK = 3.5e-9
FRONT_TICK = 4e-9


def detours(count: int) -> float:
    return 2e-8 * count**2


def spanning(links: int) -> float:
    """One priced tree among so many links, of which nearly half are listed twice."""
    return 1e-5 + 1e-8 * links


def one_trees(ticks: float) -> float:
    """One case of a tour."""
    return 3e-5 + 2.5e-9 * ticks


def first_one_trees(count: int) -> float:
    """The graph, and a few ascents on all its links."""
    return 3e-4 + 4e-7 * count**2


def tightening(nodes: int) -> float:
    return 1e-3 + 2e-7 * nodes**2 + 4e-9 * min(nodes, 500) ** 3


def time_graph(points: int, nodes: int) -> float:
    return 2 * FOLDING * points**2 + tightening(nodes)


def timed_ways(nodes: int) -> float:
    """Listing the arcs for the paths in both directions."""
    return 8 * FOLDING * nodes**2 + 20 * TASK


def shared(seconds: float) -> float:
    """The time on two threads."""
    return seconds / SPEED_UP


def glimpse(count: int) -> float:
    """Setting the full method up, and sampling its sets."""
    return 5e-5 * count + 1e-8 * count**2 * (1 + count / 500)


def counting(count: int, free: float) -> float:
    """The sets, where `free` clusters can take a typical step. A count that takes longer is given up."""
    return min(2e-5 * count * free, 0.5)


def first_table(count: int, nodes: int) -> float:
    return 3e-10 * count * nodes**2


def around_table(count: int) -> float:
    """Pricing the arcs, and tracing the paths."""
    return 3e-4 + 1e-8 * count**2


def new_table(count: int) -> float:
    """Linking the memories."""
    return 2e-4 + 3e-8 * count**2


def refilling(paths: int) -> float:
    """A bundle."""
    return 1e-5 * paths


def separation(count: int) -> float:
    return 4e-4 + 3e-7 * count**2


def remembering(count: int) -> float:
    return 1.5e-3 + 1.5e-7 * count**2


def wider_table(seconds: float, size: float, wider_size: float) -> float:
    """A table with longer memories, from the seconds and the bytes of a narrower one."""
    return float(seconds * (wider_size / size) ** 0.5 + 1.5e-9 * (wider_size - size))


def step_matrices(points: int, matrices: int) -> float:
    return FOLDING * matrices * points**2


def survey(points: int, count: int, hubs: bool) -> float:
    """One pass over the moves and a first table, where the steps differ by their factors alone."""
    rest = 1.5e-10 * count * points**2 + 2e-5 * count**2 if hubs else factored_table(count, points)
    return 1e-8 * points**2 + 1e-4 * count + rest


def factored_table(count: int, points: int) -> float:
    return 8e-9 * points**2 + 3e-9 * count**3


def sketch(count: int, free: float, points: float) -> float:
    """A first table with so many points per cluster, and its path."""
    return around_table(count) + count * free * (2e-7 + 1.3e-7 * points)


def first_fitting(count: int, free: float) -> float:
    """The tables up to a useful bound. `free` clusters can take a typical step."""
    return count * (1e-7 * free**2 + 1e-6 * count + 2e-10 * count**2)


def first_linear(points: int, has_a_matrix: bool) -> float:
    """The network, the moats and a few rounds."""
    return 4e-5 * points + (3e-8 * points**2 if has_a_matrix else 0.0)


def listing(items: int) -> float:
    """The passes over some lists that make them ready for a kernel."""
    return 3e-8 * items


def region_cuts(nodes: int) -> float:
    return 1e-4 + 2e-7 * nodes


def growing(seeds: int, count: int) -> float:
    """A region from each seed, until it has all clusters."""
    return 2e-4 + count * (5e-9 * count + seeds * (2e-7 + 1e-9 * count))


def crossings(pairs: int, regions: int) -> float:
    """Finding a region for each two pairs."""
    return 3e-4 + pairs**2 * (2e-8 + 1e-11 * regions)


def suggestion(count: int) -> float:
    return 5e-4 + 1e-5 * count


def front_block(points: int, count: int) -> float:
    """What it adds that each of its labels goes on to each point, where a cluster has more than one."""
    return 4 * FRONT_TICK * points * (points / count - 1)


def pruned_block(nodes: int) -> float:
    """One more block in a layer, before any sweep has been measured."""
    return 2e-7 + PRUNED_VALUE * nodes
