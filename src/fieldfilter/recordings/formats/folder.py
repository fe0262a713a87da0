"""Single images, and folders of numbered files: one for each frame, or for each part of a stack."""

import logging
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from fieldfilter.base.errors import InputError
from fieldfilter.recordings.formats.numbered import (
    Series,
    continuation,
    later_parts,
    numbered_series,
)
from fieldfilter.recordings.formats.numpy_files import read_npy
from fieldfilter.recordings.formats.parts import as_channels, joined
from fieldfilter.recordings.formats.stored import Key, Stored, in_memory, squeezed, unusable
from fieldfilter.recordings.formats.tiff import read_tiff
from fieldfilter.recordings.formats.tiff_headers import ome_images, with_header, with_ome

_TIFF = (".tif", ".tiff")
FRAME_SUFFIXES = (*_TIFF, ".png", ".npy")
_log = logging.getLogger(__name__)


def _read_frame(path: Path) -> np.ndarray:
    try:
        if path.suffix.lower() in _TIFF:
            # Pages, not series: a frame cut from a stack often keeps the stack's header.
            with tifffile.TiffFile(path) as tiff:
                return np.squeeze([page.asarray() for page in tiff.pages])
        if path.suffix.lower() == ".npy":
            return np.squeeze(np.load(path))
        with Image.open(path) as image:
            return np.asarray(image)
    except Exception as error:
        raise InputError(
            f"The frame {path} is truncated or damaged ({error}). Copy it again, or remove it: "
            "a gap in the numbering counts as a dropped frame."
        ) from error


def read_png(path: Path) -> dict[str, Stored]:
    with Image.open(path) as image:
        return {"": in_memory(np.asarray(image.convert("F")))}


def _is_stack(file: Path) -> bool:
    if file.suffix.lower() in _TIFF:
        with tifffile.TiffFile(file) as tiff:
            return tiff.pages.is_multipage
    return file.suffix.lower() == ".npy" and len(read_npy(file)[""].long_axes) > 2


def _frames(series: Series) -> Stored:
    files = series.files
    first = _read_frame(files[0])

    def read(key: Key) -> np.ndarray:
        frames = []
        for file in files[key[0]]:
            frame = _read_frame(file)
            if frame.shape != first.shape:
                raise InputError(
                    f"{file} has the shape {frame.shape}, but {files[0].name} has {first.shape}. "
                    "Keep only one recording's frames in the folder."
                )
            frames.append(frame[key[1:]])
        return np.array(frames)

    axes = "tyxc"[: 1 + first.ndim]
    movie = Stored((len(files), *first.shape), first.dtype, read, axes, ticks=series.numbers)
    if series.numbers is None:
        movie.note = (
            f"Several numbers change in the frames' names. They are read in order, from "
            f"{files[0].name} to {files[-1].name}, and dropped frames cannot be noticed."
        )
    if files[0].suffix.lower() not in _TIFF:
        return movie
    with tifffile.TiffFile(files[0]) as tiff:
        for pixels in ome_images(tiff)[:1]:
            movie = with_ome(movie, pixels)
        return with_header(movie, tiff)


def _stacks_in(file: Path) -> list[Stored]:
    arrays = read_tiff(file) if file.suffix.lower() in _TIFF else read_npy(file)
    return list(arrays.values())


def _stack_in_parts(series: Series) -> Stored:
    first, *others = _stacks_in(series.files[0])
    if others:
        return unusable(f"{series.files[0].name} holds several images. Point `path` at that file")
    if set(series.files) <= set(first.other_files):
        return first  # its header has joined them
    if series.numbers is not None and (np.diff(series.numbers) > 1).any():
        before = series.files[np.argmax(np.diff(series.numbers) > 1)]
        return unusable(
            f"the part after {before.name} is absent. Add it, or split the folder there"
        )
    parts = [squeezed(_stacks_in(file)[0]) for file in series.files]
    if len(parts[-1].shape) == len(parts[0].shape) - 1:  # a last part of a single frame
        parts[-1] = in_memory(parts[-1].whole()[None])
    note = f"{len(parts)} stacks are read as one movie, from {series.files[0].name} on."
    return replace(joined(parts), note=note if len(parts) > 1 else None)


def read_tiff_and_parts(path: Path) -> dict[str, Stored]:
    """A stack with all of the files that it goes on in."""
    arrays = read_tiff(path)
    is_read = {file for array in arrays.values() for file in array.other_files}
    beside = sorted(set(path.parent.iterdir()) - is_read)
    parts = later_parts(path, beside)
    if parts and len(arrays) == 1:
        counts = [int(re.findall(r"\d+", file.stem)[-1]) for file in parts]
        first = 0 if "MMStack" in path.name else 1
        whole = _stack_in_parts(Series(path.name, [path, *parts], np.array([first, *counts])))
        return {"": replace(whole, other_files=parts)}
    later = continuation(path, beside)
    if later:
        raise InputError(
            f"{path} may go on in {later[0].name}. To read all parts, point `path` at their "
            "folder. If it is a recording of its own, rename it or move it away from the other."
        )
    return arrays


def _series_in(folder: Path) -> list[Series]:
    files = [file for file in sorted(folder.iterdir()) if not file.name.startswith(".")]
    files = [file for file in files if file.suffix.lower() in FRAME_SUFFIXES]
    found = []
    # The first part of a stack often has no number.
    for series in numbered_series(files):
        following = continuation(series.files[0], files) if len(series.files) == 1 else []
        if following and _is_stack(series.files[0]):
            counts = [int(re.findall(r"\d+", file.stem)[-1]) for file in following]
            # It counts as 0; but _X2 names a second part.
            first = 1 if "_X" in following[0].stem else min(0, counts[0] - 1)
            parts = series.files + following
            found.append(series._replace(files=parts, numbers=np.array([first, *counts])))
            files = [file for file in files if file not in parts]
    return found + numbered_series(files)


def _are_alike(channels: list[Stored]) -> bool:
    first = channels[0]
    return all(
        one.axes == "tyx" and one.shape == first.shape and np.all(one.ticks == first.ticks)
        for one in channels
    )


def read_folder(path: Path) -> dict[str, Stored]:
    """One array for each series of names, such as `frame_#.tif`."""
    groups: dict[str, dict[str, Stored]] = defaultdict(dict)
    alone = []
    for series in _series_in(path):
        group = series.channel_of or series.name
        if _is_stack(series.files[0]):
            groups[group][series.name] = _stack_in_parts(series)
        elif len(series.files) > 1:
            groups[group][series.name] = _frames(series)
        else:
            alone.append(series.files[0].name)
    if alone:
        _log.warning("Not part of a numbered series, and so not frames: %s", ", ".join(alone[:9]))
    arrays = {}
    for name, channels in groups.items():
        if len(channels) > 1 and _are_alike(list(channels.values())):
            arrays[name] = as_channels(list(channels.values()))
        else:
            arrays |= channels
    return arrays
