"""The formats of acquisition systems, through Neo's raw readers, which stream."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fieldfilter.core.errors import InputError
from fieldfilter.core.units import MILLIVOLTS, factor
from fieldfilter.recording.formats.stored import Key, Stored, calibrated

# Neo's name for the system that writes each ending.
SYSTEMS = {
    **dict.fromkeys([f".ns{number}" for number in range(1, 7)], "Blackrock"),
    **dict.fromkeys([".rhd", ".rhs"], "Intan"),
    **dict.fromkeys([".lfp", ".xml"], "NeuroScope"),
    ".abf": "Axon",
    ".brw": "Biocam",
    ".continuous": "OpenEphys",
    ".edf": "EDF",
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
    ".vhdr": "BrainVision",
    ".xdat": "NeuroNexus",
}
_MARKS_A_FOLDER = ("*.oebin", "*.continuous", "*.meta", "*.ncs", "*.tsq", "info.rh[ds]")
_INSTALL = 'Install the extra `electrodes`, in a clone of fieldfilter: pip install ".[electrodes]"'


def header_file(path: Path) -> Path | None:
    """The file that tells which system wrote `path`, if one did."""
    if path.is_dir():
        patterns = ["*/" * depth + mark for mark in _MARKS_A_FOLDER for depth in range(4)]
        return next((file for pattern in patterns for file in sorted(path.glob(pattern))), None)
    if path.suffix.lower() in SYSTEMS:
        return path
    beside = [path.with_suffix(ending) for ending in (".meta", ".vhdr", ".xml")]
    is_samples = path.suffix.lower() in (".bin", ".dat", ".eeg")
    return next((file for file in beside if is_samples and file.is_file()), None)


def _open(path: Path, header: Path) -> Any:
    system = SYSTEMS[header.suffix.lower()]
    try:
        from neo import rawio

        kind = getattr(rawio, f"{system}RawIO")
        if kind.rawmode == "one-dir":
            reader = kind(dirname=str(path if path.is_dir() else path.parent))
        elif system == "Blackrock":
            reader = kind(filename=str(header), nsx_to_load=int(header.suffix[-1]))
        else:
            reader = kind(filename=str(path if system == "NeuroScope" else header))
        reader.parse_header()
    except ImportError as error:
        raise InputError(f"{path} is read through Neo ({error}). {_INSTALL}") from None
    except Exception as error:
        raise InputError(
            f"Neo cannot read {path} as {system}: {error} Check that all files of the recording "
            "are there and whole, or convert it to NWB."
        ) from error
    return reader


def _stream(reader: Any, block: int, segment: int, stream: int) -> Stored:
    everything = reader.header["signal_channels"]
    channels = everything[everything["stream_id"] == reader.header["signal_streams"][stream]["id"]]
    millivolts = np.array([factor(unit, MILLIVOLTS) or 0 for unit in channels["units"]])
    # A stream without any voltage is kept whole, in its own units.
    used = np.flatnonzero(millivolts) if millivolts.any() else np.arange(len(channels))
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
        return replace(calibrated(array, channels["gain"], channels["offset"]), is_derived=True)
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


def read_acquisition(path: Path) -> dict[str, Stored]:
    """One array for each stream of each segment: a pause in the recording is never closed up."""
    header = header_file(path) or path
    reader = _open(path, header)
    segments = [
        (block, segment)
        for block in range(reader.block_count())
        for segment in range(reader.segment_count(block))
    ]
    companions = _companions(reader, header)
    arrays = {}
    for number, (block, segment) in enumerate(segments):
        for stream, name in enumerate(reader.header["signal_streams"]["name"]):
            key = f"{name} segment{number}" if len(segments) > 1 else str(name)
            arrays[key] = replace(_stream(reader, block, segment, stream), other_files=companions)
    return arrays
