"""The settings that each result's job was given, kept among the results so that they travel along.

Snakemake has its own record, but in `.snakemake/`, which is often left out of a copy.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fieldfilter.base.writing import save_text


def _file(result: str) -> Path:
    top, run, *rest = Path(result).parts  # results/<name>/...
    return Path(top, run, "made_with", "/".join(rest) + ".json")


def _text(params: Mapping[str, Any]) -> str:
    settings = {name: value for name, value in params.items() if name != "code"}
    return json.dumps(settings, sort_keys=True, indent=1)


def record(result: str, params: Mapping[str, Any]) -> None:
    if set(params) - {"code"}:
        save_text(_text(params), _file(result))


def params_of(result: str) -> dict[str, Any]:
    file = _file(result)
    return json.loads(file.read_text(encoding="utf-8")) if file.is_file() else {}


def matches(result: str, params: Mapping[str, Any]) -> bool:
    file = _file(result)
    return file.is_file() and file.read_text(encoding="utf-8") == _text(params)
