"""Write a problem in another format."""

import argparse

import megaroute as mr

from . import outputs, reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_problem_options(parser)
    parser.add_argument("output", metavar="OUTPUT", help="the new file: .json, .sop or .pcgtsp")
    parser.add_argument("--format", choices=("json", "sop", "pcgtsp"), help="default: by the name of OUTPUT")


def run(args: argparse.Namespace) -> int:
    outputs.check_outputs(args.output, inputs=(args.file,))
    mr.write(reading.read_problem(args), args.output, format=args.format)
    return 0
