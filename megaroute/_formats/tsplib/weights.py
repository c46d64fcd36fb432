"""The weights and the coordinates of a TSPLIB file, in whichever way it gives them."""

from dataclasses import dataclass

import numpy as np

from ..._support.errors import InputError
from ..._support.types import Bools, Floats
from .. import limits
from ..text import shown
from .distances import DISTANCES, as_matrix
from .sections import Document, Section

# Up to so many nodes, looking a distance up is faster than working it out.
FEW_NODES = 1_000

KEYS = {
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "EDGE_WEIGHT_SECTION",
    "NODE_COORD_TYPE",
    "NODE_COORD_SECTION",
    "DISPLAY_DATA_SECTION",
}
# Whether the rows are those of the upper triangle, and whether they hold the diagonal. The matrix is
# symmetric, so one triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


@dataclass
class Weights:
    """A matrix, and where in the file its entries stand."""

    matrix: Floats
    section: Section
    skipped: int = 0
    triangle: Bools | None = None

    def error(self, row: int, column: int, message: str) -> InputError:
        n = len(self.matrix)
        place = row * n + column
        if self.triangle is not None:
            place = place if self.triangle[row, column] else column * n + row
            place = int(self.triangle.ravel()[:place].sum())
        return self.section.error(f"row {row + 1}, column {column + 1} {message}", self.skipped + place)


def read_weights(document: Document, n: int, altered_by: str | None) -> tuple[Weights | str, Floats | None]:
    """A matrix or the name of a metric, and the coordinates to draw the nodes at.

    Args:
        altered_by: What in the file will change some of the weights, which then need a matrix.
    """
    sections = document.sections
    kind = document.word("EDGE_WEIGHT_TYPE") or ("EXPLICIT" if "EDGE_WEIGHT_SECTION" in sections else None)
    if kind is None:
        raise document.error("NODE_COORD_SECTION", "the file has no EDGE_WEIGHT_TYPE")
    places = None
    if kind == "EXPLICIT":
        require_few(document, n, "EDGE_WEIGHT_TYPE EXPLICIT")
        weights = _explicit(document, n)
        if "NODE_COORD_SECTION" in sections:
            places = _coordinates(sections["NODE_COORD_SECTION"], n, None)
    elif kind not in DISTANCES:
        known = ", ".join(["EXPLICIT", *DISTANCES])
        raise document.error("EDGE_WEIGHT_TYPE", f"EDGE_WEIGHT_TYPE {shown(kind)} is not one of {known}")
    elif "EDGE_WEIGHT_SECTION" in sections:
        raise sections["EDGE_WEIGHT_SECTION"].error(f"EDGE_WEIGHT_TYPE must then be EXPLICIT, not {kind}")
    else:
        dimension, distance = DISTANCES[kind]
        section = document.section("NODE_COORD_SECTION", kind)
        places = _coordinates(section, n, dimension)
        # A problem has one set of coordinates, so those for display leave no room for a metric's.
        few = limits.MAX_NODES if "DISPLAY_DATA_SECTION" in sections else FEW_NODES
        if isinstance(distance, str) and n > few and altered_by is None:
            return distance, places
        require_few(document, n, altered_by or f"EDGE_WEIGHT_TYPE {kind}")
        weights = Weights(as_matrix(places, distance), section)
    if "DISPLAY_DATA_SECTION" in sections:
        places = _coordinates(sections["DISPLAY_DATA_SECTION"], n, 2)
    return weights, places


def require_few(document: Document, n: int, cause: str) -> None:
    if n > limits.MAX_NODES:
        why = f"above the limit of {limits.MAX_NODES:,} for a matrix, which {cause} needs"
        raise document.error("DIMENSION", f"DIMENSION is {n:,}, {why}")


def _explicit(document: Document, n: int) -> Weights:
    section = document.section("EDGE_WEIGHT_SECTION", "EDGE_WEIGHT_TYPE EXPLICIT")
    layout = document.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX"
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise document.error(
            "EDGE_WEIGHT_FORMAT", f"EDGE_WEIGHT_FORMAT {shown(layout)} is not one of {known}"
        )
    values = section.numbers()
    why = f"{layout} of DIMENSION {n}"
    if layout == "FULL_MATRIX":
        skipped = int(_repeats_dimension(section, values, n))
        section.require_count(values.size - skipped, n * n, why, skipped)
        return Weights(values[skipped:].reshape(n, n), section, skipped)
    upper, diagonal = _TRIANGLES[layout]
    section.require_count(values.size, n * (n - 1) // 2 + n * diagonal, why)
    triangle = np.tri(n, k=diagonal - 1, dtype=np.bool_)
    triangle = triangle.T if upper else triangle
    matrix = np.zeros((n, n))
    matrix[triangle] = matrix.T[triangle] = values
    return Weights(matrix, section, 0, triangle)


def _repeats_dimension(section: Section, values: Floats, n: int) -> bool:
    if not values.size or values[0] != n:
        return False
    if values.size == n * n + 1:
        return True
    # The count alone would take the dimension and a matrix that lacks one number for a whole matrix.
    alone = len(section.body.lstrip().partition("\n")[0].split(None, 1)) == 1
    return alone and not (values.size == n * n and (values[:: n + 1] == n).all())


def _coordinates(section: Section, n: int, dimension: int | None) -> Floats:
    values = section.numbers()
    dimension = dimension or (3 if values.size == 4 * n else 2)
    width = dimension + 1
    section.require_count(values.size, n * width, f"{n} nodes, each a number and {dimension} coordinates")
    rows = values.reshape(n, width)
    seen = bytearray(n + 1)
    for row, node in enumerate(rows[:, 0].tolist()):
        if not (node.is_integer() and 1 <= node <= n):
            raise section.error(f"expected a node from 1 to {n}, not {node:g}", row * width)
        if seen[int(node)]:
            raise section.error(f"node {node:g} appears twice", row * width)
        seen[int(node)] = True
    return rows[np.argsort(rows[:, 0]), 1:]
