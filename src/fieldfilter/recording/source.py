"""Settings that say where a recording is and how to read it."""

from typing import Annotated, Any

from pydantic import AfterValidator, model_validator

from fieldfilter.core.settings import Positive, Settings


def _axis_order(axes: str) -> str:
    axes = axes.strip().lower()
    if sorted(axes) not in (["t", "x", "y"], ["r", "t"], ["t", "x"]):
        raise ValueError(f"'{axes}' must order t, y and x (such as yxt), or t and r for a line")
    return axes.replace("x", "r") if len(axes) == 2 else axes


class Source(Settings):
    path: str | None = None
    """A file, or a folder of frames. With neither `path` nor `doi`, the simulated recording."""
    variable: str | None = None
    """The movie's name within the file, such as `dat.dfof`. `null`: the file's only movie."""
    axes: Annotated[str, AfterValidator(_axis_order)] | None = None
    """The order of the stored axes, such as `tyx` or `yxt`; `tr` or `rt` for a line of sites."""
    frame_rate: Positive | None = None
    """Frames per second, Hz. `null`: as the file states it."""
    pixel_size: Positive | None = None
    """Side of a pixel, or distance between sites, mm. `null`: as the file states it."""
    mask: str | None = None
    """The cortex: a variable of the recording's file, another file, or `file:variable`.
    `null`: found automatically."""


class Collection(Settings):
    doi: str | None = None
    """A collection of the Donders Repository to fetch the recording from. `path` overrides it."""
    file: str = "*"
    """A pattern that fits one recording in that collection. End it in `/` for a folder."""
    data_folder: str = "data"
    """Where downloads are kept."""


class Staging(Settings):
    path: str | None = None
    """A table of sleep stages, or a Buzsaki-lab `.mat` file. `stages: FILE` is short for this."""
    codes: dict[str, str] | str | None = None
    """What the labels mean, such as `{1: REM, 2: Wake, 3: NREM}`, or a BIDS JSON file that says.
    Numeric labels need it."""
    epoch: Positive | None = None
    """Seconds for each label, where the file has no times."""
    column: str | None = None
    """The column or variable with the labels, if its name is not a usual one."""
    first_frame_at: float = 0
    """The time of the recording's first frame on the stages' clock, s."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | None) else given
