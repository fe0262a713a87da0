"""What `find_fronts` found, as a labelled Dataset."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.storage import TIME, about, own_unit
from fieldfilter.waves.fronts.completeness import surely_found_from
from fieldfilter.waves.fronts.propagation import Reading
from fieldfilter.waves.fronts.settings import PATTERNS
from fieldfilter.waves.fronts.surface import Surface
from fieldfilter.waves.fronts.timing import Timed
from fieldfilter.waves.shared.sites import Layout, direction_of, own_coordinates, own_places

_OF_A_FRONT = {
    "time": about("median arrival", "s"),
    "amplitude": about("height from foot to peak, the mean over its sites"),
    "extent": about("share of the sites that it reaches"),
    "direction": about("mean direction of travel", "degree"),
    "planarity": about("agreement of its local directions, from 0 to 1"),
    "speed": about("median of its local speeds", "mm/s"),
    "speed_sd": about("standard deviation of speed", "mm/s"),
    "reference_speed_sd": about("the part of that which an unknown reference adds", "mm/s"),
    "origin_x": about("where it starts", "mm"),
    "origin_y": about("where it starts", "mm"),
    "unpooled_speed": about("speed, without the waves that take the same path", "mm/s"),
    "unpooled_direction": about("direction, without those waves", "degree"),
    "unpooled_origin_x": about("where it starts, without those waves", "mm"),
    "unpooled_origin_y": about("where it starts, without those waves", "mm"),
}


class Collected:
    """Takes the waves one by one, and keeps of each only what the result holds."""

    def __init__(
        self, recording: xr.DataArray, layout: Layout, rate: float, count: int, mapped_from: float
    ) -> None:
        """The maps are of the waves whose amplitude is at least `mapped_from`."""
        self.mapped_from = mapped_from
        self.unit, self.to_unit = own_unit(recording, recording.attrs.get("units", "1"))
        self.recording = recording
        self.layout = layout
        self.rate = rate
        self.rows: list[dict[str, Any]] = []
        self.arrival = np.full((count, layout.places.size), np.nan)
        self.local_speed = np.full(self.arrival.shape, np.nan, np.float32)
        self.headings = np.zeros(layout.positions.shape)  # summed over waves
        self.start = float(recording.time[0])

    def _travel(self, reading: Reading) -> dict[str, Any]:
        """Each is NaN for a wave that has none."""
        direction = float(direction_of(reading.mean_heading, self.layout.heading))
        return {
            "speed": float(np.median(reading.local_speed)) * self.rate,
            "direction": np.nan if np.isnan(reading.mean_heading).any() else direction,
            "origin": reading.origin,
        }

    def add(self, timed: Timed, surface: Surface, reading: Reading, unpooled: Reading) -> None:
        """`surface` and `reading` are the pooled ones."""
        sites = timed.arrivals.sites
        arrival = self.start + surface.frame / self.rate
        self.arrival[len(self.rows), sites] = np.where(timed.took_part, arrival, np.nan)
        amplitude = timed.amplitude * self.to_unit
        if amplitude >= self.mapped_from:
            self.local_speed[len(self.rows), sites] = reading.local_speed * self.rate
            local_headings = surface.gradient * reading.local_speed[:, None]
            self.headings[sites] += np.nan_to_num(local_headings)
        travel = self._travel(reading)
        self.rows.append(
            {
                "time": np.median(arrival),
                "amplitude": amplitude,
                "extent": timed.took_part.sum() / self.layout.places.size,
                "pattern": reading.pattern,
                "planarity": np.linalg.norm(reading.mean_heading),
                "speed_sd": reading.speed_sd * self.rate,
                "reference_speed_sd": timed.reference_error * travel["speed"],
            }
            | travel
            | {f"unpooled_{name}": value for name, value in self._travel(unpooled).items()}
        )

    def _maps(self) -> dict[str, tuple]:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # sites with none
            speed = np.nanmedian(self.local_speed, axis=0)
            heading = self.headings / np.isfinite(self.local_speed).sum(axis=0)[:, None]
        agreement = np.linalg.norm(heading, axis=1)
        direction = np.where(
            np.isnan(agreement), np.nan, direction_of(heading, self.layout.heading)
        )
        maps = {
            "local_speed": (speed, about("median speed of the waves here", "mm/s")),
            "local_direction": (direction, about("their mean direction", "degree")),
            "local_concentration": (agreement, about("how well they agree on it, from 0 to 1")),
        }
        space = self.recording.dims[1:]
        return {
            name: (space, self.layout.on_the_cortex(values, self.recording), meaning)
            for name, (values, meaning) in maps.items()
        }

    def labelled(
        self,
        is_missing: np.ndarray,
        faint_frames: np.ndarray,
        prominence: np.ndarray,
        least_prominence: np.ndarray,
    ) -> xr.Dataset:
        """`is_missing` is (frame,), and the prominences are (wave,)."""
        recording, layout = self.recording, self.layout
        for name in "origin", "unpooled_origin":
            origins = np.reshape([row[name] for row in self.rows], (-1, layout.positions.shape[1]))
            for row, (x, y) in zip(self.rows, own_places(origins, layout, recording), strict=True):
                row |= {f"{name}_x": x, f"{name}_y": y}
        found: dict[str, tuple] = {
            name: ("front", np.array([row[name] for row in self.rows], float), meaning)
            for name, meaning in _OF_A_FRONT.items()
        }
        patterns = np.array([row["pattern"] for row in self.rows], str)
        found["pattern"] = "front", patterns, about(", ".join(PATTERNS))
        found["prominence"] = "front", prominence, about("its peaks' sum, in levels of the noise")
        found["least_prominence"] = "front", least_prominence, about("at which it would be counted")
        arrival = layout.on_the_cortex(self.arrival, recording)
        found["arrival"] = ("front", *recording.dims[1:]), arrival, about("arrival", "s")
        found |= self._maps()

        # The stretches that were recorded, which a rate is counted over.
        edges = np.flatnonzero(np.diff(is_missing, prepend=True, append=True))
        starts, stops = self.start + edges.reshape(-1, 2).T / self.rate
        found["recorded_from"] = "stretch", starts, TIME
        found["recorded_until"] = "stretch", stops, TIME

        faint_times = self.start + faint_frames / self.rate
        found["faint_time"] = "faint", faint_times, about("of a wave too faint to be measured", "s")

        fronts = xr.Dataset(found, own_coordinates(recording))
        fronts.amplitude.attrs["units"] = self.unit
        return fronts


def high_enough(fronts: xr.Dataset, least_amplitude: float | None) -> xr.Dataset:
    """With the amplitude from which waves are surely found, which the lower ones help to tell."""
    fronts = fronts.assign_attrs(surely_found_from=surely_found_from(fronts))
    return fronts.isel(front=fronts.amplitude >= (least_amplitude or 0))


def numbered_by_time(fronts: xr.Dataset) -> xr.Dataset:
    numbers = "front", np.arange(fronts.time.size), about("by time")
    return fronts.sortby("time").assign_coords(front=numbers)
