"""MNE's Raw as a stored array: voltages that are read on demand, and all that it knows of them."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.base.stage_names import UNCLASSIFIED, known_stage
from fieldfilter.recordings.formats.stored import Key, Stored

_OF_THE_BRAIN = ("eeg", "ecog", "seeg", "dbs")
_OTHER_VOLTAGES = ("eog", "ecg", "emg", "bio", "resp", "misc")
_MONITORS = {"eog": r"eog|\b[lr]oc\b", "emg": r"emg|\bchin"}
EPOCHED = (
    "holds epochs, whose joins would look like waves. Give the continuous recording that they "
    "were cut from."
)


class Annotation(NamedTuple):
    start: float  # s from the first sample
    stop: float
    label: str


def annotations_in(annotations: Any, first_time: float = 0) -> list[Annotation]:
    starts = annotations.onset - first_time
    rows = zip(starts, starts + annotations.duration, annotations.description, strict=True)
    return [Annotation(float(start), float(stop), str(label)) for start, stop, label in rows]


def scored(annotations: list[Annotation]) -> list[Annotation]:
    """Those that name a stage of sleep. BrainVision puts a marker's type before its text."""
    labelled = [one._replace(label=one.label.removeprefix("Comment/")) for one in annotations]
    found = [one for one in labelled if one.label and known_stage(one.label)]
    names = {known_stage(one.label) for one in found}
    return found if names - {UNCLASSIFIED, "artifact"} else []


def voltages(raw: Any, picks: list[int], millivolts: np.ndarray) -> Stored:
    """`millivolts` is (channel,): the factor from MNE's values."""

    def read(key: Key) -> np.ndarray:
        start, stop, _ = key[0].indices(raw.n_times)
        values = raw.get_data(picks, start, stop, verbose="error").T * millivolts
        return values[:, key[1]]

    return Stored(
        shape=(int(raw.n_times), len(picks)),
        dtype=np.dtype("f4"),
        read=read,
        axes="tr",
        frame_rate=float(raw.info["sfreq"]),
        site_names=[raw.ch_names[pick] for pick in picks],
        voltage_unit="uV",
        other_files=[Path(name) for name in raw.filenames if name],
    )


def _monitors(names: list[str], kinds: dict[str, str], bad: list[str]) -> dict[int, str]:
    """The channels of the eyes and the muscles, by their type or, as in EDF, by their name."""
    found = {}
    for number, name in enumerate(names):
        for kind, pattern in _MONITORS.items():
            if name not in bad and (kinds.get(name) == kind or re.search(pattern, name.lower())):
                found[number] = kind
    return found


def described(array: Stored, raw: Any, annotations: list[Annotation]) -> Stored:
    """With the positions, bad channels and channel types of `raw`, and with the `annotations`."""
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    places = {channel["ch_name"]: channel["loc"][:3] for channel in raw.info["chs"]}
    names = array.site_names or []
    unused = {}
    for number, name in enumerate(names):
        if name in raw.info["bads"]:
            unused[number] = "marked as bad"
        elif kinds.get(name, "eeg") not in _OF_THE_BRAIN:
            unused[number] = "no channel of the brain"
    positions = 1000 * np.array([places.get(name, [np.nan] * 3) for name in names])
    is_blank = ~np.nan_to_num(positions).any(axis=1)
    if is_blank.sum() > 1:  # a single site may well lie at the origin
        positions[is_blank] = np.nan
    bad = [one for one in annotations if one.label.lower().startswith("bad")]
    joins = [one for one in annotations if one.label.lower().endswith(("boundary", "segment/"))]
    note = array.note
    if joins and not array.resumes:
        note = (
            f"It was cut or joined at {len(joins)} place(s), first at {joins[0].start:g} s. The "
            "file does not say for how long, so its time runs on across them."
        )
    return replace(
        array,
        positions=positions if (~is_blank).sum() >= 3 else None,
        unused_sites=unused,
        monitors=_monitors(names, kinds, raw.info["bads"]),
        invalid_times=[(one.start, one.stop) for one in bad if one.stop > one.start],
        stages=list(scored(annotations)),
        note=note,
    )


def from_raw(raw: Any, name: object) -> Stored:
    """`name` is for messages."""
    import mne

    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"{name} {EPOCHED}")
    kinds = raw.get_channel_types()
    if not set(kinds) & set(_OF_THE_BRAIN):
        raise InputError(
            f"{name} has no EEG or ECoG channel, but only {', '.join(sorted(set(kinds)))}. If that "
            "is wrong, mend it with MNE's set_channel_types."
        )
    volt = mne.io.constants.FIFF.FIFF_UNIT_V
    picks = [
        number
        for number, (kind, channel) in enumerate(zip(kinds, raw.info["chs"], strict=True))
        if kind in _OF_THE_BRAIN or (kind in _OTHER_VOLTAGES and channel["unit"] == volt)
    ]
    array = voltages(raw, picks, np.full(len(picks), 1000.0))
    return described(array, raw, annotations_in(raw.annotations, raw.first_time))
