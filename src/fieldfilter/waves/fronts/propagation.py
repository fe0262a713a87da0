"""What one wave's surface says: its pattern, direction, speed and origin."""

import math
from typing import NamedTuple

import numpy as np

from fieldfilter.waves.fronts.detection import Detection
from fieldfilter.waves.fronts.origins import find_origin
from fieldfilter.waves.fronts.patches import Patches
from fieldfilter.waves.fronts.settings import PLANAR
from fieldfilter.waves.fronts.surface import Shapes, Surface
from fieldfilter.waves.fronts.timing import Timed

_MODEL_ERROR = 0.015  # of a speed: a median over sites is not the mean that has the band
_FEWEST_TORN = 4  # pairs of patches
_TURNING = 0.7  # the mean cosine between the phases and the bearings from the centre


class Reading(NamedTuple):
    """In frames and mm."""

    pattern: str
    mean_heading: np.ndarray  # (axis,): the mean of the local directions, as unit vectors
    local_speed: np.ndarray  # (site,)
    speed_sd: float
    origin: np.ndarray  # (axis,)


def pattern_if_torn(detection: Detection, wave: int, patches: Patches) -> str | None:
    """A front that turns about a centre goes on, across a tear, as the next wave.

    It is `rotating` if its times rise with the angle about that centre, and otherwise `none`.
    """
    frames, wavelet = detection.frame[wave], detection.wavelet
    pairs = patches.neighbours.tocoo()
    other_waves = detection.frame[max(0, wave - 2) : wave + 3, pairs.col]
    goes_on = (np.abs(other_waves - frames[pairs.row]) < wavelet.width).any(axis=0)
    is_torn = goes_on & (np.abs(frames[pairs.col] - frames[pairs.row]) > wavelet.period / 2)
    if is_torn.sum() < _FEWEST_TORN:
        # It is a mere fragment if its first part came from another wave.
        is_early = frames[pairs.row] < np.nanmedian(frames)
        is_fed = goes_on & is_early & np.isnan(frames[pairs.col])
        return "none" if is_fed.sum() >= _FEWEST_TORN else None
    if patches.positions.shape[1] == 1:
        return "none"
    is_reached = ~np.isnan(frames)
    turn = np.median(np.abs(frames[pairs.col] - frames[pairs.row])[is_torn])
    phases = np.exp(2j * np.pi * frames[is_reached] / turn)
    places = patches.positions[is_reached] @ [1, 1j]
    bearings = np.exp(1j * np.angle(places - places[:, None]))  # (centre, patch)
    agreement = np.abs([bearings @ phases, bearings.conj() @ phases]).max() / phases.size
    return "rotating" if agreement > _TURNING else "none"


def pattern_if_still(timed: Timed, shapes: Shapes, width: float) -> str | None:
    """A wave that does not travel is `uniform` if its times surely lie within half a `width`."""
    if timed.travels:
        return None
    if timed.is_hidden:
        return "none"
    uncertainty = timed.surface.slowness_sd * shapes.positions.std(axis=0).max()
    spread = np.hypot(timed.surface.frame.std(), timed.scatter)
    return "uniform" if spread + uncertainty < width / 2 else "none"


def read_surface(timed: Timed, surface: Surface, shapes: Shapes, pattern: str | None) -> Reading:
    """`surface` is the pooled one. `pattern` is given for a wave that has no speed."""
    slowness = np.linalg.norm(surface.gradient, axis=1) + 1e-30
    heading = (surface.gradient / slowness[:, None]).mean(axis=0)
    nowhere = np.full(heading.size, np.nan)
    if pattern:
        return Reading(pattern, nowhere, np.full(slowness.size, np.nan), np.nan, nowhere)

    lower, median, upper = np.quantile(slowness, [0.4, 0.5, 0.6])
    of_the_fit = surface.slowness_sd / slowness.mean()
    of_the_median = (upper - lower) / 2 / median  # large where it falls between two speeds
    relative_sd = math.hypot(of_the_fit, of_the_median, _MODEL_ERROR, timed.reference_error)
    reading = Reading("", heading, 1 / slowness, relative_sd / median, nowhere)
    origin = find_origin(surface, timed.arrivals.sites, shapes)
    if origin is not None:
        return reading._replace(pattern="radial", origin=origin)
    return reading._replace(pattern="plane" if np.linalg.norm(heading) > PLANAR else "curved")
