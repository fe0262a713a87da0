"""Uniform priors, and the unit cube in which the unknowns are optimised."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

Ranges = Mapping[str, Sequence[float] | None]  # the user's; `None` switches a default prior off


class Prior(NamedTuple):
    """One whose ends are equal is a fixed value."""

    low: float
    high: float
    guess: float | None = None  # where the fit starts; without one, the range is searched
    other_guesses: dict[str, float] = {}  # by the names of further starts
    is_late: bool = False  # it is fitted once the others are, and anew in each sleep stage
    is_optional: bool = False  # it stays at 0 unless the data ask for it
    needs: tuple[str, ...] = ()  # it acts only if one of these is not 0
    knee: float = 0  # for a noise level: its scale is the variance below this, and the log above

    @property
    def spans_decades(self) -> bool:
        """Then it is searched, and given its interval, on a logarithmic scale."""
        return self.low > 0 and self.high >= 8 * self.low

    def _scaled(self, value: Any) -> Any:
        if self.knee:
            return np.log1p((value / self.knee) ** 2)
        return np.log(value) if self.spans_decades else value

    def place(self, value: Any) -> Any:
        """From 0 at its lower end to 1 at its upper."""
        first, last = self._scaled(self.low), self._scaled(self.high)
        return (self._scaled(np.clip(value, self.low, self.high)) - first) / (last - first)

    def at(self, place: Any) -> Any:
        first, last = self._scaled(self.low), self._scaled(self.high)
        scaled = first + place * (last - first)
        if self.knee:
            return self.knee * np.sqrt(np.expm1(np.abs(scaled)))
        return np.exp(scaled) if self.spans_decades else scaled

    def extrapolated(self, place: float, step: float) -> float:
        """The place that a linear `step` from 0 means: for a noise level, in its variance."""
        if self.knee:
            return self.place(self.knee * np.sqrt(step * self._scaled(self.high)))
        return float(np.clip(place + step, 0, 1))


def choose(
    names: Sequence[str], defaults: Mapping[str, Prior], given: Mapping[str, Any], ranges: Ranges
) -> tuple[dict[str, Prior], dict[str, Any]]:
    """The priors of those `names` that are inferred, and the values of those that are fixed.

    The user's `ranges` win over the user's values, and those over the `defaults`. Beside a range
    of the user's, a value is where the fit starts.
    """
    priors, values = {}, {}
    for name in names:
        ends, default = ranges.get(name), defaults.get(name)
        if ends:
            guess = given.get(name, default and default.guess)
            priors[name] = Prior(ends[0], ends[1], guess, is_late=bool(default and default.is_late))
        elif name in given:
            values[name] = given[name]
        elif default and default.low == default.high:
            values[name] = default.low
        elif default and name not in ranges:
            priors[name] = default
    return priors, values


class Unknowns:
    """The numbers to infer. A `point` holds each one's place in its prior, from 0 to 1."""

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        self.priors = dict(priors)
        self.names = list(priors)
        self.is_optional = np.array([prior.is_optional for prior in priors.values()], bool)
        self.is_late = np.array([prior.is_late for prior in priors.values()], bool)
        self.zero = self.point(dict.fromkeys(priors, 0.0))

    def among(self, names: Sequence[str]) -> np.ndarray:
        return np.array([name in names for name in self.names], bool)

    def point(self, values: Mapping[str, Any]) -> np.ndarray:
        """What `values` lacks is at its guess, or else in the middle of its prior."""
        places = []
        for name, prior in self.priors.items():
            value = values.get(name, prior.guess)
            places.append(0.5 if value is None else prior.place(value))
        return np.array(places, float)

    def at(self, points: np.ndarray) -> np.ndarray:
        """(..., unknown)."""
        values = np.empty_like(points)
        for index, prior in enumerate(self.priors.values()):
            values[..., index] = prior.at(points[..., index])
        return np.where(self.is_optional & (points == self.zero), 0, values)

    def values(self, points: np.ndarray) -> dict[str, Any]:
        return dict(zip(self.names, self.at(points).T, strict=True))

    def is_off(self, point: np.ndarray) -> np.ndarray:
        return self.is_optional & (point == self.zero)

    def is_active(self, point: np.ndarray) -> np.ndarray:
        """Neither off itself, nor a property of something that is off."""
        is_off = self.is_off(point)
        off = {name for name, own in zip(self.names, is_off, strict=True) if own}
        is_idle = [bool(prior.needs) and set(prior.needs) <= off for prior in self.priors.values()]
        return ~is_off & ~np.array(is_idle, bool)
