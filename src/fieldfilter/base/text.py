"""Text files as editors and spreadsheets save them."""

import codecs
import logging
import re
from pathlib import Path

# A Western word has a few accented letters. Other scripts' bytes give runs of them, or odd signs.
_RUN = r"[^\x00-\x7f]{3}|(?<![A-Za-z])[^\x00-\x7f]{2}|\xc3[^\x00-\x7f]"
_ODD_SIGN = r"[\u0152\u0160\u017d\u0192\u02c6\u2020-\u203a\ufffd]"
_GARBLED = re.compile(rf"\w*({_RUN}|{_ODD_SIGN})\w*")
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
    garbled = _GARBLED.search(text)
    if garbled:
        _log.warning(
            "%s is not UTF-8, and as Windows-1252 it reads '%s'. If that is garbled, save it as "
            "UTF-8.",
            path,
            garbled[0],
        )
    return text
