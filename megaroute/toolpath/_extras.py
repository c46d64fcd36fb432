"""Optional dependencies, imported when first needed."""

import importlib

from .. import MissingExtraError


def require(module: str, extra: str = "toolpath") -> None:
    try:
        importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, from the extra {extra!r}: "
            f'run pip install ".[{extra}]" in a clone of megaroute'
        ) from error
