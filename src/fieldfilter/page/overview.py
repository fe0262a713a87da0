"""All that the results page says, gathered from a run's tables."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fieldfilter.core.storage import open_result, read_table
from fieldfilter.page import findings
from fieldfilter.page.front_findings import of_fronts
from fieldfilter.page.paper import chirp_beside_paper, sobol_beside_paper
from fieldfilter.page.rhythm_findings import of_waves
from fieldfilter.page.study_findings import of_a_study
from fieldfilter.page.wording import Finding

_QUALITY = "recording/quality.nc"


@dataclass
class Provenance:
    """What was done to one recording."""

    root: str
    source: str
    steps: list[str]
    warnings: list[str]
    simulated: bool

    @property
    def name(self) -> str:
        return Path(self.root).name


@dataclass
class Overview:
    findings: dict[str, list[Finding]] = field(default_factory=dict)  # by heading
    doubts: list[str] = field(default_factory=list)  # about the findings
    filter_doubts: list[str] = field(default_factory=list)  # about the line filters alone
    recordings: list[Provenance] = field(default_factory=list)
    beside_paper: dict[str, pd.DataFrame] = field(default_factory=dict)  # by heading


def _provenance(folder: Path, root: str) -> Provenance:
    with open_result(folder / root / _QUALITY) as quality:
        facts = quality.attrs
    warnings = json.loads(facts["warnings"])
    warnings += json.loads((folder / root / "recording/stage_warnings.json").read_text())
    steps = facts["preparation"].split("; ")
    return Provenance(root, facts["source"], steps, warnings, bool(facts["simulated"]))


def _filter_doubts(errors: pd.DataFrame, where: str) -> list[str]:
    doubts = []
    for row in errors[errors.warnings.notna()].to_dict("records"):
        angle = f" at {row['angle']:g} degrees" if "angle" in row else ""
        doubts.append(f"{row['method']} on {where}{angle}: {row['warnings']}")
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
        overview.filter_doubts += _filter_doubts(table("recording", "errors"), "the recording")
    overview.findings[heading] = found


def gather(folder: Path, files: list[str]) -> Overview:
    """Only `files` are read: other results in the `folder` may be out of date."""

    def table(section: str, name: str) -> Any:
        file = f"{section}/tables/{name}.csv"
        return read_table(folder / file) if file in files else None

    roots = [file.removesuffix(_QUALITY) for file in files if file.endswith(_QUALITY)]
    overview = Overview(recordings=[_provenance(folder, root) for root in roots])
    for one in overview.recordings:
        overview.doubts += [f"{one.name}: {text}".removeprefix(": ") for text in one.warnings]
    if table("study", "pooled") is not None:
        found = of_a_study(table("study", "pooled"), table("study", "contrasts"))
        found += of_a_study(table("study", "fronts_pooled"), table("study", "fronts_contrasts"))
        is_simulated = any(one.simulated for one in overview.recordings if one.root)
        overview.findings["The simulated study" if is_simulated else "The study"] = found
    if "" in roots:
        _add_waves(overview, folder, table)
    errors = table("synthetic", "errors")
    if errors is not None:
        overview.findings["The paper's simulated chirp"] = findings.of_the_chirp(errors)
        overview.filter_doubts += _filter_doubts(errors, "the chirp")
        overview.beside_paper["The synthetic experiment"] = chirp_beside_paper(errors)
    indices = table("sensitivity", "sobol")
    if indices is not None:
        overview.findings["The model's sensitivity"] = findings.of_sensitivity(indices)
        overview.beside_paper["Sobol indices"] = sobol_beside_paper(indices)
    return overview
