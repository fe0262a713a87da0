"""Single waves beside a common signal: the unknown reference of electrodes, or a flicker."""

import numpy as np
import xarray as xr

from fieldfilter.waves.fronts.measurement import Detected
from fieldfilter.waves.fronts.patches import find_patches, separate_arrays
from fieldfilter.waves.fronts.settings import FrontSearch
from fieldfilter.waves.shared.modes import Sample
from fieldfilter.waves.shared.montage import FEWEST_SITES
from fieldfilter.waves.shared.reference import is_average_referenced

_FEWEST_AS_RECORDED = 3  # waves; a lone event in all channels is as likely the reference's
_OTHER_KIND = 4  # times slower; a change of reference moves one wave's scale by about an octave


def _hides_slower_waves(averaged: Detected, as_recorded: Detected) -> bool:
    """With a night's slow waves gone, the cycles of its spindles are the strongest that remain.

    What the reference itself picks up reaches all sites at once, so waves that travel are not that.
    Most must travel, since a faster wave can lend its delays to an event of the reference.
    """
    slowing = averaged.facts["found_frequency"] / as_recorded.facts["found_frequency"]
    return slowing > _OTHER_KIND and as_recorded.mostly_travel()


def _are_enough(as_recorded: Detected) -> bool:
    # The mean of a few sites is no reference: it holds as much of a wave as they do.
    are_few = as_recorded.recording.shape[1] < FEWEST_SITES
    return as_recorded.count >= (1 if are_few else _FEWEST_AS_RECORDED)


def _surer_of(averaged: Detected, as_recorded: Detected) -> xr.Dataset:
    if averaged.often_travel():
        if _hides_slower_waves(averaged, as_recorded):
            return as_recorded.measured("silent")
        fronts = averaged.measured("any")
        has_a_median_speed = fronts.speed.notnull().mean() > 1 / 2
        if has_a_median_speed or not as_recorded.mostly_travel():
            return fronts
    elif as_recorded.mostly_hidden():
        return averaged.measured("any")
    return as_recorded.measured("silent")


def _averaged(sample: Sample, common: np.ndarray | None = None) -> Sample:
    """Its sites are then read without their mean, or without the map `common`."""
    arrays = separate_arrays(find_patches(sample.layout))
    layout = sample.layout._replace(offsets=sample.mean, arrays=arrays, common=common)
    return sample._replace(layout=layout, mean=0 * sample.mean)


def allowing_for_a_flicker(
    recording: xr.DataArray, sample: Sample, search: FrontSearch, rate: float
) -> xr.Dataset:
    """The fastest waves go with its map, so that is removed only if waves travel without it."""
    detected = Detected(recording, sample, search, rate)
    flicker = detected.flicker
    if not flicker or not (flicker.is_steady or detected.may_borrow_delays()):
        return detected.measured("none")
    without = Detected(recording, _averaged(sample, flicker.map(recording, sample)), search, rate)
    enough_travel = without.often_travel() if flicker.is_steady else without.nearly_all_travel()
    if enough_travel:
        return without.measured("none").assign_attrs(flicker_frequency=flicker.peak.centre)
    if without.count and not detected.count:
        return detected.measured("none").assign_attrs(crowded_frequency=flicker.peak.centre)
    return detected.measured("none")


def allowing_for_the_reference(
    recording: xr.DataArray, sample: Sample, search: FrontSearch, rate: float
) -> xr.Dataset:
    """The average reference gives one answer for every common reference, and so comes first.

    It hides waves that are much wider than the array. Those show only as recorded, where their
    speeds are right only if the reference is silent.
    """
    detected = Detected(recording, _averaged(sample), search, rate)
    if not is_average_referenced(sample.values):
        as_recorded = Detected(recording, sample, search, rate, detected.narrowest)
        if _are_enough(as_recorded):
            return _surer_of(detected, as_recorded)
    return detected.measured("any")
