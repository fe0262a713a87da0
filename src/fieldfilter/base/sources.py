"""Fingerprints of source code, so that a result or a cache is reused only by the same code."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
# Parsing every module would add a second to each start of the workflow.
_IMPORT = re.compile(r"from (fieldfilter\.[\w.]+) import (\([^)]*\)|.*)")


def module_file(name: str) -> Path:
    return _ROOT.joinpath(*name.split(".")).with_suffix(".py")


@cache
def _imported(file: Path) -> list[Path]:
    """At the top of the file, or inside a function."""
    names = []
    for module, items in _IMPORT.findall(file.read_text(encoding="utf-8")):
        names += [module, *(f"{module}.{item}" for item in re.findall(r"\w+", items))]
    return [path for path in map(module_file, names) if path.is_file()]


@cache
def fingerprint(*files: Path) -> str:
    """A digest of these files and of all package modules that they import, at any depth."""
    found = list(files)
    for file in found:
        found += [path for path in dict.fromkeys(_imported(file)) if path not in found]
    return hashlib.sha256(b"".join(file.read_bytes() for file in found)).hexdigest()[:16]
