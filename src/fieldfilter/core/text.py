"""Text files as editors and spreadsheets save them."""

import codecs
import logging
import re
from pathlib import Path

_log = logging.getLogger(__name__)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark; failing those, Windows-1252."""
    raw = path.read_bytes()
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    # A Western word has a few accented letters. Another script's bytes give runs of them, or signs.
    garbled = re.search(
        r"\w*([^\x00-\x7f]{3}|(?<![A-Za-z])[^\x00-\x7f]{2}|[\u0192\u02c6\u2020-\u203a\u0152\u0160\u017d\ufffd])\w*",
        text,
    )
    if garbled:
        _log.warning(
            "%s is not UTF-8, and as Windows-1252 it reads '%s'. If that is garbled, save it as "
            "UTF-8.",
            path,
            garbled[0],
        )
    return text
