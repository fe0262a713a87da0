"""Numbered file names: which number counts time, and which tells channels or places apart.

In `img_channel001_position000_time000012.tif`, the word before each number says what it counts.
"""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

_CHANNEL = re.compile(r"(channel|chan|ch|c|w|wavelength|colou?r|led|cam|camera)")
_OTHER = re.compile(r"(position|pos|p|s|xy|z|plane|slice|well|site|tile|fov|roi|mouse|animal|sub)")
_OCCASION = re.compile(r"(subject|rat|trial|session|ses|day|run)")
_TIME = re.compile(r"(time|t|tp|frame|part|cycle)")
_FEW = 4  # an unnamed number with so few values may count channels


class Series(NamedTuple):
    """Files that follow each other in time."""

    name: str  # with # for the numbers that run
    files: list[Path]
    numbers: np.ndarray | None  # if one number counts them
    channel_of: str | None = None  # the name that it shares with the other channels


def _numbers(file: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", file.stem)]


def _pattern(file: Path, running: set[int]) -> str:
    pieces = re.split(r"(\d+)", file.stem.lower())
    for column in running:
        pieces[2 * column + 1] = "#"
    return "".join(pieces) + file.suffix.lower()


def _is_repeated_under(numbers: np.ndarray, column: int) -> bool:
    """Whether the other numbers take the same values under each of this one's few values."""
    values = np.unique(numbers[:, column])
    rest = np.delete(numbers, column, axis=1)
    return values.size <= _FEW and len(np.unique(rest, axis=0)) * values.size == len(numbers)


def _apart(files: list[Path], numbers: np.ndarray) -> tuple[set[int], set[int]]:
    """The columns of `numbers` (file, column) that do not count time; and those of channels."""
    words = re.findall(r"([a-z]*)[-_ =]?\d+", files[0].stem.lower())
    varying = [column for column in range(numbers.shape[1]) if np.ptp(numbers[:, column])]
    longest = max(varying, key=lambda column: np.unique(numbers[:, column]).size, default=None)
    apart = set()
    channels = set()
    for column in varying:
        word = words[column]
        # A long count after such a word, as in mouse_0001.tif, still counts frames.
        counts_frames = column == longest and np.unique(numbers[:, column]).size > 4 * _FEW
        if counts_frames or _TIME.fullmatch(word):
            continue
        if _CHANNEL.fullmatch(word):
            channels.add(column)
        is_named = _OTHER.fullmatch(word) or _OCCASION.fullmatch(word) or column in channels
        if is_named or (column != longest and _is_repeated_under(numbers, column)):
            apart.add(column)
    return apart, channels


def _counter(numbers: np.ndarray) -> np.ndarray | None:
    """The column that mostly rises by one, if it always rises; or the only one that changes."""
    varying = [column for column in numbers.T if np.ptp(column)]
    for column in varying:
        steps = np.diff(column)
        if (steps > 0).all() and (len(varying) == 1 or np.median(steps) == 1):
            return column
    return None


def _split(family: list[Path]) -> list[Series]:
    family = sorted(family, key=_numbers)
    numbers = np.array([_numbers(file) for file in family])
    apart, channels = _apart(family, numbers)
    running = set(range(numbers.shape[1])) - apart
    groups = defaultdict(list)
    for file in family:
        groups[_pattern(file, running)].append(file)
    return [
        Series(
            name=name,
            files=files,
            numbers=_counter(np.array([_numbers(file) for file in files])),
            channel_of=_pattern(files[0], running | channels) if channels else None,
        )
        for name, files in groups.items()
    ]


def continuation(file: Path, others: list[Path]) -> list[Path]:
    """The files that are named like `file` with a number added, as rec_1.tif follows rec.tif."""
    stem = file.stem.removesuffix(".ome")
    ending = file.name.removeprefix(stem)
    follows = re.compile(rf"{re.escape(stem)}(?:[-_@. ]+\(?|\(|_X)\d+\)?{re.escape(ending)}")
    return sorted((other for other in others if follows.fullmatch(other.name)), key=_numbers)


def later_parts(file: Path, others: list[Path]) -> list[Path]:
    """Of a stack that Micro-Manager, ScanImage or a camera has split, and named as it does."""
    of_scanimage = re.fullmatch(r"(.*_\d{5})_00001", file.stem)
    if of_scanimage:
        return [
            part for part in continuation(file.with_stem(of_scanimage[1]), others) if part != file
        ]
    return [part for part in continuation(file, others) if re.search(r"MMStack|_X\d+\.", part.name)]


def numbered_series(files: list[Path]) -> list[Series]:
    families = defaultdict(list)
    for file in files:
        families[re.sub(r"\d+", "#", file.name.lower())].append(file)
    return [series for family in families.values() for series in _split(family)]
