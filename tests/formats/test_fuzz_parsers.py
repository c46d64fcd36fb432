"""Damaged files give a result or one of our errors. MEGAROUTE_FUZZ sets the rounds per sample."""

import gzip
import io
import os
import random
import re

import pytest
from format_helpers import HERE, everything

import megaroute as mr

ROUNDS = int(os.environ.get("MEGAROUTE_FUZZ", "250"))
PIECES = [
    *b'-1 0 1 2 7 -0 1e999 1e100 -1e100 1e-400 nan inf 0.5 1,5 1,234 9999999999999999 " , ; : #'.split(),
    *b'[ ] { } [] [[]] {} null true "inf" "x" \\ud800 EOF TYPE SOP TSP GEO XRAY1 UPPER_ROW x z after'.split(),
    *b"DIMENSION GROUPS:1 NODE_WEIGHT_SECTION TOUR_SECTION GTSP_SET_ORDERING DISPLAY_DATA_SECTION".split(),
    *(b"", b" ", b"\n", b"\r", b"\t", b"\0", b"\x0b", b"\x1c", b"\xff", b"\xff\xfe", b"9" * 5000),
    *(character.encode() for character in "\xb2\u0663\u2028\ufeff\x85\u0130\xdf"),
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.split(
            rng.choice([rb"([\w.+-]+)", rb"([\w.+-]+)", rb"(\n)", rb"(\[[^][]*\])", rb"(?s)(.)"]), data
        )
        a, b = rng.randrange(len(parts)), rng.randrange(len(parts))
        action = rng.randrange(8)
        if action < 4:
            parts[a] = rng.choice(PIECES)
        elif action == 4:
            parts[a], parts[b] = parts[b], parts[a]
        elif action == 5:
            parts.insert(a, parts[b])
        else:
            del parts[a : a + 2 if action == 6 else None]
        data = b"".join(parts)
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "path", sorted([*HERE.glob("awkward/*"), *HERE.glob("samples/*")]), ids=lambda path: path.name
)
def test_only_our_errors_come_out(path):
    rng = random.Random(path.name)
    problem = mr.read(HERE / "awkward/node-weights.pcgtsp") if path.suffix == ".tour" else everything()
    refused = 0
    for _ in range(ROUNDS):
        data = path.read_bytes()
        if rng.random() < 0.1:
            data = rng.choice([gzip.compress(data, mtime=0), data.decode().encode("utf-16")])
        source = io.BytesIO(damaged(data, rng))
        try:
            if path.suffix == ".tour" or "solution" in path.name:
                mr.read_solution(source, problem)
            else:
                mr.read(source)
        except mr.MegarouteError as error:
            assert str(error).startswith("<file>") and len(str(error)) < 500, source.getvalue()
            refused += 1
    assert refused
