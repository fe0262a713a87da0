"""A fit as the Dataset that `estimate` returns."""

from functools import partial

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from fieldfilter.base.migration import STATE_SPACE_SCHEME
from fieldfilter.base.storage import PROVENANCE, about
from fieldfilter.inference import noise
from fieldfilter.inference.long_gaps import widen_across_gaps
from fieldfilter.inference.map_labels import labelled_maps
from fieldfilter.inference.posterior import Posterior, table, warnings_of
from fieldfilter.inference.problem import Problem
from fieldfilter.inference.record import FitRecord, storable
from fieldfilter.inference.tracks import Tracks
from fieldfilter.models.priors import Prior, Unknowns


def _with_unresolved_noise(posterior: Posterior, level: float, freedom: float) -> Posterior:
    """It is independent of all else, and its logarithm has the variance 1 / (2 freedom)."""
    prior = Prior(level / 10, 10 * level)
    variance = 1 / (2 * freedom) / np.log(100) ** 2
    return posterior._replace(
        unknowns=Unknowns(posterior.unknowns.priors | {"unresolved_noise": prior}),
        point=np.append(posterior.point, 0.5),
        covariance=block_diag(posterior.covariance, variance)[-posterior.point.size - 1 :],
        notes=posterior.notes | {"unresolved_noise": ""},
        others=[one._replace(point=np.append(one.point, 0.5)) for one in posterior.others],
    )


def _listed(posterior: Posterior, problem: Problem) -> list[str]:
    """The sensors' optional parts are listed only where the data asked for them."""
    unknowns, optional = posterior.unknowns, (*noise.OF_THE_SENSORS, *noise.PROPERTIES)
    is_active = unknowns.is_active(posterior.point)
    return [
        name
        for name, own in zip(unknowns.names, is_active, strict=True)
        if (own or name not in optional) and name not in problem.map_weights
    ]


def _record(problem: Problem, tracks: Tracks, ensemble: list | None) -> FitRecord:
    constants = {
        name: value for name, value in problem.model.defaults.items() if name not in problem.priors
    }
    values = storable(constants | problem.given)
    level = (
        problem.stated_unresolved or problem.unresolved.level or tracks.theta["observation_noise"]
    )
    return FitRecord(
        values=values | {name: float(value) for name, value in tracks.theta.items()},
        lost=[name for name in problem.given if name not in values],
        inferred={name: list(problem.priors[name][:2]) for name in problem.parameters},
        augmented=list(problem.augmented),
        unresolved=[float(level), problem.unresolved.memory],
        sizes=np.asarray(tracks.space.sizes).tolist(),
        first_time=float(problem.sensors.time[0]),
        ensemble=ensemble,
        maps=problem.maps,
    )


def _outliers(tracks: Tracks, start: int, stop: int) -> np.ndarray:
    marks, (frames, sensors) = (
        np.zeros((stop - start, len(tracks.sensors.places))),
        tracks.sensors.outliers.T,
    )
    is_here = (start <= frames) & (frames < stop)
    marks[frames[is_here] - start, sensors[is_here]] = 1
    return marks


def labelled(
    problem: Problem,
    tracks: Tracks,
    posterior: Posterior,
    ensemble: list | None,
    stated_unit: tuple[str, float],
    seed: int,
) -> xr.Dataset:
    sensors, record = problem.sensors, _record(problem, tracks, ensemble)
    if problem.unresolved.level and not problem.stated_unresolved:
        posterior = _with_unresolved_noise(
            posterior, record.unresolved[0], problem.unresolved.freedom
        )
    as_stated = [name for name in noise.IN_THE_DATAS_UNIT if name not in problem.augmented]
    factors = dict.fromkeys(as_stated, 1 / stated_unit[1])

    def unit_of(name: str) -> str:
        unit = {**noise.UNITS, **problem.model.units}.get(name, "the model's")
        return unit.replace("{}", stated_unit[0] if name in factors else sensors.unit)

    listed = np.array(_listed(posterior, problem), str)
    result = table(posterior, seed, factors).sel(parameter=listed, other=listed)
    for name, estimate, sd in zip(
        listed.tolist(), result.estimate.values, result.sd.values, strict=True
    ):
        if name not in problem.augmented:
            result[name] = (), estimate, about(name, unit_of(name))
            result[f"{name}_sd"] = (), sd, about(f"standard deviation of {name}", unit_of(name))
    result.update(tracks.variables(unit_of))
    result.update(labelled_maps(problem, posterior, unit_of))
    result.update(tracks.forecasts(*record.unresolved))
    warnings = [warnings_of(posterior, problem.parameters)]
    if len(sensors.outliers):
        result["outlier"] = sensors.on_axes(
            partial(_outliers, tracks), about("1 where a value got no weight")
        )
        warnings.append(f"{len(sensors.outliers)} outlying value(s) got no weight.")

    constants = {
        name: value * factors.get(name, 1)
        for name, value in record.values.items()
        if type(value) in (int, float) and name not in [*listed, *PROVENANCE, *problem.map_weights]
    }
    result.attrs = constants | {
        "scheme": STATE_SPACE_SCHEME,
        "filter": tracks.method.name,
        "fit": record.as_json(),
        "fit_warnings": " ".join(warnings).strip(),
        "inferred": " ".join(problem.parameters),
        "fitted_late": " ".join(
            name for name in problem.parameters if problem.priors[name].is_late
        ),
        "priors": {
            name: [end * factors.get(name, 1) for end in ends]
            for name, ends in record.inferred.items()
        },
        "maps": list(problem.maps),
        "inputs_used": " ".join(problem.equations.inputs),
        "modes": problem.basis.modes.count,
        "substeps": int(tracks.space.substeps),
        "fit_frames": problem.fit_frames,
        "has_reference": int(sensors.has_reference),
    }
    if "smoothed" in tracks.journal.arrays:
        result.update(tracks.variables(unit_of, "_smoothed"))
        widen_across_gaps(result, sensors, record.values["offset"])
    return result.assign_coords(sensors.coords)
