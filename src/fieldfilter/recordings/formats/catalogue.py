"""Which reader opens which file, and what to say when none can."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fieldfilter.base.errors import InputError
from fieldfilter.recordings.formats import acquisition, eeg, hdf5, matlab, matlab_hdf5, nwb
from fieldfilter.recordings.formats.folder import read_folder, read_png, read_tiff_and_parts
from fieldfilter.recordings.formats.netcdf import read_netcdf
from fieldfilter.recordings.formats.numpy_files import read_npy, read_npz
from fieldfilter.recordings.formats.stored import Stored

Reader = Callable[[Path], dict[str, Stored]]


def _read_hdf5(path: Path) -> dict[str, Stored]:
    file = hdf5.open_hdf5(path)
    if nwb.is_nwb(file):
        return nwb.nwb_arrays(file, read_file=arrays_in)
    if matlab_hdf5.is_matlab(file):
        return matlab_hdf5.matlab_arrays(file)
    return hdf5.plain_arrays(file)


def _read_mat(path: Path) -> dict[str, Stored]:
    return _read_hdf5(path) if matlab.is_hdf5(path) else matlab.read_matlab(path)


READERS: dict[str, Reader] = {
    ".mat": _read_mat,
    **dict.fromkeys([".h5", ".hdf5", ".hdf", ".nwb"], _read_hdf5),
    **dict.fromkeys([".nc", ".nc4"], read_netcdf),
    ".npy": read_npy,
    ".npz": read_npz,
    **dict.fromkeys([".tif", ".tiff", ".btf"], read_tiff_and_parts),
    ".png": read_png,
}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """The libraries report a damaged file in a dozen ways; this makes them one."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except PermissionError as error:
        raise InputError(f"You may not read {path}. Change its permissions.") from error
    except (NotImplementedError, ImportError) as error:
        raise InputError(
            f"{path} uses a feature of its format that cannot be read here ({error}). "
            "Export it again, uncompressed."
        ) from error
    except Exception as error:
        raise InputError(
            f"{path} is truncated, damaged or not what its ending says ({error}). "
            "Copy or export it again."
        ) from error


def require_content(path: Path) -> None:
    if not path.exists():
        raise InputError(f"{path} does not exist. A relative path starts from {Path.cwd()}.")
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path} is empty. Copy or export it again.")


def _reader(path: Path) -> Reader:
    if path.is_file() and path.suffix.lower() in READERS:
        return READERS[path.suffix.lower()]
    if eeg.header_file(path):
        return eeg.read_eeg
    if acquisition.header_file(path):
        return acquisition.read_acquisition
    if path.is_dir():
        return read_folder
    raise InputError(
        f"{path} is in no format that can be read. Use a folder of frames, an EEG file, an "
        f"acquisition system's own files, or convert it to one of: {' '.join(READERS)}."
    )


def arrays_in(path: Path) -> dict[str, Stored]:
    """The numeric arrays of a file or a folder, by name. A lone one may have no name."""
    require_content(path)
    with reading(path):
        return _reader(path)(path)


def _line(name: str, array: Stored) -> str:
    facts = {
        "axes": (array.axes or "").strip("?") and array.axes,
        "frame rate": array.frame_rate,
        "pixel size": array.pixel_size,
        "in": array.voltage_unit,
    }
    known = "".join(f", {fact} {value}" for fact, value in facts.items() if value)
    return f"  {name or '(one array)'}: {array.shape} {array.dtype.name}{known}"


def listing(arrays: dict[str, Stored], most: int = 30) -> str:
    """One line for each array, the largest first."""
    largest_first = sorted(arrays, key=lambda name: -sum(arrays[name].shape))
    lines = [_line(name, arrays[name]) for name in largest_first[:most]]
    if len(arrays) > most:
        lines.append(f"  and {len(arrays) - most} more")
    return "\n".join(lines) or "  no numeric arrays or numbered frames"
