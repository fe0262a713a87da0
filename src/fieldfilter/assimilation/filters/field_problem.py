"""What a filter of any model is given: sensors, equations on a grid of their own, and unknowns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from fieldfilter.assimilation.filters.choices import Ranges, choose
from fieldfilter.assimilation.filters.sensors import Channels, Rest, Sensors
from fieldfilter.assimilation.filters.settings import Grid
from fieldfilter.assimilation.models import priors as defaults
from fieldfilter.assimilation.models.builtin import AMARI_UNITS, UNITS
from fieldfilter.assimilation.models.catalogue import (
    BUILT_IN,
    ModelFunction,
    as_named,
    defaults_of,
    find_model,
    name_of,
)
from fieldfilter.assimilation.models.checks import check_keywords, checked_equations
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.modes import LINE_MODES, Modes
from fieldfilter.assimilation.models.priors import Prior, Unknowns
from fieldfilter.assimilation.models.region import Region
from fieldfilter.assimilation.models.scales import scales_of, strongest_rhythm
from fieldfilter.assimilation.models.stiffness import substeps_for
from fieldfilter.base.errors import InputError

BLOCK_FRAMES = 50  # compiled code takes one length, so that it is compiled once
SHEET_MODES = (24, 32, 40)
_LEFT_OUT = 0.001  # the share of the predictable variance that a sheet's modes may miss


class Block(NamedTuple):
    time: np.ndarray
    channels: Channels
    frame_step: float
    substeps: int
    bounds: tuple[np.ndarray, np.ndarray]  # of the state


class Innovations(NamedTuple):
    """A frame's forecast errors over their Cholesky factor, and the logarithms of its diagonal."""

    whitened: Any  # (channel,)
    log_scales: Any

    def log_density(self, is_seen: Array) -> Array:
        squares = self.whitened @ self.whitened + is_seen.sum() * np.log(2 * np.pi)
        return -squares / 2 - self.log_scales.sum()


class Seen(NamedTuple):
    """The forecast of what the sensors read: the first field's modes, and the offset."""

    mean: Array
    covariance: Array


class Resolution(NamedTuple):
    modes: Modes
    cortex: Cortex
    reading: np.ndarray  # (sensor, mode + 1)


def _enough_modes(sensors: Sensors, region: Region, y: np.ndarray) -> int:
    """White noise is not predictable, so it adds nothing to the products of successive frames."""
    if region.low.size == 1:
        return LINE_MODES
    changing = np.nan_to_num(y - np.nansum(y, axis=0) / np.isfinite(y).sum(axis=0).clip(1))
    for count in SHEET_MODES:
        reading = sensors.reading(Modes(region, count).at(sensors.places))
        missed = changing - (reading @ np.linalg.lstsq(reading, changing.T)[0]).T
        is_enough = (missed[1:] * missed[:-1]).sum() < _LEFT_OUT * (
            changing[1:] * changing[:-1]
        ).sum()
        if is_enough:
            break
    return count


class FieldProblem:
    """`given` holds values, and `ranges` the user's priors."""

    def __init__(
        self,
        sensors: Sensors,
        model: str | ModelFunction,
        given: Mapping[str, Any],
        ranges: Ranges,
        drift: Sequence[str],
        grid: Grid,
        fit_frames: int,
    ) -> None:
        self.sensors = sensors
        self.grid = grid
        self.model_name = name_of(model)
        self.fit_frames = min(fit_frames, sensors.time.size)
        self.region = sensors.region(grid.extent)
        self.opening = sensors.read(slice(0, self.fit_frames))
        self.scales = scales_of(self.opening, sensors.frame_step, float(self.region.sides.max()))
        modes = grid.modes or _enough_modes(sensors, self.region, self.opening)
        self.resolution = self.resolved(modes)
        self.typical_states = self._typical_states()

        function = find_model(model)
        names = [*defaults_of(function), "offset"]
        given, ranges = as_named(given, names), as_named(ranges, names)
        own = choose(names, self._own_priors(), given, ranges)
        self.parameters = list(own.priors)
        for name in set(drift) - set(self.parameters):
            raise InputError(f"{name} can drift only if it is a parameter with a prior. Give one.")
        middles = {name: (prior.low + prior.high) / 2 for name, prior in own.priors.items()}
        equations = checked_equations(function, self.resolution.cortex, own.values, middles)
        self.equations = replace(equations, carried=tuple(drift))

        brought = self._noise_priors(own.priors)
        check_keywords(self.model_name, [*given, *ranges], [*names, *brought], grid)
        levels = choose(list(brought), brought, given, ranges)
        self.unknowns = Unknowns(own.priors | levels.priors)
        self.white_level = self._white_level()
        self.offset = float(own.values.get("offset", 0))
        self._levels = levels.values | {"offset": self.offset}
        self._fixed = {
            name: value for name, value in defaults_of(function).items() if name not in own.priors
        } | own.values

    @property
    def constants(self) -> dict[str, Any]:
        """Every value that is not inferred."""
        constants = self._fixed | self._levels
        return {name: constants[name] for name in constants if name not in self.unknowns.names}

    def _own_priors(self) -> dict[str, Prior]:
        if self.model_name not in BUILT_IN:
            return {}
        sensors, finest = self.sensors, self.resolution.modes.spacing
        rhythm = strongest_rhythm(
            self.opening, sensors.places, sensors.frame_step, sensors.has_reference
        )
        own = defaults.own_priors(
            self.model_name, self.scales, rhythm, self.region.y_runs_down, finest
        )
        if sensors.has_reference:  # it hides any constant
            own.pop("offset", None)
        return own

    def _noise_priors(self, parameters: Mapping[str, Prior]) -> dict[str, Prior]:
        names, fields = self.equations.noise_names, len(self.equations.fields)
        finest = self.resolution.modes.spacing
        levels = defaults.noise_priors(self.scales, finest, names[:fields], names[fields:])
        if self.model_name in BUILT_IN:  # these would only mimic the noise of the other variables
            levels |= {
                name: Prior(0, 0) for name in ("a_noise", "v_noise", "sine_noise") if name in levels
            }
        for name in self.equations.carried:
            levels[f"{name}_drift"] = defaults.drift_prior(parameters[name], self.scales)
        return levels

    def _typical_states(self) -> np.ndarray:
        """The first field's modes at rest, and in the two most extreme frames."""
        y = np.nan_to_num(self.opening - self.scales.mean)
        extremes = y[[y.max(axis=1).argmax(), y.min(axis=1).argmin()]] + self.scales.mean
        modes = np.linalg.lstsq(self.resolution.reading[:, :-1], extremes.T, rcond=0.1)[0].T
        return np.vstack([0 * modes[0], modes])

    def _white_level(self) -> float | None:
        """What the modes leave out of the changes between frames is mostly the sensors' noise.

        `None` if they leave out too little to tell, or if that noise is not to be fitted.
        """
        channels, rest = self.sensors.channels(
            np.diff(self.opening, axis=0), self.resolution.reading
        )
        is_told = rest.freedom.sum() > 3 * channels.is_seen.sum() and rest.squares.sum() > 0
        if not is_told or "observation_noise" not in self.unknowns.names:
            return None
        return float(np.sqrt(rest.squares.sum() / rest.freedom.sum() / 2))

    def carry_every_parameter(self) -> None:
        """For a filter that has them all in its state."""
        self.equations = replace(self.equations, carried=tuple(self.parameters))

    def fix_the_noise(self) -> None:
        """For a filter that fits no level: a hidden variable has only the noise that is given."""
        levels = dict.fromkeys(self.unknowns.names[len(self.parameters) :], 0.0)
        if "noise_length" in levels:
            levels["noise_length"] = self.resolution.modes.spacing
        self._levels |= levels
        self.unknowns = Unknowns({name: self.unknowns.priors[name] for name in self.parameters})

    @property
    def first_size(self) -> float:
        """How far from rest the first field may be at the start."""
        offset = self.scales.mean if "offset" in self.parameters else self.offset
        return float(np.hypot(self.scales.size, self.scales.mean - offset))

    def frames_holding(self, count: int) -> int:
        """The length of the opening stretch that holds `count` frames with data, or all of it."""
        has_data = np.isfinite(self.opening).any(axis=1)
        return min(self.fit_frames, int(np.searchsorted(has_data.cumsum(), count)) + 1)

    def unit_of(self, name: str) -> str:
        """Only the built-in models' units are known."""
        units = dict.fromkeys(["offset", "observation_noise", "process_noise"], "{}")
        units |= {"noise_length": "mm", "fine_share": "1"}
        if self.model_name in BUILT_IN:
            units |= UNITS | (AMARI_UNITS if self.model_name == "amari" else {})
        return units.get(name, "the model's").format(self.sensors.unit)

    def resolved(self, count: int) -> Resolution:
        modes = Modes(self.region, count)
        return Resolution(
            modes, Cortex.of(modes), self.sensors.reading(modes.at(self.sensors.places))
        )

    def values(self, point: np.ndarray) -> dict[str, Any]:
        """All that the compiled code reads, where the unknowns are at `point`."""
        values = self._levels | self.unknowns.values(point)
        return {name: np.float64(value) for name, value in values.items()}

    def substeps(self, point: np.ndarray) -> int:
        if self.grid.substeps:
            return self.grid.substeps
        cortex, step = self.resolution.cortex, self.sensors.frame_step
        return substeps_for(
            self.equations, cortex, self.values(point), self.typical_states, self.scales.size, step
        )

    def block(
        self,
        first: int,
        resolution: Resolution,
        stop: int | None = None,
        spanning: np.ndarray | None = None,
    ) -> tuple[Block, Rest]:
        """The frames from `first` on, short of `stop`. Missing frames fill a last block up."""
        sensors = self.sensors
        frames = slice(first, min(first + BLOCK_FRAMES, stop or sensors.time.size))
        y = np.full((BLOCK_FRAMES, len(sensors.places)), np.nan)
        y[: frames.stop - first] = sensors.read(frames)
        channels, rest = sensors.channels(y, resolution.reading, spanning)
        time = sensors.time[0] + (first + np.arange(BLOCK_FRAMES)) * sensors.frame_step
        uncarried = len(self.equations.fields) * resolution.modes.count + len(
            self.equations.numbers
        )
        carried = [self.unknowns.priors[name][:2] for name in self.equations.carried]
        low, high = np.array([(-np.inf, np.inf)] * uncarried + carried, float).T
        return Block(time, channels, sensors.frame_step, 1, (low, high)), rest
