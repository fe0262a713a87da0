"""What a file holds, and the config that would read it."""

import json
from pathlib import Path

import numpy as np

from fieldfilter.core.errors import InputError
from fieldfilter.recording.arrangement import candidates, choose_array, frame_places, usual_axes
from fieldfilter.recording.formats.catalogue import READERS, arrays_in, listing, reading
from fieldfilter.recording.formats.stored import Stored
from fieldfilter.sleep.bouts import read_stages
from fieldfilter.sleep.settings import Staging

_TABLES = (".csv", ".tsv", ".txt")


def _line(key: str, value: object, comment: str = "") -> str:
    shown = "FILL_IN" if value is None else f"{value:.6g}" if isinstance(value, float) else value
    return f"  {key}: {shown}" + (f" # {comment}" if comment else "")


def _describe_stages(path: Path) -> str:
    snippet = ["recording:", "  stages:", f"    path: {json.dumps(str(path))}"]
    try:
        table = read_stages(Staging(path=str(path)))
    except InputError as error:
        if "`stages." not in str(error):
            raise
        snippet += [
            "    # codes: {1: REM, 2: Wake, 3: NREM} # if labels are numbers; use your lab's",
            "    # epoch: 2.5 # s, if the table has no times",
        ]
        return "\n".join([f"# {line}" for line in str(error).splitlines()] + snippet)
    totals = (table.stop - table.start).groupby(table.stage).agg(["count", "sum"])
    lines = [f"#   {stage}: {n} bouts, {total:g} s" for stage, n, total in totals.itertuples()]
    return "\n".join(
        [f"# {path} holds sleep stages up to {table.stop.max():g} s:", *lines, *snippet]
    )


def _signal(path: Path, array: Stored, axes: str | None) -> str:
    key = tuple(
        slice(20) if axes is None or axis == "t" else slice(None)
        for axis in axes or "..."[: len(array.shape)]
    )
    with reading(path):
        sample = array.read(key)
    values = sample[np.isfinite(sample)]
    extent = (
        f"; the first values run from {values.min():.4g} to {values.max():.4g}"
        if values.size
        else ""
    )
    guess = "raw" if array.dtype.kind in "iu" and (values >= 0).all() else None
    return _line("signal", guess, f"raw, relative or millivolt{extent}")


def describe(path: Path) -> str:
    """Valid YAML: the contents as comments, then a config. FILL_IN marks what only you know."""
    if path.suffix.lower() in _TABLES:
        return _describe_stages(path)
    arrays = arrays_in(path)
    if path.suffix.lower() in READERS and any(".ints." in name for name in arrays):
        return _describe_stages(path)
    options = sorted(candidates(arrays), key=lambda name: -np.prod(arrays[name].shape))
    name = choose_array(path, arrays, next(iter(options), None), None)
    array = arrays[name]
    axes, rate = array.axes or usual_axes(array), array.frame_rate
    if axes and "t" in axes:
        rate = frame_places(path, array, array.shape[axes.index("t")])[1]
    lines = [f"# {line}" for line in f"{path} holds:\n{listing(arrays)}".splitlines()]
    lines += [f"# {array.note}"] * bool(array.note)
    lines += ["name: my-recording", "recording:", _line("path", json.dumps(str(path)))]
    if name and len(arrays) > 1:
        lines.append(_line("variable", json.dumps(name), "the largest" * (len(options) > 1)))
    examples = "tyx or yxt" if len(array.shape) == 3 else "tr or rt"
    lines += [
        _line("axes", axes, "" if array.axes else f"not stated: check it; such as {examples}"),
        _line("frame_rate", rate and float(rate), "Hz"),
        _line("pixel_size", array.pixel_size, "mm"),
        _signal(path, array, axes),
    ]
    lines += [_line("mask", json.dumps(key)) for key in arrays if key.lower().endswith("mask")][:1]
    return "\n".join(lines)
