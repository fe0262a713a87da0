"""Which reader opens which file, and what to say when none can."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fieldfilter.core.errors import InputError
from fieldfilter.recording.formats.folder import read_folder, read_png
from fieldfilter.recording.formats.hdf5 import read_hdf5
from fieldfilter.recording.formats.matlab import is_hdf5, read_matlab
from fieldfilter.recording.formats.netcdf import read_netcdf
from fieldfilter.recording.formats.numpy_files import read_npy, read_npz
from fieldfilter.recording.formats.stored import Stored
from fieldfilter.recording.formats.tiff import read_tiff


def _read_mat(path: Path) -> dict[str, Stored]:
    return read_hdf5(path) if is_hdf5(path) else read_matlab(path)


READERS: dict[str, Callable[[Path], dict[str, Stored]]] = {
    ".mat": _read_mat,
    **dict.fromkeys([".h5", ".hdf5", ".hdf", ".nwb"], read_hdf5),
    **dict.fromkeys([".nc", ".nc4"], read_netcdf),
    ".npy": read_npy,
    ".npz": read_npz,
    **dict.fromkeys([".tif", ".tiff"], read_tiff),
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


def arrays_in(path: Path) -> dict[str, Stored]:
    """The numeric arrays of a file or a folder of frames, by name. A lone one may have no name."""
    require_content(path)
    reader = read_folder if path.is_dir() else READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(
            f"{path} is in no format that can be read. Use a folder of frames, or convert it to "
            f"one of: {' '.join(READERS)}."
        )
    with reading(path):
        return reader(path)


def listing(arrays: dict[str, Stored], most: int = 30) -> str:
    """One line for each array, the largest first."""
    lines = []
    for name, array in sorted(arrays.items(), key=lambda item: -sum(item[1].shape))[:most]:
        facts = {"axes": array.axes, "frame rate": array.frame_rate, "pixel size": array.pixel_size}
        known = "".join(f", {fact} {value}" for fact, value in facts.items() if value)
        lines.append(f"  {name or '(one array)'}: {array.shape} {array.dtype.name}{known}")
    more = [f"  and {len(arrays) - most} more"] * (len(arrays) > most)
    return "\n".join(lines + more) or "  no numeric arrays or numbered frames"
