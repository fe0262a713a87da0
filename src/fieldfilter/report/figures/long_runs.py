"""What to draw of a run that has more frames than a panel has room for.

A twin experiment is drawn whole, as in the paper.
"""

import numpy as np
import xarray as xr

from fieldfilter.report.figures.style import TIME_LABEL

_MOST_FRAMES = 3000
_BLOCKS = 300
_EXCERPT_FRAMES = 1000


def _is_long(run: xr.Dataset) -> bool:
    return run.time.size > _MOST_FRAMES and "true_state" not in run


def after_burn_in(run: xr.Dataset) -> xr.Dataset:
    skipped = min(run.attrs["burn_in_frames"], run.time.size // 2)
    return run.isel(time=slice(skipped, None))


def in_blocks(run: xr.Dataset) -> xr.Dataset:
    """Means over blocks of time, since the frames' own scatter would fill the panel."""
    if not _is_long(run):
        return run
    blocks = run.coarsen(time=run.time.size // _BLOCKS, boundary="trim").reduce(np.mean)
    return blocks.assign_attrs(block_seconds=float(blocks.time[1] - blocks.time[0]))


def time_label(run: xr.Dataset) -> str:
    if "block_seconds" not in run.attrs:
        return TIME_LABEL
    return f"{TIME_LABEL}, in means of {run.attrs['block_seconds']:.2g} s"


def excerpt(run: xr.Dataset) -> xr.Dataset:
    """The middle stretch, in which single cycles can be seen."""
    if not _is_long(run):
        return run
    start = (run.time.size - _EXCERPT_FRAMES) // 2
    return run.isel(time=slice(start, start + _EXCERPT_FRAMES))
