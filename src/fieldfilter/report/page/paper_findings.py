"""What a run finds, in one line for each of the paper's figures and tables.

Each line is about `nested`, the paper's own filter, and is computed from the run's results.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.storage import load, read_table
from fieldfilter.paper.field import Constants
from fieldfilter.report.page import paper
from fieldfilter.report.page.wording import figures, listed, percent

_EARLY = 3, 20  # s: from the end of the burn-in to where the paper's f goes astray
_AGREEING = 0.1, 1.5  # a Sobol index's distance, or else so many half-widths of its interval


class Found(NamedTuple):
    sentence: str
    table: pd.DataFrame | None = None


@dataclass
class Results:
    folder: Path

    def errors(self, section: str) -> pd.DataFrame:
        return read_table(self.folder / section / "tables/errors.csv").query("method == 'nested'")

    def summary(self, experiment: str) -> xr.Dataset:
        return load(self.folder / experiment / "nested/summary.nc")

    def exploration(self) -> xr.Dataset:
        return load(self.folder / "recording/exploration.nc")

    def comparison(self) -> xr.Dataset:
        return load(self.folder / "recording/comparison.nc").sel({"method": "nested"})


def _span(values: Any, count: int = 2) -> str:
    low, high = (figures(end(values), count) for end in (np.nanmin, np.nanmax))
    return low if low == high else f"{low} to {high}"


def _each(values: Iterable[float], count: int = 2) -> str:
    return listed([figures(value, count) for value in values])


def _wave(summary: xr.Dataset) -> str:
    errors = [percent(float(summary[f"error_{name}"].mean())) for name in ("A", "nu")]
    medians = _each([float(summary[f"median_{name}"].mean()) for name in ("A", "nu")])
    truths = listed([f"{summary[f'true_{name}'].median():g}" for name in ("A", "nu")])
    return f"A and nu have medians of {medians}, for {truths}, and err by {listed(errors)}."


def _collapses(collapsed: int, runs: int) -> str:
    if not collapsed:
        return "The particles do not collapse."
    return "The particles collapse" + (f" in {collapsed} of {runs} runs." if runs > 1 else ".")


def constants(results: Results) -> Found:
    table, papers = read_table(results.folder / "synthetic/tables/model.csv"), Constants().plain()
    is_changed = ~np.isclose(table.value, table.key.map(papers))
    if is_changed.any():
        return Found(f"This run changes {listed(list(table.key[is_changed]))}.", table)
    return Found("This run has the same values.", table)


def chirp_parameters(results: Results) -> Found:
    summary = results.summary("synthetic")
    gaps = (summary.f - summary.nominal_f) ** 2
    stretches = {f"from {_EARLY[0]} to {_EARLY[1]} s": slice(*_EARLY)}
    stretches["later"] = slice(_EARLY[1], None)
    parts = [
        f"{figures(float(gaps.sel(time=span).mean()) ** 0.5)} Hz {name}"
        for name, span in stretches.items()
        if gaps.sel(time=span).size > 1
    ]
    of_f = f" The root mean square distance of f from f* + a t is {listed(parts)}." if parts else ""
    return Found(_wave(summary) + of_f)


def chirp_state(results: Results) -> Found:
    summary = results.summary("synthetic")
    return Found(
        f"The RMSE to the observations is {summary.rmse.mean():.3f} mV ({_span(summary.rmse, 3)} "
        f"over {summary.seed.size} seeds), and that to the true state is "
        f"{summary.rmse_truth.mean():.3f} mV."
    )


def resampling(results: Results) -> Found:
    summary = results.summary("synthetic")
    rate = summary.resampling_rate.isel(time=slice(summary.time.size // 10, None))
    sentence = f"After the first tenth, the rate is {_span(rate.quantile([0.01, 0.99]))}"
    sentence += " (1st to 99th percentile)."
    dip = rate.sel(time=slice(40, 60))
    if dip.size:
        sentence += f" Its mean is {dip.mean():.2f} from 40 to 60 s, and {rate.mean():.2f} overall."
    return Found(sentence)


def snapshots(results: Results) -> Found:
    seen = results.exploration()
    moments = [
        f"{time:g} s ({stage})"
        for time, stage in zip(seen.moment.values, seen.stage.values, strict=True)
    ]
    sizes = _each(seen.snapshot.where(seen.mask).std(["y", "x"]).values)
    return Found(f"At {listed(moments)}, the deviation over the cortex is {sizes} mV.")


def _peaks(is_peak: xr.DataArray) -> list[str]:
    return [_each(one.frequency.values[one.values]) if one.any() else "none" for one in is_peak]


def pixel_spectra(results: Results) -> Found:
    return Found(
        f"The pixels' peaks, in Hz: {'; '.join(_peaks(results.exploration().pixel_peak))}."
    )


def projection_spectra(results: Results) -> Found:
    peaks = _peaks(results.exploration().projection_peak)
    return Found(f"The projections' peaks, in Hz: {'; '.join(peaks)}.")


def spatial_frequencies(results: Results) -> Found:
    seen = results.exploration()
    row, column = (figures(float(seen[f"{name}_count"].idxmax())) for name in ("row", "column"))
    return Found(f"The commonest is {row} /mm along the row, and {column} /mm along the column.")


def sinograms(results: Results) -> Found:
    seen = results.exploration()
    slices = seen.sinogram_slice.where(seen.sinogram_slice != 0)
    rows = seen.snapshot.where(seen.mask).isel(y=seen.slice_row)
    steps = [
        figures(float(one.diff(axis).std() / one.std()))
        for one, axis in ((slices, "offset"), (rows, "x"))
    ]
    return Found(
        f"Neighbours differ by {steps[0]} of the deviation in the projections, and by {steps[1]} "
        "along the movie's row."
    )


def fundamentals(results: Results) -> Found:
    seen = results.exploration()
    share = percent(float((seen.fundamental <= seen.lowest).mean()))
    return Found(
        f"It is {_span(seen.fundamental)} /mm. At {share} of the angles that is one cycle across "
        "the cortex, the lowest that can be seen."
    )


def recording_parameters(results: Results) -> Found:
    rows = results.errors("recording")
    return Found(
        f"By angle, the medians of A are {_each(rows.median_A)} mV, those of nu are "
        f"{_span(rows.median_nu)} /mm, and those of f are {_span(rows.median_f)} Hz. "
        + _collapses(int(rows.seeds_collapsed.sum()), int(rows.seeds.sum()))
    )


def envelope(results: Results) -> Found:
    one = results.comparison()
    one = one.isel(time=slice(one.burn_in_frames, None))
    return Found(f"A and the envelope correlate by {xr.corr(one.A, one.envelope):.2f}.")


def densities(results: Results) -> Found:
    one = results.comparison()
    return Found(
        f"The blocks' medians are {_span(one.A_median)} mV for A, and {_span(one.f_median)} Hz "
        "for f."
    )


def spectra(results: Results) -> Found:
    one = results.comparison().isel(frequency=slice(1, None))
    observed, state = one.observed_power, one.state_power
    likeness = xr.corr(np.log(observed), np.log(state))
    return Found(
        f"The observations peak at {figures(float(observed.idxmax()))} Hz, and the state at "
        f"{figures(float(state.idxmax()))} Hz. Their log spectra correlate by {likeness:.2f}."
    )


def errors_by(results: Results, section: str, key: str) -> Found:
    rows = results.errors(section)
    return Found(
        f"The RMSE is {_each(rows.rmse, 3)} mV, or {_each(rows.rmse_through_gain, 3)} mV through "
        f"G. The peak frequency deviates by {_span(rows.peak_deviation)} Hz.",
        paper.errors_beside_paper(rows, key),
    )


def sobol(results: Results, label: str) -> Found | None:
    indices = read_table(results.folder / "sensitivity/tables/sobol.csv")
    table = paper.sobol_beside_paper(indices[indices.range == label])
    if table.empty:
        return None
    least, half_widths = _AGREEING
    agree = [
        (table[index] - table[f"{index}, the paper"]).abs()
        <= (half_widths * table[f"{index} ±"]).clip(lower=least)
        for index in ("ST", "S1")
    ]
    return Found(
        f"{np.sum(agree)} of the {np.size(agree)} indices lie within {least} of the paper's, or "
        f"within {half_widths} half-widths of their 95 % interval.",
        table.drop(columns="range"),
    )


def sweep_point(results: Results, point: str) -> Found | None:
    summary = results.summary(point)
    if not {"error_A", "error_nu"} <= set(summary):
        return None
    late = summary.nu.isel(time=slice(summary.time.size // 2, None))
    return Found(
        f"{_wave(summary)} In the second half, nu lies at {_span(late.quantile([0.05, 0.95]))} /mm "
        f"for 90 % of the time. {_collapses(int(summary.collapsed.sum()), summary.seed.size)}"
    )


def tapers(results: Results) -> Found:
    rows = results.errors("sweeps/taper")
    return Found(
        f"At tapers of {_each(rows.taper, 1)}, the median of A is {_each(rows.median_A, 3)} mV."
    )
