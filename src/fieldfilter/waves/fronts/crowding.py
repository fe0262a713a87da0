"""Waves that follow closely: the scale that parts them, and whether they can be counted at all."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fieldfilter.waves.fronts.completeness import MOST_LOST
from fieldfilter.waves.fronts.detection import Detection, Traces, detect_with
from fieldfilter.waves.fronts.lobes import RINGS_FOR
from fieldfilter.waves.fronts.noise import TO_KNOW_THE_NOISE, robust_level
from fieldfilter.waves.fronts.patches import Patches
from fieldfilter.waves.fronts.wavelets import Wavelet

_BY_CHANCE = 0.025  # of a count: half the false discovery rate
_LEAST_OF_THE_FINEST = 0.75  # of the waves: a rhythm's cycles may join the rest


class Parted(NamedTuple):
    detection: Detection
    are_merged: bool  # too many of its waves may each be several


def _finer_detections(
    wide: Wavelet, wavelets: list[Wavelet], traces: Traces, patches: Patches
) -> Iterator[Detection]:
    """Those of ever narrower wavelets, which part the waves that `wide` joins."""
    alike = [one for one in wavelets if one._replace(width=wide.width) == wide]
    for narrow in sorted((one for one in alike if one.width < wide.width), reverse=True):
        if traces.aperiodic.has_a_faster_rhythm(narrow, wide):
            return
        yield detect_with(narrow, traces, patches, len(wavelets))


def _finds_more(finer: Detection, last: Detection) -> bool:
    """More waves of full size than could be false, and so not the corners or ripples of one."""
    gain = min(finer.of_full_size - last.of_full_size, len(finer.frame) - len(last.frame))
    return gain > max(1, _BY_CHANCE * len(last.frame))


def _follow_closely(waves: Detection, traces: Traces) -> bool:
    """Where the activity seldom pauses, most of the close waves may have been merged already."""
    return waves.close_share > (1 / 20 if traces.is_crowded(waves.wavelet) else 1 / 4)


def _fits_a_rhythm(cycles: Detection, traces: Traces) -> bool:
    """Its wavelet is at most a quarter of an octave longer than the rhythm's period."""
    wavelet, aperiodic = cycles.wavelet, traces.aperiodic
    is_a_rhythm = cycles.close_share > 2 / 3 and aperiodic.is_mostly_rhythm(wavelet)
    return is_a_rhythm and wavelet.period < 2**0.25 * aperiodic.median_period_near(wavelet)


def parted(
    detection: Detection, wavelets: list[Wavelet], traces: Traces, patches: Patches
) -> Parted:
    """A rhythm has one wave in a cycle. Other waves are parted as far as they can be.

    Where those still follow closely, the next two wavelets must show hardly any more of them.
    """
    gaining = [detection]
    beyond: list[Detection] = []  # those after the last that gains
    cycles = detection if _fits_a_rhythm(detection, traces) else None
    for finer in _finer_detections(detection.wavelet, wavelets, traces, patches):
        if _finds_more(finer, gaining[-1]):
            gaining.append(finer)
            beyond.clear()
            if not cycles and _fits_a_rhythm(finer, traces):
                cycles = finer
        elif _follow_closely(gaining[-1], traces):
            beyond.append(finer)
            if cycles or len(beyond) == 2:
                break
        else:
            break
    if cycles:
        most = max(one.of_full_size for one in gaining + beyond)
        return Parted(cycles, len(cycles.frame) < _LEAST_OF_THE_FINEST * most)
    possible = max((one.of_full_size + one.doubtful for one in beyond), default=0)
    return Parted(gaining[-1], possible > (1 + MOST_LOST) * len(gaining[-1].frame))


def is_too_short(wavelet: Wavelet, traces: Traces, patches: Patches) -> bool:
    """A rhythm whose phase turns by over a sixth of a cycle between neighbouring patches.

    Their peaks would be linked into the pieces of crests, and into waves that do not exist.
    Spikes on a clock are no such rhythm: the pauses between them show which belong together.
    """
    if traces.aperiodic.share(wavelet) > 1 / 2:
        return False
    response = np.nan_to_num(traces.response(wavelet, slice(None)))
    has_pauses = np.median(robust_level(response) - response.std(axis=1)) < 0
    if has_pauses:
        return False
    correlations = np.corrcoef(response)[patches.neighbours.nonzero()]
    return bool(np.median(correlations) < np.cos(np.pi / 3))


def _median_period(wavelets: Iterable[Wavelet]) -> float:
    return float(np.median([one.period for one in wavelets]))


def _fill(count: int, period: float, traces: Traces) -> bool:
    """So many waves, each with its ringing to either side, would fill the recording."""
    return count * 2 * RINGS_FOR * period >= traces.frames


def _accounts_for_it(waves: Detection | None, traces: Traces) -> bool:
    """The waves are the main activity themselves, or leave no room for another."""
    if not waves:
        return False
    are_main = traces.aperiodic.is_mostly_near(waves.wavelet)
    return are_main or _fill(len(waves.frame), waves.wavelet.period, traces)


def uncounted_period(
    detection: Detection | None, wavelets: Iterable[Wavelet], traces: Traces
) -> float:
    """In frames, where the main activity travels without a pause and the waves are too few for it.

    They are then at most its sharpest parts. Briefer activity is another kind, and is left aside.
    In a movie with no wave at all, any counts. On electrodes, the background itself has lags.
    """
    width, count = (detection.wavelet.width, len(detection.frame)) if detection else (0, 0)
    wider = {one._replace(polarity=1) for one in wavelets if one.width > width}
    if not count and traces.kind == "pixels":
        travelling = [one for one in wider if traces.travels(one)]
        if travelling:
            return _median_period(travelling)
    main = {one for one in wider if traces.aperiodic.is_mostly_near(one)}
    if not main:
        return np.nan
    # A few periods cannot show that the main activity is noise.
    if traces.frames < TO_KNOW_THE_NOISE * _median_period(main):
        return np.nan if _accounts_for_it(detection, traces) else _median_period(main)
    crowded = [one for one in main if traces.is_crowded(one)]
    if not crowded:
        return np.nan
    crowded += [one for one in wider - main if traces.is_crowded(one)]
    period = _median_period(crowded)
    return np.nan if _fill(count, period, traces) else period
