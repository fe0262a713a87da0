"""Which clusters are waves: a cluster-mass test against simulated Gaussian noise.

The noise has the patches' correlation, and goes through the same filter, scaling and linking. There
are waves if the largest clusters outnumber those of noise beyond chance. They are then taken from
the largest down, for as long as the false discovery rate allows (Benjamini and Hochberg).
"""

import numpy as np
from scipy import stats

from fieldfilter.waves.fronts.clusters import LOWEST_PEAK
from fieldfilter.waves.fronts.noise import moderated, robust_level, without_drift
from fieldfilter.waves.fronts.settings import FALSE_DISCOVERY_RATE
from fieldfilter.waves.fronts.wavelets import Wavelet

_MARGIN = 4  # on the number of clusters that noise gives, since real noise is not quite Gaussian
_SIMULATED_PERIODS = 1500
_LONGEST_RUN = 250  # periods; the noise level of a longer one is as good as known
_TAIL = 40  # the largest simulated clusters, which larger ones are extrapolated from


def spatial_mixing(scores: np.ndarray) -> np.ndarray:
    """(patch, patch): turns independent noise into noise with the correlation of `scores`.

    The waves themselves must count little. So the principal directions come from frames with
    Huber's weights, and the size of each from its median absolute deviation.
    """
    frames = np.nan_to_num(scores[:, :: 1 + scores.shape[1] // 5000]).astype(float)
    sizes = np.linalg.norm(frames, axis=0) + 1e-12
    weighted = frames * np.minimum(1, np.median(sizes) / sizes)
    _, directions = np.linalg.eigh(weighted @ weighted.T)
    mixing = directions * robust_level(directions.T @ frames)
    return (mixing / np.linalg.norm(mixing, axis=1, keepdims=True)).astype(np.float32)


def simulated_scores(scores: np.ndarray, wavelet: Wavelet, is_measured: bool) -> np.ndarray:
    """(patch, sample): what noise like that of `scores` gives, in runs as long as the recording.

    Where the noise level `is_measured`, each run measures its own, with the same error.
    """
    patches, samples = scores.shape
    period = wavelet.period / wavelet.block
    length = min(samples, round(_LONGEST_RUN * period))
    runs = int(np.ceil(_SIMULATED_PERIODS * period / length))
    white = np.random.default_rng(0).standard_normal((runs, patches, length), np.float32)
    responses = wavelet.response(spatial_mixing(scores) @ white)
    if wavelet.shape == "onset":
        responses = without_drift(responses, is_measured)
    if is_measured:
        for run in responses:
            run /= moderated(robust_level(run), np.ones(patches), length / period)[:, None]
    else:
        responses /= np.linalg.norm(wavelet.taps)
    responses[..., [0, -1]] = np.nan  # so that no peak lies where two runs meet
    return np.hstack(list(responses))


def count_above(mass: np.ndarray, simulated: np.ndarray, patches: int) -> np.ndarray:
    """For each `mass`, how many of the `simulated` ones are as large. It may be a fraction."""
    offset = LOWEST_PEAK * patches  # which a mass leaves out of the heights
    simulated = np.sort(np.append(simulated, np.zeros(_TAIL + 1)))
    threshold = simulated[-_TAIL - 1]
    tail = simulated[-_TAIL:]

    def beyond(masses: np.ndarray) -> np.ndarray:
        """A Gaussian tail is exponential in the square of the summed heights."""
        return (masses + offset) ** 2 - (threshold + offset) ** 2

    decay = beyond(tail).sum() / max(1, np.count_nonzero(tail)) + 1e-9
    extrapolated = _TAIL * np.exp(-beyond(mass).clip(0) / decay)
    counted = simulated.size - np.searchsorted(simulated, mass)
    return np.where(mass > threshold, np.maximum(extrapolated, counted), counted)


def mass_exceeded(count: float, simulated: np.ndarray, patches: int) -> float:
    """By `count` of the `simulated` masses."""
    masses = np.linspace(0, 2 * simulated.max(initial=1), 400)
    return float(masses[count_above(masses, simulated, patches) > count].max(initial=0))


def quiet_share(scores: np.ndarray, simulated: np.ndarray) -> float:
    """Of the time, after Storey: twice the share in which the field is below the noise's median."""

    def power(values: np.ndarray) -> np.ndarray:
        return np.nanmean(values[:, ~np.isnan(values).all(axis=0)] ** 2, axis=0)

    return float(np.clip(2 * np.mean(power(scores) < np.median(power(simulated))), 0.1, 1))


def significant(mass: np.ndarray, expected: np.ndarray, quiet: float, level: float) -> np.ndarray:
    """The places of the clusters that are waves. Noise gives the `expected` number as large.

    `level` is the chance that noise alone gives any wave.
    """
    order = np.argsort(-mass)
    rank = np.arange(1, mass.size + 1)
    expected = expected[order]
    chance = stats.poisson.sf(rank - 1, np.where(rank > 1, _MARGIN, 1) * expected)
    if not (chance < level).any():
        return order[:0]
    is_allowed = quiet * expected <= FALSE_DISCOVERY_RATE * rank
    return order[: rank[is_allowed].max(initial=0)]
