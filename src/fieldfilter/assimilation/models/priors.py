"""Priors: the user's, those that the built-in models bring, and those of the noise levels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fieldfilter.assimilation.models.scales import Rhythm, Scales

PAPERS_PRIORS = {"A": (0.0, 30.0), "nu": (0.0, 1.0), "f": (-10.0, 10.0)}
TRAVELLING_INPUT = ("f", "direction", "speed", "coherence_time", "cosine_noise")


class Prior(NamedTuple):
    low: float
    high: float
    guess: float | None = None  # where the fit starts; without one, the range is searched
    rivals: dict[str, float] = {}  # by their kind, its values in the other starts that are tried

    @property
    def spans_decades(self) -> bool:
        """Then it is searched, and given its interval, on a logarithmic scale."""
        return self.low > 0 and self.high >= 8 * self.low


class Unknowns:
    """The numbers to infer. A `point` holds each one's place in its prior, from 0 to 1."""

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        self.priors = dict(priors)
        self.names = list(priors)
        self._is_log = np.array([prior.spans_decades for prior in priors.values()], bool)
        self.low = np.array([prior.low for prior in priors.values()], float)
        self.high = np.array([prior.high for prior in priors.values()], float)
        self._first = self._scaled(self.low)
        self._span = self._scaled(self.high) - self._first

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return np.where(self._is_log, np.log(np.where(self._is_log, values, 1)), values)

    def at(self, points: np.ndarray) -> np.ndarray:
        scaled = self._first + points * self._span
        return np.where(self._is_log, np.exp(np.where(self._is_log, scaled, 0)), scaled)

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self.names, self.at(points).T, strict=True))

    def slope(self, point: np.ndarray) -> np.ndarray:
        """Of each value against its place."""
        return self._span * np.where(self._is_log, self.at(point), 1)

    def point(self, values: np.ndarray) -> np.ndarray:
        return (self._scaled(values.clip(self.low, self.high)) - self._first) / self._span

    @property
    def start(self) -> np.ndarray:
        """A point with the guesses, and the middle of a prior where there is none."""
        return np.nan_to_num(self.guess, nan=0.5)

    @property
    def starts(self) -> list[np.ndarray]:
        """`start`, and each kind of rival to it."""
        priors = self.priors.values()
        kinds = dict.fromkeys(kind for prior in priors for kind in prior.rivals)
        rivals = [np.array([one.rivals.get(kind, np.nan) for one in priors]) for kind in kinds]
        return [
            self.start,
            *(np.where(np.isnan(one), self.start, self.point(one)) for one in rivals),
        ]

    @property
    def guess(self) -> np.ndarray:
        """A point, with NaN where there is no guess."""
        return self.point(np.array([prior.guess for prior in self.priors.values()], float))


def _of_a_travelling_input(
    scales: Scales, rhythm: Rhythm, y_runs_down: bool, finest: float
) -> dict[str, Prior]:
    f = max(rhythm.f, 1 / scales.duration)
    right, up = np.append(rhythm.nu, 0)[:2]
    direction = float(np.degrees(np.arctan2(-up if y_runs_down else up, right)) % 360)
    speed = f / float(np.linalg.norm(rhythm.nu))
    priors = {
        "f": Prior(f / 4, min(4 * f, 0.5 / scales.frame_step), f),
        "speed": Prior(f * finest, 100 * f * scales.length, speed),
        "coherence_time": Prior(0.3 / f, 300 / f, 2 / f),
        "direction": Prior(direction - 180, direction + 180, direction),
    }
    if rhythm.nu.size == 1:  # along a line, only the side is open
        priors["direction"] = Prior(direction, direction, direction)
    return priors


def own_priors(
    model: str, scales: Scales, rhythm: Rhythm, y_runs_down: bool, finest: float
) -> dict[str, Prior]:
    """For a built-in model. `finest` is the spacing of its modes, mm.

    A prior whose ends are equal is a value.
    """
    if model == "amari":
        priors = {name: Prior(*ends) for name, ends in PAPERS_PRIORS.items()}
        # The field's own pattern hides the wave's nu and its direction, but not its frequency.
        priors["f"] = priors["f"]._replace(guess=rhythm.f)
        return priors | {"phase": Prior(-0.75, 0.75)}  # over a cycle, so that none is at the edge
    radian = 1 / (2 * np.pi * max(rhythm.f, 1 / scales.duration))  # s
    shortest, longest = scales.frame_step / 2, max(30 * radian, 30 * scales.frame_step)
    reach = Prior(finest / 3, scales.length / 2, max(finest, scales.length / 8))
    priors = {
        "tau": Prior(shortest, longest, radian, {"excitable": radian / 3}),
        "input_time": Prior(shortest, longest, radian / 2, {"slow input": 10 * radian}),
        "excitation": Prior(0, 8, 0.5, {"slow input": 0, "excitable": 3}),
        "length": reach,
        "slope": Prior(
            0.1 / scales.size, 5 / scales.size, 1 / scales.size, {"excitable": 3 / scales.size}
        ),
        "threshold": Prior(
            -3 * scales.size, 3 * scales.size, 0.3 * scales.size, {"excitable": scales.size}
        ),
        "adaptation": Prior(0, 20, 2),
        "adaptation_time": Prior(shortest, longest, 2 * radian, {"slow input": 5 * radian}),
        "inhibition": Prior(0, 20, 2),
        "inhibition_length": reach,
        "inhibition_time": Prior(shortest, longest, 2 * radian),
        "offset": Prior(scales.mean - 3 * scales.size, scales.mean + 3 * scales.size, scales.mean),
    }
    return priors | _of_a_travelling_input(scales, rhythm, y_runs_down, finest)


def noise_priors(
    scales: Scales, finest: float, of_fields: list[str], of_numbers: list[str]
) -> dict[str, Prior]:
    """A hidden variable's unit is unknown, so its range covers both the data's scale and 1."""
    least, most = 1e-3 * scales.change, 10 * scales.size
    hidden = Prior(min(least, 1e-4) / 10, max(10 * most, 1), 0.3 * scales.change)
    priors = {
        "observation_noise": Prior(10 * least, most, 0.7 * scales.change),
        "noise_length": Prior(finest / 4, scales.length, finest),
        "fine_share": Prior(0, 0.5, 0.05),
        of_fields[0]: Prior(least, most, 0.3 * scales.change),
    }
    priors |= dict.fromkeys(of_fields[1:], hidden)
    return priors | dict.fromkeys(of_numbers, hidden._replace(guess=0.03 * scales.change))


def drift_prior(prior: Prior, scales: Scales) -> Prior:
    """Of a parameter's random walk, per root second."""
    whole_range = (prior.high - prior.low) / np.sqrt(scales.duration)
    return Prior(1e-4 * whole_range, whole_range, 0.02 * whole_range)
