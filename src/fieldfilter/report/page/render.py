"""Fill the page's templates in. They escape every value, so a user's words stay text."""

from collections import defaultdict
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Any

import jinja2
from PIL import Image

from fieldfilter.base.version import VERSION
from fieldfilter.report.page.fit_findings import FORECASTS
from fieldfilter.report.page.overview import Overview
from fieldfilter.report.page.wording import listed

_SECTIONS = {
    "study": "The study",
    "fits": "Neural fields fitted to the whole cortex",
    "waves": "Rhythms",
    "fronts": "Single waves",
    "recording": "The recording, and the line filters",
    "synthetic": "The paper's synthetic experiment (simulated)",
    "sensitivity": "Sensitivity of the model (simulated)",
    "sweeps": "Sweeps",
}
_LIBRARIES = ("numpy", "scipy", "xarray", "numba", "jax", "mne", "SALib", "snakemake")
_MOST_FINDINGS = 10
_MOST_DOUBTS = 4


def _versions() -> dict[str, str]:
    """Of those that are installed: the package can be used without some."""
    return {
        name: found.version for name in _LIBRARIES for found in metadata.distributions(name=name)
    }


def _sections(
    folder: Path, exhibits: list[dict[str, str]], overview: Overview
) -> dict[str, list[dict[str, Any]]]:
    """By the top folder. A figure gets its size, so that the page does not jump as it loads."""
    sections: dict[str, list[dict[str, Any]]] = {name: [] for name in _SECTIONS}
    at_the_top = [one.picture for one in overview.glances.values()]
    if at_the_top:  # the same part comes first here
        first = at_the_top[0].partition("/")[0]
        sections = {first: sections[first]} | sections
    at_the_top += [one.file for one, _ in overview.exhibits if one.file.endswith(".png")]
    for exhibit in exhibits:
        path = PurePosixPath(exhibit["file"])
        if path.parts[0] not in sections or path.stem == "quality" or str(path) in at_the_top:
            continue  # these stand further up
        entry: dict[str, Any] = {**exhibit, "is_figure": path.suffix != ".csv"}
        if entry["is_figure"]:
            with Image.open(folder / path) as image:
                entry["width"], entry["height"] = image.size
        sections[path.parts[0]].append(entry)
    return {name: entries for name, entries in sections.items() if entries}


def _by_folder(files: list[str]) -> dict[str, list[str]]:
    """Of the experiment, the sweep or the recording that each belongs to."""
    folders = defaultdict(list)
    for file in files:
        folders[str(PurePosixPath(file).parents[1])].append(file)
    return folders


def _is_the_paper_alone(overview: Overview) -> bool:
    return bool(overview.exhibits and not overview.recordings)


def _title(overview: Overview) -> str:
    if _is_the_paper_alone(overview):
        return "The paper, figure by figure"
    parts = [heading for heading in overview.glances if heading != FORECASTS]
    first, *others = parts or list(overview.findings) or ["Results"]
    return listed([first, *(one[0].lower() + one[1:] for one in others)])


def _template(name: str) -> jinja2.Template:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(name)


def page(folder: Path, overview: Overview, captions: dict[str, str]) -> str:
    """`captions` names each figure and table to show, by its path within the `folder`."""
    exhibits = [{"file": file, "caption": caption} for file, caption in captions.items()]
    return _template("index.html").render(
        is_the_paper_alone=_is_the_paper_alone(overview),
        overview=overview,
        sections=_sections(folder, exhibits, overview),
        titles=_SECTIONS,
        exhibits=exhibits,
        captions=captions,
        earlier=_by_folder(overview.earlier),
        title=_title(overview),
        name=folder.name,
        made_with=overview.made_with,
        version=VERSION,
        libraries=_versions(),
    )


def published_page(overview: Overview) -> str:
    """The paper's figures and tables in Markdown, for the folder that they are copied to."""
    return _template("published.md").render(overview=overview, version=VERSION)


def _first(lines: list[str], most: int) -> list[str]:
    more = [f"and {len(lines) - most} more on the page"] if len(lines) > most else []
    return [f"  {line}" for line in lines[:most] + more]


def closing_words(folder: Path, overview: Overview) -> str:
    lines = []
    for heading, found in overview.findings.items():
        headlines = [finding.sentence for finding in found if finding.is_headline]
        if headlines:
            lines += [heading, *_first(headlines, _MOST_FINDINGS)]
    doubts = _first(overview.doubts, _MOST_DOUBTS)
    if overview.filter_doubts:
        count = len(overview.filter_doubts)
        doubts.append(f"  The page has warnings on {count} of the fits.")
    if overview.sweep_doubts:
        count = len(overview.sweep_doubts)
        doubts.append(
            f"  Within the sweeps, which may try poor settings, {count} fit(s) have warnings."
        )
    if doubts:
        lines += ["Doubts", *doubts]
    return "\n".join([*lines, f"The results are on {folder / 'index.html'}", ""])
