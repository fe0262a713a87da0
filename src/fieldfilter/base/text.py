"""Text files as editors and spreadsheets save them."""

from pathlib import Path

from charset_normalizer import from_bytes

from fieldfilter.base.errors import InputError

# With every encoding to choose from, a short file's "µm" is read as Chinese.
_NARROW, _WIDE = ["utf_8", "cp1252"], ["utf_16", "utf_16_be", "utf_16_le", "utf_32"]


def read_text(path: Path) -> str:
    raw = path.read_bytes()
    text = from_bytes(raw, cp_isolation=_WIDE if 0 in raw else _NARROW, threshold=1).best()
    if text is None:
        raise InputError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
    return str(text)
