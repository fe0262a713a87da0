"""A result of `estimate`, as the model that was fitted."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from fieldfilter.base.checkpoint import Checkpoint
from fieldfilter.base.errors import InputError
from fieldfilter.base.migration import upgraded
from fieldfilter.base.observations import gain_of, in_millivolts
from fieldfilter.base.trials import IS_BLANK, end_to_end
from fieldfilter.inference.basis import Basis
from fieldfilter.inference.filters.driver import Filter
from fieldfilter.inference.filters.ekf import EKF
from fieldfilter.inference.filters.enkf import ensemble_filter
from fieldfilter.inference.filters.particles import particle_filter
from fieldfilter.inference.filters.ukf import UKF
from fieldfilter.inference.journal import Journal
from fieldfilter.inference.noise import no_noise
from fieldfilter.inference.outliers import find_outliers
from fieldfilter.inference.probing import Probe
from fieldfilter.inference.problem import check_keywords
from fieldfilter.inference.record import FitRecord
from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.settings import OPENING_FRAMES
from fieldfilter.inference.state_space import StateSpace, Theta
from fieldfilter.inference.time_step import one_frame_on
from fieldfilter.inference.tracks import Tracks
from fieldfilter.models.catalogue import BUILT_IN, find_model
from fieldfilter.models.equations import Equations, checked_equations
from fieldfilter.models.maps import weights_of, with_maps
from fieldfilter.models.model import Model, ModelFunction

_JITTER = 2  # c, over the square of a prior's range: the default for A on the paper's chirp


def particles_as_set(settings: Mapping[str, Any], priors: Mapping[str, Any], seed: int) -> Filter:
    """`settings` are those of `nested`, and `priors` those of the parameters in its state."""
    shape = int(settings["parameter_particles"]), int(settings["state_particles"])
    constants = [
        settings["jitter"].get(name, _JITTER * (prior[1] - prior[0]) ** 2)
        for name, prior in priors.items()
    ]
    sd = np.sqrt(np.array(constants, float) * shape[0] ** -1.5).clip(1e-100)
    return particle_filter(shape, sd, float(settings["resample_below"]), seed)


@dataclass(frozen=True)
class FittedModel:
    run: xr.Dataset
    record: FitRecord
    model: Model
    values: dict[str, Any]  # as at the start of the recording

    @classmethod
    def of(
        cls, run: xr.Dataset, model: str | ModelFunction | None, changed: Mapping[str, Any]
    ) -> Self:
        record, run = FitRecord.of(run), end_to_end(upgraded(run))
        if model is None and run.attrs["model"] not in BUILT_IN:
            raise InputError(
                f"This is a fit of your own model {run.attrs['model']}. Give it as `model=`."
            )
        found = find_model(model or run.attrs["model"])
        for name in record.inferred.keys() - {*found.defaults, "offset"}:
            raise InputError(f"This is a fit of {run.attrs['model']}, but the model has no {name}.")
        for name in set(record.lost) - set(changed):
            raise InputError(
                f"The result could not store the value that {name} was fitted with. Give it again, "
                f"as `{name}=`."
            )
        return cls(run, record, found, record.values | dict(changed))

    @property
    def typical_values(self) -> dict[str, Any]:
        """With a parameter that drifts at its median, and one that is in an ensemble at its end."""
        values, drifting = dict(self.record.values), json.loads(self.run.attrs["drift"])
        for name in self.record.augmented:
            track = self.run[name][self.run.time.size // 10 :]
            values[name] = float(track.median() if name in drifting else track[-1])
            values.pop(f"{name}_drift", None)
        return values

    @property
    def extent(self) -> tuple[float, ...] | None:
        return json.loads(self.run.attrs["extent"])

    def started_at(self, space: StateSpace, theta: Theta, sensors: Sensors) -> StateSpace:
        """For a later stretch: a wave's phase, say, goes on from the fit's."""
        run, step, time = self.run, space.frame_step, sensors.time[0]
        names = [*space.equations.scalars, *space.augmented]
        if space.has_trials or IS_BLANK in run.coords:  # each starts anew
            return space
        if not names or abs(time - self.record.first_time) < step / 2:
            return space
        frame = max(0, int(np.searchsorted(run.time.values, time - step / 2)) - 1)
        mean = np.array([run[name].values[frame] for name in names])
        sd = np.array([run[f"{name}_sd"].values[frame] for name in names])
        space = replace(space, known_start=np.array([mean, sd]))
        gap = time - step - float(run.time[frame])
        if abs(gap) > 1e-6 * step:
            frames = abs(gap) / step
            leap = replace(space, frame_step=gap, substeps=space.substeps * math.ceil(frames))
            probe = Probe(space, theta, sensors.at_rest)
            state = probe.start
            after, _ = one_frame_on(leap, theta, state[None], sensors.at_rest[None])
            scalars = space.split(after[0]).scalars
            levels = [theta[name] for name in space.equations.noise_names[len(space.rest) :]]
            mean[: scalars.size] = scalars
            sd[: scalars.size] = np.hypot(sd[: scalars.size], np.sqrt(frames) * np.array(levels))
            if gap < 0:  # what decays would grow backwards in time, and so starts anew
                forgets = np.flatnonzero(space.split(probe.jacobian(state).any(axis=1)).scalars)
                mean[forgets] = sd[forgets] = np.nan
        return replace(space, known_start=np.array([mean, sd]))

    def require_inputs(self, equations: Equations) -> None:
        """One that has a default would otherwise fall back to it without a word."""
        for name in set(self.run.attrs.get("inputs_used", "").split()) - set(equations.inputs):
            raise InputError(
                f"The fit had the input {name}. Give the data a coordinate of that name."
            )

    def _filter(self) -> Filter:
        facts = self.run.attrs
        if facts["filter"] == "enkf":
            return ensemble_filter(np.array(self.record.ensemble, float), int(facts["seed"]))
        if facts["filter"] == "nested":
            settings = {**facts, "jitter": json.loads(facts["jitter"])}
            return particles_as_set(settings, self.record.inferred, int(facts["seed"]))
        return UKF if facts["filter"] == "ukf" else EKF

    def tracks(self, observed: xr.DataArray) -> Tracks:
        """Ready to filter these observations as the fit's own were filtered."""
        run, record = self.run, self.record
        is_the_same_line = "r" in run.dims and run.r.equals(observed.coords.get("r"))
        sensors = Sensors(in_millivolts(observed), gain_of(run) if is_the_same_line else None)
        opening = int(run.attrs["fit_frames"])
        if run.attrs["method"] == "spectral":
            opening = min(opening, OPENING_FRAMES)
        if not json.loads(run.attrs.get("keep_outliers", "true")):
            sensors = sensors.without(find_outliers(sensors, opening))
        basis = Basis.of(sensors, sensors.region(self.extent), int(run.attrs["modes"]))
        model = with_maps(self.model, record.maps)
        free = [*record.inferred, *(weight for name in record.maps for weight in weights_of(name))]
        equations = checked_equations(model, basis.cortex, self.values, free, sensors.recorded)
        self.require_inputs(equations)
        basis = basis.told(equations)
        sensors = basis.sensors
        theta = no_noise(equations, tuple(record.augmented), basis.modes.spacing)
        check_keywords(run.attrs["model"], self.values, [*model.defaults, *theta])
        theta |= {
            name: self.values[name] for name in [*theta, *equations.free] if name in self.values
        }
        theta = {name: np.float64(value) for name, value in theta.items()}
        bounds = {name: record.inferred[name] for name in record.augmented}
        size = float(np.nanstd(sensors.read(slice(0, opening))))
        space = basis.state_space(equations, theta, bounds, size)
        fitted_step = float(run.time[-1] - run.time[0]) / (run.time.size - 1)
        if not math.isclose(fitted_step, sensors.frame_step, rel_tol=1e-3):
            raise InputError(
                f"The fit's noise is that of frames {fitted_step:g} s apart, and these are "
                f"{sensors.frame_step:g} s apart. Fit this recording itself."
            )
        space = replace(
            space, substeps=int(run.attrs["substeps"]), sizes=np.array(record.sizes or space.sizes)
        )
        space = replace(space, rest=Probe(space, theta, sensors.at_rest).rest())
        space = self.started_at(space, theta, sensors)
        return Tracks(basis, space, theta, self._filter(), Journal(Checkpoint(None, 0, [])))
