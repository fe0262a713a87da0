"""TIFF stacks. Only the pages that are really there count as frames."""

import math
import struct
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import tifffile

from fieldfilter.recordings.formats.numpy_files import read_raw
from fieldfilter.recordings.formats.stored import Key, Stored, unusable
from fieldfilter.recordings.formats.tiff_headers import (
    ome_companion,
    ome_files,
    ome_images,
    with_header,
    with_ome,
)

_LETTERS = {"T": "t", "Y": "y", "X": "x", "C": "c", "S": "c", "Z": "z"}


def _check_whole(tiff: tifffile.TiffFile) -> None:
    last = tiff.pages[len(tiff.pages) - 1]
    file = tiff.filehandle
    file.seek(tiff.pages.next_page_offset or 0)
    (next_page,) = struct.unpack(tiff.tiff.offsetformat, file.read(tiff.tiff.offsetsize))
    if next_page or max(np.add(last.dataoffsets, last.databytecounts)) > file.size:
        raise EOFError(f"it breaks off at page {len(tiff.pages)}")


def _axes(tiff: tifffile.TiffFile, series: tifffile.TiffPageSeries) -> str:
    """A plain stack's pages are frames, whatever its writer calls them."""
    is_plain_imagej = tiff.is_imagej and "mode" not in (tiff.imagej_metadata or {})
    if series.axes in ("QYX", "IYX", "ZYX") or (series.axes == "CYX" and is_plain_imagej):
        return "tyx"
    return "".join(_LETTERS.get(letter, "?") for letter in series.axes.replace("IYX", "TYX"))


def _by_pages(
    tiff: tifffile.TiffFile,
    series: tifffile.TiffPageSeries | None,
    shape: tuple[int, ...],
    key: Key,
) -> np.ndarray:
    """Part of an array whose leading axes count the pages of a series, or of the whole file."""
    page_shape = (series.keyframe if series else tiff.pages.first).shape
    leading = next(n for n in range(len(shape)) if math.prod(shape[n:]) == math.prod(page_shape))
    numbers = np.arange(math.prod(shape[:leading])).reshape(shape[:leading])[key[:leading]]
    pages = tiff.asarray(key=np.ravel(numbers).tolist(), series=series)
    within_pages = (slice(None),) * leading + key[leading:]
    return pages.reshape(np.shape(numbers) + shape[leading:])[within_pages]


def _series(path: Path, tiff: tifffile.TiffFile, series: tifffile.TiffPageSeries) -> Stored:
    dtype = np.dtype(series.dtype).newbyteorder(tiff.byteorder)
    read = partial(_by_pages, tiff, series, series.shape)
    # One block of frames is quicker to read, and is how ImageJ stores more than 4 GB.
    if not series.is_multifile and series.dataoffset and series.keyframe.parent is tiff:
        if series.dataoffset + series.nbytes > tiff.filehandle.size:
            raise EOFError("it is shorter than its header says")
        read = partial(read_raw, path, series.dataoffset, dtype, series.shape)
    return with_header(Stored(series.shape, dtype, read, _axes(tiff, series)), tiff)


def _all_pages(tiff: tifffile.TiffFile) -> Stored:
    first = tiff.pages.first
    shape = (len(tiff.pages), *first.shape)
    axes = "t" + "".join(_LETTERS.get(letter, "?") for letter in first.axes)
    read = partial(_by_pages, tiff, None, shape)
    return with_header(Stored(shape, np.dtype(first.dtype), read, axes), tiff)


def _planes(pixels: Element) -> int:
    channel = pixels.find("{*}Channel")
    colours = 1 if channel is None else int(channel.get("SamplesPerPixel", 1))
    return math.prod(int(pixels.attrib[f"Size{axis}"]) for axis in "TZC") // colours


def _ome(
    path: Path, tiff: tifffile.TiffFile, images: list[Element], companion: Path | None
) -> dict[str, Stored]:
    """Each image, such as a stage position, is an array of its own."""
    planes = sum(map(_planes, images))
    files = [path.parent / name for pixels in images for name in ome_files(pixels)]
    absent = [file.name for file in files if not file.exists()]
    if planes > len(tiff.pages) and (absent or len(files) < 2):
        lacking = f" ({absent[0]} is absent)" if absent else ""
        fault = (
            f"its OME header describes {planes} planes, but only {len(tiff.pages)} are in this "
            f"one{lacking}, and the rest would be made up. Keep all of its files in one folder"
        )
        return {"": unusable(fault)}
    arrays = {}
    for number, (series, pixels) in enumerate(zip(tiff.series, images, strict=True)):
        array = with_ome(_series(path, tiff, series), pixels)
        array = replace(
            array, other_files=[file for file in [*files, companion] if file and file.exists()]
        )
        arrays[f"image{number}" if len(images) > 1 else ""] = array
    return arrays


def read_tiff(path: Path) -> dict[str, Stored]:
    tiff = tifffile.TiffFile(path, is_mmstack=False)  # Micro-Manager's stacks are OME too
    _check_whole(tiff)
    images = ome_images(tiff)
    companion = ome_companion(tiff)
    if images and companion:
        header = ElementTree.Element("OME")
        for pixels in images:
            ElementTree.SubElement(header, "Image").append(pixels)
        tiff = tifffile.TiffFile(path, omexml=ElementTree.tostring(header, encoding="unicode"))
    if images:
        return _ome(path, tiff, images, companion)

    announced = (tiff.imagej_metadata or {}).get("images", 0)
    series = tiff.series[0]
    if announced > len(tiff.pages) and not series.dataoffset:
        raise EOFError(f"its header announces {announced} frames, but it holds {len(tiff.pages)}")
    if len({one.keyframe.shape for one in tiff.series}) > 1:
        return {f"image{n}": _series(path, tiff, one) for n, one in enumerate(tiff.series)}
    # A stack that was written bit by bit has a series for each bit, or a header for the first.
    is_plain = len(series.shape) <= len(series.keyframe.shape) + 1
    if is_plain and len(tiff.pages) * series.keyframe.size > series.size:
        return {"": _all_pages(tiff)}
    return {"": _series(path, tiff, series)}
