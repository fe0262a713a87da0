"""TIFF stacks. Only the pages that are really in the file count as frames."""

import struct
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile

from fieldfilter.recording.formats import stored
from fieldfilter.recording.formats.numpy_files import read_raw
from fieldfilter.recording.formats.stored import MILLIMETRES, SECONDS, Key, Stored


def _ome_pixels(tiff: tifffile.TiffFile) -> dict[str, str]:
    if not tiff.ome_metadata:
        return {}
    return next(ElementTree.fromstring(tiff.ome_metadata).iterfind(".//{*}Pixels")).attrib


def stated_in(tiff: tifffile.TiffFile) -> dict[str, Any]:
    """Calibration by ImageJ or OME. The plain resolution tags are mostly a screen's 72 dpi."""
    imagej, ome = tiff.imagej_metadata or {}, _ome_pixels(tiff)
    facts: dict[str, Any] = stored.stated(next(iter(tiff.shaped_metadata or ()), {}))
    if unit := stored.factor(imagej.get("unit"), MILLIMETRES):
        facts |= stored.square(unit / density for density in tiff.pages.first.resolution)
    for step, unit_name in (
        (imagej.get("finterval"), imagej.get("tunit", "s")),
        (ome.get("TimeIncrement"), ome.get("TimeIncrementUnit", "s")),
    ):
        if float(step or 0) > 0 and (unit := stored.factor(unit_name, SECONDS)):
            facts["frame_rate"] = 1 / (float(step or 0) * unit)
    return facts | stored.square(
        float(ome[key]) * unit
        for key in ("PhysicalSizeX", "PhysicalSizeY")
        if key in ome and (unit := stored.factor(ome.get(f"{key}Unit", "um"), MILLIMETRES))
    )


def _check_whole(tiff: tifffile.TiffFile) -> None:
    last, file, layout = tiff.pages[len(tiff.pages) - 1], tiff.filehandle, tiff.tiff
    file.seek(tiff.pages.next_page_offset or 0)
    more_pages = struct.unpack(layout.offsetformat, file.read(layout.offsetsize))[0]
    if more_pages or max(np.add(last.dataoffsets, last.databytecounts)) > file.size:
        raise EOFError(f"it breaks off at page {len(tiff.pages)}")


def read_tiff(path: Path) -> dict[str, Stored]:
    tiff = tifffile.TiffFile(path)
    _check_whole(tiff)
    first, pages, facts = tiff.pages.first, len(tiff.pages), stated_in(tiff)
    shape, dtype = (pages, *first.shape), np.dtype(first.dtype).newbyteorder(tiff.byteorder)

    def read_pages(key: Key) -> np.ndarray:
        return np.array([tiff.pages[page].asarray()[key[1:]] for page in range(pages)[key[0]]])

    ome = _ome_pixels(tiff)
    if ome and (planes := np.prod([int(ome[f"Size{axis}"]) for axis in "TZC"])) > pages:
        fault = (
            f"its OME header describes {planes} planes in several files, but only {pages} are in "
            "this one, and the rest would be made up. Export one channel and plane as one stack"
        )
        return {"": Stored(shape, dtype, read_pages, fault=fault)}

    series = tiff.series[0]
    if (len(series.shape) > 3 or set(series.axes) & {"C", "S"}) and not (
        tiff.is_imagej and series.axes == "CYX" and "mode" not in (tiff.imagej_metadata or {})
    ):
        facts["fault"] = (
            f"it has channels, colours or planes (axes {series.axes}, shape {series.shape}). "
            "Export one of them as a stack of its own"
        )
    if pages == 1 and series.shape == first.shape:
        return {"": Stored(first.shape, dtype, lambda key: first.asarray()[key], **facts)}
    axes = stored.axes_named(series.axes) or "tyx"
    # One block of frames is quicker to read, and is how ImageJ stores more than 4 GB.
    if series.dataoffset and len(series.shape) == 3 and series.shape[0] >= pages:
        if series.dataoffset + series.nbytes > tiff.filehandle.size:
            raise EOFError("it is shorter than its header says")
        read = partial(read_raw, path, series.dataoffset, dtype, series.shape)
        return {"": Stored(series.shape, dtype, read, axes, **facts)}
    if (claimed := (tiff.imagej_metadata or {}).get("images", pages)) > pages:
        raise EOFError(f"its header announces {claimed} frames, but it holds {pages}")
    return {"": Stored(shape, dtype, read_pages, axes if len(axes) == 3 else "tyx", **facts)}
