"""The errors. Each derives from `MegarouteError` and from the built-in that fits."""


class MegarouteError(Exception):
    """The base of every error that megaroute raises."""

    __module__ = "megaroute"


class InputError(MegarouteError, ValueError):
    """A problem, a route, an option or the content of a file is not valid."""

    __module__ = "megaroute"


class InputTypeError(InputError, TypeError):
    """An argument is the wrong kind of thing."""


class InputIndexError(InputError, IndexError):
    """The number of a point or a cluster is out of range."""


class RouteError(InputError):
    """A route breaks a rule. A solve may pass such a route by, but never an error in a user's costs."""


class MemoryLimitError(MegarouteError, MemoryError):
    """The job cannot be done within the memory limit."""

    __module__ = "megaroute"


class FileError(MegarouteError, OSError):
    """A file or a folder cannot be read or written."""

    __module__ = "megaroute"


class MissingExtraError(MegarouteError, ImportError):
    """An optional dependency is not installed."""

    __module__ = "megaroute"
