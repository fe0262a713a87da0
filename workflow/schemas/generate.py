"""Write the config's JSON schema, the key tables of config/README.md, and docs/reference.md.

Run `make reference` after changing a setting or a docstring. A test fails if you forget.
"""

import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

import fieldfilter
from fieldfilter.base.settings import Settings
from fieldfilter.config.settings import Config, Filters, Sweep
from fieldfilter.fits.settings import Fit
from fieldfilter.recordings.experiments.settings import Input

ROOT = Path(__file__).parents[2]
MARK = "<!-- The rest is written by `make reference`. -->\n"


def rows(group: type[Settings], *values: Settings | None, prefix: str = "") -> Iterator[str]:
    """A row for each key, with its value in each of `values`; `None` stands for the defaults."""
    group.model_rebuild()
    for key, field in group.model_fields.items():
        found: list[Any] = [getattr(one, key) if one else field.default for one in values]
        if isinstance(found[0], Settings):
            if group is not Config:
                yield from rows(type(found[0]), *found, prefix=f"{prefix}{key}.")
        else:
            required = field.is_required() and not values[0]
            shown = ["required" if required else show(value) for value in found]
            yield line([f"`{prefix}{key}`", *shown, " ".join(str(field.description).split())])


def line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


def show(value: Any) -> str:
    if isinstance(value, dict) and value:
        return "see config.yaml"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show, value))}]"
    return f"{value:.4g}" if isinstance(value, float) else json.dumps(value).strip('"')


def table(title: str, lines: Iterator[str], columns: tuple[str, ...] = ("default",)) -> str:
    header = ["key", *columns, "meaning"]
    return f"\n## {title}\n\n{line(header)}{'|---' * len(header)}|\n{''.join(lines)}"


def reference() -> str:
    given = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    default = Config.parse(given)
    own = Config.parse(given | {"recording": given["recording"] | {"path": "yours"}}).recording
    text = table("Top level", rows(Config, default))
    for name in "model", "synthetic", "recording", "study", "analysis", "sensitivity":
        section = getattr(default, name)
        if name == "recording":  # the simulated run has smaller settings of its own
            section = own.model_copy(update={"path": None})
        lines = rows(type(section), section)
        shared = tuple(f"| `{key}{end}" for key in Filters.model_fields for end in "`.")
        text += table(f"`{name}`", (row for row in lines if not row.startswith(shared)))
    title = "Filter settings, under `synthetic` and under `recording`"
    text += table(title, rows(Filters, default.synthetic, own), ("synthetic", "your recording"))
    text += table("`recording.inputs.<name>`", rows(Input, None))
    text += table("`fits.<name>`", rows(Fit, None))
    return text + table("`sweeps.<name>`", rows(Sweep, None))


def call_of(name: str) -> str:
    """Its signature, without the types."""
    signature = inspect.signature(getattr(fieldfilter, name))
    bare = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    return f"ff.{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"


def entry(name: str) -> str:
    """From a docstring in NumPy's style."""
    summary, parameters, returns = re.split(
        r"\n(?:Parameters|Returns)\n-+\n", inspect.getdoc(getattr(fieldfilter, name)) or ""
    )
    text = f"\n## {name}\n\n`{call_of(name)}`\n\n{summary}\n| Parameter | Meaning |\n|---|---|\n"
    for names, meaning in re.findall(r"^(\S.*)\n((?: +.*\n)+)", parameters, re.MULTILINE):
        text += line(
            [", ".join(f"`{one}`" for one in names.split(", ")), " ".join(meaning.split())]
        )
    linked = re.sub(r"docs/(\S+\.md)", r"[\1](\1)", returns)
    return f"{text}\n**Returns.** {linked}\n"


def functions() -> str:
    return "".join(
        entry(name)
        for name in sorted(vars(fieldfilter)["__all__"], key=str.lower)
        if name != "InputError"
    )


def files() -> dict[Path, str]:
    readme = ROOT / "config/README.md"
    manual = ROOT / "docs/reference.md"
    schema = json.dumps(Config.model_json_schema(), indent=1)
    return {
        readme: readme.read_text().split(MARK)[0] + MARK + reference(),
        manual: manual.read_text().split(MARK)[0] + MARK + functions(),
        ROOT / "workflow/schemas/config.schema.json": f"{schema}\n",
    }


if __name__ == "__main__":
    for path, content in files().items():
        path.write_text(content)
