"""A filter's pass over the whole recording, kept as modes and read at the sensors on demand."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np
import xarray as xr
from jax import Array
from scipy.spatial import KDTree

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import evenly_spread
from fieldfilter.base.progress import progress
from fieldfilter.base.storage import about
from fieldfilter.inference.basis import Basis
from fieldfilter.inference.filters.driver import Filter, Record
from fieldfilter.inference.journal import Journal
from fieldfilter.inference.sensors import BLOCK_FRAMES, Unresolved
from fieldfilter.inference.state_space import StateSpace, Theta

_LEAST_MEMORY = 0.05
_PROBES = 256  # a deviation is smooth, so it is taken at so many sensors and copied to the nearest


def _deviations(matrix: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """(frame, sensor), from (sensor, mode) and (frame, mode, mode)."""
    return np.sqrt(((matrix @ covariances) * matrix).sum(axis=2).clip(0))


@jax.jit
@partial(jax.vmap, in_axes=(None, None, 0, 0))
def _signal(space: StateSpace, theta: Theta, mean: Array, covariance: Array) -> tuple[Array, Array]:
    """Its mean and its covariance, to the first order."""
    slopes = jax.jacfwd(space.signal, 1)(theta, mean)
    return space.signal(theta, mean), slopes @ covariance @ slopes.T


class Tracks:
    """Its arrays lie in the journal, so a checkpoint holds them."""

    def __init__(
        self, basis: Basis, space: StateSpace, theta: Theta, method: Filter, journal: Journal
    ) -> None:
        self.basis, self.sensors = basis, basis.sensors
        self.space, self.theta, self.method, self.journal = space, theta, method, journal
        self.frames = self.sensors.time.size
        self.blocks = -(-self.frames // BLOCK_FRAMES)
        places = self.sensors.places
        self.probes = np.arange(len(places))
        if len(places) > _PROBES:
            self.probes = np.unique((evenly_spread(_PROBES) * len(places)).astype(int))
        self.nearest_probe = KDTree(places[self.probes]).query(places)[1]
        self.modes_here = basis.modes.at(places)
        matrix = basis.observation_matrix
        self.as_read = matrix - self.sensors.has_reference * matrix.mean(axis=0)

    def put(self, name: str, block: int, rows: np.ndarray, dtype: type = np.float32) -> None:
        arrays = self.journal.arrays
        if name not in arrays:
            arrays[name] = np.zeros((self.blocks * len(rows), *rows.shape[1:]), dtype)
        arrays[name][block * len(rows) : (block + 1) * len(rows)] = rows

    def get(self, name: str) -> np.ndarray:
        return self.journal.arrays[name][: self.frames]

    def put_beliefs(
        self, ending: str, block: int, means: np.ndarray, covariances: np.ndarray
    ) -> None:
        self.put(f"means{ending}", block, means, float)
        entries = self.space.split(np.arange(self.space.size))
        for index, own in enumerate(entries.fields):
            among = covariances[:, own[0] : own[-1] + 1, own[0] : own[-1] + 1]
            self.put(f"sd{index}{ending}", block, _deviations(self.modes_here[self.probes], among))
        if self.space.equations.has_observe:
            signal, among = map(np.asarray, _signal(self.space, self.theta, means, covariances))
            self.put(f"signal{ending}", block, signal, float)
            self.put(f"sd_signal{ending}", block, _deviations(self.modes_here[self.probes], among))
        single = np.append(entries.scalars, entries.augmented)
        self.put(f"sd_scalars{ending}", block, np.sqrt(covariances[:, single, single].clip(0)))

    def advance(self, index: int, belief: Any) -> tuple[Any, Record, Unresolved]:
        """The belief after a block, what was found in it, and what the modes left out of it."""
        first, matrix = index * BLOCK_FRAMES, self.basis.observation_matrix
        block, unresolved = self.sensors.block(first, self.frames, matrix)
        belief, record = self.method.run(self.space, self.theta, belief, jax.device_put(block))
        record = jax.device_get(record)
        has_blown_up = ~np.isfinite(record.log_density) & ~block.is_padding
        if has_blown_up.any():
            time = block.moment[has_blown_up.argmax(), 0]
            raise InputError(
                f"The model blows up at t = {time:g} s, or its rates "
                "are not finite there. Mark an artefact as NaN, check its equations, or raise "
                "`substeps`."
            )
        return belief, record, unresolved

    def filter_forwards(self, keep: Callable[[int, Record], None] | None = None) -> Any:
        """Returns the last belief. `keep(block, record)` records whatever else is wanted."""
        arrays = self.journal.arrays
        self.space, self.theta = jax.device_put((self.space, self.theta))
        belief = self.method.first_belief(self.space, self.theta)
        done = int(arrays.get("filtered", 0))
        if done:
            belief = belief._make(arrays[f"last_{name}"] for name in belief._fields)
        with progress(self.method.name, self.blocks * BLOCK_FRAMES, done * BLOCK_FRAMES) as bar:
            for index in range(done, self.blocks):
                if "covariance" in belief._fields:  # the smoother starts each block from it
                    for name, array in belief._asdict().items():
                        self.put(f"start_{name}", index, np.asarray(array)[None], float)
                belief, record, unresolved = self.advance(index, belief)
                forecast_sd = _deviations(self.as_read[self.probes], record.forecast.covariance)
                self.put_beliefs("", index, *record.filtered)
                self.put("log_density", index, record.log_density, float)
                self.put("unresolved", index, np.transpose(unresolved), float)
                self.put("forecast", index, record.forecast.mean, float)
                self.put("forecast_sd", index, forecast_sd)
                if keep:
                    keep(index, record)
                for name, array in belief._asdict().items():
                    arrays[f"last_{name}"] = np.asarray(array)
                arrays["filtered"] = np.array(index + 1)
                self.journal.save_if_due()
                bar.update(BLOCK_FRAMES)
        return belief

    def forecast(self, observed: np.ndarray, ahead: int, memory: float) -> xr.Variable:
        """At the sensors, from a forecast of `StateSpace.observe` that looks `ahead` frames.

        What the modes leave out is forecast by its `memory`, its correlation between frames.
        """
        memory, matrix = memory**ahead * (abs(memory) > _LEAST_MEMORY), self.as_read
        to_modes = np.linalg.pinv(matrix) if memory else matrix.T

        def read(start: int, stop: int) -> np.ndarray:
            values = observed[start:stop] @ matrix.T
            if memory and stop > ahead:
                earlier = slice(max(0, start - ahead), stop - ahead)
                errors = np.nan_to_num(
                    self.sensors.read(earlier) - self.get("forecast")[earlier] @ matrix.T
                )
                values[-len(errors) :] += memory * (errors - errors @ to_modes.T @ matrix.T)
            return values

        return self.sensors.on_axes(read, about("forecast of the observations", self.sensors.unit))

    def forecasts(self, unresolved_noise: float, memory: float) -> xr.Dataset:
        """In the evidence, what the modes leave out counts as white noise of its own level."""
        squares, freedom = self.get("unresolved").T
        variance = unresolved_noise**2
        of_unresolved = -(squares / variance + freedom * np.log(2 * np.pi * variance)) / 2
        log_evidence = self.get("log_density") + of_unresolved
        sensors, modes = self.modes_here.shape
        share = max(0, 1 - modes / (sensors - self.sensors.has_reference))
        white = (1 - share) * float(self.theta["observation_noise"]) ** 2
        white += share * variance * (1 - memory**2)
        sd = np.sqrt(self.get("forecast_sd") ** 2 + np.float32(white))
        deviation = about("standard deviation of the forecast", self.sensors.unit)
        return xr.Dataset(
            {
                "forecast": self.forecast(self.get("forecast"), 1, memory),
                "forecast_sd": self._from_probes(sd, deviation),
                "log_evidence": (
                    "time",
                    log_evidence,
                    about("log density of a frame given its past"),
                ),
            }
        )

    def variables(self, unit_of: Callable[[str], str], ending: str = "") -> xr.Dataset:
        """Each variable and each parameter that is in the state, with its `_sd`."""
        equations, labelled = self.space.equations, {}
        means = self.space.split(self.get(f"means{ending}"))
        kind = "smoothed " if ending else ""
        fields = {
            name: (means.fields[index], f"sd{index}")
            for index, name in enumerate(equations.field_names)
        }
        if equations.has_observe:
            fields = {"state": (self.get(f"signal{ending}"), "sd_signal")} | fields
        for name, (modes, of_sd) in fields.items():
            meaning = kind + ("activity" if name == "state" else f"hidden variable {name}")
            unit = self.sensors.unit if name == "state" else unit_of(name)
            deviation = about(f"standard deviation of the {meaning}", unit)
            labelled[name + ending] = self.field(modes, self.modes_here, about(meaning, unit))
            labelled[f"{name}{ending}_sd"] = self._from_probes(self.get(of_sd + ending), deviation)
        tracks = np.hstack([means.scalars, means.augmented]).T
        deviations = self.get(f"sd_scalars{ending}").T.astype(float)
        names = equations.scalars + self.space.augmented
        for name, track, sd in zip(names, tracks, deviations, strict=True):
            deviation = about(f"standard deviation of {kind}{name}", unit_of(name))
            labelled[name + ending] = xr.Variable("time", track, about(kind + name, unit_of(name)))
            labelled[f"{name}{ending}_sd"] = xr.Variable("time", sd, deviation)
        return xr.Dataset(labelled)

    def field(self, modes: np.ndarray, matrix: np.ndarray, meaning: dict) -> xr.Variable:
        return self.sensors.on_axes(lambda start, stop: modes[start:stop] @ matrix.T, meaning)

    def _from_probes(self, at_probes: np.ndarray, meaning: dict) -> xr.Variable:
        nearest = self.nearest_probe
        return self.sensors.on_axes(lambda start, stop: at_probes[start:stop, nearest], meaning)
