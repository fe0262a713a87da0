"""What BrainVision's text files say and MNE does not pass on: pauses, and whether it is epoched."""

import re
from datetime import datetime
from pathlib import Path


def _entry(header: Path, key: str) -> str:
    found = re.search(rf"^{key}=(.*)$", header.read_text("latin-1"), re.MULTILINE)
    return found[1].strip() if found else ""


def is_segmented(header: Path) -> bool:
    return _entry(header, "SegmentationType").upper() not in ("", "NOTSEGMENTED")


def marker_file(header: Path) -> Path:
    named = header.parent / _entry(header, "MarkerFile")
    return named if named.is_file() else header.with_suffix(".vmrk")


def resumes(header: Path) -> list[tuple[int, float]]:
    """For each later segment that is dated, its first sample and the seconds since the start."""
    if not marker_file(header).is_file():
        return []
    markers = marker_file(header).read_text("latin-1")
    dated = re.findall(r"^Mk\d+=New Segment,[^,]*,(\d+),.*,([12]\d{19})\s*$", markers, re.MULTILINE)
    times = [datetime.strptime(date, "%Y%m%d%H%M%S%f") for _, date in dated]
    return [
        (int(sample) - 1, (time - times[0]).total_seconds())
        for (sample, _), time in zip(dated[1:], times[1:], strict=True)
    ]


def is_whole(header: Path, data: Path, samples: int) -> bool:
    """By the stated number of `samples`, the size of a frame, and the last marker."""
    sizes = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
    frame = sizes.get(_entry(header, "BinaryFormat"), 0) * int(_entry(header, "NumberOfChannels"))
    is_binary = _entry(header, "DataFormat").upper() == "BINARY" and frame
    stated = int(_entry(header, "DataPoints") or 0)
    if is_binary and (data.stat().st_size % frame or data.stat().st_size < stated * frame):
        return False
    markers = marker_file(header).read_text("latin-1") if marker_file(header).is_file() else ""
    places = re.findall(r"^Mk\d+=[^,]*,[^,]*,(\d+),", markers, re.MULTILINE)
    return max(map(int, places), default=0) <= samples + 1
