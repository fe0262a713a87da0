"""Which pixels of a camera's image are cortex: those at least half as bright as the brightest part.

Brightness counts from the camera's offset. Glare and hot pixels are few, and far brighter than the
other lit pixels, so they are set aside before the brightest part is measured.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu
from skimage.morphology import remove_small_objects

from fieldfilter.recordings.cleaning.pixels import SampledPixels

_GLARE = 1.5  # times the brightest of the other lit pixels
_MOST_GLARE = 0.15  # of the lit pixels
_LEAST_LIT = 0.04  # of the image
_SPECK = 2  # pixels


class Lighting(NamedTuple):
    cortex: np.ndarray  # (y, x)
    glare: np.ndarray  # (y, x), hot pixels included


def _despeckled(image: np.ndarray) -> np.ndarray:
    return ndimage.median_filter(np.nan_to_num(image, nan=np.nanmin(image)), 3)


def find_offset(sampled: SampledPixels) -> float:
    """The level of the background, where it is too high for half the top level to part them.

    A dim part of the cortex is no background. Photon noise grows with the light, so a background
    that is bright only by an offset has too little of it. Failing that, it has a sharp edge.
    """
    seen = sampled.deviation > 0
    if sampled.level.ndim < 2 or seen.sum() < 50:
        return 0.0
    levels = _despeckled(sampled.level)[seen]
    dark, bright = np.percentile(levels, [2, 90])
    if not bright / 4 < dark < bright:
        return 0.0
    brightness = (levels - dark) / (bright - dark)
    is_dark = brightness < 0.15

    def dark_over_bright(values: np.ndarray) -> float:
        of_bright = np.nanmedian(values[seen][brightness > 0.7])
        return np.nanmedian(values[seen][is_dark]) / max(of_bright, 1e-30)

    is_too_quiet = dark_over_bright(sampled.noise) ** 2 < 0.5 * dark / bright
    has_sharp_edge = ((brightness > 0.15) & (brightness < 0.45)).mean() < 0.05
    is_still = dark_over_bright(sampled.deviation) < 0.7
    is_mostly_dark = is_dark.mean() > 1 - _MOST_GLARE  # then the bright part is the glare
    if is_mostly_dark or not (is_too_quiet or (has_sharp_edge and is_still)):
        return 0.0
    return float(np.median(levels[is_dark]))


def _lit_levels(levels: np.ndarray) -> np.ndarray:
    """Those above Otsu's threshold, on a scale of ratios, where glare does not weigh much."""
    logarithms = np.log(levels.clip(0.02 * np.percentile(levels, 95) + 1e-30))
    lit = levels[logarithms >= threshold_otsu(logarithms)]
    is_only_glare = lit.size < _LEAST_LIT * levels.size and lit.min() < 10 * np.median(levels)
    return levels if is_only_glare else lit


def find_cortex(light: np.ndarray, varies: np.ndarray) -> Lighting:
    """`light` is each pixel's mean above the camera's offset."""
    levels = light[varies]
    top = np.percentile(levels, 99.5)  # a percentile, since one hot pixel would set the maximum
    glare = np.zeros(light.shape, bool)
    if top > 0 and light.ndim == 2:
        lit = _lit_levels(levels)
        bright = np.quantile(lit, 1 - _MOST_GLARE)
        if top > _GLARE * bright:
            glare = light > _GLARE * bright
            top = np.percentile(lit[lit <= _GLARE * bright], 90)
    cortex = (light >= top - abs(top) / 2) & ~glare
    if light.ndim == 2:
        cortex = remove_small_objects(cortex, max_size=_SPECK)
        cortex |= glare & ndimage.binary_fill_holes(cortex)  # glare on the cortex still shows it
    return Lighting(cortex & varies, glare)
