"""The formats of acquisition systems, through Neo's raw readers, which stream."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from fieldfilter.base.errors import InputError, missing_extra
from fieldfilter.base.units import MILLIVOLTS, factor
from fieldfilter.recordings.formats.stored import UNTRIED, Key, Stored, calibrated

# Neo's name for the system that writes each ending.
SYSTEMS = {
    **dict.fromkeys([f".ns{number}" for number in range(1, 7)], "Blackrock"),
    **dict.fromkeys([".rhd", ".rhs"], "Intan"),
    **dict.fromkeys([".lfp", ".xml"], "NeuroScope"),
    ".abf": "Axon",
    ".brw": "Biocam",
    ".continuous": "OpenEphys",
    ".edr": "WinEdr",
    ".meta": "SpikeGLX",
    ".mpx": "AlphaOmega",
    ".ncs": "Neuralynx",
    ".nex": "NeuroExplorer",
    ".oebin": "OpenEphysBinary",
    ".pl2": "Plexon2",
    ".plx": "Plexon",
    ".raw": "RawMCS",
    ".rec": "SpikeGadgets",
    ".set": "Axona",
    ".smr": "Spike2",
    ".smrx": "Ced",
    ".trc": "Micromed",
    ".tsq": "Tdt",
    ".xdat": "NeuroNexus",
}
_MARKS_A_FOLDER = ("*.oebin", "*.continuous", "*.meta", "*.ncs", "*.tsq", "info.rh[ds]")
_TRIED = ("Blackrock", "Neuralynx", "NeuroScope", "OpenEphysBinary")
_LONGEST_JITTER = 1.0  # ms between two of Neuralynx's records; more is a pause


def header_file(path: Path) -> Path | None:
    """The file that tells which system wrote `path`, if one did."""
    if path.is_dir():
        patterns = ["*/" * depth + mark for mark in _MARKS_A_FOLDER for depth in range(4)]
        return next((file for pattern in patterns for file in sorted(path.glob(pattern))), None)
    if path.suffix.lower() in SYSTEMS:
        return path
    beside = [path.with_suffix(ending) for ending in (".meta", ".xml")]
    is_samples = path.suffix.lower() in (".bin", ".dat", ".eeg")
    return next((file for file in beside if is_samples and file.is_file()), None)


def _open(path: Path, header: Path) -> Any:
    system = SYSTEMS[header.suffix.lower()]
    try:
        from neo import rawio

        kind = getattr(rawio, f"{system}RawIO")
        folder = str(path if path.is_dir() else path.parent)
        if system == "Neuralynx":
            reader = kind(dirname=folder, gap_tolerance_ms=_LONGEST_JITTER)
        elif kind.rawmode == "one-dir":
            reader = kind(dirname=folder)
        elif system == "Blackrock":
            reader = kind(filename=str(header), nsx_to_load=int(header.suffix[-1]))
        else:
            reader = kind(filename=str(path if system == "NeuroScope" else header))
        reader.parse_header()
    except ImportError as error:
        raise missing_extra(path, "Neo", error) from None
    except Exception as error:
        raise InputError(
            f"Neo cannot read {path} as {system}: {error} Check that all files of the recording "
            "are there and whole, or convert it to NWB."
        ) from error
    return reader


def _natural(name: str) -> list[str]:
    return [part.zfill(9) for part in re.split(r"(\d+)", name)]


def _stream(reader: Any, block: int, segment: int, stream: int) -> Stored:
    everything = reader.header["signal_channels"]
    channels = everything[everything["stream_id"] == reader.header["signal_streams"][stream]["id"]]
    millivolts = np.array([factor(unit, MILLIVOLTS) or 0 for unit in channels["units"]])
    # A stream without any voltage is kept whole, in its own units.
    used = np.flatnonzero(millivolts) if millivolts.any() else np.arange(len(channels))
    if type(reader).__name__.startswith("Neuralynx"):  # Neo puts CSC10 before CSC2
        used = np.array(sorted(used, key=lambda number: _natural(channels["name"][number])))
    samples = int(reader.get_signal_size(block, segment, stream))

    def read(key: Key) -> np.ndarray:
        start, stop, _ = key[0].indices(samples)
        return reader.get_analogsignal_chunk(block, segment, start, stop, stream)[:, used[key[1]]]

    array = Stored(
        shape=(samples, used.size),
        dtype=np.dtype(channels["dtype"][0]),
        read=read,
        axes="tr",
        frame_rate=float(reader.get_signal_sampling_rate(stream)),
        start_time=float(reader.get_signal_t_start(block, segment, stream)),
        site_names=[str(name) for name in channels["name"][used]],
    )
    if not millivolts.any():
        return replace(
            calibrated(array, channels["gain"][used], channels["offset"][used]), is_derived=True
        )
    if used.size < len(channels):
        others = ", ".join(channels["name"][millivolts == 0])
        array.note = f"These channels hold no voltage, and are left out: {others}."
    gain = (channels["gain"] * millivolts)[used]
    offset = (channels["offset"] * millivolts)[used]
    return replace(calibrated(array, gain, offset), voltage_unit=str(channels["units"][used[0]]))


def _companions(reader: Any, header: Path) -> list[Path]:
    """The files that Neo may open for this header. Many systems write one for each channel."""
    takes_folder = reader.rawmode == "one-dir" or header.stem == "info"
    endings = [f".{ending.lower()}" for ending in reader.extensions] if takes_folder else []
    beside = sorted(header.parent.iterdir())
    files = [file for file in beside if file.stem == header.stem or file.suffix.lower() in endings]
    files += sorted(header.parent.glob("continuous/*/*"))  # Open Ephys keeps its samples here
    if reader.has_buffer_description_api():  # the header may name a file of any name
        for buffer in reader.header["signal_buffers"]["id"]:
            files.append(
                Path(reader.get_analogsignal_buffer_description(0, 0, buffer)["file_path"])
            )
    return [file for file in files if file.is_file()]


def _as_neuroscope_states(array: Stored, reader: Any) -> Stored:
    """Neo gives the field potentials the rate of the wide band, and keeps the skipped channels."""
    facts = ElementTree.parse(reader.xml_file_path)
    skipped = facts.findall("anatomicalDescription//channel[@skip='1']")
    unused = {int(channel.text or 0): "marked as skipped" for channel in skipped}
    shanks = facts.findall("anatomicalDescription//group")
    order = [int(channel.text or 0) for shank in shanks for channel in shank.findall("channel")]
    array = replace(array, unused_sites=unused, line_order=order or None)
    if len(shanks) > 1:
        array.note = (
            f"It has {len(shanks)} groups of channels. If they are no one line, set `positions`."
        )
    if Path(reader.data_file_path).suffix == ".dat":
        return array
    rate = facts.findtext("fieldPotentials/lfpSamplingRate")
    return replace(array, frame_rate=float(rate) if rate else None)


def _across_pauses(segments: list[Stored]) -> Stored | None:
    """The segments of one stream on one clock. `None` if each has a clock of its own."""
    lengths = np.array([segment.shape[0] for segment in segments])
    starts = np.array([segment.start_time for segment in segments]) - segments[0].start_time
    if (np.diff(starts) * segments[0].frame_rate < lengths[:-1] - 1).any():
        return None
    firsts = np.cumsum(lengths) - lengths

    def read(key: Key) -> np.ndarray:
        start, stop, _ = key[0].indices(lengths.sum())
        parts = [
            segment.read((slice(max(0, start - first), stop - first), key[1]))
            for segment, first, length in zip(segments, firsts, lengths, strict=True)
            if start < first + length and first < stop
        ]
        return np.concatenate(parts)

    shape = int(lengths.sum()), segments[0].shape[1]
    resumes = list(zip(firsts[1:].tolist(), starts[1:].tolist(), strict=True))
    return replace(segments[0], shape=shape, read=read, resumes=resumes)


def read_acquisition(path: Path) -> dict[str, Stored]:
    """One array for each stream, with its pauses kept in time. Each segment has a name too."""
    header = header_file(path) or path
    system = SYSTEMS[header.suffix.lower()]
    reader = _open(path, header)
    places = [
        (block, segment)
        for block in range(reader.block_count())
        for segment in range(reader.segment_count(block))
    ]
    companions = _companions(reader, header)
    arrays = {}
    for stream, name in enumerate(map(str, reader.header["signal_streams"]["name"])):
        segments = [_stream(reader, block, segment, stream) for block, segment in places]
        for segment in segments:
            segment.other_files = companions
            if system not in _TRIED:
                segment.note = f"{segment.note or ''} {UNTRIED}".strip()
        if system == "NeuroScope":
            segments = [_as_neuroscope_states(segments[0], reader)]
        if len(segments) == 1:
            arrays[name] = segments[0]
            continue
        whole = _across_pauses(segments)
        if whole:
            arrays[name] = whole
        for number, segment in enumerate(segments):
            is_derived = segment.is_derived or whole is not None
            arrays[f"{name} segment{number}"] = replace(segment, is_derived=is_derived)
    return arrays
