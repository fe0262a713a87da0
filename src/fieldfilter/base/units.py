"""The units that files and headers name, as factors to mm, s and mV."""

import unicodedata
from collections.abc import Mapping
from typing import Any

MILLIMETRES = {
    **dict.fromkeys(["m", "meter", "metre"], 1e3),
    **dict.fromkeys(["cm", "centimeter", "centimetre"], 10),
    **dict.fromkeys(["mm", "millimeter", "millimetre"], 1),
    **dict.fromkeys(["um", r"\u00b5m", "micron", "micrometer", "micrometre"], 1e-3),
    **dict.fromkeys(["nm", "nanometer", "nanometre"], 1e-6),
}
SECONDS = {
    **dict.fromkeys(["d", "day"], 86400),
    **dict.fromkeys(["h", "hr", "hour"], 3600),
    **dict.fromkeys(["min", "minute"], 60),
    **dict.fromkeys(["s", "sec", "second"], 1),
    **dict.fromkeys(["ms", "msec", "millisecond"], 1e-3),
    **dict.fromkeys(["us", "usec", r"\u00b5s", "microsecond"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanosecond"], 1e-9),
}
MILLIVOLTS = {
    **dict.fromkeys(["v", "volt"], 1e3),
    **dict.fromkeys(["mv", "millivolt"], 1),
    **dict.fromkeys(["uv", "microvolt"], 1e-3),
    **dict.fromkeys(["nv", "nanovolt"], 1e-6),
}


def as_text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def factor(unit: Any, table: Mapping[str, float]) -> float | None:
    """What one `unit` is in the table's own unit; `None` if it is not of that kind."""
    name = unicodedata.normalize("NFKC", as_text(unit)).strip().lower()
    name = name.replace("\N{GREEK SMALL LETTER MU}", "u")
    return table.get(name, table.get(name.removesuffix("s")))
