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
