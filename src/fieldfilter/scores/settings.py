"""Settings of the analyses that the tables and figures show."""

from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import Field

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import Index, Positive, Settings
from fieldfilter.paper.radon.settings import Selection


class Scoring(Settings):
    burn_in_frames: Index = 20
    """Frames left out at the start of the parameter plots and of the table by stage."""
    resampling_window: Annotated[int, Field(ge=1)] = 100
    """Frames in the rolling resampling rate."""
    wrong_mode_gap: Positive = 0.05
    """A seed is flagged when its log evidence per observation is this far below the best seed's,
    or this fraction of it, whichever is more."""
    collapse_fraction: Annotated[float, Field(gt=0, lt=1)] = 0.05
    """A run is flagged when its median effective sample size is below this fraction of N, or 2."""


class Comparison(Settings):
    """How estimates are set against the observations."""

    position: float | None = None
    """Where traces and envelopes are taken, mm: at the nearest node with data. `null`: midway."""
    spectrum_position: float | None = None
    """The same for the Welch spectra. `null`: as `position`."""
    envelope_window: Positive = 20
    """Window of the envelope's moving RMS, s; at most a fifth of the recording is used."""
    blocks: Annotated[int, Field(ge=2)] = 9
    """Equal blocks for the densities of A and f. The first is dropped."""


def nearest_node(observed: xr.DataArray, position: float | None) -> int:
    """Among those that are seen at least half as often as the best."""
    r, seen = observed.r.values, observed.count("time").values
    position = r[r.size // 2] if position is None else position
    if not r[0] <= position <= r[-1]:
        raise InputError(
            f"A position in `analysis` is {position:g} mm, but the nodes run from {r[0]:g} to "
            f"{r[-1]:g} mm. Change it, or set it to null."
        )
    return int(np.where(2 * seen >= seen.max(), np.abs(r - position), np.inf).argmin())


class Analysis(Comparison, Selection, Scoring):
    angle: float | None = None
    """The angle that the state, envelope, densities, spectra and sweeps use. `null`: the one of
    `recording.angles` that is nearest to 60 degrees."""
