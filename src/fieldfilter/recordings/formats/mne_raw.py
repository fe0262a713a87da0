"""MNE's Raw as a stored array: voltages that are read on demand, and all that it knows of them."""

import re
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fieldfilter.base import stage_names as names
from fieldfilter.base.errors import InputError
from fieldfilter.recordings.formats.stored import Key, Stored

OF_THE_BRAIN = ("eeg", "ecog", "seeg", "dbs")
_OTHER_VOLTAGES = ("eog", "ecg", "emg", "bio", "resp", "misc")
_MONITORS = {"eog": r"eog|\b[lr]oc\b", "emg": r"emg|\bchin"}
INSTANT = 0.05  # s: a marker that lasts one sample has no duration
_MOST_CODES = 30  # kinds of marker; more are no scoring
EPOCHED = (
    "holds epochs, whose joins would look like waves. Give the continuous recording that they "
    "were cut from."
)


class Annotation(NamedTuple):
    start: float  # s from the first sample
    stop: float
    label: str

    @property
    def lasts(self) -> bool:
        return self.stop - self.start > INSTANT


def annotations_in(annotations: Any, first_time: float = 0) -> list[Annotation]:
    """BrainVision puts a marker's type before its text, and MNE-BIDS its code after it."""
    starts = annotations.onset - first_time
    labels = [re.sub(r"^Comment/|(?<=\w)/\d+$", "", label) for label in annotations.description]
    rows = zip(starts, starts + annotations.duration, labels, strict=True)
    return [Annotation(float(start), float(stop), label) for start, stop, label in rows]


def wall_clock(moment: datetime | None) -> pd.Timestamp | None:
    """MNE calls every time UTC. EDF's first possible moment stands for one that is not known."""
    stamp = moment and pd.Timestamp(moment).tz_localize(None)
    return None if stamp in (pd.Timestamp("1985-01-01"), pd.Timestamp(0)) else stamp


def scored(annotations: list[Annotation]) -> list[Annotation]:
    """Those that name a stage of sleep. A task's markers do not, however they are spelt."""
    labels = [one.label for one in annotations]
    if not names.could_be_stages(labels):
        return []
    found = [one for one in annotations if one.label and names.known_stage(one.label)]
    if any(one.lasts for one in found):
        start, stop = np.transpose([one[:2] for one in found])
        if names.are_trials([one.label for one in found], start, stop):
            return []
        return [one for one in found if one.lasts or not names.is_terse(one.label)]
    keys = {names.key(one.label) for one in found}
    is_plain = not all(map(names.is_terse, keys)) or ("w" in keys and len(keys) > 1)
    open_ended = [one for one in annotations if one.label and not one.lasts]
    return [one for one in open_ended if is_plain and names.is_like_a_stage(one.label)]


def stages_or_markers(annotations: list[Annotation]) -> dict[str, Any]:
    """Markers that name no stage are kept, since `stages.codes` may yet give them a meaning."""
    stages = scored(annotations)
    taken = set(stages)
    others = [one for one in annotations if one not in taken]
    are_few = len({one.label for one in others}) <= _MOST_CODES
    return {"stages": stages, "markers": others if are_few else []}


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


def _monitors(channels: list[str], kinds: dict[str, str], bad: list[str]) -> dict[int, str]:
    """The channels of the eyes and the muscles, by their type or, as in EDF, by their name."""
    found = {}
    for number, name in enumerate(channels):
        for kind, pattern in _MONITORS.items():
            if name not in bad and (kinds.get(name) == kind or re.search(pattern, name.lower())):
                found[number] = kind
    return found


def _channels_meant(annotations: Any, channels: list[str]) -> list[list[str]]:
    """By each annotation; none if it is of all. MNE-BIDS keeps the column `channel` as an extra."""
    meant = []
    for own, extras in zip(annotations.ch_names, annotations.extras, strict=True):
        listed = str(extras.get("channel", ""))
        meant.append(list(own) or sorted({listed, *re.split(r"[\s,;|]+", listed)} & set(channels)))
    return meant


def described(array: Stored, raw: Any, annotations: list[Annotation]) -> Stored:
    """With the positions, bad channels and channel types of `raw`, and with the `annotations`."""
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    places = {channel["ch_name"]: channel["loc"][:3] for channel in raw.info["chs"]}
    channels = array.site_names or []
    unused = {}
    for number, name in enumerate(channels):
        if name in raw.info["bads"]:
            unused[number] = "marked as bad"
        elif kinds.get(name, "eeg") not in OF_THE_BRAIN:
            unused[number] = "no channel of the brain"
    positions = 1000 * np.array([places.get(name, [np.nan] * 3) for name in channels])
    is_blank = ~np.nan_to_num(positions).any(axis=1)
    if is_blank.sum() > 1:  # a single site may well lie at the origin
        positions[is_blank] = np.nan
    of_some = _channels_meant(raw.annotations, channels)
    if len(of_some) != len(annotations):
        of_some = [[]] * len(annotations)
    marked = zip(annotations, of_some, strict=True)
    bad = [(one, sites) for one, sites in marked if one.label.lower().startswith("bad")]
    joins = [one for one in annotations if one.label.lower().endswith(("boundary", "segment/"))]
    note = array.note
    if joins and not array.resumes:
        note = (
            f"It was cut or joined at {len(joins)} place(s), first at {joins[0].start:g} s. The "
            "file does not say for how long, so its time runs on across them."
        )
    pending = [one["desc"] for one in raw.info["projs"] if not one["active"]]
    if pending:
        note = (
            f"{note or ''} Pending projections are not applied: {', '.join(pending)}. "
            "To use them, call MNE's apply_proj first."
        ).strip()
    start = wall_clock(raw.info["meas_date"])
    return replace(
        array,
        positions=positions if (~is_blank).sum() >= 3 else None,
        other_channels={
            name: partial(raw.get_data, [name], verbose="error")
            for name in raw.ch_names
            if name not in channels
        },
        unused_sites=unused,
        monitors=_monitors(channels, kinds, raw.info["bads"]),
        is_upright=True,
        invalid_times=[one[:2] for one, sites in bad if one.stop > one.start and not sites],
        invalid_sites=[
            (*one[:2], channels.index(site))
            for one, sites in bad
            for site in sites
            if site in channels
        ],
        origin=start and start + pd.Timedelta(seconds=raw.first_time),
        cropped_by=raw.first_time,
        **stages_or_markers(annotations),
        note=note,
    )


def from_raw(raw: Any, name: object) -> Stored:
    """`name` is for messages."""
    import mne

    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"{name} {EPOCHED}")
    kinds = raw.get_channel_types()
    if not set(kinds) & set(OF_THE_BRAIN):
        raise InputError(
            f"{name} has no EEG or ECoG channel, but only {', '.join(sorted(set(kinds)))}. If that "
            "is wrong, mend it with MNE's set_channel_types."
        )
    volt = mne.io.constants.FIFF.FIFF_UNIT_V
    picks = [
        number
        for number, (kind, channel) in enumerate(zip(kinds, raw.info["chs"], strict=True))
        if kind in OF_THE_BRAIN or (kind in _OTHER_VOLTAGES and channel["unit"] == volt)
    ]
    array = voltages(raw, picks, np.full(len(picks), 1000.0))
    return described(array, raw, annotations_in(raw.annotations, raw.first_time))
