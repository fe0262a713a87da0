"""The formats of EEG and ECoG, through MNE. Nothing is read until it is used."""

import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.base.errors import InputError, missing_extra
from fieldfilter.base.units import MILLIVOLTS, factor
from fieldfilter.recordings.formats import bids_folder, brainvision_markers, mne_raw
from fieldfilter.recordings.formats.edf_header import Channel, read_header
from fieldfilter.recordings.formats.mne_raw import Annotation
from fieldfilter.recordings.formats.stored import UNTRIED, Stored

_TRIED = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".fif.gz")
_OTHERS = (
    ".gdf",
    ".ahdr",
    ".cnt",
    ".mff",
    ".mefd",
    ".nxe",
    ".nedf",
    ".lay",
    ".data",
    ".cdt",
    ".dap",
)
ENDINGS = (*_TRIED, *_OTHERS)
# MNE turns these units of EDF into volts, and leaves any other spelling as it is.
_MNE_CONVERTS = ("uV", "\N{MICRO SIGN}V", "\x83\xcaV", "mV")
_SIDECARS = ("channels.tsv", "events.tsv", "events.json", "eeg.json", "ieeg.json", "scans.tsv")


def header_file(path: Path) -> Path | None:
    """The file that MNE is to open for `path`, if there is one."""
    ending = path.suffix.lower()
    if ending == ".set":  # Axona's settings, which are text, have this ending too
        with path.open("rb") as file:
            return path if file.read(6) == b"MATLAB" else None
    if path.name.lower().endswith(ENDINGS):
        return path
    if path.is_dir():
        return bids_folder.only_recording(path)
    for header in path.with_suffix(".vhdr"), path.with_suffix(".set"):
        if ending in (".eeg", ".dat", ".bin", ".vmrk", ".fdt") and header.is_file():
            return header_file(header)
    is_nihon_kohden = ending == ".eeg" and not path.with_suffix(".xml").is_file()
    return path if is_nihon_kohden else None


def _mne(path: Path) -> ModuleType:
    try:
        import mne
    except ImportError as error:
        raise missing_extra(path, "MNE", error) from None
    return mne


def _open(path: Path, **options: Any) -> Any:
    mne = _mne(path)
    is_epoched = path.name.lower().removesuffix(".gz").endswith(("epo.fif", "ave.fif"))
    if is_epoched or (path.suffix == ".vhdr" and brainvision_markers.is_segmented(path)):
        raise InputError(f"{path} {mne_raw.EPOCHED}")
    try:
        with warnings.catch_warnings(record=True, action="always") as remarks:
            raw = mne.io.read_raw(
                path, verbose="warning" if ".fif" in path.name else "error", **options
            )
    except ImportError as error:
        raise missing_extra(path, "MNE", error) from None
    except Exception as error:
        if _holds_epochs(mne, path):
            raise InputError(f"{path} {mne_raw.EPOCHED}") from None
        raise InputError(
            f"MNE cannot read {path}: {error} Check that all files of the recording are there and "
            "whole."
        ) from error
    is_cut = any("Invalid tag" in str(remark.message) for remark in remarks)
    if is_cut or not _has_its_end(path, raw):
        raise InputError(f"{path} is truncated: its last samples are missing. Copy it again.")
    return raw


def _has_its_end(path: Path, raw: Any) -> bool:
    if path.suffix.lower() == ".vhdr":
        return brainvision_markers.is_whole(path, Path(raw.filenames[0]), raw.n_times)
    if path.suffix.lower() == ".set" and str(raw.filenames[0]).endswith(".fdt"):
        return Path(raw.filenames[0]).stat().st_size >= 4 * raw.n_times * raw.info["nchan"]
    return True


def _holds_epochs(mne: ModuleType, path: Path) -> bool:
    read = mne.read_epochs_eeglab if path.suffix.lower() == ".set" else mne.read_epochs
    try:
        return len(read(path, verbose="error")) > 0
    except Exception:
        return False


def _in_bids(path: Path) -> Any:
    """The recording with its data set's channel types, bad channels and events."""
    try:
        import mne_bids
    except ImportError as error:
        raise missing_extra(path, "MNE-BIDS", error) from None
    try:
        return mne_bids.read_raw_bids(bids_folder.bids_path(path), verbose="error")
    except Exception as error:
        raise InputError(
            f"MNE-BIDS cannot read the files that describe {path}: {error} Mend them, or copy the "
            "recording out of its data set."
        ) from error


def _millivolts(unit: str) -> float | None:
    return 1000 if unit in _MNE_CONVERTS else factor(unit, MILLIVOLTS)


def _edf_stream(path: Path, channels: list[Channel], included: list[str] | None) -> Stored:
    """Of channels that share one rate. If none of them is a voltage, all are kept as they are."""
    options = {"exclude_after_unique": True, "stim_channel": None, "encoding": "latin1"}
    raw = _open(path, include=included, **options)
    labels = [channel.label for channel in channels]
    if included and len(set(labels)) == len(labels):  # MNE numbers those that another rate has too
        raw.rename_channels(dict(zip(raw.ch_names, labels, strict=True)), verbose="error")
    scales = [_millivolts(channel.unit) for channel in channels]
    picks = [number for number, scale in enumerate(scales) if scale]
    if not picks:
        whole = mne_raw.voltages(raw, list(range(len(channels))), np.ones(len(channels)))
        return replace(whole, voltage_unit=None)
    array = mne_raw.voltages(raw, picks, np.array([scales[pick] for pick in picks]))
    if len(picks) < len(channels):
        others = [one.label for one, scale in zip(channels, scales, strict=True) if not scale]
        array.note = f"These channels hold no voltage, and are left out: {', '.join(others)}."
    return replace(array, voltage_unit=channels[picks[0]].unit)


def _edf_arrays(path: Path, names: list[str]) -> dict[str, Stored]:
    """One for each rate, since MNE would resample the slower channels. `names` are MNE's."""
    header = read_header(path)
    by_rate = defaultdict(list)
    for channel, name in zip(header.channels, names, strict=True):
        by_rate[channel.rate].append((channel, name))
    arrays = {}
    for rate, own in by_rate.items():
        channels, included = [channel for channel, _ in own], [name for _, name in own]
        resumes = [(round(recorded * rate), passed) for recorded, passed in header.resumes]
        array = _edf_stream(path, channels, included if len(by_rate) > 1 else None)
        arrays[f"stream (({rate},) Hz)"] = replace(
            array, resumes=resumes, is_simulated=header.is_simulated
        )
    if any(array.voltage_unit for array in arrays.values()):
        for array in arrays.values():
            array.is_derived = not array.voltage_unit
    return arrays


def _after_pauses(annotations: list[Annotation], array: Stored) -> list[Annotation]:
    """MNE counts their times in samples, as if there had been no pause."""
    moved = []
    for one in annotations:
        earlier = [(frame / (array.frame_rate or 1), seconds) for frame, seconds in array.resumes]
        paused = max((now - at for at, now in earlier if at <= one.start), default=0)
        moved.append(Annotation(one.start + paused, one.stop + paused, one.label))
    return moved


def read_annotations(path: Path) -> tuple[list[Annotation], pd.Timestamp | None]:
    """And the moment that they count from. The file may hold nothing else, as a hypnogram does."""
    mne = _mne(path)
    if path.suffix.lower() in (".edf", ".bdf"):
        annotations = mne.read_annotations(path, encoding="latin1")
        return mne_raw.annotations_in(annotations), mne_raw.wall_clock(read_header(path).start)
    if path.name.lower().endswith("annot.fif"):
        annotations = mne.read_annotations(path)
        return mne_raw.annotations_in(annotations), mne_raw.wall_clock(annotations.orig_time)
    (array,) = read_eeg(path).values()
    return [Annotation(*one) for one in [*array.stages, *array.markers]], array.origin


def read_eeg(path: Path) -> dict[str, Stored]:
    path = bids_folder.own_place(header_file(path) or path)
    is_edf = path.suffix.lower() in (".edf", ".bdf")
    if is_edf and not read_header(path).channels:
        return {}  # a hypnogram
    raw = _open(path, encoding="latin1") if is_edf else _open(path)
    names = list(raw.ch_names)
    is_bids = bids_folder.is_bids_name(path)
    if is_bids and bids_folder.is_read_by_mne_bids(path):
        own_start = raw.info["meas_date"]
        raw = _in_bids(path).set_meas_date(own_start)
    elif is_bids:
        bids_folder.mark(raw, path)
    annotations = mne_raw.annotations_in(raw.annotations, raw.first_time)
    files = [path]
    if is_edf:
        arrays = _edf_arrays(path, names)
        if any(array.resumes for array in arrays.values()):
            annotations, _ = read_annotations(path)  # MNE drops those beyond the closed-up length
    else:
        array = replace(mne_raw.from_raw(raw, path), note=None)
        if path.suffix.lower() == ".vhdr":
            array.resumes = brainvision_markers.resumes(path)
            annotations = _after_pauses(annotations, array)
            files.append(brainvision_markers.marker_file(path))
        arrays = {"Signals": array}

    scoring = {}
    if is_bids:
        files += [file for ending in _SIDECARS for file in bids_folder.sidecars(path, ending)[:1]]
        for events in bids_folder.sidecars(path, "events.tsv")[:1]:
            files += bids_folder.descriptions_of(events)
        scoring = bids_folder.stages_in_events(path)
        if path.suffix.lower() == ".vhdr":
            bids_folder.warn_if_cut(path, raw.duration)
    found = {}
    for name, array in arrays.items():
        array = mne_raw.described(array, raw, annotations)
        if scoring and not array.stages:
            array = replace(array, **scoring)
        if is_edf and array.origin:  # MNE may drop the fraction of a second
            start = read_header(path).start
            array.origin = array.origin.replace(microsecond=start.microsecond if start else 0)
        if is_bids:
            array.origin = bids_folder.acquired_at(path) or array.origin
        array.position_tables = bids_folder.electrode_tables(path)
        array.other_files += [file for file in files if file.is_file()]
        if not path.name.lower().endswith(_TRIED):
            array.note = f"{array.note or ''} {UNTRIED}".strip()
        found[name] = array
    return found
