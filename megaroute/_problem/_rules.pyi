from ._costs import CompiledCosts
from .limits import Limits
from .problem import Problem

class CompiledRules:
    def __init__(
        self, problem: Problem, costs: CompiledCosts, times: CompiledCosts | None, limits: Limits
    ) -> None: ...
