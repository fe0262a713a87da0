"""Settings that say where a recording is and how to read it."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from fieldfilter.base.settings import Positive, Settings


def _axis_order(axes: str) -> str:
    axes = axes.strip().lower()
    within = axes.replace("n", "", 1)
    if sorted(within) not in (sorted("tyx"), sorted("tcyx"), sorted("tr"), sorted("tx")):
        raise ValueError(
            f"'{axes}' must order t, y and x (such as yxt, or tcyx with channels), or t and r for "
            "electrodes, and may have n for trials"
        )
    return axes.replace("x", "r") if len(within) == 2 else axes


Place = Annotated[float, Field(allow_inf_nan=True)]  # NaN leaves a site out
Columns = dict[str, list[Place | str]]
Channel = Annotated[int, Field(ge=0)]


class Source(Settings):
    path: str | None = None
    """A file, or a folder of frames. With neither `path` nor `doi`, the simulated recording."""
    variable: str | None = None
    """The movie's name within the file, such as `dat.dfof`. `null`: the file's only movie."""
    axes: Annotated[str, AfterValidator(_axis_order)] | None = None
    """The order of the stored axes, such as `tyx`, `yxt` or `tcyx`; `tr` or `rt` for electrodes.
    An axis of trials is `n`, as in `ntyx`."""
    frame_rate: Positive | None = None
    """Frames per second, Hz. `null`: as the file states it."""
    pixel_size: Positive | None = None
    """Side of a pixel, or distance between sites, mm. `null`: as the file states it."""
    mask: str | None = None
    """The cortex: a variable of the recording's file, another file, or `file:variable`.
    `null`: found automatically."""
    positions: str | Columns | list[Place] | list[list[Place]] | None = None
    """Where the electrodes are, mm: a variable, a table, `file:variable`, a list, or `standard` for
    10-20 and 10-05 names. Two columns are x and y (up), one is the place along a line, and three
    are flattened. `null`: as the file states it."""
    interleaved: Annotated[int, Field(ge=2)] | None = None
    """The number of channels that take turns, frame by frame. `frame_rate` counts all frames."""
    channel: Channel | None = None
    """The channel with the signal, counted from 0, where there are several."""
    reference: Channel | None = None
    """The channel that `correction` takes out of it, such as the violet one."""

    @model_validator(mode="after")
    def _two_channels(self) -> Self:
        if self.reference is not None and self.reference == self.channel:
            raise ValueError("`reference` must be another channel than `channel`")
        return self


class Collection(Settings):
    doi: str | None = None
    """A collection of the Donders Repository to fetch the recording from. `path` overrides it."""
    file: str = "*"
    """A pattern that fits one recording in that collection. End it in `/` for a folder."""
    data_folder: str = "data"
    """Where downloads are kept."""
