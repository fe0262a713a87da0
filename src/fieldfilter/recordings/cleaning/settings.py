"""Settings of the preparation."""

from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from fieldfilter.base.settings import Interval, Positive, Settings

Signal = Literal["raw", "relative", "millivolt", "microvolt", "volt"]


class Preparation(Settings):
    signal: Signal | None = None
    """`raw` counts become dF/F. `raw` and `relative` (dF/F) are detrended and scaled to mV.
    `millivolt`, `microvolt` and `volt` keep their size; a unit that the file states wins.
    `null`: the file's voltage, or else `raw`."""
    artefacts: bool = True
    """Take out dark, saturated, flashed and flat frames, blinks, and faulty electrodes."""
    exclude: list[Interval] = []
    """Stretches to take out by hand, each as [start, stop] in seconds from the first frame."""
    camera_offset: float | None = None
    """The `raw` count of no light. `null`: the background's level where that is high, or else 0."""
    detrend: bool = True
    """Remove each pixel's trend from a `raw` or `relative` signal: a line, and any bleaching.
    Electrodes lose their drift, if it is larger than their activity."""
    correction: Literal["regress", "divide"] = "regress"
    """How the `reference` channel is taken out: `regress` for haemodynamics, `divide` for
    ratiometric sensors."""
    resolution: Positive = 0.3
    """The model's node spacing, mm. Pixels are binned by the whole factor that comes nearest."""
    notch: list[Positive] = []
    """Frequencies to remove, such as a heartbeat, Hz. With none, strong mains is removed."""
    notch_width: Positive = 2
    """Width of each notch, Hz; at most a third of its frequency is used."""
    decimate: Annotated[int, Field(ge=1)] = 1
    """Keep one frame in so many, after a low-pass that prevents aliasing."""
    projection_rms: Positive = 4
    """A `raw` or `relative` movie is scaled so that its row and column sums have this RMS, mV."""

    @field_validator("notch", mode="before")
    @classmethod
    def _one_frequency(cls, given: Any) -> Any:
        if isinstance(given, str):
            return [given.replace(",", ".")]
        if isinstance(given, Real):
            return [given]
        return [] if given is None else given

    @field_validator("exclude", mode="before")
    @classmethod
    def _one_stretch(cls, given: Any) -> Any:
        is_one = isinstance(given, list | tuple) and given and isinstance(given[0], Real | str)
        if is_one:
            return [given]
        return [] if given is None else given

    def bin_factor(self, pixel_size: float) -> int:
        return max(1, round(self.resolution / pixel_size))
