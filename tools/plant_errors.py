#!/usr/bin/env python3
"""Plant errors in a copy of the package, one at a time, and show that the tests catch each.

    tools/plant_errors.py [WORD ...]    only the errors whose names hold one of the words

The package must be built in place. An error in a .pyx file rebuilds that module alone. The exit status is 1
if an error survives, if its text is not in the source exactly once, or if the tests fail without any error.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
# Seconds for one build or one run of the tests.
PATIENCE = 600
STATES = "tests/bounds/test_paths.py::test_no_state_is_bounded_above_its_best_route"
SWEEPS = "tests/bounds/test_paths.py::test_a_sweep_of_any_width_tells_the_truth"
SCREENED = "tests/bounds/test_paths.py::test_no_state_below_the_target_is_screened_out"
LAYERS = "tests/bounds/test_paths.py::test_the_full_method_and_every_bellman_route"
PRECISION = "tests/problem/test_precision.py::"
FLOOR = "tests/bounds/test_floor.py::test_the_floor_allows_for_rounding_where_it_is_exact"
MOATS = "tests/bounds/test_floor.py::test_no_path_is_shorter_than_its_moats_or_its_tree"
SPANNING = "tests/bounds/test_floor.py::test_the_spanning_tree_links_tight_groups"
TREES, PRICED = "_bounds/floor/trees.py", "tests/bounds/test_floor.py"
HUBS = PRECISION + "test_whole_work_that_nearly_splits_is_no_hub"
RECORD = PRECISION + "test_what_the_record_makes_of_a_bound"


class Error(NamedTuple):
    name: str
    file: str  # within megaroute/
    old: str
    new: str
    tests: str  # for pytest, parted by spaces
    module: str = ""  # for an error in a .pxd file: the .pyx file that is built with it


SWEEPER, GRAPH, PRICES = "_bounds/paths/sweeper.py", "_bounds/paths/graph.py", "_bounds/paths/prices.py"
FOLDED, FACTORED, SCREEN = "_bounds/paths/folded.py", "_bounds/paths/factored.py", "_bounds/paths/_screen.pyx"
ROUNDING, TERMS = "_problem/rounding.py", "_problem/terms.py"
DUALS, CONSTRAINTS = "_bounds/linear/duals.py", "_bounds/linear/constraints.py"
UNMET, NETWORK = "_bounds/linear/unmet.py", "_bounds/linear/network.py"
MATRIX_NETWORK, TREE_NETWORK = "_bounds/linear/matrix_network.py", "_bounds/linear/tree_network.py"
TREE_PRICER, IN_THE_TREE = "_bounds/linear/_tree_pricer.pyx", "tests/bounds/test_linear_in_the_tree.py"
FINDING_REGIONS, REGIONS = "_bounds/linear/finding_regions.py", "tests/bounds/test_linear_regions.py"
LINEAR_STATES = "tests/bounds/test_linear.py::test_no_state_is_bounded_above_its_best_route"
ONE_BY_ONE = "tests/bounds/test_linear.py::test_one_constraint_at_a_time"
TIMED_GRAPH, TIMED_PATHS, FRONTS = "_bounds/time_graph.py", "_bounds/labels/paths.py", "_layers/_fronts.pyx"
LABELS, RULES, LIMITS = "_bounds/labels/relaxation.py", "_problem/_rules.pxd", "_problem/limits.py"
LABEL, DAY, DAYS = "_problem/_labels.pxd", "_problem/day.py", "tests/search/test_working_day.py"
WAY, SLOTS = "_bounds/labels/way.py", "_bounds/labels/slots.py"
GCODE, PROGRAMS = "toolpath/_programs/gcode/", "tests/toolpath/test_reorder_gcode.py"
CAPACITY, REASONS = "_layers/sets/capacity.py", "_problem/reasons.py"
TOUR_GRAPH, TOURS = "_bounds/tours/graph.py", "tests/bounds/test_tours.py"
SHARED, PROVER = "_search/shared.py", "_search/prover.py"
SHOPS, UNDER_RULES = "tests/search/test_shared_points.py", "tests/search/test_under_rules.py::"
EVERY_ROUTE = UNDER_RULES + "test_every_method_against_every_route"
BY_PRUNING = UNDER_RULES + "test_the_search_by_pruning_alone"
LEAVES_TIME = UNDER_RULES + "test_a_relaxation_that_leaves_time_aside_proves_only_what_is_true"
LOADS = UNDER_RULES + "test_a_capacity_needs_no_fronts"
TIMED = f"tests/bounds/test_labels.py {EVERY_ROUTE}"
OF_LIMITS, HOSTILE = "tests/problem/test_limits.py", "tests/problem/test_precision.py"
RESUMING = "tests/search/test_resuming_under_rules.py"
ANNEALER = "tests/routes/test_local_search.py::test_the_annealer_knows_what_its_routes_do_to_the_limits"
MEETING, PERIODS = "_bounds/linear/meeting.py", "_bounds/linear/periods.py"
FORESIGHT, BENCHED = "_bounds/linear/_foresight.pyx", "_bounds/paths/benched.py"
BOTH_ENDS = "tests/bounds/test_linear.py::test_sweeps_from_both_ends_lose_no_route_between_them"
RULED, BENCH = "tests/bounds/test_linear_under_rules.py", UNDER_RULES + "test_relaxed_paths_with_a_bench"
# fmt: off
ERRORS = [
    Error("cut-off 1% low", SWEEPER, "rounding.proved_from(target)",
          "rounding.proved_from(target) - 0.01 * abs(target)", STATES),
    Error("cut-off without a rounding margin", SWEEPER, " + prices.rounding(graph, target)", "", STATES),
    Error("bound without a rounding margin", SWEEPER, "bound - prices.rounding(graph, bound)", "bound",
          STATES),
    Error("cap proved without a margin", SWEEPER, "rounding.lowered(target)", "target", STATES),
    Error("dropped states forgotten", SWEEPER, "plan.target, notes.dropped)", "plan.target, math.inf)",
          SWEEPS),
    Error("cuts not mirrored", "_bounds/paths/cuts.py", "self.heads, self.tails)", "self.tails, self.heads)",
          STATES),
    Error("margin blind to prices", PRICES, " + 2 * float(prices)", "", STATES),
    Error("margin blind to negative costs", PRICES, " + 2 * negative", "", STATES),
    Error("cut credited at its tails", PRICES, "cuts.heads[:, :-1] *", "cuts.tails[:, :-1] *", STATES),
    Error("cut credit never taken back", PRICES, "credits[1::2] *= -1", "credits[1::2] *= 0", STATES),
    Error("coarse steps too high", FOLDED, "rows = np.minimum.reduceat", "rows = np.maximum.reduceat",
          STATES),
    Error("coarse ends too high", GRAPH, "[np.minimum.reduceat(end,", "[np.maximum.reduceat(end,", STATES),
    Error("arcs open a step late", GRAPH, "before + 2, order", "before + 3, order", STATES),
    Error("arcs close a step early", GRAPH, "order.count - after", "order.count - 1 - after", STATES),
    Error("mirrored steps not reversed", FOLDED, "self._least[::-1]", "self._least", STATES),
    Error("cap a hair low", FOLDED, "costs < cap,", "costs < cap - 1e-12 * abs(cap),", STATES),
    Error("ceiling too low", GRAPH, "steps.count * survey.highest", "survey.highest", STATES),
    Error("pairs: no discount for the first", PRICES, "second[:-1] - first[1:]",
          "second[:-1] - 0 * first[1:]", STATES),
    Error("pairs: refunded a step early", PRICES, "(first[1:] - second[1:])", "(first[:-1] - second[1:])",
          STATES),
    Error("pairs: not mirrored", PRICES, "self.pairs[:, ::-1]", "self.pairs", STATES),
    Error("pairs: margin blind to them", PRICES, "of_cuts.sum() + 2 * self.of_pairs.sum()", "of_cuts.sum()",
          STATES),
    Error("factors: mirrored a step off", FACTORED, "np.roll(factors[::-1], 1, axis=0)", "factors[::-1]",
          STATES),
    Error("factors: work not turned", FACTORED, "table.T.copy()", "table.T.copy()[::-1].copy()", STATES),
    Error("factors: floors too high", FACTORED, "np.minimum.reduce(moves", "np.maximum.reduce(moves",
          SCREENED),
    Error("factors: ceiling blind to work", FACTORED, ".max()) + work", ".max())", STATES),
    Error("hubs left at the wrong step", "_layers/steps/steps.py", "leaving[before]", "leaving[at]", STATES),
    Error("screen blind to negative work", SCREEN, "rest + legs.least_arrival(row.leg, i)", "rest", SCREENED),
    Error("extras count one cluster too many", "_layers/steps/extras.py", "- step + 1 - int(",
          "- step + 2 - int(", STATES),
    Error("tolerance ten times wider", ROUNDING, "\nTOLERANCE = 1e-9", "\nTOLERANCE = 1e-8", STATES),
    Error("whole costs given two units", ROUNDING, "return ALMOST_ONE", "return 2 * ALMOST_ONE", STATES),
    Error("functions given the whole tolerance", ROUNDING, "if not self.may_be_whole or cost",
          "if not self.whole or cost", STATES),
    Error("layers trusted", ROUNDING, "return self.lowered(cost)", "return cost", LAYERS),
    Error("whole sums exact at any size", ROUNDING, " and largest < 2 * WHOLE_LIMIT", "", LAYERS),
    Error("hub misses whole work", ROUNDING, "missed.max() < 1 or", "missed.max() < 9 or", HUBS),
    Error("hub tolerance wider", ROUNDING, "2.0**-49", "2.0**-29",
          PRECISION + "test_work_that_misses_a_hub_by_more_than_rounding_is_none"),
    Error("bound rounded up for functions", ROUNDING, "math.floor(bound)", "math.ceil(bound)", RECORD),
    Error("factors taken for whole", TERMS, "grain * self._grain_of(factor)", "grain",
          PRECISION + "test_which_costs_are_whole"),
    Error("negative factors overlooked", TERMS, "-high[:-1] * least", "0",
          PRECISION + "test_what_negative_terms_may_take_off"),
    Error("floor without a rounding margin", "_bounds/floor/floor.py", "total - context.rounding.margin(",
          "total - 0 * context.rounding.margin(", FLOOR),
    Error("floor with the factors the wrong way", "_bounds/floor/floor.py", "np.sort(factor)[::-1]",
          "np.sort(factor)", FLOOR),
    Error("moats pay the least factor twice", "_bounds/floor/floor.py", "later - least", "later",
          "tests/bounds/test_floor.py::test_moats_under_factors_starts_and_endings"),
    Error("moats round the first point counted", "_bounds/floor/moats.py", "widths - int(",
          "widths - 0 * int(", MOATS),
    Error("moats take directed costs both ways", "_bounds/floor/moats.py", "else around.max()",
          "else around.min()", MOATS),
    Error("moats part entry from exit", "_bounds/floor/moats.py", "table.ndim > 1", "table.ndim > 2", MOATS),
    Error("moats overlook work by a function", "_bounds/floor/moats.py", "work is not None", "False", MOATS),
    Error("moats on negative moves", "_bounds/floor/moats.py", "costs.min() < 0", "costs.min() < -1",
          "tests/bounds/test_floor.py::test_moats_are_not_for_negative_moves"),
    Error("moats forget unsearched leaves", "_bounds/floor/_arcs.pyx",
          "min(row.costs[row.last], search.unseen)", "row.costs[row.last]", MOATS),
    Error("spanning tree counts what it found", "_bounds/floor/_forest.pyx", "other, group.least",
          "other, group.found", SPANNING),
    Error("priced trees: a path has any ends", TREES, "prices[_ends(prices)].sum()", "2 * prices.max()",
          PRICED),
    Error("priced trees: a path returns", TREES, "if self.context.costs.rotates else", "if True else",
          PRICED),
    Error("priced trees: any two points are a stroke", TREES, " and table[0, 0] == table[1, 1] == np.inf", "",
          PRICED),
    Error("spanning tree passes mixed nodes by", "_bounds/floor/_forest.pyx", "sole[2 * node + 1] else -1",
          "sole[2 * node + 1] else sole[2 * node]", SPANNING),
    Error("moats on costs rounded up", "_bounds/floor/_arcs.pyx", "cost / unit,", "cost / unit + 0.5,",
          MOATS),
    Error("moats leave escapes unpaid", "_bounds/_ascent.pyx", "(q)] -= level - own",
          "(q)] -= 0 if own else level", MOATS),
    Error("linear bound without a margin", DUALS, "value - self.margin(value)", "value", LINEAR_STATES),
    Error("linear margin blind to prices", DUALS, "abs(cost) + self._size", "abs(cost)", LINEAR_STATES),
    Error("linear: even parities count", DUALS, " & self.parities.are_odd", "", ONE_BY_ONE),
    Error("linear: cuts cheaper than their parities", DUALS, "of_excess = (", "of_excess = 0 * (",
          ONE_BY_ONE),
    Error("in the tree: a search that is cut short counts", TREE_PRICER, "min(least[q, 0], unseen)",
          "least[q, 0]", IN_THE_TREE),
    Error("in the tree: a leaf is full too soon", TREE_PRICER, "first_in(tree, leaf):",
          "first_in(tree, leaf) - 1:", IN_THE_TREE),
    Error("in the tree: cuts take nothing off at the tails", TREE_NETWORK, "prices * ~is_inward",
          "0 * prices", IN_THE_TREE),
    Error("in the tree: successors cannot come next", TREE_NETWORK, "implied[:, ::-1]]", "ordered[:, ::-1]]",
          IN_THE_TREE),
    Error("in the tree: an open route returns", TREE_NETWORK, "problem.closed and 0 <", "0 <", IN_THE_TREE),
    Error("in the tree: no route ends before an optional successor", TREE_NETWORK,
          "ordered[~self.optional[ordered[:, 1]], 0]", "ordered[:, 0]", IN_THE_TREE),
    Error("crossings: cuts cheaper than they", DUALS, "np.add.at(of_excess, crossings.cuts,", "(of_excess,",
          REGIONS),
    Error("crossings: a pair may lie in both regions", FINDING_REGIONS, "has_first & ~has_second)",
          "has_first)", REGIONS),
    Error("crossings: not mirrored", UNMET, "if mirrored else crossings.pairs[:, ::-1, 1]", "", REGIONS),
    Error("crossings: the sides are mixed up", UNMET, "pairs[:, ::-1, 1]", "pairs[:, :, 1]", REGIONS),
    Error("crossings: of optional clusters", NETWORK, "self.direct[~self.optional[self.direct].any(axis=1)]",
          "self.direct", REGIONS),
    Error("hauls: a trip too many", CONSTRAINTS, "= -(-self.hauled", "= 1 - (-self.hauled", REGIONS),
    Error("hauls: of optional parcels", NETWORK, "~self.optional[pairs].any(axis=1)", "pairs[:, 0] > 0",
          REGIONS),
    Error("hauls: the sides are mixed up", UNMET, "[hauls.heads, hauls.tails]", "[hauls.tails, hauls.heads]",
          REGIONS),
    Error("hauls: unmet as cuts too", UNMET, "np.where(cuts.are_hauls, 0.0, duals.cut_prices)",
          "duals.cut_prices", REGIONS),
    Error("linear: the end is paid for leaving", DUALS, "leaving[-1] = 0", "pass", LINEAR_STATES),
    Error("linear: nodes meet no cuts", CONSTRAINTS, " | b & self.tails", "", LINEAR_STATES),
    Error("linear: kin barred the wrong way", NETWORK, "nodes_before[pairs[:, 0]]",
          "nodes_after[pairs[:, 0]]", LINEAR_STATES),
    Error("linear: any cluster stands in", UNMET, "~(barred[cuts] & ~from_flags(kin)[clusters]).any(axis=1)",
          "True", ONE_BY_ONE),
    Error("linear: the ends stand in", UNMET, "within[:, 0] = within[:, -1] = False", "pass", LINEAR_STATES),
    Error("linear: parities not mirrored", UNMET, "unswept = sets.leaving", "unswept = sets.entering",
          LINEAR_STATES),
    Error("linear: dropped states forgotten", "_bounds/linear/relaxation.py", "least, notes.dropped, limit",
          "least, limit", "tests/bounds/test_linear.py::test_a_sweep_of_any_width_tells_the_truth"),
    Error("linear: a case's costs stay struck", MATRIX_NETWORK, "costs.put(*self._struck)",
          "pass", "tests/bounds/test_linear.py::test_a_case_holds_just_its_routes"),
    Error("linear: a half is lost", "_bounds/linear/relaxation.py", "programme in parts]",
          "programme in parts[:1]]", "tests/bounds/test_linear.py"),
    Error("linear: straddled groups are wholly unmet", "_bounds/linear/_unmet.pxd",
          "else tally.cuts.usual[g]", "else tally.cuts.whole[g]", LINEAR_STATES, "_bounds/linear/_slack.pyx"),
    Error("both ends: the lead's last reach counts at every layer", MEETING, "lost[min(size, max(lost))]",
          "max(each for each in lost.values() if each < math.inf)", BOTH_ENDS),
    Error("both ends: no meeting is sought", MEETING, "if loses and size", "if not loses and size",
          BOTH_ENDS),
    Error("both ends: a node's slack counts twice", "_bounds/linear/slack.py",
          " - np.minimum(bound.node_slack, limit)", "", BOTH_ENDS),
    Error("both ends: the follower is forgotten", MEETING, "Notes(notes.dropped, ", "Notes(math.inf, ",
          BOTH_ENDS),
    Error("both ends: the follower's half is not turned", MEETING, "follower.beam)[::-1] + own",
          "follower.beam) + own", BOTH_ENDS),
    Error("ruled: skips on either side of a cut", CONSTRAINTS, "heads - network.skip_set)",
          "heads)", RULED),
    Error("ruled: a skip is a tail on the way to the end", CONSTRAINTS,
          "(heads | network.skip_set) & allowed", "heads - network.skip_set", RULED),
    Error("ruled: no route ends before an optional successor", MATRIX_NETWORK,
          "(order.matrix & ~self.optional[1:-1])", "order.matrix", RULED),
    Error("ruled: budgets are free", DUALS, ", *(-allowed).tolist()]", "]", RULED),
    Error("ruled: a budget counts arcs from earlier periods", PERIODS, " & (every >= low[ends, None, None])",
          " & (every >= 0)", RULED),
    Error("ruled: a gap has the work of its head", PERIODS, "gaps -= self.work[:, None]", "pass", RULED),
    Error("ruled: a copy closes before its work is done", PERIODS, "later(edges[period + 1] + work)",
          "later(edges[period + 1] - work)", RULED),
    Error("ruled: a region is unmet until all of it is swept", UNMET, "set_sizes[::2][ends_at_once] = 1",
          "pass", RULED),
    Error("ruled: a hub's way out is paid twice", "_bounds/linear/prospect.py", "= steps.leaving_hubs(1)",
          "= 0", RULED),
    Error("ruled: dropped states forgotten", "_bounds/linear/under_rules.py", "min(notes.dropped, cutoff)",
          "cutoff", RULED),
    Error("ruled: the rest has no time left", FORESIGHT, "unmet_at(&self.tally, x)) - left",
          "unmet_at(&self.tally, x))", RULED),
    Error("ruled: a label is always in its first period", FORESIGHT, "and time > self.last[x]:", "and False:",
          RULED),
    Error("ruled: a period's half is lost", "_bounds/linear/branching.py", "in (is_early, ~is_early)]",
          "in (is_early,)]", RULED),
    Error("ruled: a region's half is lost", "_bounds/linear/branching.py",
          "[_without(case, programme, region), (through, passing)]", "[(through, passing)]", RULED),
    Error("bench: only one cluster is skipped", BENCHED, "optional[:, None] < optional", "False", BENCH),
    Error("bench: the ending is that of the last step", BENCHED, "ending_after(step - 1,",
          "ending_after(steps.count,", BENCH),
    Error("bench: the seats are visited", BENCHED, "swept._replace(found=visited)", "swept", BENCH),
    Error("timed: a hub's way out is paid twice", TIMED_GRAPH,
          "if steps.hubs and not self.limits.pays_for_time", "if False", TIMED),
    Error("haulage: nothing else makes room", "_problem/limits.py", "if change < 0)", "if False)",
          "tests/bounds/test_floor.py"),
    Error("haulage: a cluster is its first point", "_bounds/floor/haulage.py", "(1 + EASE) * radii", "0",
          "tests/bounds/test_floor.py"),
    Error("floor: the first cluster has a way in", "_bounds/floor/floor.py", "terms[leader] = first[leader]",
          "terms[leader] = later[leader]", "tests/bounds/test_floor.py"),
    Error("shops: no coming back", "_search/shops.py", "np.inf), closure(direct)", "np.inf), direct", SHOPS),
    Error("shops: equal items add up twice", "_search/shops.py", "count * _least(own[:half])",
          "count**2 * _least(own[:half])", SHOPS),
    Error("timed: all work at its quickest", TIMED_GRAPH, "[self.owner] + self.slowest_work",
          "[self.owner] + self.quickest_work", TIMED),
    Error("timed: direct ways are shortest", TIMED_GRAPH, "return closure(direct)", "return direct.copy()",
          TIMED),
    Error("timed: optional clusters come before", TIMED_GRAPH, ".T & needed[:, None] &", ".T &", TIMED),
    Error("timed: optional successors must follow", TIMED_GRAPH, "[self.owner] & ~self.limits.optional",
          "[self.owner]", TIMED),
    Error("timed: finish blind to negative skips", TIMED_GRAPH,
          "goal - float(np.minimum(limits.skip, 0).sum())", "goal", TIMED),
    Error("timed: floor skips nothing", TIMED_GRAPH, "else entering, skip)", "else entering, np.inf)", TIMED),
    Error("timed: time is worth more", TIMED_GRAPH, "-rate * self._time", "-rate / 2 * self._time", TIMED),
    Error("timed: optional loads are sure", REASONS, "np.minimum(changes, 0), changes)", "changes, changes)",
          EVERY_ROUTE),
    Error("timed: elimination too keen", TIMED_PATHS, "limit = goal + ", "limit = goal - abs(goal) / 100 + ",
          TIMED),
    Error("timed: backward steps not rolled", WAY, "np.roll(costs[::-1], 1, axis=0)", "costs[::-1]",
          TIMED),
    Error("timed: paths visit every cluster", WAY, "int((~graph.limits.optional).sum())", "graph.count",
          TIMED),
    Error("timed: precedence the wrong way", WAY, "before if backward else before.T",
          "before.T if backward else before", TIMED),
    Error("timed: prices above the cost of skipping", "_bounds/labels/pricing.py",
          "np.minimum(self.graph.passing(), limits.skip)", "self.graph.passing()", TIMED),
    Error("timed: dropped states forgotten", LABELS, "notes.dropped - self._margin(notes.dropped),",
          "math.inf,", TIMED),
    Error("timed: bound without a margin", "_bounds/labels/pricing.py",
          "self.value - self.passes.margin(self.prices, self.value)", "self.value", TIMED),
    Error("timed: sweep without a margin", LABELS, "goal + self._margin(goal)", "goal", TIMED),
    Error("timed: elimination without a margin", TIMED_PATHS, " + self.margin(prices, goal)", "", TIMED),
    Error("timed: fronts keep the cheapest", LABEL, " and a.time <= b.time", "", TIMED, FRONTS),
    Error("timed: memory beats its parts", "_bounds/labels/_paths.pyx", "at = base + (label.memory | part)",
          "at = base + part", TIMED),
    Error("label: no waiting", LABEL, "label.time = max(label.time, window.opens)", "pass", EVERY_ROUTE,
          FRONTS),
    Error("label: just in time is late", LABEL, "return label.time <= window.latest",
          "return label.time + 1 <= window.latest", EVERY_ROUTE, FRONTS),
    Error("label: the inverse forgets the work", "_problem/_day.pxd", "begin = time - arc.work",
          "begin = time", ANNEALER, "_routes/local/_annealer.pyx"),
    Error("day: a label that has not rested beats", LABEL, " and not b.rested & ~a.rested", "", DAYS, FRONTS),
    Error("day: a later departure is no better", LABEL, " and a.departure >= b.departure", "",
          DAYS + "::test_a_longer_way_is_kept_if_it_allows_a_later_departure", FRONTS),
    Error("day: only the first window is tried", LABEL, " or begun.departure == label.departure", " or True",
          DAYS + "::test_a_later_window_is_tried_if_it_allows_a_later_departure", FRONTS),
    Error("day: an untaken break forces an early start", LABEL, "Window(0, urgent.closes, urgent.latest, 0)",
          "Window(0, -1, -1, 0)",
          DAYS + "::test_a_break_that_is_not_needed_leaves_the_departure_free", FRONTS),
    Error("day: a slot costs the fine at its end", SLOTS, "prices * lateness,",
          "prices * (lateness + first_length),", DAYS),
    Error("day: an ending costs the time at its end", WAY, "self.endings[:-1]", "self.endings[1:]", DAYS),
    Error("day: the horizon forgets the traffic", DAY, "self.traffic.speeds.min()",
          "self.traffic.speeds.max() * 9", DAYS),
    Error("day: a rough pass gives the bound", "_bounds/labels/pricing.py",
          "bundle.value - most_lost", "bundle.value", "tests/bounds/test_labels.py"),
    Error("day: groups need nothing", LIMITS, ", *self._ties]", "]", DAYS),
    Error("program: modes are not stated again", GCODE + "rewriting.py",
          "reworded(text, added) if added else", "", PROGRAMS),
    Error("program: new travel is not raised", GCODE + "rewriting.py", "if self._z < safe:\n", "if False:\n",
          PROGRAMS),
    Error("program: what follows begins anywhere", GCODE + "sections.py",
          "= self._must_return(end, section.safe)", "= False", PROGRAMS),
    Error("program: zero is always the top", GCODE + "hops.py", "stock.is_below_zero and ", "", PROGRAMS),
    Error("program: overlaps are free", "toolpath/_programs/precedence.py", "if kinds[a] != kinds[b]",
          "if False", PROGRAMS),
    Error("limits: the horizon forgets waiting", DAY, 'max(self.departure, float(windows["opens"].max()))',
          "self.departure", OF_LIMITS),
    Error("limits: the horizon forgets the last move", LIMITS, "(clock.count + 1) * longest",
          "clock.count * longest", UNDER_RULES + "test_a_limit_that_only_the_longest_route_breaks_is_kept"),
    Error("limits: loads cancel before they come", LIMITS, "np.maximum(changes, 0).sum(axis=0)",
          "changes.sum(axis=0)", EVERY_ROUTE),
    Error("limits: waiting is free under finish", LIMITS, "and self.day.has_delays", "and False", OF_LIMITS),
    Error("limits: predecessors stay optional", LIMITS, ".tolist())] = np.inf", ".tolist())] += 0",
          OF_LIMITS),
    Error("capacity: the load so far is forgotten", CAPACITY, "spare -= sums", "spare -= 0 * sums", LOADS),
    Error("capacity: not turned round", CAPACITY, " - self.weights.sum(axis=0)", "", LOADS),
    Error("overbooked: optional work counts", REASONS, "np.where(limits.optional, 0.0,",
          "np.where(False, 0.0,", UNDER_RULES + "test_work_that_just_fits_is_not_too_long"),
    Error("overbooked: the last work counts", REASONS, " - np.maximum.accumulate(least[closing])", "",
          UNDER_RULES + "test_work_that_just_fits_is_not_too_long"),
    Error("seam: a late route is reported", SHARED, "if not context.limits.can_be_broken or route",
          "if True or route", EVERY_ROUTE),
    Error("seam: a late route is forgotten", SHARED, "self.record.offer_untimed(route)", "pass", EVERY_ROUTE),
    Error("prover: the layers never round", PROVER, "kept = shared.untimed_ceiling",
          "kept = math.inf", HOSTILE),
    Error("seam: a late route is no ceiling", SHARED, "return rounding.lowered(record.untimed.cost)",
          "return record.cost", EVERY_ROUTE),
    Error("seam: plain bounds serve optional clusters", "_bounds/paths/relaxation.py",
          " and not self.context.limits.has_optional", "", LEAVES_TIME),
    Error("seam: the empty route is forgotten", "_search/run.py", "shared.take_order([])", "pass",
          EVERY_ROUTE),
    Error("prover: dropped states forgotten", PROVER, "min(swept.left_out, kept)", "kept", BY_PRUNING),
    Error("prover: the strongest case counts", PROVER, "*(case.bound for case in self.cases))",
          "max([math.inf, *(case.bound for case in self.cases)][-1:]))", BY_PRUNING),
    Error("prover: closed cases forgotten", PROVER, "self.closed_bound = min(self.closed_bound, case.bound)",
          "pass", "tests/problem/test_precision.py tests/bounds/test_linear.py"),
    Error("resume: the routes of finished anchors are lost", "_search/full.py",
          "recall(shared, folder.saved)", "pass", RESUMING),
    Error("resume: a case is lost", PROVER, "for case in self.cases],", "for case in self.cases[:1]],",
          RESUMING),
    Error("tours: no margin", TOUR_GRAPH,
          "self.grid * whole - self.margin", "self.grid * whole + self.margin", TOURS),
    Error("tours: the start's share is lost", TOUR_GRAPH, "[*constants, at_the_start]", "constants", TOURS),
    Error("tours: the dearer way counts", TOUR_GRAPH,
          "np.minimum(arcs, arcs.T)", "np.maximum(arcs, arcs.T)", TOURS),
    Error("tours: the start and the ending are not linked", "_bounds/tours/branching.py",
          "states[0] = TAKEN", "states[0] = FREE", TOURS),
    Error("tours: one half of a case is lost", "_bounds/tours/branching.py",
          "for state in (TAKEN, STRUCK)", "for state in (TAKEN,)", TOURS),
    Error("tours: too many links are struck", "_bounds/tours/_one_trees.pyx",
          ">= gap:", ">= gap // 2:", TOURS),
    Error("tours: open cases are not saved", "_bounds/tours/branching.py",
          "self.made, cases]", "self.made, cases[:1]]", TOURS),
    Error("resume: the late route is lost", "_search/resuming.py",
          'record.offer_untimed(_unpacked(saved["untimed"]))', "pass", RESUMING),
    Error("resume: routes that end early are lost", "_layers/disk/store.py",
          '._replace(best=Ending(*file.meta["best"]))', "", RESUMING),
    Error("resume: the rules are no part of a problem", "_layers/disk/identity.py",
          "        _add_rules(digest, problem)", "        pass", RESUMING),
]
# fmt: on


def run(copy: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    # Without bytecode, since a file may change twice within a second and keep its size.
    env = os.environ | {"PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=copy, env=env, capture_output=True, text=True, timeout=PATIENCE)


def test(copy: Path, *tests: str) -> subprocess.CompletedProcess[str]:
    return run(copy, "-m", "pytest", "-x", "-q", "--tb=no", "-rf", "-p", "no:cacheprovider", *tests)


def rebuild(copy: Path, source: Path) -> subprocess.CompletedProcess[str]:
    """setup.py builds every .pyx that it finds, so the others are taken out of the copy."""
    for other in set(copy.rglob("*.pyx")) - {source}:
        other.unlink()
    return run(copy, "setup.py", "build_ext", "--inplace", "--force")


def fresh_copy(folder: str) -> Path:
    copy = Path(folder)
    for name in ("megaroute", "tests"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


def verdict(error: Error) -> str:
    with tempfile.TemporaryDirectory() as folder:
        copy = fresh_copy(folder)
        source = copy / "megaroute" / error.file
        text = source.read_text() if source.exists() else ""
        if text.count(error.old) != 1:
            return f"NO MATCH: {error.old!r} stands {text.count(error.old)} times in {error.file}"
        source.write_text(text.replace(error.old, error.new))
        module = copy / "megaroute" / (error.module or error.file)
        if module.suffix == ".pyx" and (built := rebuild(copy, module)).returncode:
            return f"DOES NOT BUILD:\n{built.stderr}"
        result = test(copy, *error.tests.split())
    failed = [line for line in result.stdout.splitlines() if line.startswith("FAILED")]
    if failed:
        return "caught by " + failed[0].split("::")[1].split(" - ")[0]
    return "SURVIVED" if result.returncode == 0 else f"TESTS DID NOT RUN: status {result.returncode}"


def main(words: list[str]) -> int:
    errors = [error for error in ERRORS if not words or any(word in error.name for word in words)]
    if not errors:
        sys.exit("no error has such a name")
    with tempfile.TemporaryDirectory() as folder:
        names = sorted({name for error in errors for name in error.tests.split()})
        clean = test(fresh_copy(folder), "-n", "auto", *names)
    if clean.returncode:
        sys.exit(f"the tests fail with no error planted:\n{clean.stdout}{clean.stderr}")
    caught = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for error, outcome in zip(errors, pool.map(verdict, errors), strict=True):
            caught += outcome.startswith("caught")
            print(f"{error.name:<56}{outcome}", flush=True)
    print(f"{caught} of {len(errors)} caught")
    return int(caught < len(errors))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
