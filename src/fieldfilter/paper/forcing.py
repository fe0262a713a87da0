"""The travelling wave that drives the field."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Forcing = Callable[[np.ndarray, float], np.ndarray]  # (r, t) -> input in mV


@dataclass(frozen=True)
class Wave:
    """A cos 2 pi (nu r - (f + chirp_rate t) t). Its real frequency is f + 2 chirp_rate t."""

    A: float
    nu: float
    f: float
    chirp_rate: float = 0.0

    def __call__(self, r: np.ndarray, t: float) -> np.ndarray:
        return self.A * np.cos(2 * np.pi * (self.nu * r - (self.f + self.chirp_rate * t) * t))
