"""Two NumPy inner layers to time the compiled kernel against. Both do all of its work."""

from functools import partial

import numpy as np

from fieldfilter.paper.nested.settings import Options
from fieldfilter.paper.nested.sir import Moments
from fieldfilter.paper.problem import Problem


class BlockedEnsembles:
    """Vectorised over the ensembles of a block, in place, with a BLAS product for W."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        particles: np.ndarray,
        dtype: type,
        block_bytes: int,
    ) -> None:
        self.problem, self.options, self.dtype = problem, options, np.dtype(dtype)
        self.particles: np.ndarray = particles.astype(dtype, order="C")
        self.log_weights = np.full(particles.shape[:2], -np.log(particles.shape[1]))
        self.spare = np.empty_like(self.particles), np.empty_like(self.log_weights)
        self.block = max(1, block_bytes // self.particles[0].nbytes)
        coupling = problem.field.step_ratio * problem.field.coupling.T
        self.coupling: np.ndarray = np.where(np.abs(coupling) < 1e-9, 0, coupling).astype(
            dtype, order="C"
        )

    def _moments(self, weights: np.ndarray, x: np.ndarray, work: np.ndarray) -> list[np.ndarray]:
        weights = np.where(weights < 1e-9, 0, weights).astype(self.dtype)[:, None]
        mean = (weights @ x)[:, 0]
        return [mean, ((weights @ np.square(x, out=work))[:, 0] - mean**2).clip(0)]

    def advance(
        self, frame: int, parents: np.ndarray, theta: np.ndarray, rng: np.random.Generator
    ) -> Moments:
        field, options, dtype = self.problem.field, self.options, self.dtype
        assert field.substeps == 1, "as at both of the paper's sizes"
        size, nodes = self.particles.shape[1:]
        phase = theta[:, 1:2] * field.r - theta[:, 2:] * (self.problem.time[frame] - field.step)
        drive = field.step_ratio * theta[:, :1] * np.cos(2 * np.pi * phase)
        # The logistic function is (1 + tanh) / 2; its constant half joins the drive.
        drive, coupling = (drive + self.coupling.sum(0) / 2).astype(dtype), self.coupling / 2
        y, gain = self.problem.y[frame].astype(dtype), self.problem.gain.astype(dtype)
        variance, moments = options.observation_noise**2, []
        for start in range(0, parents.size, self.block):
            block = slice(start, start + self.block)
            x, log_weights = self.particles[parents[block]], self.log_weights[parents[block]]
            work = x - field.model.threshold
            work *= field.model.slope / 2
            np.tanh(work, out=work)
            x *= 1 - field.step_ratio
            x += (work.reshape(-1, nodes) @ coupling).reshape(x.shape)
            x += drive[block, None]
            prior = self._moments(np.exp(log_weights), x, work)
            rng.standard_normal(out=work, dtype=dtype)  # type: ignore[call-overload]
            work *= options.process_noise
            x += work
            np.multiply(x, gain, out=work)
            work -= y
            log_weights -= np.einsum("nmj,nmj->nm", work, work) / (2 * variance)
            largest = log_weights.max(axis=1, keepdims=True)
            weights = np.exp(log_weights - largest)
            total = weights.sum(axis=1, keepdims=True)
            weights /= total
            log_total = largest + np.log(total)
            log_likelihood = log_total[:, 0] - nodes / 2 * np.log(2 * np.pi * variance)
            moments.append([log_likelihood, *prior, *self._moments(weights, x, work)])

            # Each ensemble's weights sum to one, so one search resamples the whole block.
            kept = np.arange(weights.size).reshape(weights.shape)
            points = (kept + rng.random(weights.shape)) / size
            drawn = np.searchsorted(weights.cumsum(), points).clip(kept[:, :1], kept[:, -1:])
            low = 1 / (weights**2).sum(axis=1, keepdims=True) <= options.resample_below * size
            rows = np.where(low, drawn, kept)
            x.reshape(-1, nodes).take(rows, axis=0, out=self.spare[0][block], mode="clip")
            self.spare[1][block] = np.where(low, -np.log(size), log_weights - log_total)
        (self.particles, self.log_weights), self.spare = (
            self.spare,
            (self.particles, self.log_weights),
        )
        return Moments(*map(np.concatenate, zip(*moments, strict=True)))


blocked_float32 = partial(BlockedEnsembles, dtype=np.float32, block_bytes=2**18)
plain_float64 = partial(BlockedEnsembles, dtype=np.float64, block_bytes=2**40)
