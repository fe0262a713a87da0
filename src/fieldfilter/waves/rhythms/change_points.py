"""Average a noisy vector over time, between the jumps that it makes.

This is a product-partition model (Barry and Hartigan). The vector is constant for a stretch, and
then drawn anew. Summing over all ways to cut the recording gives each stretch its probability,
and each sample the mixture of the stretches that hold it. The rate of jumps is chosen by
evidence, so a steady wave is averaged for long, and a fickle one is followed cycle by cycle.
"""

from typing import NamedTuple

import numpy as np

from fieldfilter.base.compilation import compiled

_LONGEST = 128  # samples in a stretch
_BLOCK = 1024  # samples that share one rate of jumps
_LEAST_SPREAD = 0.5  # of the noise's variance
_NEGLIGIBLE = -60  # nats. Underflow is slow.
_UNFELT = -16  # nats: such a share changes no sum in single precision
_RATES = np.array([1e-3, 1e-2, 0.04, 0.12, 0.35])  # jumps for each sample


class Pooled(NamedTuple):
    mean: np.ndarray  # (sample, axis)
    covariance: np.ndarray  # (sample, axis, axis)
    log_evidence: float


class _Stretches(NamedTuple):
    """Indexed by a stretch's last sample and its length less one, after any leading axes."""

    log_evidence: np.ndarray
    mean: np.ndarray  # (axis, last, length)
    covariance: np.ndarray  # (axis, axis, last, length)


def _stretch_sums(values: np.ndarray) -> np.ndarray:
    """(..., sample) -> (..., last, length). Stretches that would start too early are cut short."""
    before = np.zeros((*values.shape[:-1], _LONGEST))
    sums = np.concatenate([before, np.cumsum(values, axis=-1)], axis=-1)
    earlier = np.lib.stride_tricks.sliding_window_view(sums[..., :-1], _LONGEST, axis=-1)
    return sums[..., _LONGEST:, None] - earlier[..., ::-1]


def _inverse(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """And the determinant, of symmetric 1 x 1 or 2 x 2 matrices on the two leading axes."""
    if len(matrix) == 1:
        return 1 / matrix, matrix[0, 0]
    (a, b), (_, d) = matrix
    determinant = a * d - b**2
    return np.array([[d, -b], [-b, a]]) / determinant, determinant


def _stretches(values: np.ndarray, precision: np.ndarray) -> _Stretches:
    """Of values whose prior is the standard normal."""
    pulls = np.einsum("sij,sj->is", precision, values)
    pull = _stretch_sums(pulls)
    identity = np.eye(values.shape[1])[..., None, None]
    covariance, determinant = _inverse(identity + _stretch_sums(precision.transpose(1, 2, 0)))
    mean = (covariance * pull).sum(axis=1)
    misfit = _stretch_sums((pulls * values.T).sum(axis=0)) - (mean * pull).sum(axis=0)
    return _Stretches(-0.5 * (misfit + np.log(determinant)), mean, covariance)


def _log_prior(rate: float) -> np.ndarray:
    """(length,): of a stretch, with the jump that ends it. The longest must end."""
    lengths = np.arange(_LONGEST)
    return np.where(lengths < _LONGEST - 1, np.log(rate), 0) + np.log1p(-rate) * lengths


@compiled()
def _forward(log_weights: np.ndarray) -> np.ndarray:
    """(1 + sample,): the log probability of the first n samples, and of a jump after them."""
    ended = np.zeros(len(log_weights) + 1)
    ways = np.empty(_LONGEST)
    for last in range(len(log_weights)):
        lengths = min(last + 1, _LONGEST)
        top = -np.inf
        for length in range(lengths):
            ways[length] = ended[last - length] + log_weights[last, length]
            top = max(top, ways[length])
        total = 0.0
        for length in range(lengths):
            if ways[length] - top > _UNFELT:
                total += np.exp(np.float32(ways[length] - top))
        ended[last + 1] = top + np.log(total)
    return ended


def _sum_over_stretches(terms: np.ndarray) -> np.ndarray:
    """(..., last, length) -> (..., sample): the sum over the stretches that hold each sample."""
    samples = terms.shape[-2]
    reaching_back = np.cumsum(terms[..., ::-1], axis=-1)[..., ::-1]
    total = np.zeros(terms.shape[:-1])
    for back in range(min(_LONGEST, samples)):
        total[..., : samples - back] += reaching_back[..., back:, back]
    return total


def _pool_standardised(values: np.ndarray, precision: np.ndarray) -> Pooled:
    stretches = _stretches(values, precision)
    forward = np.array([_forward(stretches.log_evidence + _log_prior(rate)) for rate in _RATES])
    best = forward[:, -1].argmax()
    log_prior = _log_prior(_RATES[best])
    last, length = np.indices(stretches.log_evidence.shape)
    first = last - length
    # The same stretches, seen from the other end.
    mirrored = stretches.log_evidence[np.minimum(len(values) - 1 - first, len(values) - 1), length]
    backward = _forward(mirrored + log_prior)[::-1]

    log_weight = (
        forward[best, first.clip(0)] + log_prior + stretches.log_evidence + backward[last + 1]
    )
    weight = np.exp(
        np.where(first >= 0, log_weight - forward[best, -1], -np.inf).clip(_NEGLIGIBLE, 1)
    )
    total = _sum_over_stretches(weight)
    mean = _sum_over_stretches(weight * stretches.mean) / total
    square = stretches.covariance + stretches.mean[:, None] * stretches.mean
    covariance = _sum_over_stretches(weight * square) / total - mean[:, None] * mean
    return Pooled(mean.T, covariance.transpose(2, 0, 1), float(forward[best, -1]))


def _pool_block(values: np.ndarray, precision: np.ndarray, oversampling: float) -> Pooled:
    """The prior of each stretch is the scatter of the block's values, less their noise."""
    weights = np.trace(precision, axis1=1, axis2=2)
    if not weights.any():
        return Pooled(values, np.full(precision.shape, np.nan), 0.0)
    weights = np.minimum(weights, np.median(weights[weights > 0]))
    centre = np.average(values, axis=0, weights=weights)
    scatter = np.atleast_2d(np.cov(values.T, aweights=weights, bias=True))
    noise = np.linalg.inv(precision.sum(axis=0) / np.count_nonzero(weights)) / oversampling
    noise_root = np.linalg.cholesky(noise)
    whitened = np.linalg.solve(noise_root, np.linalg.solve(noise_root, scatter).T)
    sizes, directions = np.linalg.eigh(whitened)
    root = noise_root @ directions * np.sqrt(np.maximum(sizes - 1, _LEAST_SPREAD))
    pooled = _pool_standardised(
        np.linalg.solve(root, (values - centre).T).T, root.T @ precision @ root
    )
    return Pooled(
        centre + pooled.mean @ root.T, root @ pooled.covariance @ root.T, pooled.log_evidence
    )


def pool(values: np.ndarray, precision: np.ndarray, oversampling: float) -> Pooled:
    """`values` is (sample, axis). One that says nothing has no precision.

    So many samples as `oversampling` share one error, and so each counts for that much less.
    """
    precision = precision / oversampling
    mean = np.empty_like(values)
    covariance = np.empty_like(precision)
    log_evidence = 0.0
    for start in range(0, len(values), _BLOCK):
        first = max(0, start - _LONGEST)
        with_margins = slice(first, start + _BLOCK + _LONGEST)
        own = slice(start - first, start - first + _BLOCK)
        block = _pool_block(values[with_margins], precision[with_margins], oversampling)
        mean[start : start + _BLOCK] = block.mean[own]
        covariance[start : start + _BLOCK] = block.covariance[own]
        log_evidence += block.log_evidence
    return Pooled(mean, covariance, log_evidence)
