"""What a file holds, and the config that would read it."""

import json
import math
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import yaml

from fieldfilter.base import sheets
from fieldfilter.base.errors import InputError, SettingNeeded, without_warnings
from fieldfilter.recordings.arrangement import candidates, choose_array, stated_axes, usual_axes
from fieldfilter.recordings.clock import read_clock
from fieldfilter.recordings.formats.catalogue import arrays_in, listing, reading
from fieldfilter.recordings.formats.stored import Stored, squeezed
from fieldfilter.recordings.montage import standard_positions
from fieldfilter.recordings.position_tables import read_positions
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging

_SAMPLED_FRAMES = 20
_MOST_TABLES = 20  # that are tried for positions
_FAST = 400  # Hz
_AXES_EXAMPLES = {2: "tr or rt", 3: "tyx or yxt"}


def _line(key: str, value: object, comment: str = "") -> str:
    if value is None:
        value = "FILL_IN"
    elif isinstance(value, float):
        value = f"{value:.8g}"
    return f"  {key}: {value} # {comment}" if comment else f"  {key}: {value}"


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in text.splitlines()]


def _describe_stages(path: Path) -> list[str]:
    snippet = ["recording:", "  stages:", f"    path: {json.dumps(str(path))}"]
    try:
        bouts = read_stages(Staging(path=str(path)))
    except SettingNeeded as error:
        snippet.append(
            "    # codes: {1: REM, 2: Wake, 3: NREM} # if labels are numbers; your lab's"
        )
        snippet.append("    # epoch: 2.5 # s, if the table has no times")
        return _comment(str(error)) + snippet
    lines = [f"# {path} holds sleep stages up to {bouts.stop.max():g} s:"]
    for stage, lengths in (bouts.stop - bouts.start).groupby(bouts.stage):
        noun = "bout" if lengths.size == 1 else "bouts"
        lines.append(f"#   {stage}: {lengths.size} {noun}, {lengths.sum():g} s")
    return lines + snippet


def _likely_axes(array: Stored, arrays: dict[str, Stored]) -> str | None:
    """There are as many positions as sites, so the other axis is time."""
    if len(array.shape) == 2 and "positions" in array.unclear:
        count = max(arrays[array.unclear["positions"]].shape)
        return "tr" if array.shape[1] == count else "rt"
    return usual_axes(array)


def _tables_of_positions(path: Path, array: Stored) -> list[str]:
    """Those beside the recording that are named after it, or that list its channels."""
    folders = [path, path.parent] if path.is_dir() else [path.parent]
    beside = [file for folder in folders for file in sorted(folder.iterdir())]
    found = []
    for file in [file for file in beside if file.suffix in sheets.SUFFIXES][:_MOST_TABLES]:
        with suppress(InputError), without_warnings():
            names = {cell for column in read_positions(file).columns for cell in column.cells}
            lists_them = len(names & set(array.site_names or ())) >= 3
            if lists_them or file.stem.startswith(f"{path.stem}_pos"):
                found.append(str(file))
    return found


def _has_standard_names(array: Stored) -> bool:
    with suppress(InputError), without_warnings():
        is_placed = np.isfinite(standard_positions(array.site_names)[:, 0])
        return bool(is_placed.mean() > 0.5)
    return False


def _space_lines(path: Path, array: Stored) -> list[str]:
    if len(array.shape) > 2:
        return [_line("pixel_size", array.pixel_size, "mm")]
    if array.positions is not None or array.position_tables:
        return ["  # The file states its electrodes' positions."]
    if "positions" in array.unclear:
        return [
            _line("positions", json.dumps(array.unclear["positions"]), "check that it is in mm")
        ]
    if array.pixel_size:
        return [_line("pixel_size", array.pixel_size, "mm")]
    tables = _tables_of_positions(path, array)
    if not tables and _has_standard_names(array):
        return [_line("positions", "standard", "by the channels' names, on a template head")]
    advice = "a table of name, x and y in mm; for an even line, give pixel_size instead"
    return [_line("positions", json.dumps(tables[0]) if tables else None, advice)]


def _signal_line(path: Path, array: Stored, axes: str | None) -> str:
    if array.voltage_unit:
        return _line("signal", "millivolt", f"the file's unit, {array.voltage_unit}, is converted")
    letters = axes or "t" * len(array.shape)
    key = tuple(slice(_SAMPLED_FRAMES if letter == "t" else None) for letter in letters)
    with reading(path):
        sample = array.read(key)
    values = sample[np.isfinite(sample)]
    comment = "raw, relative, millivolt, microvolt or volt"
    if values.size:
        comment += f"; the first values run from {values.min():.4g} to {values.max():.4g}"
    is_counts = array.counter is not None and len(array.shape) > 2 and (values >= 0).all()
    return _line("signal", "raw" if is_counts else None, comment)


def _run_name(path: Path) -> str:
    """After the file, so that a second recording gets results of its own."""
    name = re.sub(r"[^\w-]+", "-", path.absolute().stem).strip("-")
    is_text = isinstance(yaml.safe_load(name), str)  # and not a number, a date or `no`
    return name if is_text else f"recording-{name}"


def _describe_recording(path: Path, arrays: dict[str, Stored]) -> list[str]:
    options = sorted(candidates(arrays), key=lambda name: -math.prod(arrays[name].shape))
    name = choose_array(path, arrays, next(iter(options), None), None)
    array = squeezed(arrays[name])
    axes = stated_axes(array) or _likely_axes(array, arrays)
    rate, doubt_of_rate = array.frame_rate, ""
    try:
        if axes:
            rate = read_clock(path, array, array.shape[axes.index("t")], None).rate
    except SettingNeeded as error:
        rate, doubt_of_rate = None, f". {error}"

    lines = _comment(f"{path} holds:\n{listing(arrays)}\n{array.note or ''}")
    lines += [f"name: {_run_name(path)}", "recording:", _line("path", json.dumps(str(path)))]
    if array.stages:
        lines.append("  # The file's own annotations give the sleep stages.")
    if name and len(arrays) > 1:
        lines.append(_line("variable", json.dumps(name), "the largest" if len(options) > 1 else ""))
    doubt = f"not stated: check it; such as {_AXES_EXAMPLES.get(len(array.shape), 'tcyx')}"
    lines.append(_line("axes", axes, "" if stated_axes(array) else doubt))
    lines.append(_line("frame_rate", rate and float(rate), f"Hz{doubt_of_rate}"))
    lines += _space_lines(path, array)
    if len(array.shape) == 4:
        lines.append(_line("channel", None, "the signal's, from 0; `reference` names another"))
    lines.append(_signal_line(path, array, axes))
    if rate and rate >= _FAST:
        lines.append(f"  # decimate: {round(rate / 100)} # to about 100 Hz, for waves below 35 Hz")
    masks = [key for key in arrays if key.lower().endswith("mask") and not arrays[key].is_derived]
    if masks:
        lines.append(_line("mask", json.dumps(masks[0])))
    return lines


def describe(path: Path) -> str:
    """Valid YAML: the contents as comments, then a config. FILL_IN marks what only you know."""
    if path.suffix.lower() in sheets.SUFFIXES:
        return "\n".join(_describe_stages(path))
    arrays = arrays_in(path)
    is_a_hypnogram = not arrays and path.suffix.lower() == ".edf"
    if is_a_hypnogram or any(".ints." in name for name in arrays):
        return "\n".join(_describe_stages(path))
    return "\n".join(_describe_recording(path, arrays))
