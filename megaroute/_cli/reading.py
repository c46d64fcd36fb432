"""The problem file, and the options that say how to read it."""

import argparse
import sys
from typing import BinaryIO

import megaroute as mr

from . import parser

STDIN = "-"


def add_problem_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file",
        metavar="FILE",
        help="the problem: TSPLIB, GTSP, PCGTSP, PCGLNS, JSON or a table of points; - for standard input",
    )
    add = command.add_argument_group("problem").add_argument
    add("--objective", choices=("sum", "max"), help="max is the dearest step (default: the file's, or sum)")
    add("--encoding", metavar="NAME", help="of the file, such as cp1251, where its content leaves doubt")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, likewise")
    add = command.add_argument_group("a table of points").add_argument
    add("--start", type=parser.place, action="append", metavar="X,Y", help="repeat it to offer a choice")
    add("--end", type=parser.place, action="append", metavar="X,Y", help="repeat it to offer a choice")
    add("--closed", action="store_true", default=None, help="return to where the route began")
    add(
        "--metric",
        metavar="NAME",
        help="euclidean (the default), manhattan, chebyshev or great-circle (the default for lat and lon)",
    )


def source(path: str) -> str | BinaryIO:
    if path != STDIN:
        return path
    if sys.stdin is None:
        raise mr.FileError("standard input is closed")
    return sys.stdin.buffer


def read_problem(args: argparse.Namespace, route: str | None = None) -> mr.Problem:
    """The problem under its options. `route` is the path of a route that will be read next."""
    if route == args.file == STDIN:
        raise mr.InputError("the problem and the route cannot both come from standard input")
    names = ("start", "end", "closed", "metric", "encoding", "decimal")
    given = {name: value for name in names if (value := getattr(args, name)) is not None}
    problem = mr.read(source(args.file), **given)
    if args.objective in (None, problem.objective):
        return problem
    return problem.replace(objective=args.objective)
