"""Waves that follow closely: the scale that parts them, and whether they can be counted at all."""

from collections.abc import Iterable

import numpy as np

from fieldfilter.waves.fronts.detection import RINGS_FOR, Detection, Traces, detect_with
from fieldfilter.waves.fronts.patches import Patches
from fieldfilter.waves.fronts.wavelets import Wavelet

_BY_CHANCE = 0.025  # of a count: half the false discovery rate
_MOST_DOUBTFUL = 0.1  # for each wave that is counted
_LEAST_OF_THE_FINEST = 0.75  # of the waves: a rhythm's cycles may join the rest


def finer_detections(
    detection: Detection, wavelets: list[Wavelet], traces: Traces, patches: Patches
) -> list[Detection]:
    """The `detection`, and those of ever narrower wavelets, which part the waves that it joins.

    Each must find more waves of full size than could be false. So the search ends before it parts
    the corners or the ripples of one wave.
    """
    wide = detection.wavelet
    alike = [one for one in wavelets if one._replace(width=wide.width) == wide]
    detections = [detection]
    for narrow in sorted((one for one in alike if one.width < wide.width), reverse=True):
        if traces.aperiodic.has_a_faster_rhythm(narrow, wide):
            break
        finer = detect_with(narrow, traces, patches, len(wavelets))
        last = detections[-1]
        gain = min(finer.of_full_size - last.of_full_size, len(finer.frame) - len(last.frame))
        if gain <= max(1, _BY_CHANCE * len(last.frame)):
            break
        detections.append(finer)
    return detections


def _fits_a_rhythm(cycles: Detection, traces: Traces) -> bool:
    """Its wavelet is at most a quarter of an octave longer than the rhythm's period."""
    wavelet, aperiodic = cycles.wavelet, traces.aperiodic
    is_a_rhythm = cycles.are_cycles and aperiodic.share_unlike_waves(wavelet) < 1 / 2
    return is_a_rhythm and wavelet.period < 2**0.25 * aperiodic.strongest_period_near(wavelet)


def best_parted(detections: list[Detection], traces: Traces) -> Detection:
    """A rhythm has one wave in a cycle. Other waves are parted as far as they can be."""
    return next((one for one in detections if _fits_a_rhythm(one, traces)), detections[-1])


def is_miscounted(chosen: Detection, finest: Detection, traces: Traces) -> bool:
    """Waves without a pause leave no room for noise, so what is as large is a lost wave."""
    count = len(chosen.frame)
    if count < _LEAST_OF_THE_FINEST * finest.of_full_size:
        return True
    if chosen.doubtful <= _MOST_DOUBTFUL * count:
        return False
    return chosen.are_cycles or traces.is_crowded(chosen.wavelet)


def uncounted_period(
    detection: Detection | None, wavelets: Iterable[Wavelet], traces: Traces
) -> float:
    """In frames, where the main activity travels without a pause and the waves are too few for it.

    They are then at most its sharpest parts. Briefer activity is another kind, and is left aside.
    """
    width, count = (detection.wavelet.width, len(detection.frame)) if detection else (0, 0)
    wider = {one._replace(polarity=1) for one in wavelets if one.width > width}
    main = {one for one in wider if traces.aperiodic.is_mostly_near(one)}
    crowded = [one for one in main if traces.is_crowded(one)]
    if not crowded:
        return np.nan
    crowded += [one for one in wider - main if traces.is_crowded(one)]
    period = float(np.median([one.period for one in crowded]))
    filled = count * 2 * RINGS_FOR * period
    return period if filled < traces.frames else np.nan
