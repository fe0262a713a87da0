"""How large a recording is and how its sites lie, as far as its header tells."""

import json
import math
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from fieldfilter.base.geometry import find_grid
from fieldfilter.config.settings import Recording
from fieldfilter.recordings.settings import Source
from fieldfilter.waves.scenes.settings import PIXEL_SIZE, Simulation

if TYPE_CHECKING:
    from fieldfilter.recordings.outline import Outline

Layout = Literal["movie", "line", "scattered"]  # electrodes that fill a grid count as a movie


class Size(NamedTuple):
    frames: int  # once prepared
    nodes: int  # at the widest angle
    stored_values: int = 0
    sites: int = 0  # once prepared
    layout: Layout = "line"
    held_bytes: int = 0  # of a file that cannot stream
    other_files: tuple[str, ...] = ()  # that reading it opens


def _on_a_grid(recording: Recording, shape: tuple[int, ...], pixel_size: float | None) -> Size:
    frames, *space = shape
    bins = recording.bin_factor(pixel_size) if pixel_size else 1
    return Size(
        frames=math.ceil(frames / recording.decimate),
        nodes=math.ceil(math.hypot(*space) / bins),
        stored_values=math.prod(shape),
        sites=math.ceil(math.prod(space) / bins ** len(space)),
        layout="movie" if len(space) == 2 else "line",
    )


@cache
def _outline(source_as_json: str) -> "Outline":
    from fieldfilter.recordings.outline import outline  # slow to import; simulations do without

    return outline(Source.parse(json.loads(source_as_json)))


def assumed_size(recording: Recording) -> Size:
    """For a recording whose header is not at hand: that of the paper's."""
    return _on_a_grid(recording, Simulation().shape, PIXEL_SIZE)


def recording_size(recording: Recording) -> Size:
    """A local file's header is read for this, so an unusable one is refused at once."""
    if recording.is_simulated:
        size = _on_a_grid(recording, recording.simulation.shape, PIXEL_SIZE)
        count = recording.simulation.electrodes
        size = size._replace(sites=count, layout="scattered") if count else size
        is_held = recording.simulation.is_a_field
        return size._replace(held_bytes=6 * size.stored_values) if is_held else size
    if not recording.path:
        size = assumed_size(recording)  # it is yet to be downloaded
        if recording.positions is not None:
            return size._replace(layout="scattered")
        return size._replace(layout="line") if len(recording.axes or "") == 2 else size
    found = _outline(json.dumps(recording.part(Source)))
    size = _on_a_grid(recording, found.shape, found.pixel_size)
    size = size._replace(held_bytes=found.held_bytes, other_files=found.other_files)
    if found.sites is None:
        return size
    grid = find_grid(*found.sites) if found.sites.size else None
    if grid is None:
        return size._replace(layout="scattered")
    return size._replace(layout="movie", nodes=math.ceil(math.hypot(*grid.shape)))
