"""The inferred parameters as a user reads them. The table, the draws and the notes agree."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import ndtr

from fieldfilter.base.storage import about
from fieldfilter.inference.fitting.fit import Fit, OtherOptimum
from fieldfilter.inference.fitting.intervals import Uncertainty
from fieldfilter.inference.fitting.starts import SAME_PLACE
from fieldfilter.models.priors import Unknowns

DRAWS = 1000
NOT_FIXED = "not fixed by the data"
FAILED = "the fit did not converge"
_TOO_COARSE = "the modes are too few for this activity"
DISPUTED = "a Kalman filter finds another value"
_BEYOND = "at the edge of its prior, and the data pull it beyond"
_AT_THE_EDGE = "at the edge of its prior"
_TIED = "another optimum fits as well"
_UNRESOLVED = "changes with the grid and step"
_ABSENT = "the data show none"
_SENTENCES = {
    FAILED: (
        "The fit did not converge, so it gives no estimate of {}. Narrow the priors, or start "
        "elsewhere."
    ),
    _TOO_COARSE: (
        "On a finer grid the model behaves otherwise, so there is no estimate of {}. Raise `modes`."
    ),
    DISPUTED: "The particles have not found {}, which gets no estimate. Use more, or `ekf`.",
    NOT_FIXED: "The data do not fix {}, so there is no estimate, and the interval is the prior.",
    _TIED: (
        "Another optimum fits as well, so there is no estimate of {}, and the interval covers both."
    ),
    _BEYOND: (
        "The data pull {} past the edge of its prior, so there is no estimate. Widen the prior."
    ),
    _AT_THE_EDGE: "The fit ends at the edge of the prior of {}.",
    _UNRESOLVED: (
        "A finer grid and step change {}, and the interval allows for that. More `modes` narrow it."
    ),
}
_WITHOUT_INTERVAL = (FAILED, _TOO_COARSE, DISPUTED, NOT_FIXED)
_WITHOUT_ESTIMATE = (*_WITHOUT_INTERVAL, _TIED, _BEYOND)
_Z = 1.96
_WIDE = 0.6  # an interval that spans this much of its prior says next to nothing
_EDGE = 0.005  # of a prior's range
_LARGE_SHIFT = 0.1  # of a value
_CLEARLY = 3  # standard errors
_TIE = 3  # nats


class Posterior(NamedTuple):
    """Of the unknowns' places in their priors."""

    unknowns: Unknowns
    point: np.ndarray
    covariance: np.ndarray
    notes: dict[str, str]
    others: list[OtherOptimum] = []  # those that are distinct, the best first
    ties: int = 0  # how many of them fit as well

    def has_note(self, kinds: tuple[str, ...]) -> np.ndarray:
        notes = [self.notes.get(name, "") for name in self.unknowns.names]
        return np.array([note.startswith(kinds) for note in notes], bool)


def has_no_estimate(posterior: Posterior, name: str) -> bool:
    """One that was given has none only if the whole fit has failed."""
    if name in posterior.notes:
        return posterior.notes[name].startswith(_WITHOUT_ESTIMATE)
    return bool(posterior.has_note((FAILED, _TOO_COARSE)).any())


def with_doubt(posterior: Posterior, doubt: np.ndarray) -> Posterior:
    """For those weights of maps that have no covariance yet, as a flat map's have not."""
    lacking = np.diag(posterior.covariance) == 0
    return posterior._replace(covariance=posterior.covariance + doubt * np.outer(lacking, lacking))


def _is_wide(covariance: np.ndarray) -> np.ndarray:
    return 2 * _Z * np.sqrt(np.diag(covariance)) > _WIDE


def _gradient(unknowns: Unknowns, point: np.ndarray) -> np.ndarray:
    """Of each value by its place."""
    return (unknowns.at(point + 1e-7) - unknowns.at(point)) / 1e-7


def _fixed_combinations(
    unknowns: Unknowns, found: Uncertainty, is_open: np.ndarray
) -> dict[str, str]:
    """Where the data fix only the product or the ratio of two parameters, a note for each."""
    values = unknowns.at(found.point)
    notes: dict[str, str] = {}
    for pair in map(list, combinations(np.flatnonzero(is_open & (values != 0)), 2)):
        for word, powers in ("*", np.array([1, 1])), ("/", np.array([1, -1])):
            gradient = (
                powers * (_gradient(unknowns, found.point) / np.where(values, values, 1))[pair]
            )
            error = _Z * np.sqrt(abs(gradient @ found.unbounded[np.ix_(pair, pair)] @ gradient))
            if error < _WIDE / 2:
                names = [unknowns.names[index] for index in pair]
                value = np.prod(values[pair] ** powers)
                low, high = np.sort(value * np.exp([-error, error]))
                stated = f"{names[0]} {word} {names[1]} is {value:.3g} ({low:.3g} to {high:.3g})"
                notes |= dict.fromkeys(names, f"{NOT_FIXED}, but {stated}")
    return notes


def of_a_fit(fit: Fit, found: Uncertainty) -> Posterior:
    unknowns, point = fit.likelihood.unknowns, found.point
    is_parameter = unknowns.among(fit.likelihood.problem.parameters)
    sd = np.sqrt(np.diag(found.covariance))
    # On a ridge, only another parameter's prior keeps the interval short.
    is_on_a_ridge = _is_wide(found.unbounded) & (np.diag(found.unbounded) > 100 * sd**2)
    is_open = _is_wide(found.covariance) | is_on_a_ridge
    is_at_edge = np.minimum(point, 1 - point) < _EDGE
    nearest_bounds = unknowns.at(point.round())  # one of 0 is a finding, unless the data press on
    values = unknowns.at(point)
    is_shifted = np.abs(found.shift * _gradient(unknowns, point)) > _LARGE_SHIFT * np.abs(values)
    is_shifted &= (np.abs(found.shift) > _EDGE) & (found.shift**2 > 0.8 * sd**2)
    has_failed = (np.abs(found.undone[is_parameter]) > _CLEARLY).any()

    def differs(other: OtherOptimum) -> np.ndarray:
        gaps = np.abs(other.point - point)
        return is_parameter & ~is_open & (gaps > SAME_PLACE) & (gaps > _CLEARLY * sd)

    others = sorted((one for one in fit.others if differs(one).any()), key=lambda one: one.deficit)
    ties = [one for one in others if one.deficit < _TIE * found.inflation]
    kinds = {
        _ABSENT: unknowns.is_off(point),
        FAILED: has_failed,
        _TOO_COARSE: np.isnan(found.shift),
        NOT_FIXED: is_open,
        _TIED: np.any([differs(one) for one in ties], axis=0),
        _BEYOND: is_at_edge & is_parameter & (found.pressure > _CLEARLY),
        _AT_THE_EDGE: is_at_edge & is_parameter & (nearest_bounds != 0),
        _UNRESOLVED: is_shifted,
    }
    chosen = np.select(
        [np.broadcast_to(one, point.shape) for one in kinds.values()], list(kinds), ""
    )
    notes = dict(zip(unknowns.names, map(str, chosen), strict=True))
    if not has_failed and np.isfinite(found.shift).all():
        notes |= _fixed_combinations(unknowns, found, is_open & is_parameter)
    for other in others[len(ties) :][:1]:
        for index in np.flatnonzero(differs(other) & (chosen == "")):
            value = unknowns.at(other.point)[index]
            worse = f"another optimum, {other.deficit:.0f} nats worse, has {value:.3g}"
            notes[unknowns.names[index]] = worse
    return with_doubt(
        Posterior(unknowns, point, found.covariance, notes, others, len(ties)), fit.map_doubt
    )


def of_particles(
    unknowns: Unknowns, point: np.ndarray, values: np.ndarray, weights: np.ndarray
) -> Posterior:
    """From (particle, parameter). The noise stays as in `point`, with no interval."""
    points = np.tile(point, (len(values), 1))
    for index, (prior, own) in enumerate(zip(unknowns.priors.values(), values.T, strict=False)):
        points[:, index] = prior.place(own)
    mean = np.append(weights @ points[:, : values.shape[1]], point[values.shape[1] :])
    covariance = (weights * (points - mean).T) @ (points - mean)
    notes = np.select([unknowns.is_off(mean), _is_wide(covariance)], [_ABSENT, NOT_FIXED], "")
    return Posterior(
        unknowns, mean, covariance, dict(zip(unknowns.names, map(str, notes), strict=True))
    )


def warnings_of(posterior: Posterior, parameters: list[str]) -> str:
    """On the model's parameters alone: a noise level of next to nothing is no fault."""
    named: dict[str, list[str]] = {}
    for name in parameters:
        kinds = [kind for kind in _SENTENCES if posterior.notes[name].startswith(kind)]
        if kinds:
            named.setdefault(kinds[0], []).append(name)
    return " ".join(_SENTENCES[kind].format(", ".join(names)) for kind, names in named.items())


def _draws(posterior: Posterior, centres: np.ndarray, seed: int) -> np.ndarray:
    """Gaussian about each optimum, and reflected at the ends of the priors.

    One without an interval is uniform on its prior, and keeps its rank correlations.
    """
    rng, sd = np.random.default_rng(seed), np.sqrt(np.diag(posterior.covariance))
    errors = rng.multivariate_normal(
        0 * sd, posterior.covariance, DRAWS, method="eigh", check_valid="ignore"
    )
    draws = centres[np.arange(DRAWS) % len(centres)] + errors * (sd > 0)
    uniform = np.where(sd > 0, ndtr(errors / np.where(sd > 0, sd, 1)), rng.random(errors.shape))
    reflected = np.where((draws < 0) | (draws > 1), np.abs((draws + 1) % 2 - 1), draws)
    return np.where(posterior.has_note(_WITHOUT_INTERVAL), uniform, reflected)


def table(posterior: Posterior, seed: int, factors: Mapping[str, float]) -> xr.Dataset:
    """On the axis `parameter`. Each value is multiplied by its entry in `factors`, if any."""
    unknowns, point = posterior.unknowns, posterior.point
    factor = np.array([factors.get(name, 1) for name in unknowns.names], float)
    sd = np.sqrt(np.diag(posterior.covariance))
    optima = np.array([point, *(other.point for other in posterior.others)])
    centres = optima[: 1 + posterior.ties]
    ends = np.array([centres.min(axis=0) - _Z * sd, centres.max(axis=0) + _Z * sd]).clip(0, 1)
    is_open = posterior.has_note(_WITHOUT_INTERVAL)
    low, high = factor * unknowns.at(np.where(is_open, [[0.0], [1.0]], ends))
    has_interval = np.where(is_open | (sd > 1e-12), 1, np.nan)
    has_estimate = np.where(posterior.has_note(_WITHOUT_ESTIMATE), np.nan, 1)
    spread = np.where(sd > 1e-12, sd, np.nan)
    draws = _draws(posterior, centres, seed) if sd.size else np.empty((DRAWS, 0))
    notes = np.array([posterior.notes[name] for name in unknowns.names], str)
    deficits = [0.0, *(other.deficit for other in posterior.others)]

    own = "each parameter's own"
    columns = {
        "estimate": (has_estimate * factor * unknowns.at(point), "estimate"),
        "sd": (
            has_estimate * factor * spread * _gradient(unknowns, point),
            "its standard deviation",
        ),
        "low": (has_interval * low, "lower end of its 95 % interval"),
        "high": (has_interval * high, "upper end of its 95 % interval"),
    }
    found = {name: ("parameter", one[0], about(one[1], own)) for name, one in columns.items()}
    correlation = posterior.covariance / np.outer(spread, spread)
    names = np.array(unknowns.names, str)
    return xr.Dataset(
        {
            **found,
            "note": ("parameter", notes, about("what limits it")),
            "correlation": (("parameter", "other"), correlation, about("correlation")),
            "draws": (
                ("draw", "parameter"),
                factor * unknowns.at(draws),
                about("draws from the posterior", own),
            ),
            "optima": (
                ("optimum", "parameter"),
                factor * unknowns.at(optima),
                about("where the starts ended, the best first", own),
            ),
            "optimum_deficit": (
                "optimum",
                deficits,
                about("log-likelihood below the best optimum's", "nat"),
            ),
        },
        {axis: (axis, names, about("parameter")) for axis in ("parameter", "other")},
    )
