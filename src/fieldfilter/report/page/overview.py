"""All that the results page says, gathered from a run's tables."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.base.migration import PAPERS_SCHEME
from fieldfilter.base.storage import open_result, read_table
from fieldfilter.config.sweeps import describe
from fieldfilter.report.page import findings, glance
from fieldfilter.report.page.fit_findings import (
    FORECASTS,
    MAKES_WAVES,
    SAYS,
    doubts_of_fits,
    of_fits,
)
from fieldfilter.report.page.front_findings import of_fronts
from fieldfilter.report.page.paper import chirp_beside_paper, is_narrower, sobol_beside_paper
from fieldfilter.report.page.paper_exhibits import Exhibit, beside_ours
from fieldfilter.report.page.paper_findings import Found
from fieldfilter.report.page.rhythm_findings import of_waves
from fieldfilter.report.page.study_findings import of_a_study, of_parameters
from fieldfilter.report.page.sweep_findings import of_a_sweep
from fieldfilter.report.page.wording import Finding

_QUALITY = "recording/quality.nc"
_SOBOL = "sensitivity/tables/sobol.csv"
_SWEEP_SCORES = ("rmse_forecast", "evidence", "rmse_truth", "rmse_f", "seconds")


@dataclass
class Provenance:
    """What was done to one recording."""

    root: str
    source: str
    steps: list[str]
    alignment: str  # of its sleep stages, if it has any
    warnings: list[str]
    simulated: bool

    @property
    def name(self) -> str:
        return Path(self.root).name


@dataclass
class Glance:
    """The picture and the table that open a part of the page."""

    picture: str  # its path within the results
    table: pd.DataFrame | None = None


@dataclass
class Overview:
    glances: dict[str, Glance] = field(default_factory=dict)  # by heading
    members: dict[str, Glance] = field(default_factory=dict)  # the study's recordings
    earlier: list[str] = field(default_factory=list)  # the results of other targets
    findings: dict[str, list[Finding]] = field(default_factory=dict)  # by heading
    illustrations: dict[str, list[str]] = field(default_factory=dict)  # likewise
    doubts: list[str] = field(default_factory=list)  # about the findings
    filter_doubts: list[str] = field(default_factory=list)  # about the fitted models alone
    sweep_doubts: list[str] = field(default_factory=list)  # about single points of a sweep
    has_narrower_priors: bool = False  # than the paper has for its chirp
    fit_checks: pd.DataFrame | None = None
    recordings: list[Provenance] = field(default_factory=list)
    sobol: pd.DataFrame | None = None  # beside the paper's
    exhibits: list[tuple[Exhibit, Found]] = field(default_factory=list)  # of the paper
    sweeps: dict[str, pd.DataFrame] = field(default_factory=dict)  # by name
    made_with: dict[str, dict[str, Any]] = field(default_factory=dict)  # each result's attributes


def _attributes(file: Path) -> dict[str, Any]:
    with open_result(file) as result:
        facts = {name: np.asarray(value).tolist() for name, value in result.attrs.items()}
        for axis in set(result.dims) & {"seed", "mode", "rhythm", "front", "site"}:
            facts[f"{axis}s"] = result.sizes[axis]
    for name, value in facts.items():
        if isinstance(value, str) and value.startswith(("[", "{", "null")):
            with suppress(ValueError):
                facts[name] = json.loads(value)
    return facts


def _sweep_at_a_glance(errors: pd.DataFrame) -> pd.DataFrame:
    varied = list(errors.loc[:, "data":"method"])
    scores = [name for name in errors if name.startswith("error_") or name in _SWEEP_SCORES]
    return errors[varied + [name for name in scores if f"{name}_sd" in errors]]


def _provenance(folder: Path, root: str) -> Provenance:
    with open_result(folder / root / _QUALITY) as quality:
        facts = quality.attrs
    warnings = json.loads(facts["warnings"])
    warnings += json.loads((folder / root / "recording/stage_warnings.json").read_text())
    steps = facts["preparation"].split("; ")
    alignment = (folder / root / "recording/stage_alignment.txt").read_text(encoding="utf-8")
    return Provenance(root, facts["source"], steps, alignment, warnings, bool(facts["simulated"]))


def _filter_doubts(errors: pd.DataFrame, where: str) -> list[str]:
    doubts = []
    varied = errors.loc[:, "data":"method"].columns[1:-1]
    for row in errors[errors.warnings.notna()].to_dict("records"):
        point = {name: row[name] for name in varied if pd.notna(row[name])}
        at = f" at {describe(point)}" if point else ""
        doubts.append(f"{row['method']} on {where}{at}: {row['warnings']}")
    return doubts


def _add_waves(overview: Overview, folder: Path, table: Any) -> None:
    with open_result(folder / "waves/waves.nc") as waves:
        is_line = bool(waves.attrs["is_line"])
        heading = "The simulated recording" if waves.attrs["simulated"] else "The recording"
        if waves.rmse_forecast > waves.rmse_persistence:
            overview.doubts.append(
                "The first half forecasts the second worse than repeating the last frame does, so "
                "the recording changes over time. Look at the tracks before you rely on a median."
            )
    found = of_waves(table("waves", "by_stage"), table("waves", "rhythms"), is_line)
    found += of_fronts(table("fronts", "by_stage"))
    if table("recording", "trust") is not None:
        found += findings.of_the_field(table("recording", "trust"))
    overview.findings[heading] = found
    overview.glances[heading] = _glance("", table)


def _glance(root: str, table: Any) -> Glance:
    tables = table(f"{root}waves", "by_stage"), table(f"{root}fronts", "by_stage")
    return Glance(f"{root}waves/figures/overview.png", glance.of_a_recording(*tables))


def _add_study(overview: Overview, table: Any) -> None:
    is_simulated = any(one.simulated for one in overview.recordings if one.root)
    heading = "The simulated study" if is_simulated else "The study"
    rhythms, fronts = table("study", "pooled"), table("study", "fronts_pooled")
    overview.findings[heading] = [
        *of_a_study(rhythms, table("study", "contrasts")),
        *of_a_study(fronts, table("study", "fronts_contrasts")),
    ]
    if table("study", "parameters_contrasts") is not None:
        overview.findings[heading] += of_parameters(table("study", "parameters_contrasts"))
    picture = "study/figures/subjects.png" if len(rhythms) else "study/figures/fronts_subjects.png"
    overview.glances[heading] = Glance(picture, glance.of_a_study(rhythms, fronts))
    for one in overview.recordings:
        if one.root:
            name = f"{one.name} (simulated)" if one.simulated else one.name
            overview.members[name] = _glance(one.root, table)


def _add_fits(overview: Overview, table: Any) -> None:
    overview.findings |= of_fits(table)
    best = table("comparison").query("stage == 'all'").fit.iloc[0]
    parameters = glance.of_a_fit(table("parameters"), best)
    overview.glances[FORECASTS] = Glance(f"fits/figures/frames_{best}.png", parameters)
    overview.illustrations[MAKES_WAVES] = ["fits/figures/likeness.png"]
    overview.illustrations[SAYS] = ["fits/figures/dispersion.png"]
    fits = [own for file, own in overview.made_with.items() if file.startswith("fits/")]
    if any(own.get("maps") for own in fits):
        overview.illustrations[SAYS].append("fits/figures/maps.png")
    overview.fit_checks = table("checks").query("stage == 'all'").drop(columns="stage")
    overview.filter_doubts += doubts_of_fits(table("parameters"))


def _add_sweep(overview: Overview, sweep: str, table: Any) -> None:
    errors = table("errors")
    overview.sweeps[sweep] = _sweep_at_a_glance(errors)
    overview.sweep_doubts += _filter_doubts(errors, f"the sweep '{sweep}'")
    heading = "Sweeps on simulated data" if (errors.data == "simulated").all() else "Sweeps"
    overview.findings.setdefault(heading, []).append(of_a_sweep(sweep, table))


def _reproduces_the_paper(overview: Overview, twin: pd.DataFrame | None) -> bool:
    """Its own filter ran on the chirp, and on a recording."""
    runs = {
        file.partition("/")[0]
        for file, own in overview.made_with.items()
        if own.get("method") == "nested" and own.get("scheme") == PAPERS_SCHEME
    }
    has_its_wave = twin is not None and {"error_A", "error_nu"} <= set(twin)
    is_chirp = "chirp_rate" in overview.made_with.get("synthetic/observed.nc", {})
    return is_chirp and has_its_wave and {"synthetic", "recording"} <= runs


def _add_synthetic(overview: Overview, errors: pd.DataFrame) -> None:
    is_chirp = "chirp_rate" in overview.made_with["synthetic/observed.nc"]
    heading, twin = (
        ("The paper's simulated chirp", "chirp") if is_chirp else ("The simulated twin", "twin")
    )
    is_the_papers = is_chirp and {"error_A", "error_nu"} <= set(errors)
    beside_paper = chirp_beside_paper(errors) if is_the_papers else None
    overview.has_narrower_priors = any(
        is_narrower(own.get("priors") or {})
        for file, own in overview.made_with.items()
        if file.startswith("synthetic/")
    )
    overview.glances[heading] = Glance("synthetic/figures/parameters.png", beside_paper)
    overview.findings[heading] = findings.of_the_chirp(errors, twin, is_the_papers)
    overview.filter_doubts += _filter_doubts(errors, f"the {twin}")


def _add_sensitivity(overview: Overview, indices: pd.DataFrame) -> None:
    overview.findings["The model's sensitivity"] = findings.of_sensitivity(indices)
    if len(overview.findings) == 1:
        overview.glances["The model's sensitivity"] = Glance("sensitivity/figures/sobol.png")
    # Only the runs of another model, or of other parameters, state their model.
    is_papers = [
        "model" not in overview.made_with[f"sensitivity/{one}.nc"] for one in indices.range
    ]
    if any(is_papers):
        overview.sobol = sobol_beside_paper(indices[is_papers])


def _earlier(folder: Path, files: list[str]) -> list[str]:
    patterns = ["**/figures/*.png", "**/figures/*.gif", "**/tables/*.csv"]
    found = {file.relative_to(folder).as_posix() for one in patterns for file in folder.glob(one)}
    return sorted(found - set(files))


def gather(folder: Path, files: list[str]) -> Overview:
    """Only `files` are read: other results in the `folder` may be out of date, and are linked."""

    wanted = set(files)

    def table(section: str, name: str) -> Any:
        file = f"{section}/tables/{name}.csv"
        return read_table(folder / file) if file in wanted else None

    roots = [file.removesuffix(_QUALITY) for file in files if file.endswith(_QUALITY)]
    overview = Overview(recordings=[_provenance(folder, root) for root in roots])
    overview.earlier = _earlier(folder, files)
    for one in overview.recordings:
        overview.doubts += [f"{one.name}: {text}".removeprefix(": ") for text in one.warnings]
    for file in map(Path, files):
        if file.suffix == ".nc":
            overview.made_with[file.as_posix()] = _attributes(folder / file)
    # The page opens on the paper's experiment, unless the user has brought data.
    twin = table("synthetic", "errors")
    has_own_data = any(one.root or not one.simulated for one in overview.recordings)
    if twin is not None and not has_own_data:
        _add_synthetic(overview, twin)
    if "" in roots:
        _add_waves(overview, folder, table)
    for name in "trust", "errors":  # the former also holds each filter to the rhythms
        if table("recording", name) is not None:
            overview.filter_doubts += _filter_doubts(table("recording", name), "the recording")
            break
    if table("fits", "comparison") is not None:
        _add_fits(overview, partial(table, "fits"))
    if table("study", "pooled") is not None:
        _add_study(overview, table)
    if twin is not None and has_own_data:
        _add_synthetic(overview, twin)
    if table("sensitivity", "sobol") is not None:
        _add_sensitivity(overview, table("sensitivity", "sobol"))
    for file in map(Path, files):
        if file.match("sweeps/*/tables/errors.csv"):
            _add_sweep(overview, file.parts[1], partial(table, f"sweeps/{file.parts[1]}"))
    if _reproduces_the_paper(overview, twin):
        of_other_models = {_SOBOL} if overview.sobol is None else set()
        overview.exhibits = beside_ours(folder, wanted - of_other_models)
    return overview
