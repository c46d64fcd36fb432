"""The argument parser, and the types of values that options take."""

import argparse
import math
import re
from typing import Any, NoReturn

import megaroute as mr

from . import console


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any):
        # An abbreviation in a script would break as soon as a new option shares its letters.
        super().__init__(allow_abbrev=False, **options)
        # Before Python 3.14, argparse takes "-5,3" and "-1e3" for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def print_help(self, file: Any = None) -> None:
        console.say(self.format_help().rstrip())

    def error(self, message: str) -> NoReturn:
        console.note(f"{self.prog}: error: {console.plain(message)} (see `{self.prog} --help`)")
        self.exit(console.BAD_INPUT)


class Version(argparse.Action):
    """Unlike argparse's own action, this asks for the kernel only when the option is given."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        console.say(f"megaroute {mr.__version__}, kernel {mr.kernel()}")
        parser.exit()


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def place(text: str) -> tuple[float, ...]:
    """Coordinates, such as "-5,3"."""
    numbers = tuple(map(_number, text.split(",")))
    if len(numbers) < 2 or not all(map(math.isfinite, numbers)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a place; give coordinates such as 0,0 or -5,2.5")
    return numbers


def seconds(text: str) -> float:
    if not _number(text) >= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")
    return float(text)


def fraction(text: str) -> float:
    """A share, as "0.01" or "1%"."""
    value = _number(text[:-1]) / 100 if text.endswith("%") else _number(text)
    if not value >= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a fraction such as 0.01 or 1%")
    return value
