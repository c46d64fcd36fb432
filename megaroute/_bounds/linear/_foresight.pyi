from ..._layers._fronts import Foresight
from .prospect import Prospect

class LinearForesight(Foresight):
    def __init__(self, prospect: Prospect) -> None: ...
