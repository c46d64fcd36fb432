"""The public interface is permanent. frozen/interface.txt may gain lines, and arguments with defaults."""

import argparse
import ast
import dataclasses
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import megaroute as mr
from megaroute import _cli

FROZEN = Path(__file__).parent / "frozen"
PINNED = (FROZEN / "interface.txt").read_text().splitlines()
EXTRAS = {"megaroute.plot": "matplotlib", "megaroute.toolpath": "shapely"}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    public = [
        p.replace(annotation=p.empty) for p in parameters if not p.name.startswith("_") and p.name != "self"
    ]
    return str(inspect.Signature(public))


def describe(name, thing):
    if not inspect.isclass(thing):
        return [name + (signature(thing) if callable(thing) else "")]
    if issubclass(thing, BaseException):
        return [f"{name}: {' '.join(base.__name__ for base in thing.__bases__)}"]
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    members = {*vars(thing), *inspect.get_annotations(thing), *(field.name for field in fields)}
    lines = [name + signature(thing)]
    for member in sorted(m for m in members if not m.startswith("_")):
        value = getattr(thing, member, None)
        lines.append(f"{name}.{member}" + (signature(value) if callable(value) else ""))
    return lines


def of_module(name):
    module = importlib.import_module(name)
    return [
        line for each in sorted(module.__all__) for line in describe(f"{name}.{each}", getattr(module, each))
    ]


def of_commands():
    (commands,) = (a for a in _cli.build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return [
        f"megaroute {name} {' '.join(action.option_strings) or action.dest.upper()}"
        for name, command in commands.choices.items()
        for action in sorted(command._actions, key=lambda action: action.option_strings)
    ]


def surface():
    return [line for name in ("megaroute", *EXTRAS) for line in of_module(name)] + of_commands()


@pytest.mark.parametrize("name", ["megaroute", *EXTRAS])
def test_names_and_signatures(name):
    pytest.importorskip(EXTRAS.get(name, "numpy"))
    others = tuple(f"{other}." for other in EXTRAS if other != name)
    assert of_module(name) == [
        line for line in PINNED if line.startswith(f"{name}.") and not line.startswith(others)
    ]


def test_commands():
    assert of_commands() == [line for line in PINNED if line.startswith("megaroute ")]


def parameters(line):
    """Each as (name, whether it has a place, its default)."""
    arguments = ast.parse(f"def f{line[line.index('(') :]}: pass".replace("<factory>", "...")).body[0].args
    placed = arguments.posonlyargs + arguments.args
    defaults = [None] * (len(placed) - len(arguments.defaults)) + arguments.defaults + arguments.kw_defaults
    return [
        (each.arg, each in placed, default and ast.unparse(default))
        for each, default in zip(placed + arguments.kwonlyargs, defaults, strict=True)
    ]


@pytest.mark.parametrize("release", ["ffff805", "0c264d3"])
def test_what_a_release_had_is_still_there(release):
    today = {line.partition("(")[0]: line for line in PINNED}
    for line in (FROZEN / f"interface-{release}.txt").read_text().splitlines():
        now = today[line.partition("(")[0]]
        if "(" in line:
            old, new = parameters(line), parameters(now)
            placed = [each for each in old if each[1]]
            assert new[: len(placed)] == placed and set(old) <= set(new), line
            assert all(default is not None for _, _, default in set(new) - set(old)), line


def test_all_else_is_private():
    assert {info.name for info in pkgutil.iter_modules(mr.__path__) if info.name[0] != "_"} == {
        "plot",
        "toolpath",
    }
    assert {name for name in vars(mr) if name[0] != "_"} <= {*mr.__all__, "plot", "toolpath"}


@pytest.mark.parametrize("path", sorted(Path(_cli.__file__).parent.glob("*.py")), ids=lambda path: path.name)
def test_the_command_line_uses_no_private_name_of_plot_or_toolpath(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                name = f"{getattr(node, 'module', '')}.{alias.name}"
                assert not re.search(r"\b(plot|toolpath)\._", name), name
        # The type of an object is not known here, so no private attribute is allowed but those of argparse.
        elif isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr):
            assert ast.unparse(node.value) in ("argparse", "self"), ast.unparse(node)
