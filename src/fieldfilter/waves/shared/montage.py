"""Whether the channels can give a wave's direction and speed at all."""

import xarray as xr

from fieldfilter.base.channel_names import references_of

FEWEST_SITES = 4  # on a sheet: a plane fits any three


def why_no_speed(recording: xr.DataArray) -> str:
    """The reason in a sentence, or nothing if they can."""
    if recording.ndim != 2:
        return ""
    used = recording.coords.get("mask", xr.ones_like(recording[0], bool)).values.astype(bool)
    if "site" in recording.dims and used.sum() < FEWEST_SITES:
        return (
            f"Any delays between {used.sum()} sites fit a plane, so they give no direction or "
            "speed."
        )
    if "site" not in recording.coords:
        return ""
    references = references_of(list(map(str, recording.site.values[used])))
    if len(references) < 2:
        return ""
    kind = (
        "are bipolar"
        if 2 * len(references) > used.sum()
        else f"have different references ({', '.join(references)})"
    )
    return (
        f"The channels {kind}, so they give no direction or speed, and waves can be missed. "
        "Refer them all to one electrode."
    )
