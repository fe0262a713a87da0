"""A filter's pass over the whole recording, kept as modes and read at the sensors on demand."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from fieldfilter.assimilation.filters.field_problem import BLOCK_FRAMES, FieldProblem
from fieldfilter.assimilation.filters.fitting.evidence import Filter
from fieldfilter.assimilation.filters.journal import Journal
from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import evenly_spread
from fieldfilter.base.progress import progress
from fieldfilter.base.storage import about

_PROBES = (
    256  # a deviation is smooth, so it is taken at this many sensors and spread to the nearest
)


def _deviations(reading: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """(frame, sensor), from (sensor, mode) and (frame, mode, mode)."""
    return np.sqrt(((reading @ covariances) * reading).sum(axis=2).clip(0))


class Tracks:
    """Its arrays lie in the journal, so a checkpoint holds them."""

    def __init__(
        self, problem: FieldProblem, method: Filter, point: np.ndarray, journal: Journal
    ) -> None:
        self.problem, self.method, self.journal = problem, method, journal
        self.values = problem.values(point)
        self.substeps = problem.substeps(point)
        self.frames = problem.sensors.time.size
        self.blocks = -(-self.frames // BLOCK_FRAMES)
        places = problem.sensors.places
        self.probes = np.arange(len(places))
        if len(places) > _PROBES:
            self.probes = np.unique((evenly_spread(_PROBES) * len(places)).astype(int))
        self.nearest_probe = KDTree(places[self.probes]).query(places)[1]
        self.modes_here = problem.resolution.modes.at(places)
        reading = problem.resolution.reading
        self.reading = reading - problem.sensors.has_reference * reading.mean(axis=0)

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
        modes = self.modes_here.shape[1]
        self.put(f"means{ending}", block, means)
        *fields, rest = self.problem.equations.split(np.arange(means.shape[1]), modes)
        for index, own in enumerate(fields):
            among = covariances[:, own[0] : own[-1] + 1, own[0] : own[-1] + 1]
            self.put(f"sd{index}{ending}", block, _deviations(self.modes_here[self.probes], among))
        self.put(f"sd_rest{ending}", block, np.sqrt(covariances[:, rest, rest].clip(0)))

    def advance(self, index: int, belief: Any) -> tuple[Any, tuple, Any]:
        """The belief after a block, what was found in it, and what the modes left out of it."""
        block, rest = self.problem.block(index * BLOCK_FRAMES, self.problem.resolution)
        block = block._replace(substeps=self.substeps)
        cortex = self.problem.resolution.cortex
        belief, (log_density, *found) = self.method.advance(
            True, cortex, self.values, belief, block
        )
        is_finite = np.isfinite(log_density)[: self.frames - index * BLOCK_FRAMES]
        if not is_finite.all():
            time = block.time[is_finite.argmin()]
            raise InputError(
                f"The model {self.problem.model_name} blows up at t = {time:g} s, or its rates are "
                "not finite there. Mark an artefact as NaN, check its equations, or raise "
                "`substeps`."
            )
        return belief, jax.device_get((log_density, *found)), rest

    def filter_forwards(self, title: str, keep: Callable[..., None] | None = None) -> Any:
        """Returns the last belief. `keep(block, belief before it, more)` records the rest."""
        arrays = self.journal.arrays
        belief = self.method.start(self.problem.resolution.cortex, self.values)
        done = int(arrays.get("filtered", 0))
        if done:
            belief = belief._make(arrays[f"last_{name}"] for name in belief._fields)
        with progress(title, self.blocks * BLOCK_FRAMES, done * BLOCK_FRAMES) as bar:
            for index in range(done, self.blocks):
                before = belief
                belief, (log_density, seen, after, more), rest = self.advance(index, belief)
                self.put_beliefs("", index, *after)
                self.put("log_density", index, log_density, float)
                self.put("rest", index, np.transpose(rest), float)
                self.put("seen", index, seen.mean)
                self.put("seen_sd", index, _deviations(self.reading[self.probes], seen.covariance))
                if keep:
                    keep(index, before, more)
                arrays |= {
                    f"last_{name}": np.asarray(one) for name, one in belief._asdict().items()
                }
                arrays["filtered"] = np.array(index + 1)
                self.journal.save_if_due()
                bar.update(BLOCK_FRAMES)
        return belief

    def forecasts(self) -> xr.Dataset:
        """What the modes leave out counts too, as white noise of a level of its own."""
        problem, unit = self.problem, self.problem.sensors.unit
        noise = float(self.values["observation_noise"]) ** 2
        squares, count = self.get("rest").T
        fitted = slice(problem.fit_frames)
        of_rest = noise
        if "observation_noise" in problem.unknowns.names and squares[fitted].any():
            of_rest = squares[fitted].sum() / count[fitted].sum()
        log_evidence = (
            self.get("log_density") - (squares / of_rest + count * np.log(2 * np.pi * of_rest)) / 2
        )
        share = count[fitted].sum() / np.isfinite(problem.opening).sum()
        sd = np.sqrt(self.get("seen_sd") ** 2 + np.float32((1 - share) * noise + share * of_rest))
        meaning = "one-step forecast of the observations"
        return xr.Dataset(
            {
                "forecast": self.field(self.get("seen"), self.reading, about(meaning, unit)),
                "forecast_sd": self._spread(sd, about("standard deviation of the forecast", unit)),
                "log_evidence": (
                    "time",
                    log_evidence,
                    about("log density of a frame given its past"),
                ),
            }
        )

    def variables(self, ending: str = "") -> xr.Dataset:
        """Each variable and each carried parameter, with its `_sd`."""
        equations, labelled = self.problem.equations, {}
        *fields, rest = equations.split(self.get(f"means{ending}"), self.modes_here.shape[1])
        kind = "smoothed " if ending else ""
        for index, name in enumerate(["state", *equations.fields[1:]]):
            meaning = kind + ("activity" if index == 0 else f"hidden variable {name}")
            unit = self.problem.sensors.unit if index == 0 else "the model's"
            labelled[name + ending] = self.field(
                fields[index], self.modes_here, about(meaning, unit)
            )
            spread = about(f"standard deviation of the {meaning}", unit)
            labelled[f"{name}{ending}_sd"] = self._spread(self.get(f"sd{index}{ending}"), spread)
        for index, name in enumerate(equations.numbers + equations.carried):
            unit = self.problem.unit_of(name)
            sd = self.get(f"sd_rest{ending}")[:, index]
            labelled[name + ending] = xr.Variable(
                "time", rest[:, index].astype(float), about(kind + name, unit)
            )
            labelled[f"{name}{ending}_sd"] = xr.Variable(
                "time", sd.astype(float), about(f"standard deviation of {kind}{name}", unit)
            )
        return xr.Dataset(labelled)

    def field(self, modes: np.ndarray, reading: np.ndarray, meaning: dict) -> xr.Variable:
        return self.problem.sensors.on_axes(
            lambda start, stop: modes[start:stop] @ reading.T, meaning
        )

    def _spread(self, at_probes: np.ndarray, meaning: dict) -> xr.Variable:
        nearest = self.nearest_probe
        return self.problem.sensors.on_axes(
            lambda start, stop: at_probes[start:stop, nearest], meaning
        )
