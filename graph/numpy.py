import base64
import json
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float64]


def _unpack(text: str, rows: int, cols: int) -> Array:
    return np.frombuffer(base64.b64decode(text), dtype="<f8").reshape(rows, cols)


def _erfc(a: Array) -> Array:
    return np.frompyfunc(math.erfc, 1, 1)(a).astype(float)


def _erf(a: Array) -> Array:
    return np.frompyfunc(math.erf, 1, 1)(a).astype(float)


def _mul_zero(a: Array, b: Array) -> Array:
    """A product that is zero wherever a factor is, even if the other is not finite."""
    return np.where((a == 0) | (b == 0), 0.0, a * b)


def _difference(k: int, x: Array, centers: Array, weights: Array | None) -> Array:
    difference = x[k] - centers[:, k, None]
    return difference if weights is None else weights[:, k, None] * difference


def _distance(x: Array, centers: Array, weights: Array | None = None) -> Array:
    return sum(_difference(k, x, centers, weights) * (x[k] - centers[:, k, None]) for k in range(len(x)))


def _pull(g: Array, x: Array, centers: Array, weights: Array | None = None) -> Array:
    return np.stack([(g * _difference(k, x, centers, weights)).sum(axis=0) for k in range(len(x))])


def _push(v: Array, x: Array, centers: Array, weights: Array | None = None) -> Array:
    return sum(v[k] * _difference(k, x, centers, weights) for k in range(len(x)))
