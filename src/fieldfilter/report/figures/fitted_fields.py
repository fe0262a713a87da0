"""A fitted field beside its data: as frames, as traces, and left to itself."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

from fieldfilter.inference.sensors import Sensors
from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import COLOURS, ESTIMATE, GREY, TIME_LABEL

_SHOWN_FRAMES = 300
_COLUMNS = 6
_SPECTRUM_FRAMES = 6000


def _held_out(data: Any) -> Any:
    middle = data.time.size // 2
    return data.isel(time=slice(middle, middle + _SHOWN_FRAMES)).load()


def _sensor_values(field: xr.DataArray) -> np.ndarray:
    return field.values[:, Sensors(field).mask]


def _as_read(observed: xr.DataArray) -> xr.DataArray:
    """As the filter reads it: blank outside the mask, and less any unknown reference."""
    sensors = Sensors(observed)
    values = sensors.on_axes(lambda start, stop: sensors.read(slice(start, stop)), observed.attrs)
    return observed.copy(data=values.values)


def _fields(
    run: xr.Dataset, observed: xr.DataArray, truth: xr.Dataset | None
) -> dict[str, xr.DataArray]:
    """By their labels. Each estimate is followed by its truth, if that is known."""
    fields = {"data": _as_read(observed)}
    for name in map(str, run):
        is_variable = run[name].dims == observed.dims and f"{name}_sd" in run
        if is_variable and name != "forecast" and not name.endswith("_smoothed"):
            fields[name] = run[name]
            if truth is not None and f"true_{name}" in truth:
                places = {axis: observed[axis].values for axis in observed.dims}
                true = truth[f"true_{name}"].sel(places, method="nearest")
                fields[f"true {name}"] = run[name].copy(data=true.values)
    return fields


def _draw_frame(axes: Axes, frame: xr.DataArray, limit: float) -> Any:
    look: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    if frame.ndim == 2:
        return axes.imshow(frame, **look)
    if "r" in frame.dims:
        return axes.pcolormesh(frame.r, [0, 1], np.tile(frame, (2, 1)), **look)
    axes.set_aspect("equal")
    axes.margins(0.1)
    return axes.scatter(
        frame.x, frame.y, c=frame, s=max(4, 900 / frame.size), edgecolors="0.7", lw=0.2, **look
    )


def _about_the_peak(field: xr.DataArray) -> np.ndarray:
    """Frames that span the largest event, a few to its rise."""
    y = np.nan_to_num(_sensor_values(field))
    y -= y.mean(axis=0)
    memory = [np.sum(y[lag:] * y[:-lag]) for lag in range(1, len(y) // _COLUMNS)]
    step = max(1, int(np.argmax(np.array([*memory, 0]) <= 0)) // 2)
    first = np.clip((y**2).sum(axis=1).argmax() - step * _COLUMNS // 2, 0, len(y) - step * _COLUMNS)
    return first + step * np.arange(_COLUMNS)


def frames(run: xr.Dataset, observed: xr.DataArray, truth: xr.Dataset | None, fit: str) -> Figure:
    fields = _fields(_held_out(run), _held_out(observed), truth)
    title = f"{style.plain(fit)}: held-out frames, and the variables that it estimates from them"
    figure, grid = style.canvas(len(fields), _COLUMNS, title, run, 0.95)
    shown = _about_the_peak(fields["data"])
    for row, (label, field) in zip(grid, fields.items(), strict=True):
        limit = style.colour_limit(fields[label.removeprefix("true ")])
        for axes, frame in zip(row, shown, strict=True):
            image = _draw_frame(axes, field[frame], limit)
        row[0].set_ylabel(style.plain(label))
        unit = field.attrs.get("units", "")
        figure.colorbar(
            image, ax=row, label="" if unit == "the model's" else unit, pad=0.01, aspect=8
        )
    for axes, time in zip(grid[0], fields["data"].time[shown].values, strict=True):
        axes.set_title(f"{time:.6g} s")
    return figure


def _middle_sensor(observed: xr.DataArray) -> int:
    sensors = Sensors(observed)
    seen = np.isfinite(_sensor_values(observed)).sum(axis=0)
    distances = np.linalg.norm(sensors.places - sensors.places.mean(axis=0), axis=1)
    return int(np.where(2 * seen >= seen.max(), distances, np.inf).argmin())


def traces(
    run: xr.Dataset, observed: xr.DataArray | None, truth: xr.Dataset | None, fit: str
) -> Figure:
    run = _held_out(run)
    data = run.forecast if observed is None else _held_out(observed)
    fields = _fields(run, data, truth)
    sensor = _middle_sensor(fields["data"])
    names = ["forecast", *(name for name in fields if name in run)]
    title = f"{style.plain(fit)}: held-out traces at the middle of the cortex"
    figure, grid = style.canvas(len(names), 1, title, run, 1.2, sharex=True)
    if observed is not None:
        trace = _sensor_values(fields["data"])[:, sensor]
        grid[0, 0].plot(run.time, trace, ".", color=GREY, ms=2, label="data")
    for axes, name in zip(grid[:, 0], names, strict=True):
        mean, sd = (_sensor_values(run[one])[:, sensor] for one in (name, f"{name}_sd"))
        axes.fill_between(
            run.time,
            mean - 2 * sd,
            mean + 2 * sd,
            color=ESTIMATE,
            alpha=0.25,
            lw=0,
            label=r"$\pm 2\sigma$",
        )
        axes.plot(run.time, mean, color=ESTIMATE, label="estimate")
        if f"true {name}" in fields:
            axes.plot(
                run.time, _sensor_values(fields[f"true {name}"])[:, sensor], "k--", label="truth"
            )
        axes.set_ylabel(style.parameter_label(run, name))
    grid[-1, 0].set_xlabel(TIME_LABEL)
    style.legend(figure)
    return figure


def twin(simulated: xr.Dataset) -> Figure:
    """Each true variable at the middle of the cortex, and the observations beside the first."""
    sensor = _middle_sensor(simulated.observed)
    names = [str(name) for name in simulated if simulated[name].dims == simulated.observed.dims][1:]
    title = "Traces at the middle of the cortex"
    figure, grid = style.canvas(len(names), 1, title, simulated, 1.2, sharex=True)
    trace = _sensor_values(simulated.observed)[:, sensor]
    grid[0, 0].plot(simulated.time, trace, ".", color=GREY, ms=2, label="observed")
    for axes, name in zip(grid[:, 0], names, strict=True):
        axes.plot(simulated.time, _sensor_values(simulated[name])[:, sensor], "k", label="truth")
        axes.set_ylabel(style.parameter_label(simulated, name))
    grid[-1, 0].set_xlabel(TIME_LABEL)
    style.legend(figure)
    return figure


def _spectrum(observed: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    sensors = Sensors(observed)
    y = np.nan_to_num(sensors.read(slice(0, _SPECTRUM_FRAMES)))
    f, power = welch(y, 1 / sensors.frame_step, nperseg=max(8, len(y) // 6), axis=0)
    return f[1:], power[1:].mean(axis=1)


def free_runs(observed: xr.DataArray, free: Mapping[str, xr.DataArray]) -> Figure:
    """For each, some frames and a trace, on the recording's scale; and all their spectra."""
    sources = {"the recording": observed} | {
        f"{style.plain(fit)},\nsimulated": one for fit, one in free.items()
    }
    title = "The recording, and each fitted model left to itself"
    figure, _ = style.canvas(len(sources) + 2, 1, title, observed, 0.95)
    for axes in figure.axes:
        axes.remove()
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=[len(sources), 2]).flat
    grid = above.subplots(
        len(sources), _COLUMNS + 1, squeeze=False, width_ratios=[1] * _COLUMNS + [2]
    )
    spectra = below.subplots()
    limit = style.colour_limit(_as_read(_held_out(observed)))
    for (*row, trace), (label, whole), colour in zip(
        grid, sources.items(), cycle(["k", *COLOURS[:-1]]), strict=False
    ):
        field = _as_read(_held_out(whole))
        for axes, frame in zip(row, _about_the_peak(field), strict=True):
            image = _draw_frame(axes, field[frame], limit)
            axes.set_title(f"{float(field.time[frame]):.6g} s", fontsize=6, pad=1)
        row[0].set_ylabel(label, fontsize=7)
        trace.plot(
            field.time, _sensor_values(field)[:, _middle_sensor(field)], color=colour, lw=0.5
        )
        trace.set(ylim=(-1.5 * limit, 1.5 * limit), ylabel=observed.attrs["units"])
        spectra.loglog(*_spectrum(whole), color=colour, label=label.replace("\n", " "))
    trace.set_xlabel(TIME_LABEL)
    above.colorbar(
        image, ax=grid[:, :-1], label=observed.attrs["units"], aspect=12 * len(grid), pad=0.01
    )
    spectra.set(xlabel="frequency (Hz)", ylabel=f"power ({observed.attrs['units']}$^2$/Hz)")
    style.legend(figure)
    return figure
