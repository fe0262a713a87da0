"""The words that stand under each figure and table."""

from functools import cache
from pathlib import Path

import yaml


@cache
def _all() -> dict[str, str]:
    return yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))


def caption(name: str) -> str:
    return _all()[name]


def captions(*names: str) -> dict[str, str]:
    return {name: caption(name) for name in names}
