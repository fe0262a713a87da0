"""Settings that say where a recording is and how to read it."""

from typing import Annotated

from pydantic import AfterValidator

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
