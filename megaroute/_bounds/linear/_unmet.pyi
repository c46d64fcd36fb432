from .unmet import Unmet

class CompiledUnmet:
    def __init__(self, unmet: Unmet) -> None: ...
