"""The sets of nodes in GTSP, PCGTSP and PCGLNS files, their order, and the one to start from."""

from .. import limits
from .sections import Document, Section

SECTIONS = ("GTSP_SET_SECTION", "NODE_GROUP_SECTION")
KEYS = {*SECTIONS, "GTSP_SETS", "GROUPS", "GTSP_SET_ORDERING", "START_GROUP_SECTION"}

# The points of each set, by the file's number for it, in the file's order.
Groups = dict[int, list[int]]


def read_groups(document: Document, n: int, kind: str, has_start: bool) -> Groups:
    given = [key for key in SECTIONS if key in document.sections]
    if len(given) > 1:
        raise document.error(given[1], f"the file has both {given[0]} and {given[1]}")
    section = document.section(given[0] if given else SECTIONS[kind == "PCGTSP"], f"TYPE {kind}")
    most = limits.MAX_CLUSTERS + has_start
    declared = {key: document.count(key, most, "clusters") for key in ("GTSP_SETS", "GROUPS")}
    groups: Groups = {}
    owner: list[int | None] = [None] * (n + 1)
    for place, (number, *nodes) in section.rows():
        if number in groups:
            raise section.error(f"set {number} appears twice", place)
        if len(groups) == most:
            raise section.error(limits.too_many("clusters"), place)
        if not nodes:
            raise section.error(f"set {number} is empty", place)
        for at, node in enumerate(nodes, place + 1):
            if not 1 <= node <= n:
                raise section.error(f"set {number} has node {node}, but the nodes are 1 to {n}", at)
            if owner[node] is not None:
                raise section.error(f"node {node} is in set {owner[node]}, and again in set {number}", at)
            owner[node] = number
        groups[number] = [node - 1 for node in nodes]
    for key, count in declared.items():
        if count not in (None, len(groups)):
            raise section.error(f"{key} is {document.values[key]}, but {len(groups)} sets are listed")
    for node in range(1, n + 1):
        if owner[node] is None:
            raise section.error(f"node {node} is in no set")
    return groups


def read_start(section: Section, groups: Groups) -> int:
    numbers = section.integers().tolist()
    if numbers[-1:] == [-1]:
        numbers.pop()
    section.require_count(len(numbers), 1, "the set to start from")
    if numbers[0] not in groups:
        raise section.error(f"there is no set {numbers[0]}", 0)
    if len(groups) == 1:
        raise section.error("there is no set to visit besides the start", 0)
    return int(numbers[0])


def read_ordering(section: Section, groups: Groups, start: int) -> list[tuple[int, int]]:
    """(before, after) pairs of set numbers, without those that only put the start first."""
    pairs = []
    for place, row in section.rows():
        for at, number in enumerate(row, place):
            if number not in groups:
                raise section.error(f"there is no set {number}", at)
            if number == start and at > place:
                raise section.error(f"set {row[0]} cannot come before set {start}, which is the start", at)
        if row[0] != start:
            pairs += [(row[0], after) for after in row[1:]]
    return pairs
