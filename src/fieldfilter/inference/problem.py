"""What is to be fitted: the data, the model, and which of its numbers are unknown. Built once."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import MIN_FRAMES
from fieldfilter.base.settings import as_named, unknown
from fieldfilter.inference.basis import Basis, enough_modes
from fieldfilter.inference.noise import no_noise, noise_priors
from fieldfilter.inference.probing import Probe
from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.settings import Resolution
from fieldfilter.inference.state_space import StateSpace, Theta
from fieldfilter.inference.unresolved import UnresolvedNoise, unresolved_noise
from fieldfilter.models.catalogue import find_model, name_of
from fieldfilter.models.equations import Equations, checked_equations
from fieldfilter.models.maps import WEIGHT, is_a_map, scale_of, weights_of, with_maps
from fieldfilter.models.model import Model, ModelFunction
from fieldfilter.models.priors import Prior, Ranges, Unknowns, choose
from fieldfilter.models.scales import Scales


@dataclass(frozen=True)
class Problem:
    name: str
    model: Model
    equations: Equations
    basis: Basis
    scales: Scales
    resolution: Resolution  # as the user gave it
    parameters: list[str]  # those of the model that have a prior
    priors: dict[str, Prior]  # theirs, and then those of the noise
    given: dict[str, Any]  # the model's fixed parameters that the user has set
    fixed: dict[str, float]  # all else that `theta` holds
    augmented: tuple[str, ...]
    stated_unresolved: float | None
    maps: dict[str, float]  # each one's scale. `model` has their weights as parameters.

    @property
    def sensors(self) -> Sensors:
        return self.basis.sensors

    @property
    def map_weights(self) -> list[str]:
        return [weight for name in self.maps for weight in weights_of(name)]

    @property
    def fit_frames(self) -> int:
        return len(self.scales.y)

    def frames_holding(self, count: int) -> int:
        """The length of the opening stretch that holds `count` frames with data, or all of it."""
        has_data = np.isfinite(self.scales.y).any(axis=1)
        return min(self.fit_frames, int(np.searchsorted(has_data.cumsum(), count)) + 1)

    def theta(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: np.float64(value) for name, value in {**self.fixed, **values}.items()}

    @cached_property
    def space(self) -> StateSpace:
        constant = {name: self.fixed[name] for name in self.fixed if name not in self.priors}
        lasting = self.priors.get("lasting_noise")
        if lasting and not lasting.is_optional:
            constant["lasting_noise"] = lasting.high
        bounds = {name: self.priors[name][:2] for name in self.augmented}
        size = np.hypot(self.scales.size, min(self.scales.size, abs(self.scales.mean)))
        return self.basis.state_space(self.equations, constant, bounds, size)

    @property
    def first_guess(self) -> dict[str, Any]:
        unknowns = Unknowns(self.priors)
        return unknowns.values(unknowns.point({}))

    def probe(self, theta: Theta, space: StateSpace | None = None) -> Probe:
        return Probe(space or self.space, theta, self._at_rest)

    @cached_property
    def _at_rest(self) -> np.ndarray:
        return self.sensors.at_rest

    @cached_property
    def extreme_frames(self) -> np.ndarray:
        """(2, mode): the two frames that hold the highest and the lowest value."""
        y = np.nan_to_num(self.scales.y - self.scales.mean)
        extremes = y[[y.max(axis=1).argmax(), y.min(axis=1).argmin()]] + self.scales.mean
        return np.linalg.lstsq(self.basis.observation_matrix[:, :-1], extremes.T, rcond=0.1)[0].T

    @cached_property
    def unresolved(self) -> UnresolvedNoise:
        return unresolved_noise(self.basis, self.scales.y)

    def with_parameters_in_the_state(self) -> "Problem":
        fixed = {f"{name}_drift": 0.0 for name in self.parameters} | self.fixed
        return replace(self, augmented=tuple(self.parameters), fixed=fixed)

    def with_noise_as_given(self) -> "Problem":
        return replace(self, priors={name: self.priors[name] for name in self.parameters})


def check_keywords(model: str, given: Iterable[str], valid: Collection[str]) -> None:
    for name in given:
        if name not in valid:
            raise InputError(f"{model}: {unknown('setting or parameter', name, valid)}")


def _scales(basis: Basis, y: np.ndarray) -> Scales:
    sensors, modes = basis.sensors, basis.modes
    scales = Scales(
        y, sensors.places, sensors.frame_step, modes.region, modes.spacing, sensors.has_reference
    )
    frames_with_data = np.isfinite(y).any(axis=1).sum()
    if min(frames_with_data, np.count_nonzero(scales.changes)) < MIN_FRAMES:
        raise InputError(
            f"The first {len(y)} frames are too few, too empty or too constant to fit a model to. "
            "Trim the start, or raise fit_frames."
        )
    return scales


def _needing_only(prior: Prior, fixed: Mapping[str, float], free: Collection[str]) -> Prior | None:
    """Without the needs that are settled. `None` if it cannot act at all."""
    if not prior.needs or any(fixed[name] for name in prior.needs if name not in free):
        return prior._replace(needs=())
    needs = tuple(name for name in prior.needs if name in free)
    return prior._replace(needs=needs) if needs else None


def _scales_of_maps(
    names: Sequence[str],
    values: Mapping[str, Any],
    priors: Mapping[str, Prior],
    drift: Sequence[str],
) -> dict[str, float]:
    """`values` has each of the model's parameters."""
    for name in names:
        if name not in values:
            raise InputError(f"maps: {unknown('parameter', name, list(values) or ['none'])}")
        if name in drift or not (name in priors or isinstance(values[name], Real)):
            raise InputError(f"maps: the mean of {name} must be one number, that does not drift.")
    return {name: float(scale_of(priors.get(name), values[name])) for name in names}


def pose(
    sensors: Sensors,
    model: str | ModelFunction,
    given: Mapping[str, Any],
    ranges: Ranges,
    drift: Sequence[str],
    maps: Sequence[str] | None,
    resolution: Resolution,
    fit_frames: int,
) -> Problem:
    """`given` holds values, and `ranges` the user's priors."""
    name, model = name_of(model), find_model(model)
    region, y = sensors.region(resolution.extent), sensors.read(slice(0, fit_frames))
    basis = Basis.of(sensors, region, resolution.modes or enough_modes(sensors, region, y))
    count = resolution.modes_of_the_fit(basis.modes.count, region.low.size)
    scales = _scales(basis if count == basis.modes.count else basis.resized(count), y)
    brought = {
        key: Prior(*one) for key, one in (model.priors(scales) if model.priors else {}).items()
    }

    names = [*model.defaults, "offset"]
    given, ranges = as_named(given, names), as_named(ranges, names)
    priors, values = choose(names, brought, given, ranges)
    for drifting in set(drift) - set(priors):
        raise InputError(f"{drifting} can drift only if it is a parameter with a prior. Give one.")
    if drift and sensors.has_trials:
        raise InputError("Trials share their parameters, so none can drift. Use an input.")
    for known in filter(lambda key: is_a_map(given.get(key)), priors):
        raise InputError(f"{known} is given as a map, and has a prior too. Remove one of them.")
    own = {key: values.get(key, default) for key, default in model.defaults.items()}
    if maps is None:
        maps = [key for key in model.maps if not is_a_map(own[key])]
    mapped = _scales_of_maps(list(as_named(dict.fromkeys(maps), names)), own, priors, drift)
    model = with_maps(model, mapped)
    weights = {weight: WEIGHT for key in mapped for weight in weights_of(key)}
    equations = checked_equations(model, basis.cortex, values, priors | weights, sensors.recorded)

    defaults = noise_priors(scales, equations, {key: priors[key] for key in drift})
    defaults |= {key: brought[key] for key in defaults if key in brought}
    valid = [*model.defaults, *defaults, "unresolved_noise", *type(resolution).model_fields]
    check_keywords(name, [*given, *ranges], dict.fromkeys(valid))
    of_noise, levels = choose(
        [key for key in defaults if key not in priors], defaults, given, ranges
    )
    fixed = no_noise(equations, tuple(drift), scales.spacing) | checked_levels(levels)
    needing = {key: _needing_only(prior, fixed, of_noise) for key, prior in of_noise.items()}
    return Problem(
        name=name,
        model=model,
        equations=equations,
        basis=basis.told(equations),
        scales=scales,
        resolution=resolution,
        parameters=list(priors),
        priors=priors | {key: prior for key, prior in needing.items() if prior} | weights,
        given={key: value for key, value in values.items() if key != "offset"},
        fixed=fixed,
        augmented=tuple(drift),
        stated_unresolved=given.get("unresolved_noise"),
        maps=mapped,
    )


def checked_levels(levels: Mapping[str, Any]) -> dict[str, float]:
    """Values of the noise's parameters, and of the offset."""
    checked = {}
    for name, level in levels.items():
        is_number = np.ndim(level) == 0 and np.asarray(level).dtype.kind in "fiu"
        least = -np.inf if name == "offset" else 1e-300 * name.endswith(("_length", "_time"))
        most = 1 if name in ("exposure", "fine_share") else np.inf
        if not (is_number and np.isfinite(level) and least <= level <= most):
            raise InputError(
                f"{name} cannot be {level}. A noise level is a number from 0 up, its length and "
                "time are above 0, and a share is at most 1."
            )
        checked[name] = float(level)
    return checked
