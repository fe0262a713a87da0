"""The inferred parameters as a user reads them: intervals, correlations, draws and doubts."""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from fieldfilter.assimilation.filters.field_problem import FieldProblem
from fieldfilter.base.storage import about

DRAWS = 1000
_PROVENANCE = ("angle", "source")  # attributes of the data, which a parameter may be named like
NOT_FIXED = "not fixed by the data"
AT_THE_EDGE = "at the edge of its prior"
_UNRESOLVED = "changes with the grid and step"
_WIDE = 0.6  # an interval that spans this much of its prior says next to nothing
_EDGE = 0.005  # of a prior's range
_LARGE_SHIFT = 0.1  # of a value


class Posterior(NamedTuple):
    """Of the unknowns' places in their priors."""

    point: np.ndarray
    covariance: np.ndarray
    shift: np.ndarray | float = 0.0  # at a finer resolution


def of_particles(
    problem: FieldProblem, point: np.ndarray, values: np.ndarray, weights: np.ndarray | None = None
) -> Posterior:
    """From (particle, parameter). The noise levels stay as in `point`, with no interval."""
    everything = np.tile(problem.unknowns.at(point), (len(values), 1))
    everything[:, : values.shape[1]] = values
    points = problem.unknowns.point(everything)
    weights = np.full(len(values), 1 / len(values)) if weights is None else weights
    mean = weights @ points
    return Posterior(mean, (weights * (points - mean).T) @ (points - mean))


def _notes(problem: FieldProblem, posterior: Posterior, is_wide: np.ndarray) -> list[str]:
    unknowns, point = problem.unknowns, posterior.point
    # A bound of zero is a finding, and no strain.
    is_at_edge = ((point < _EDGE) & (unknowns.low != 0)) | (
        (point > 1 - _EDGE) & (unknowns.high != 0)
    )
    shift = np.abs(posterior.shift)
    is_shifted = shift * unknowns.slope(point) > _LARGE_SHIFT * np.abs(unknowns.at(point))
    is_shifted &= (shift > _EDGE) & (shift**2 > 0.8 * np.diag(posterior.covariance))
    return list(
        np.select([is_wide, is_at_edge, is_shifted], [NOT_FIXED, AT_THE_EDGE, _UNRESOLVED], "")
    )


def _warnings(problem: FieldProblem, notes: list[str]) -> str:
    """On the model's parameters alone: a noise level of next to nothing is no fault."""
    sentences = {
        NOT_FIXED: (
            "The data do not fix {}, so report no value for that: the interval is the prior."
        ),
        AT_THE_EDGE: "The fit ends at the edge of the prior of {}: widen it, or doubt the model.",
        _UNRESOLVED: (
            "A finer grid and step, or a longer fit, would change {}, so the interval is wide: "
            "raise `modes`."
        ),
    }
    warnings = []
    for note, sentence in sentences.items():
        names = [name for name, own in zip(problem.parameters, notes, strict=False) if own == note]
        if names:
            warnings.append(sentence.format(", ".join(names)))
    return " ".join(warnings)


def _draws(posterior: Posterior, seed: int) -> np.ndarray:
    """Gaussian, and reflected at the ends of the priors."""
    rng = np.random.default_rng(seed)
    draws = rng.multivariate_normal(
        posterior.point, posterior.covariance, DRAWS, method="eigh", check_valid="ignore"
    )
    return np.abs((draws + 1) % 2 - 1)


def _plain(value: object) -> object:
    """A default that is no number, such as a function, stays with the model."""
    return value.tolist() if isinstance(value, np.generic) else None


def labelled(problem: FieldProblem, posterior: Posterior, seed: int) -> xr.Dataset:
    """The table of parameters, and each one that is constant under its own name."""
    unknowns, point = problem.unknowns, posterior.point
    sd = np.sqrt(np.diag(posterior.covariance))
    is_wide = 2 * 1.96 * sd > _WIDE
    ends = np.where(is_wide, [[0], [1]], (point + [[-1.96], [1.96]] * sd).clip(0, 1))
    has_interval = np.where(sd > 1e-12, 1, np.nan)
    low, high = has_interval * unknowns.at(ends)
    notes = _notes(problem, posterior, is_wide)
    own = "each parameter's own"
    table = {
        "estimate": ("parameter", unknowns.at(point), about("estimate", own)),
        "sd": (
            "parameter",
            has_interval * sd * unknowns.slope(point),
            about("its standard deviation", own),
        ),
        "low": ("parameter", low, about("lower end of its 95 % interval", own)),
        "high": ("parameter", high, about("upper end of its 95 % interval", own)),
        "note": ("parameter", np.array(notes, str), about("what limits it")),
        "correlation": (
            ("parameter", "other"),
            posterior.covariance / np.outer(has_interval * sd, has_interval * sd),
            about("correlation"),
        ),
        "draws": (
            ("draw", "parameter"),
            unknowns.at(_draws(posterior, seed)) if sd.size else np.empty((DRAWS, 0)),
            about("draws from the posterior", own),
        ),
    }
    names = np.array(unknowns.names, str)
    result = xr.Dataset(
        table, {axis: (axis, names, about("parameter")) for axis in ("parameter", "other")}
    )
    for index, name in enumerate(unknowns.names):
        if name not in problem.equations.carried:
            unit = problem.unit_of(name)
            result[name] = (), result.estimate.values[index], about(name, unit)
            result[f"{name}_sd"] = (
                (),
                result.sd.values[index],
                about(f"standard deviation of {name}", unit),
            )
    numbers = {
        name: value
        for name, value in problem.constants.items()
        if type(value) in (int, float) and name not in _PROVENANCE
    }
    return result.assign_attrs(numbers).assign_attrs(
        fit_warnings=_warnings(problem, notes),
        inferred=" ".join(problem.parameters),
        constants=json.dumps(problem.constants, default=_plain),
        priors={name: list(unknowns.priors[name][:2]) for name in problem.parameters},
        offset=problem.offset,
        modes=problem.resolution.modes.count,
        fit_frames=problem.fit_frames,
    )
