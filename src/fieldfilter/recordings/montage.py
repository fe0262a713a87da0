"""The standard places of the 10-20 and 10-05 names, on MNE's template head."""

import string
from functools import cache

import numpy as np

from fieldfilter.base.channel_names import without_reference
from fieldfilter.base.errors import InputError, missing_extra
from fieldfilter.recordings.flattening import about_the_vertex, fit_sphere

_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_REFERENCES = ("a1", "a2", "m1", "m2")  # ears and mastoids
_FEWEST_OF_A_BANK = 5  # a scalp may have a few more, such as T1 and T2


@cache
def _template() -> dict[str, np.ndarray]:
    """In mm, with x to the right ear and y to the nose."""
    try:
        import mne
    except ImportError as error:
        raise missing_extra("`positions: standard`", "MNE", error) from None
    places = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    return {name.lower(): 1000 * place for name, place in places.items()}


def standard_places(names: list[str]) -> np.ndarray:
    """(name, 3), with NaN for a name that has no standard place on the scalp."""
    keys = [_RENAMED.get(key, key) for key in map(without_reference, names)]
    known = {key: place for key, place in _template().items() if key not in _REFERENCES}
    return np.array([known.get(key, np.full(3, np.nan)) for key in keys])


def _refuse_numbered_banks(names: list[str], placed: list[str]) -> None:
    """In BioSemi's A1 to D32, or on a grid, C3 is only the third of a bank."""
    keys = set(map(without_reference, placed))
    letters = {key.rstrip("0123456789") for key in keys}
    others = [name for name in set(map(without_reference, names)) - keys if name[-1:].isdigit()]
    if {"c1", "c2", "c3"} <= keys and "cz" not in keys:  # a scalp would have its midline too
        letters |= set(string.ascii_lowercase)
    of_a_bank = sorted(name for name in others if name.rstrip("0123456789") in letters)
    if len(of_a_bank) >= _FEWEST_OF_A_BANK:
        raise InputError(
            f"Channels such as {of_a_bank[0].upper()} are numbered in banks, so {placed[0]} is no "
            "10-20 name. Give a table of `positions`, or load it with MNE and set its montage."
        )


def standard_positions(names: list[str] | None) -> np.ndarray:
    """(name, 2). The whole template is flattened, so a place does not depend on the others."""
    places = standard_places(names or [""])
    is_placed = ~np.isnan(places[:, 0])
    if names is None or is_placed.sum() < 3:
        raise InputError(
            "`positions: standard` needs channels with 10-20 or 10-05 names, each against one "
            f"common reference, such as Fp1 or EEG C3-REF. These are {(names or ['unnamed'])[:5]}. "
            "Give a table of positions."
        )
    placed = [name for name, has_place in zip(names, is_placed, strict=True) if has_place]
    _refuse_numbered_banks(names, placed)
    centre, radius = fit_sphere(np.array(list(_template().values())))
    return about_the_vertex(
        places - centre, radius, _template()["cz"] - centre, np.array([0, 1, 0])
    )
