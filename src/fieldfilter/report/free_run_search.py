"""Search a fitted model's free runs for waves, as the recording was searched."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.errors import without_warnings
from fieldfilter.report.free_runs import (
    RUNS,
    has_its_shape,
    judged_single_waves,
    of_single_waves,
    of_the_rhythm,
)
from fieldfilter.report.likeness import Yardstick
from fieldfilter.waves.fronts.find import find_fronts
from fieldfilter.waves.rhythms.find import find_waves

_HOPELESS = 5  # times the recording's rate, or over it: further runs need not be searched


def _could_be_alike(first: Mapping[str, float], recorded: Mapping[str, Any]) -> bool:
    """Whether further runs are worth searching for single waves, after the `first`."""
    ratio = first["waves_a_minute"] / (recorded["waves_a_minute"] or np.nan)
    are_few = 0 < recorded["waves"] < 2 * _HOPELESS
    return are_few or 1 / _HOPELESS < ratio < _HOPELESS


def held_to(
    recording: xr.DataArray,
    recorded: Mapping[str, Any],
    run_freely: Callable[[int], xr.DataArray],
    search: Mapping[str, Any],
) -> tuple[xr.Dataset, dict[str, Any]]:
    """The first run with the spectrum and the maps of all; and their row of the table.

    `run_freely(seed)` is like the `recording`, whose own measures are `recorded`.
    """
    yardstick, first = Yardstick(recording), run_freely(0)
    # A `least_amplitude` is in the recorded unit.
    scale = {"millivolts_per_unit": recording.attrs.get("millivolts_per_unit", 1)}
    singles: list[dict[str, float]] = []
    skews: list[np.ndarray] = []

    def runs() -> Iterator[xr.DataArray]:
        for seed in range(RUNS):
            free = run_freely(seed) if seed else first
            if not singles or _could_be_alike(singles[0], recorded):
                singles.append(of_single_waves(find_fronts(free.assign_attrs(scale), **search)))
            skews.append(yardstick.skews(free))
            yield free

    with without_warnings():
        features = yardstick.pooled(runs())
        rhythm = of_the_rhythm(find_waves(first, band=search["band"]), recorded["f"])
    of_rhythm = yardstick.verdict(features)
    is_shaped_alike = has_its_shape(np.concatenate(skews), yardstick.skews(recording))
    of_waves = judged_single_waves(singles, recorded, is_shaped_alike)
    differs_in = f"{of_rhythm['differs_in']} {of_waves['differs_in']}".strip()
    row = rhythm | of_rhythm | of_waves | {"differs_in": differs_in}
    return yardstick.labelled(features).assign(movie=first).assign_attrs(simulated=1), row
