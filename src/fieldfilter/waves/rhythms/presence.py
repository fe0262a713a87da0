"""When a rhythm is there: a hidden Markov model of its power.

In one state there is only noise. In each of the others the rhythm is there too, four times as
strong as in the one before. Now and then the state is drawn anew, and how often each is drawn is
fitted (Baum and Welch). So a steady rhythm is present throughout, however weak it is, and a rare
burst must stand well clear of the noise.
"""

import numpy as np
from scipy import linalg, ndimage

from fieldfilter.base.compilation import compiled
from fieldfilter.waves.rhythms.bands import Field, cautious, leading_filters
from fieldfilter.waves.shared.peak_search import LEAST_CYCLES

LEAST_COVERAGE = 0.4  # of the frames about a sample; with fewer, it is mostly a filled gap
_FILTERS = 4  # a wave that changes its direction needs several
_WEAKEST = 3  # signal over noise: the noise's own level is known only to a factor of two
_STEP = 4.0  # in power, from each state to the next
_FAINT = 0.1  # of a strong rhythm's mean power: less, and near the noise, is likelier to be noise
_DWELL = 10  # independent samples between draws
_ROUNDS = 6  # of the fit, after which the shares hardly change
_SURE = 0.99  # a burst must be this certain somewhere, since a night offers many chances
_LATER = 2  # cycles
_RINGING = 0.06  # of a burst's power: the band-pass smears so much into the time beside it


@compiled()
def state_probabilities(likelihood: np.ndarray, shares: np.ndarray, redraw: float) -> np.ndarray:
    """(sample, state), by the forward-backward algorithm."""
    samples, states = likelihood.shape
    probability = np.empty_like(likelihood)
    ahead = shares.copy()
    for sample in range(samples):
        probability[sample] = ahead * likelihood[sample]
        probability[sample] /= probability[sample].sum()
        ahead = (1 - redraw) * probability[sample] + redraw * shares
    behind = np.ones(states)
    for sample in range(samples - 1, -1, -1):
        probability[sample] *= behind
        probability[sample] /= probability[sample].sum()
        behind *= likelihood[sample]
        behind = (1 - redraw) * behind / (shares * behind).sum() + redraw
    return probability


def _powers(field: Field) -> np.ndarray:
    """(sample, component): independent components whose noise has the power 1, strongest last."""
    of_modes = cautious(field.noise)
    filters = leading_filters(field.values, of_modes, _FILTERS)
    filtered = field.values @ filters
    noise = filters.T @ of_modes @ filters.conj()
    noise += 1e-9 * np.trace(noise).real * np.eye(len(noise))
    _, directions = linalg.eigh(filtered.T @ filtered.conj(), noise)
    return np.abs(filtered @ directions.conj()) ** 2


def _without_ringing(is_present: np.ndarray, power: np.ndarray, oversampling: float) -> np.ndarray:
    """Each burst's ends are cut back to where it has a quarter of the amplitude near them."""
    nearby = ndimage.maximum_filter1d(power, 2 * round(2 * oversampling) + 1)
    is_faint = power < _RINGING * nearby
    return ~ndimage.binary_propagation(~is_present, mask=~is_present | is_faint)


def _without_spikes(powers: np.ndarray, field: Field) -> np.ndarray:
    """A spike, such as the heart's in an EEG, passes any band. It is over within a cycle or two."""
    reach = round(LEAST_CYCLES / 2 / field.carrier / field.time[1])
    return np.minimum(powers, _STEP * ndimage.median_filter(powers, (1 + 2 * reach, 1)))


def recurrence(field: Field) -> float:
    """How much of the power above the noise is there again two cycles later.

    It is 1 for a steady rhythm, a half for one that waxes and wanes at random, and near 0 for
    lone waves.
    """
    excess = _powers(field)[:, -1] - 1
    lag = round(_LATER / field.carrier / field.time[1])
    return float(excess[lag:] @ excess[: max(0, excess.size - lag)] / (excess @ excess))


def is_present(field: Field, must_last: bool = False) -> np.ndarray:
    """(sample,)"""
    powers = _without_spikes(_powers(field), field) if must_last else _powers(field)
    # The strongest components of mere noise reach the edge of Marchenko and Pastur's law.
    modes_per_sample = field.values.shape[1] * field.oversampling / len(powers)
    excess = (powers.mean(axis=0) - (1 + np.sqrt(modes_per_sample)) ** 2).clip(0)
    excess[-1] = max(powers[:, -1].mean() - 1, 1e-9)
    weakest = np.clip(_FAINT * excess[-1], _WEAKEST, _STEP * _WEAKEST)
    rungs = 2 + int(np.log(max(powers[:, -1].max() / weakest, 1)) / np.log(_STEP))
    levels = np.append(0, weakest * _STEP ** np.arange(rungs))
    variances = 1 + np.outer(levels, excess / excess[-1])  # (state, component)
    is_recorded = field.coverage > LEAST_COVERAGE
    log_likelihood = -(powers @ (1 / variances.T) + np.log(variances).sum(axis=1))
    log_likelihood *= is_recorded[:, None] / field.oversampling
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))

    shares = np.full(levels.size, 1 / levels.size)
    for _ in range(_ROUNDS):
        probability = state_probabilities(likelihood, shares, 1 / (_DWELL * field.oversampling))
        shares = probability.mean(axis=0) + 1e-9
    chance = (1 - probability[:, 0]) * is_recorded
    found = ndimage.binary_propagation(chance > _SURE, mask=chance > 0.5)
    return _without_ringing(found, powers[:, -1], field.oversampling)
