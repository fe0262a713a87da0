"""Find every single wave in a recording, and map when it arrives where.

1. `patches`: the sites are averaged into patches.
2. `detection`: wavelets of every width and sign find the waves, as `clusters` of the patches'
   peaks that are tested for `significance`. `crowding` parts those that follow closely,
   and `pauses` looks between them for fainter ones.
3. `landmark`: the moment of the waveform that can be timed best is chosen.
4. `timing`: each wave is timed at the sites themselves, about a smooth `surface`.
5. `paths`: waves that take one path are pooled.
6. `propagation`: the surface gives its pattern, direction, local speeds and origin.
"""

import logging
import math
from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import on_demand
from fieldfilter.base.geometry import rising, time_first
from fieldfilter.base.storage import attributes, provenance
from fieldfilter.waves.fronts.patches import PATCHES
from fieldfilter.waves.fronts.referencing import allowing_for_a_flicker, allowing_for_the_reference
from fieldfilter.waves.fronts.result import high_enough, numbered_by_time
from fieldfilter.waves.fronts.settings import FrontSearch
from fieldfilter.waves.fronts.wavelets import NARROWEST, Wavelet
from fieldfilter.waves.shared.modes import take_sample
from fieldfilter.waves.shared.reference import has_reference
from fieldfilter.waves.shared.sampling import frame_rate

_TRACE_VALUES = 2**26  # the search holds about ten times as many
_COMPARED_FRAMES = 300  # of the sample, which are kept to tell its reference by
_log = logging.getLogger(__name__)


def _within_bounds(recording: xr.DataArray, rate: float) -> tuple[xr.DataArray, float]:
    """A night's frames are averaged in blocks, so that the patches' traces fit in memory."""
    frames, *space = recording.shape
    block = math.ceil(frames * min(PATCHES, math.prod(space)) / _TRACE_VALUES)
    if block == 1:
        return recording, rate
    _log.warning("The recording is long, so its frames are averaged in blocks of %d.", block)

    def read(start: int, stop: int) -> np.ndarray:
        values = recording.variable[start * block : stop * block].values
        return values.reshape(-1, block, *space).mean(axis=1)

    kept = recording[: frames // block * block : block]
    means = on_demand(read, kept.shape, recording.dtype, lazy=True)
    coords = dict(kept.coords) | {"time": kept.time + (block - 1) / 2 / rate}
    return xr.DataArray(means, coords, kept.dims, attrs=kept.attrs), rate / block


def _require_resolved(frequency: float, rate: float) -> None:
    """Waves that the narrowest wavelet fits best may be briefer than a block of frames."""
    highest = rate / Wavelet("peak", NARROWEST).period
    if frequency >= highest * (1 - 1e-9):
        raise InputError(
            f"So long a recording is searched at {rate:.3g} frames a second, which is too few for "
            f"waves of {frequency:.3g} Hz. Analyse it in parts, or set a lower `band`."
        )


def find_fronts(recording: xr.DataArray, **settings: Any) -> xr.Dataset:
    """Find every single wave, periodic or not, with its arrival times, speed and origin.

    Parameters
    ----------
    recording
        What `find_waves` takes.
    band
        `(low, high)`: the frequencies at which to look, in Hz.
    polarity
        1 for waves that raise the signal, and -1 for those that lower it. Without this and `band`,
        the kind of wave that holds most of the signal is found.
    least_amplitude
        Only waves that are this high are kept, in the unit of their `amplitude`. Their rate can be
        known where smaller ones are lost in the noise.

    Returns
    -------
    A Dataset on the axis `front`, which may be empty. `direction` is as in `find_waves`, and
    `speed` is the median of a wave's local speeds, in mm/s. `origin_x` and `origin_y` are NaN for
    a wave that comes in from outside. docs/waves.md lists the other variables.
    """
    search = FrontSearch.parse(settings)
    recording = rising(time_first(recording))
    rate = frame_rate(recording, search.band)
    recorded_rate = rate
    recording, rate = _within_bounds(recording, rate)
    if rate < recorded_rate and search.band:
        _require_resolved(search.band[0], rate)
    sample = take_sample(recording)
    sample = sample._replace(
        values=sample.values[:: 1 + len(sample.values) // _COMPARED_FRAMES].copy()
    )
    if has_reference(recording):
        fronts = allowing_for_the_reference(recording, sample, search, rate)
    else:
        fronts = allowing_for_a_flicker(recording, sample, search, rate)
    if rate < recorded_rate and fronts.sizes["front"]:
        _require_resolved(fronts.found_frequency, rate)
    fronts = numbered_by_time(high_enough(fronts, search.least_amplitude))
    return fronts.assign_attrs(provenance(recording) | attributes(search.plain()))
