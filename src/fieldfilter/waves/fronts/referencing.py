"""Single waves on electrodes, whose reference is unknown."""

import xarray as xr
from scipy.spatial import KDTree

from fieldfilter.waves.fronts.detection import RINGS_FOR
from fieldfilter.waves.fronts.measurement import Detected
from fieldfilter.waves.fronts.patches import find_patches, separate_arrays
from fieldfilter.waves.fronts.settings import FrontSearch
from fieldfilter.waves.shared.modes import Sample
from fieldfilter.waves.shared.montage import FEWEST_SITES
from fieldfilter.waves.shared.reference import is_average_referenced

_FEWEST_AS_RECORDED = 3  # waves; a lone event in all channels is as likely the reference's
_OTHER_KIND = 4  # times slower; a change of reference moves one wave's scale by about an octave


def _without_echoes(fronts: xr.Dataset) -> xr.Dataset:
    """The mean of a wave's rebound is subtracted from all sites at once, and looks like a wave."""
    travelling = fronts.time.values[fronts.speed.notnull()]
    if not travelling.size:
        return fronts
    lags, _ = KDTree(travelling[:, None]).query(fronts.time.values[:, None])
    is_echo = (fronts.pattern.values == "none") & (lags < RINGS_FOR / fronts.found_frequency)
    kept = fronts.isel(front=~is_echo)
    return kept.assign_coords(front=fronts.front[: kept.sizes["front"]])


def _hides_slower_waves(averaged: Detected, as_recorded: Detected) -> bool:
    """With a night's slow waves gone, the cycles of its spindles are the strongest that remain.

    What the reference itself picks up reaches all sites at once, so waves that travel are not that.
    Most must travel, since a faster wave can lend its delays to an event of the reference.
    """
    slowing = averaged.facts["found_frequency"] / as_recorded.facts["found_frequency"]
    return slowing > _OTHER_KIND and as_recorded.mostly_travel()


def _are_few(recording: xr.DataArray) -> bool:
    """The mean of so few sites is no reference: it holds as much of a wave as they do."""
    return recording.shape[1] < FEWEST_SITES


def allowing_for_the_reference(
    recording: xr.DataArray, sample: Sample, search: FrontSearch, rate: float
) -> xr.Dataset:
    """The average reference gives one answer for every common reference, and so comes first.

    It hides waves that are much wider than the array. Those show only as recorded, where their
    speeds are right only if the reference is silent.
    """
    arrays = separate_arrays(find_patches(sample.layout))
    layout = sample.layout._replace(offsets=sample.mean, arrays=arrays)
    averaged = sample._replace(layout=layout, mean=0 * sample.mean)
    detected = Detected(recording, averaged, search, rate)
    if is_average_referenced(sample.values):
        return _without_echoes(detected.measured("any"))
    as_recorded = Detected(recording, sample, search, rate, detected.narrowest)
    if as_recorded.count < _FEWEST_AS_RECORDED and not (_are_few(recording) and as_recorded.count):
        return _without_echoes(detected.measured("any"))
    if (
        detected.gives_speeds
        and detected.often_travel()
        and not _hides_slower_waves(detected, as_recorded)
    ):
        return _without_echoes(detected.measured("any"))
    return as_recorded.measured("silent")
