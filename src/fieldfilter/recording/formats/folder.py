"""Single images, and folders with one image for each frame, in the order of their numbers."""

import logging
import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from fieldfilter.core.errors import InputError
from fieldfilter.recording.formats.stored import Key, Stored, in_memory
from fieldfilter.recording.formats.tiff import stated_in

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
            return np.load(path)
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


def _numbers(file: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", file.stem)]


def _series(files: list[Path]) -> Stored:
    files.sort(key=_numbers)
    first, facts = _read_frame(files[0]), {}
    if files[0].suffix.lower() in _TIFF:
        with tifffile.TiffFile(files[0]) as tiff:
            facts = stated_in(tiff)
    if first.ndim != 2:
        facts["fault"] = (
            f"{files[0].name} is not one grey frame: its shape is {first.shape}. "
            "Point `path` at one stack, or export single frames"
        )
    varying = [column for column in np.transpose([*map(_numbers, files)]) if np.ptp(column)]
    if len(varying) == 1:
        facts["frame_numbers"] = varying[0]
    else:
        facts["note"] = (
            f"Several numbers change in the frames' names. They are read in order, from "
            f"{files[0].name} to {files[-1].name}, and dropped frames cannot be noticed."
        )

    def read(key: Key) -> np.ndarray:
        frames = []
        for file in files[key[0]]:
            if (frame := _read_frame(file)).shape != first.shape:
                raise InputError(
                    f"{file} has the shape {frame.shape}, but {files[0].name} has {first.shape}. "
                    "Keep only one recording's frames in the folder."
                )
            frames.append(frame[key[1:]])
        return np.array(frames)

    return Stored((len(files), *first.shape), first.dtype, read, "tyx", **facts)


def read_folder(path: Path) -> dict[str, Stored]:
    """One array for each family of names, such as `frame_#.tif`."""
    families = defaultdict(list)
    for file in sorted(path.iterdir()):
        if file.suffix.lower() in FRAME_SUFFIXES and not file.name.startswith("."):
            families[re.sub(r"\d+", "#", file.name.lower())].append(file)
    if alone := [files[0].name for files in families.values() if len(files) == 1]:
        _log.warning("Not part of a numbered series, and so not frames: %s", ", ".join(alone[:9]))
    return {name: _series(files) for name, files in families.items() if len(files) > 1}
