"""Pictures of routes and solves. They need the extra `plot` (matplotlib).

Each function draws on `ax` and returns it. Only without an `ax` is pyplot used, to make a new figure.
"""

from ._charts import costs, history
from ._route import route

__all__ = ["costs", "history", "route"]
