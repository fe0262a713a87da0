"""The checks of a fit: its innovations, its optima, and the parameters that trade off."""

from functools import partial
from itertools import combinations, pairwise
from typing import Any

import jax
import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from fieldfilter.base.storage import about, attributes, provenance
from fieldfilter.base.trials import end_to_end
from fieldfilter.inference.filters.driver import Record
from fieldfilter.inference.fitted import FittedModel
from fieldfilter.inference.record import FitRecord
from fieldfilter.inference.stability import stability_of
from fieldfilter.inference.tracks import Tracks
from fieldfilter.models.model import ModelFunction

_LAGS = 10
_DISTANCES = 8
_QUANTILES = 41
_MOST_FRAMES = 2000
_TRADES_OFF = 0.9  # a correlation


def keep_for_checks(tracks: Tracks, block: int, record: Record) -> None:
    tracks.put("whitened", block, record.innovations.whitened)
    tracks.put("forecast_covariance", block, np.nanmean(record.forecast.covariance, 0)[None], float)


def _mean(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


def _of_innovations(whitened: np.ndarray) -> dict[str, tuple]:
    """If the model holds, they are independent and standard normal. NaN marks what was not seen."""
    known, lags = whitened[~np.isnan(whitened)], np.arange(1, _LAGS + 1)
    power = _mean(known**2)
    correlations = [_mean(whitened[lag:] * whitened[:-lag]) / power for lag in lags]
    farthest = stats.norm.isf(1 / max(known.size, 3))
    normal = np.linspace(-farthest, farthest, _QUANTILES)
    quantiles = np.quantile(known, stats.norm.cdf(normal)) if known.size else np.nan * normal
    return {
        "innovation_size": ((), np.sqrt(power), about("RMS of the innovations; ideally 1")),
        "innovation_kurtosis": ((), _mean(known**4) / power**2, about("their kurtosis; ideally 3")),
        "innovation_quantile": ("normal", quantiles, about("their quantiles")),
        "normal": ("normal", normal, about("quantile of the standard normal distribution")),
        "time_correlation": ("lag", correlations, about("their autocorrelation; ideally 0")),
        "time_correlation_sd": ((), max(known.size, 1) ** -0.5, about("its standard error")),
        "lag": ("lag", lags, about("lag", "frame")),
    }


def _in_space(tracks: Tracks, frames: slice, unresolved_noise: float) -> dict[str, tuple]:
    """Neighbouring sensors' forecast errors are correlated, and the model says by how much."""
    probes, matrix = tracks.probes, tracks.as_read[tracks.probes]
    errors = tracks.sensors.read(frames)[:, probes] - tracks.get("forecast")[frames] @ matrix.T
    is_seen, errors = np.isfinite(errors).astype(float), np.nan_to_num(errors)
    counts = is_seen.T @ is_seen
    covariances = tracks.journal.arrays["forecast_covariance"]
    expected = matrix @ np.median(covariances[len(covariances) // 2 :], axis=0) @ matrix.T
    # Within the modes the white noise has one level, and beyond them another.
    within = tracks.as_read[probes] @ np.linalg.pinv(tracks.as_read)[:, probes]
    beyond = np.eye(probes.size) - within - tracks.sensors.has_reference / len(tracks.as_read)
    expected += (
        float(tracks.theta["observation_noise"]) ** 2 * within + unresolved_noise**2 * beyond
    )

    places = tracks.sensors.places[probes]
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    edges = np.linspace(0, distances.max() / 2, _DISTANCES + 1)
    rings = [(distances > near) & (distances <= far) for near, far in pairwise(edges)]
    rings = [ring for ring in rings if counts[ring].any()]

    def by_distance(sums: np.ndarray) -> list[float]:
        variance = np.trace(sums) / np.trace(counts)
        return [sums[ring].sum() / counts[ring].sum() / variance for ring in rings]

    return {
        "space_correlation": (
            "distance",
            by_distance(errors.T @ errors),
            about("correlation of two sensors' forecast errors"),
        ),
        "expected_space_correlation": (
            "distance",
            by_distance(expected * counts),
            about("the same, as the model expects it"),
        ),
        "distance": (
            "distance",
            [distances[ring].mean() for ring in rings],
            about("distance", "mm"),
        ),
    }


def _trade_offs(run: xr.Dataset) -> dict[str, tuple]:
    names = run.attrs["inferred"].split()
    pairs = {
        f"{one} and {other}": float(run.correlation.sel(parameter=one, other=other))
        for one, other in combinations(names, 2)
    }
    strong = sorted(
        (pair for pair in pairs if abs(pairs[pair]) > _TRADES_OFF),
        key=lambda pair: -abs(pairs[pair]),
    )
    return {
        "trade_off": (
            "pair",
            np.array([pairs[pair] for pair in strong]),
            about("correlation of two parameters"),
        ),
        "pair": ("pair", np.array(strong, str), about("parameters that trade off")),
    }


def checks_of(fit: FittedModel, tracks: Tracks, first: int) -> xr.Dataset:
    """From the frame `first` on, of tracks that were filtered with `keep_for_checks`."""
    run, frames = fit.run, slice(first, first + _MOST_FRAMES)
    whitened = tracks.get("whitened")[frames].astype(float)
    found = _of_innovations(np.where(whitened == 0, np.nan, whitened))
    found |= _in_space(tracks, frames, FitRecord.of(run).unresolved[0]) | _trade_offs(run)
    kept = [
        name for name in ("optima", "optimum_deficit", "estimate", "low", "high") if name in run
    ]
    checks = xr.Dataset(found).merge(run[kept].sel(parameter=run.attrs["inferred"].split()))
    ending = ("model", "filter", "converged", "starts_tried", "confirmed", "priors", "warnings")
    facts = {name: run.attrs[name] for name in ending if name in run.attrs}
    stability = stability_of(run, tracks, fit.typical_values)
    return checks.merge(stability).assign_attrs(
        provenance(run) | attributes(facts | stability.attrs)
    )


def checks_table(checks: xr.Dataset) -> pd.DataFrame:
    """One row, for the workflow."""

    def largest(values: xr.DataArray) -> float:
        return max(values.values, key=abs, default=np.nan)

    row = {
        name: checks.attrs.get(name)
        for name in ("filter", "converged", "starts_tried", "confirmed", "regime", "regime_shares")
    }
    row |= {
        "optima": checks.sizes.get("optimum", 1),
        "innovation_size": float(checks.innovation_size),
        "innovation_kurtosis": float(checks.innovation_kurtosis),
        "time_correlation": largest(checks.time_correlation),
        "space_correlation_error": largest(
            checks.space_correlation - checks.expected_space_correlation
        ),
        "trade_offs": "; ".join(checks.pair.values),
        "rest": ", ".join(f"{name} = {one:.3g}" for name, one in checks.rest.to_series().items()),
    }
    return pd.DataFrame([row])


def dispersion_table(checks: xr.Dataset) -> pd.DataFrame:
    names = [name for name in checks if checks[name].dims == ("wavelength",)]
    return checks[names].to_dataframe()[names].reset_index()


def diagnose(
    run: xr.Dataset,
    observed: xr.DataArray,
    *,
    model: str | ModelFunction | None = None,
    **values: Any,
) -> xr.Dataset:
    """Check a fit: its held-out innovations, its optima, what trades off, and its stability.

    Parameters
    ----------
    run
        A result of `estimate` with a fitted model.
    observed
        The recording that was fitted, or another one.
    model
        For a result of a model of your own, that model.
    **values
        Any value that the result could not store, such as a function.

    Returns
    -------
    A Dataset for `plot`. docs/models.md lists its variables.
    """
    with jax.enable_x64():
        fit = FittedModel.of(run, model, values)
        tracks = fit.tracks(end_to_end(observed))
        tracks.filter_forwards(partial(keep_for_checks, tracks))
        return checks_of(fit, tracks, tracks.frames // 2)
