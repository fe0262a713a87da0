"""The rhythms across the cortex, from `waves.maps`: still, and moving."""

import io
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from fieldfilter.report.figures import style
from fieldfilter.report.figures.rhythms import no_rhythm, rhythm_name, shown_rhythms
from fieldfilter.report.figures.style import ESTIMATE, POSITION_LABEL
from fieldfilter.waves.rhythms.maps import RhythmMap, clip, rhythm_map

_FRAME_MILLISECONDS = 100
_MOST_NAMES = 32
_NAME_LOOK: dict[str, Any] = {"fontsize": 4.5, "ha": "center", "va": "top"}
_TRAVELLING = ["plane", "radial", "rotating", "split"]


def _head(axes: Axes, waves: xr.Dataset) -> None:
    radius = 1.15 * float(np.hypot(waves.x, waves.y).max())
    outline = radius * np.exp(1j * np.linspace(0, 2 * np.pi, 100))
    nose = radius * np.array([1, 1.1, 1]) * np.exp(1j * np.radians([80, 90, 100]))
    for line in outline, nose:
        axes.plot(line.real, line.imag, color="0.4", lw=0.6)
    if waves.site.size <= _MOST_NAMES:
        for name, x, y in zip(waves.site.values, waves.x.values, waves.y.values, strict=True):
            label = style.plain(name).removeprefix("EEG ")
            axes.annotate(label, (x, y), (0, -4.5), textcoords="offset points", **_NAME_LOOK)
    axes.set_axis_off()


def paint(axes: Axes, waves: xr.Dataset, values: np.ndarray, **look: Any) -> Any:
    """One value for each site, on the cortex as it is drawn."""
    if "r" in waves.dims:
        axes.set(xlabel=POSITION_LABEL, xmargin=0.03)
        return axes.plot(waves.r, values, ".-", color=ESTIMATE)[0]
    axes.set(xlabel="$x$ (mm)", ylabel="$y$ (mm)", aspect="equal")
    if style.is_scalp(waves):
        _head(axes, waves)
        return axes.scatter(waves.x, waves.y, min(55, 3000 / values.size), values, **look)
    if "site" in waves.dims:
        axes.use_sticky_edges = False
        axes.margins(0.12)
        return axes.scatter(waves.x, waves.y, min(120, 5000 / values.size), values, **look)
    axes.invert_yaxis()
    return axes.pcolormesh(
        waves.x, waves.y, values.reshape(waves.y.size, -1), rasterized=True, **look
    )


def _arrows(axes: Axes, waves: xr.Dataset, found: RhythmMap) -> str:
    """Their lengths follow the local speed, up to twice the median, which is returned in words."""
    speed = np.linalg.norm(found.velocity, axis=1)
    usual = np.median(speed) + 1e-30
    right, up = found.velocity.T / np.maximum(usual, speed / 2)
    x, y = found.places.T
    axes.quiver(x, y if "site" in waves.dims else -y, right, up, scale=22, pivot="middle")
    return f"median arrow {style.speed_in_words(usual, waves)}"


def delays(axes: Axes, waves: xr.Dataset, rhythm: int) -> None:
    """With arrows, if the rhythm mostly travels."""
    found = rhythm_map(waves, rhythm)
    limit = 1000 * np.nanmax(np.abs(found.delay)) + 1e-12
    painted = paint(axes, waves, 1000 * found.delay, cmap="coolwarm", vmin=-limit, vmax=limit)
    words = f"{100 * found.share:.0f} % of its time"
    if "r" in waves.dims:
        axes.set_ylabel("delay (ms)")
    else:
        axes.figure.colorbar(painted, ax=axes, label="delay (ms)", shrink=0.6)
        pattern = waves.pattern[rhythm]
        if 2 * pattern.isin(_TRAVELLING).sum() > (pattern != "none").sum():
            words += f"\n{_arrows(axes, waves, found)}"
    axes.set_title(words, loc="left")


def maps(waves: xr.Dataset) -> Figure:
    title = "The amplitude and the delays of each rhythm's commonest pattern"
    rhythms = list(shown_rhythms(waves))
    if not rhythms:
        return no_rhythm(title, waves)
    figure, grid = style.canvas(len(rhythms), 2, title, waves, 1.9)
    size = "amplitude" if waves.A.units == "1" else f"amplitude ({waves.A.units})"
    for (left, right), rhythm in zip(grid, rhythms, strict=True):
        amplitude = paint(left, waves, rhythm_map(waves, int(rhythm.rhythm)).amplitude, vmin=0)
        if "r" in waves.dims:
            left.set(ylabel=size, ylim=(0, None))
        else:
            figure.colorbar(amplitude, ax=left, label=size, shrink=0.6)
        left.set_title(rhythm_name(rhythm), loc="left")
        delays(right, waves, int(rhythm.rhythm))
    return figure


def _gif(pictures: list[Image.Image]) -> bytes:
    first = pictures[0].quantize(128)
    rest = [picture.quantize(palette=first, dither=Image.Dither.NONE) for picture in pictures[1:]]
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=_FRAME_MILLISECONDS, loop=0)
    return file.getvalue()


def animation(waves: xr.Dataset) -> bytes:
    """A GIF of three cycles of each rhythm, side by side, each at its own pace."""
    title = "Three cycles of each rhythm, where it is strongest"
    rhythms = list(shown_rhythms(waves))
    clips = [clip(waves, int(rhythm.rhythm)) for rhythm in rhythms]
    figure = no_rhythm(title, waves)
    moving = []
    if rhythms:
        columns = min(3, len(rhythms))
        figure, grid = style.canvas(-(-len(rhythms) // columns), columns, title, waves, 2)
        for axes in grid.flat[len(rhythms) :]:
            axes.remove()
        for axes, rhythm, one in zip(grid.flat, rhythms, clips, strict=False):
            limit = np.nanquantile(np.abs(one.values), 0.995)
            look = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
            moving.append(paint(axes, waves, one.values[0], **look))
            if "r" in waves.dims:
                axes.set_ylim(-1.2 * limit, 1.2 * limit)
            axes.set_title(f"{rhythm_name(rhythm)}, from {one.time[0]:.4g} s")

    # Only what moves is drawn again, on a copy of the rest.
    figure.set_dpi(110)
    screen = FigureCanvasAgg(figure)
    for artist in moving:
        artist.set_animated(True)
    screen.draw()
    background = screen.copy_from_bbox(figure.bbox)
    pictures = []
    for frame in range(clips[0].time.size if clips else 1):
        screen.restore_region(background)
        for artist, one in zip(moving, clips, strict=True):
            show = artist.set_ydata if "r" in waves.dims else artist.set_array
            show(one.values[frame])
            figure.draw_artist(artist)
        pictures.append(Image.fromarray(np.asarray(screen.buffer_rgba())).convert("RGB"))
    return _gif(pictures)
