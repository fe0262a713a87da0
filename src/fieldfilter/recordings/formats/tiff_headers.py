"""What ImageJ, OME and ScanImage write into a TIFF's header.

The plain resolution tags are left aside: they mostly hold a screen's 72 dpi.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import tifffile

from fieldfilter.base.units import MILLIMETRES, SECONDS, factor
from fieldfilter.recordings.formats.neighbours import stated
from fieldfilter.recordings.formats.stored import Stored, calibrated, square

_MIRRORED = {1: "", 2: "x", 3: "xy", 4: "y"}  # by the tag Orientation


def _companions_name(tiff: tifffile.TiffFile) -> str:
    pointer = ElementTree.fromstring(tiff.ome_metadata or "<OME/>").find("{*}BinaryOnly")
    return "" if pointer is None else pointer.get("MetadataFile", "")


def named_by_ome(path: Path) -> list[str]:
    """The other files of its set. A companion names further ones, once it is there."""
    with tifffile.TiffFile(path, is_mmstack=False) as tiff:
        files = [name for pixels in ome_images(tiff) for name in ome_files(pixels)]
        return [_companions_name(tiff), *files]


def ome_companion(tiff: tifffile.TiffFile) -> Path | None:
    """The file that holds this one's header, if it names one that is there."""
    companion = Path(tiff.filehandle.dirname, _companions_name(tiff))
    return companion if companion.is_file() else None


def ome_images(tiff: tifffile.TiffFile) -> list[Element]:
    """The `Pixels` of each image, from the file itself or from the companion that it names."""
    companion = ome_companion(tiff)
    if companion is None:
        root = ElementTree.fromstring(tiff.ome_metadata or "<OME/>")
    elif companion.suffix.lower() in (".tif", ".tiff"):
        root = ElementTree.fromstring(tifffile.tiffcomment(companion) or "<OME/>")
    else:
        root = ElementTree.parse(companion).getroot()
    return root.findall(".//{*}Pixels")


def ome_files(pixels: Element) -> list[str]:
    names = [uuid.get("FileName") for uuid in pixels.iterfind(".//{*}UUID")]
    return [name for name in dict.fromkeys(names) if name]


def _ome_timestamps(pixels: Element) -> np.ndarray | None:
    """Of the first channel and plane."""
    stamps = {}
    for plane in pixels.iterfind("{*}Plane"):
        is_first = plane.get("TheC", "0") == plane.get("TheZ", "0") == "0"
        seconds = factor(plane.get("DeltaTUnit", "s"), SECONDS)
        if is_first and seconds and "DeltaT" in plane.attrib:
            stamps[int(plane.get("TheT", 0))] = float(plane.attrib["DeltaT"]) * seconds
    values = np.array([stamps[frame] for frame in sorted(stamps)])
    is_whole = values.size == int(pixels.attrib["SizeT"]) and values.size > 1
    return values if is_whole and np.ptp(values) > 0 else None


def _with_interval(array: Stored, interval: Any, unit: str) -> Stored:
    if float(interval or 0) <= 0:
        return array
    seconds = factor(unit, SECONDS)
    if seconds:
        return replace(array, frame_rate=1 / (float(interval) * seconds))
    why = f"Its frame interval is {interval} '{unit}'."
    return replace(array, unclear=array.unclear | {"frame_rate": why})


def _with_sides(array: Stored, sides: list[tuple[float, str]]) -> Stored:
    lengths = []
    for side, unit in sides:
        millimetres = factor(unit, MILLIMETRES)
        if not millimetres:
            why = f"Its pixels are {side:g} '{unit}' wide."
            return replace(array, unclear=array.unclear | {"pixel_size": why})
        lengths.append(side * millimetres)
    return replace(array, **square(lengths))


def with_ome(array: Stored, pixels: Element) -> Stored:
    array = _with_interval(array, pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s"))
    sides = [
        (float(pixels.attrib[key]), pixels.get(f"{key}Unit", "um"))
        for key in ("PhysicalSizeX", "PhysicalSizeY")
        if key in pixels.attrib
    ]
    return replace(_with_sides(array, sides), timestamps=_ome_timestamps(pixels))


def _with_imagej(array: Stored, tiff: tifffile.TiffFile) -> Stored:
    header = tiff.imagej_metadata or {}
    array = _with_interval(array, header.get("finterval"), header.get("tunit", "s"))
    if "unit" in header:
        across, down = tiff.pages.first.resolution
        sides = [(1 / across, header["unit"]), (1 / down, header.get("yunit", header["unit"]))]
        array = _with_sides(array, sides)
    if "cf" not in header:
        return array
    if header["cf"] != 0:
        fault = f"ImageJ calibrates its values by a curve (cf={header['cf']}). Save it as 32-bit"
        return replace(array, fault=fault)
    return calibrated(array, header.get("c1", 1), header.get("c0", 0), header.get("vunit"))


def with_header(array: Stored, tiff: tifffile.TiffFile) -> Stored:
    """All but OME's facts, which belong to one image each."""
    if tiff.is_shaped:
        array = replace(
            array,
            **stated(
                tifffile.tifffile.shaped_description_metadata(
                    tiff.pages.first.shaped_description or "{}"
                )
            ),
        )
    if tiff.is_scanimage:
        settings = (tiff.scanimage_metadata or {}).get("FrameData", {})
        averaged = settings.get("SI.hScan2D.logAverageFactor", 1)
        rate = settings.get("SI.hRoiManager.scanFrameRate")
        array = replace(array, frame_rate=rate and rate / averaged)
    orientation = int(tiff.pages.first.tags.valueof("Orientation") or 1)
    if orientation not in _MIRRORED:
        return replace(
            array, fault=f"its Orientation tag ({orientation}) turns it. Save it upright"
        )
    rows = len(array.shape) - (3 if tiff.pages.first.axes.endswith("S") else 2)
    backwards = tuple(rows + "yx".index(axis) for axis in _MIRRORED[orientation])
    return _with_imagej(replace(array, backwards=backwards), tiff)
