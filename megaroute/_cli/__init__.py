"""The command line.

A command is a module of this package with `add_arguments(parser)`, `run(args) -> int` and a one-line
docstring as its help. All are imported on every run, so each imports its heavy dependencies late.
"""

import importlib
from collections.abc import Sequence

import megaroute as mr

from . import console
from .parser import Parser, Version

COMMANDS: list[str] = [
    "solve",
    "info",
    "check",
    "convert",
    "example",
    "cut",
]

INTERRUPTED = 130


def build_parser() -> Parser:
    parser = Parser(
        prog="megaroute",
        description=mr.__doc__,
        epilog="`megaroute COMMAND --help` lists the options of a command.",
    )
    parser.add_argument("--version", action=Version, nargs=0, help="show the version and the kernel in use")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"{__name__}.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    try:
        parser = build_parser()
        args = parser.parse_args(argv)
        if "run" not in args:
            console.note(parser.format_help().rstrip())
            return console.BAD_INPUT
        return int(args.run(args))
    except SystemExit as stop:
        return int(stop.code or 0)
    except console.MISTAKES as error:
        console.complain(error)
        return console.BAD_INPUT
    except KeyboardInterrupt:
        console.note("megaroute: interrupted")
        return INTERRUPTED
