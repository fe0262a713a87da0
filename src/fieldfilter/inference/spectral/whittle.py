"""Whittle's likelihood: the sum over frequencies of log det S + trace(C / S), with a floor on both.

S is the periodogram that the linear model expects through the data's own tapers and gaps, so that
leakage and aliasing bias nothing (Sykulski and others, 2019). It poses as any other `Likelihood`:
its "innovations" are the whitened differences of C and S, and their derivatives give Fisher's
information. So the optimiser, the choice of the noise, the maps and the intervals are shared.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from fieldfilter.inference.filters.driver import Innovations
from fieldfilter.inference.fitting.likelihood import Derivatives, Likelihood
from fieldfilter.inference.linear import NEUTRAL, Linear, linearised
from fieldfilter.inference.spectral.cross_spectra import CrossSpectra
from fieldfilter.inference.state_space import StateSpace

_STEP = 1e-6  # of a prior's range


class Expected(NamedTuple):
    linear: Linear
    covariance: np.ndarray  # of the state
    spectrum: np.ndarray  # (band, channel, channel), with the floor


def _over_the_exposure(jacobian: np.ndarray, seconds: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean of exp(A s) over it, and the mean of (1 - s / seconds) exp(A s)."""
    size = len(jacobian)
    if not seconds:
        return np.eye(size), np.eye(size) / 2
    blocks = np.eye(3 * size, k=size)
    blocks[:size, :size] = seconds * jacobian
    _, mean, weighted = np.hsplit(expm(blocks)[:size], 3)
    return mean, weighted


def autocovariance(
    linear: Linear,
    covariance: np.ndarray,
    seen: np.ndarray,
    step: float,
    exposure: float,
    lags: int,
) -> np.ndarray:
    """(lag, channel, channel) of the frames, where `seen` is (channel, state)."""
    mean, weighted = _over_the_exposure(linear.jacobian, exposure * step)
    leap = expm(linear.jacobian * step)
    between = expm(linear.jacobian * step * (1 - exposure)) if exposure else leap
    later = seen @ mean
    while len(later) < lags * len(seen):  # each lag's rows, by doubling
        later = np.vstack([later, later @ leap])
        leap = leap @ leap
    later = later[: (lags - 1) * len(seen)] @ (between @ mean @ covariance @ seen.T)
    same = seen @ weighted @ covariance @ seen.T
    return np.vstack([same + same.T, later]).reshape(lags, len(seen), len(seen))


def _is_stable(linear: Linear) -> bool:
    rates = np.linalg.eigvals(linear.jacobian)
    return bool(rates.real.max() < -NEUTRAL * np.abs(rates).max())


def _is_positive(matrices: np.ndarray) -> bool:
    largest = np.abs(matrices).max()
    return bool(np.isfinite(largest) and np.linalg.eigvalsh(matrices).min() > 1e-13 * largest)


def _rows(matrices: np.ndarray) -> np.ndarray:
    """Hermitian matrices as real vectors that have the same inner products."""
    return (matrices.real + matrices.imag).reshape(*matrices.shape[:-2], -1)


@dataclass(frozen=True)
class Whittle(Likelihood):
    spectra: CrossSpectra = field(kw_only=True)

    @cached_property
    def observations(self) -> int:
        return int(2 * self.spectra.counts.sum() * self.spectra.channels.shape[1])

    @cached_property
    def to_channels(self) -> np.ndarray:
        return self.spectra.channels.T @ self.basis.observation_matrix

    @cached_property
    def on_device(self) -> tuple[StateSpace, np.ndarray]:
        space = self.space.with_noise_from([*self.space.equations.noise_names])
        return jax.device_put(space), self.basis.sensors.at_rest

    def expected(self, values: Mapping[str, Any], near: Linear | None = None) -> Expected | None:
        """`None` if the model has no stable rest there."""
        theta, (space, moment) = self.problem.theta(values), self.on_device
        start = near.rest if near else self.problem.probe(theta, self.space_at(values, 1)).start
        linear = linearised(space, theta, moment, start)
        if linear is None or (near is None and not _is_stable(linear)):
            return None
        root, windows = linear.noise_root, self.spectra.lag_windows
        covariance = solve_continuous_lyapunov(linear.jacobian, -root @ root.T)
        seen, step = self.to_channels @ linear.observation, self.basis.sensors.frame_step
        lagged = autocovariance(linear, covariance, seen, step, theta["exposure"], windows.shape[1])
        half = np.tensordot(windows.real, lagged, 1) + 1j * np.tensordot(windows.imag, lagged, 1)
        floor = self.spectra.floor_variance * np.eye(len(seen))
        return Expected(
            linear, covariance, half + half.conj().mT + self.white(theta, linear) + floor
        )

    def white(self, theta: Mapping[str, Any], linear: Linear) -> np.ndarray:
        """The covariance of the channels' noise that does not outlast a frame."""
        shared = self.to_channels @ linear.blur @ self.to_channels.T
        return shared + theta["observation_noise"] ** 2 * np.eye(len(shared))

    def _whitening(self, values: Mapping[str, Any]) -> tuple[Expected, np.ndarray] | None:
        """With the inverse of the spectrum's Cholesky factor. Only the latest is remembered."""
        key = tuple(values.values())
        if self._memo.get(("whitening",), [None])[0] != key:
            expected, found = self.expected(values), None
            if expected and _is_positive(expected.spectrum):
                found = expected, np.linalg.inv(np.linalg.cholesky(expected.spectrum))
            self._memo["whitening",] = key, found
        return self._memo["whitening",][1]

    def _whitened(self, whitening: np.ndarray, differences: np.ndarray) -> np.ndarray:
        whitened = whitening @ differences @ whitening.conj().mT
        return _rows(whitened) * np.sqrt(self.spectra.counts)[:, None]

    def residuals(self, values: Mapping[str, Any], periodograms: np.ndarray) -> np.ndarray:
        """(..., band, entry), of any periodograms (..., band, channel, channel)."""
        found = self._whitening(values)
        if found is None:
            return np.full_like(_rows(periodograms), np.nan)
        floor = self.spectra.floor_variance * np.eye(periodograms.shape[-1])
        return self._whitened(found[1], periodograms + floor - found[0].spectrum)

    def innovations_of(
        self, values: Mapping[str, Any], substeps: int | None = None, rest: np.ndarray | None = None
    ) -> Innovations:
        residuals = self.residuals(values, self.spectra.by_stretch.sum(axis=0))
        found, counts = self._whitening(values), self.spectra.counts
        log_scales = np.zeros(residuals.shape)
        if found:  # so that `log_likelihood` gives Whittle's
            size = found[1].shape[1]
            traces = residuals[:, :: size + 1].sum(axis=1) * np.sqrt(counts)
            determinants = -2 * np.log(found[1].diagonal(axis1=1, axis2=2).real).sum(axis=1)
            log_scales[:, 0] = counts * determinants + traces - (residuals**2).sum(axis=1) / 2
        return self.with_map_priors(Innovations(residuals, log_scales), values)

    def _derivative(self, point: np.ndarray, index: int) -> tuple[np.ndarray, np.ndarray, float]:
        values, shape = self.unknowns.values(point), self.innovations(point).whitened.shape
        found, beside = self._whitening(values), point.copy()
        step = np.copysign(_STEP, 0.5 - point[index])
        beside[index] += step
        moved = self.unknowns.values(beside)
        there = found and self.expected(moved, found[0].linear)
        if not (found and there):
            return np.zeros(shape), np.zeros(shape), 0
        change = self._whitened(found[1], found[0].spectrum - there.spectrum)
        after, before = (
            self.with_map_priors(Innovations(own, own), at).whitened
            for own, at in ((change, moved), (0 * change, values))
        )
        return (after - before) / step, np.zeros(shape), _STEP

    def scores_by_stretch(self, point: np.ndarray, derivatives: Derivatives) -> np.ndarray:
        shares = self.spectra.shares[:, None, None]
        each = self.residuals(
            self.unknowns.values(point), self.spectra.by_stretch / shares[..., None]
        )
        each -= (shares * each).sum(axis=0)
        return -np.tensordot(
            derivatives.whitened[:, -each.shape[1] :], shares * each, ([1, 2], [1, 2])
        )

    def fittable(self, with_late: bool = True) -> np.ndarray:
        """Each start is cheap, so no unknown waits for the others."""
        return super().fittable()

    def nonlinearity(self, point: np.ndarray) -> float:
        """Its model is linear by construction."""
        return 0
