"""Imported first: says what to do when the compiled modules are missing."""

from importlib.util import find_spec
from os.path import dirname

if find_spec("megaroute._core") is None:
    raise ImportError(
        f"megaroute's compiled modules are missing from {dirname(__file__)}: this is a checkout that has not "
        "been built. Run `pip install -e .` in the checkout; or, if megaroute is installed already, run "
        "Python from another folder."
    )
