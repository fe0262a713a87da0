"""What an EDF or BDF header says and MNE does not pass on: each channel's own rate, and pauses."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldfilter.base.errors import InputError

SIMULATOR = "fieldfilter-simulation"  # in the header, so that its results are labelled
# The widths of the fields that the header holds for each channel, in their order.
_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "limits": 32, "filter": 80, "samples": 8}


class Channel(NamedTuple):
    label: str
    unit: str
    rate: float  # Hz


class Header(NamedTuple):
    channels: list[Channel]
    resumes: list[tuple[float, float]]  # after each pause: the seconds recorded, and those passed
    is_simulated: bool
    start: datetime | None


def _record_starts(path: Path, first: int, record_bytes: int, records: int) -> np.ndarray:
    """Each record's annotations begin with its own time, such as `+30.5`."""
    starts = []
    with path.open("rb") as file:
        for record in range(records):
            file.seek(first + record * record_bytes)
            starts.append(float(file.read(32).partition(b"\x14")[0]))
    return np.array(starts)


def _start(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%d.%m.%y%H.%M.%S")
    except ValueError:
        return None


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        general = file.read(256).decode("latin-1")
        count = int(general[252:256])
        fields = {
            name: [file.read(width).strip(b" \0").decode("latin-1") for _ in range(count)]
            for name, width in _FIELDS.items()
        }
    seconds = float(general[244:252])
    samples = np.array(fields["samples"], int)
    sizes = samples * (3 if general[0] == "\xff" else 2)  # BDF starts with that byte
    records = (path.stat().st_size - 256 * (count + 1)) // sizes.sum()
    if records < int(general[236:244]):
        raise InputError(
            f"{path} is truncated: it has {records} of its {int(general[236:244])} records. "
            "Copy it again."
        )
    is_text = np.array([label.endswith("DF Annotations") for label in fields["label"]])
    channels = [
        Channel(fields["label"][at], fields["unit"][at], float(samples[at] / seconds))
        for at in np.flatnonzero(~is_text)
    ]
    start, resumes = _start(general[168:184]), []
    if general[192:196].endswith("DF+") and is_text.any() and records:
        first = 256 * (count + 1) + sizes[: is_text.argmax()].sum()
        starts = _record_starts(path, first, sizes.sum(), records if general[196] == "D" else 1)
        # The header holds whole seconds, and the first record's own time has the rest.
        start = start and start + timedelta(seconds=starts[0])
        starts -= starts[0]
        after_a_pause = 1 + np.flatnonzero(~np.isclose(np.diff(starts), seconds, atol=1e-4))
        resumes = [(float(record * seconds), float(starts[record])) for record in after_a_pause]
    return Header(channels, resumes, SIMULATOR in general, start)
