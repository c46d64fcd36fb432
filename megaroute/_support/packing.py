"""Arrays within JSON, the same on every machine."""

import base64
from typing import Any

import numpy as np
from numpy.typing import NDArray


def packed(array: NDArray[Any]) -> list[Any]:
    kind = array.dtype.newbyteorder("<")
    return [kind.str, list(array.shape), base64.b64encode(array.astype(kind).tobytes()).decode()]


def unpacked(state: list[Any]) -> NDArray[Any]:
    kind = np.dtype(state[0])
    return np.frombuffer(base64.b64decode(state[2]), kind).astype(kind.newbyteorder("=")).reshape(state[1])
