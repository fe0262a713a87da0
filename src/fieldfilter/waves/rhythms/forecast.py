"""How well the modes foretell the next frame, beside two naive forecasts.

All is fitted on the first half, the modes too, and judged on the second. Each mode is regressed on
its own past and on the last frames of the leading modes, which is how a travelling wave shows.
What the modes leave out gets one AR(2). The squared errors of a regression follow from sums of
products, so one pass over the recording is enough.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fieldfilter.base.autoregression import ar2_terms, error_weights
from fieldfilter.waves.shared.modes import Modes, Sample, find_modes, site_values

_LONGEST_PAST = 12  # frames
_LEADING = 8  # modes, whose last two frames all modes may use
_FRAMES_PER_WEIGHT = 15  # fewer would overfit the first half


class Skill(NamedTuple):
    """RMS errors of one-step forecasts."""

    forecast: float = np.nan
    persistence: float = np.nan
    ar2: float = np.nan


class _Products:
    """Sums over one half. In each matrix, row 0 is the frame to be foretold."""

    def __init__(self, sites: int, modes: int, past: int, leading: int) -> None:
        self.past = past
        self.leading = leading
        self.frames = 0
        self.of_sites = np.zeros((sites, 3, 3))
        self.of_modes = np.zeros((modes, 1 + past + 2 * leading, 1 + past + 2 * leading))

    def add(self, values: np.ndarray, courses: np.ndarray, rows: np.ndarray) -> None:
        """`values` is (frame, site), `courses` (mode, frame), and `rows` the frames foretold."""
        self.frames += rows.size
        terms = ar2_terms(values[rows[0] - 2 : rows[-1] + 1])
        if rows.size < len(terms[0]):
            terms = [term[rows - rows[0]] for term in terms]
        for i, j in zip(*np.triu_indices(3), strict=True):
            self.of_sites[:, i, j] += np.einsum("ts,ts->s", terms[i], terms[j])
            self.of_sites[:, j, i] = self.of_sites[:, i, j]
        lags = rows - np.arange(self.past + 1)[:, None]
        terms_of_mode = np.empty((self.of_modes.shape[-1], rows.size))
        own, shared = np.split(terms_of_mode, [1 + self.past])
        shared[:] = courses[: self.leading, lags[1:3]].reshape(-1, rows.size)
        changes = np.diff(courses, prepend=0)
        for mode, course in enumerate(courses):
            own[0] = changes[mode, rows]
            own[1] = course[rows - 1]
            own[2:] = changes[mode].take(lags[1:-1])
            self.of_modes[mode] += terms_of_mode @ terms_of_mode.T

    @property
    def of_the_rest(self) -> np.ndarray:
        """(1, 3, 3): for all that the modes leave out."""
        return (self.of_sites.sum(axis=0) - self.of_modes[:, :3, :3].sum(axis=0))[None]


def _squared_errors(weights: np.ndarray, products: np.ndarray) -> np.ndarray:
    return np.einsum("si,sij,sj->s", weights, products, weights)


def _errors_of_modes(first: _Products, second: _Products) -> np.ndarray:
    """Each mode takes as many of its terms as the Bayesian information criterion allows."""
    own = [np.arange(1 + past) for past in {2, max(2, first.past // 2), first.past}]
    shared = np.arange(1 + first.past, first.of_modes.shape[-1])
    criteria = []
    errors = []
    for terms in own + [np.append(terms, shared) for terms in own]:
        fitted, judged = (half.of_modes[:, terms[:, None], terms] for half in (first, second))
        weights = error_weights(fitted)
        misfit = np.log(_squared_errors(weights, fitted).clip(1e-30))
        criteria.append(first.frames * misfit + np.log(first.frames) * terms.size)
        errors.append(_squared_errors(weights, judged))
    return np.choose(np.argmin(criteria, axis=0), errors)


def forecast_skill(recording: xr.DataArray, sample: Sample, modes: Modes, missing: float) -> Skill:
    """`modes` only fill missing sites in. `missing` is the share of frames that are missing."""
    half = recording.shape[0] // 2
    if half < 2 * _FRAMES_PER_WEIGHT:
        return Skill()
    shapes = find_modes(sample.values[sample.frames < half]).shapes
    shapes = shapes[:, : max(2, half // _FRAMES_PER_WEIGHT)]
    sites, count = shapes.shape
    # A forecast needs its whole past, so many gaps call for a short one.
    past = int(np.clip(min(half / _FRAMES_PER_WEIGHT, 0.7 / (missing + 1e-9)), 2, _LONGEST_PAST))
    first, second = (_Products(sites, count, past, min(_LEADING, count)) for _ in range(2))
    earlier = np.zeros((past, sites), np.float32)
    was_missing = np.ones(past, bool)
    for span, new_values, is_missing in site_values(recording, sample, modes):
        values = np.concatenate([earlier, new_values])
        gaps = np.concatenate([was_missing, is_missing])
        is_whole = ~np.lib.stride_tricks.sliding_window_view(gaps, past + 1).any(axis=1)
        is_early = np.arange(span.start, span.stop) < half
        courses = (values @ shapes).T.astype(float, order="C")
        for products, is_used in (first, is_whole & is_early), (second, is_whole & ~is_early):
            if is_used.any():
                products.add(values, courses, past + np.flatnonzero(is_used))
        earlier = values[-past:]
        was_missing = gaps[-past:]
    if min(first.frames, second.frames) < 10:
        return Skill()

    squares = _errors_of_modes(first, second).sum()
    if sites > count:
        squares += _squared_errors(error_weights(first.of_the_rest), second.of_the_rest).sum()

    def rms(total: float) -> float:
        return sample.scale * float(np.sqrt(max(total, 0) / second.frames / sites))

    return Skill(
        forecast=rms(squares),
        persistence=rms(second.of_sites[:, 0, 0].sum()),
        ar2=rms(_squared_errors(error_weights(first.of_sites), second.of_sites).sum()),
    )
