"""A study's sheet: one recording to a row. Every mistake in it is reported at once."""

import logging
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from fieldfilter.base import sheets
from fieldfilter.base.errors import InputError, without_warnings
from fieldfilter.base.rows import Row
from fieldfilter.base.settings import merged, misspelt
from fieldfilter.config.settings import Recording, folder_name
from fieldfilter.config.sizes import recording_size
from fieldfilter.config.sweeps import flatten
from fieldfilter.recordings.formats.catalogue import reading, require_content
from fieldfilter.recordings.formats.eeg import header_file
from fieldfilter.recordings.stages.bouts import read_stages

_IDENTITY = ("id", "subject", "group")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
_FILES = ("path", "stages.path")
_MAYBE_FILES = ("mask", "positions", "stages.codes")  # or else a variable
_NO_GROUP = "all"
_MOST_RECORDINGS = 2000
_log = logging.getLogger(__name__)


class Member(NamedTuple):
    id: str
    subject: str
    group: str
    recording: Recording
    line: int

    @property
    def identity(self) -> dict[str, str]:
        return {"id": self.id, "subject": self.subject, "group": self.group}

    @property
    def root(self) -> str:
        return f"recordings/{self.id}/"


def _key(heading: str) -> str:
    key = heading.strip().lower().replace(" ", "_").removeprefix("recording.")
    return "stages.path" if key == "stages" else key


def _check_header(sheet: sheets.Sheet) -> list[str]:
    known = [*_IDENTITY, *(key.lower() for key in flatten(Recording().plain()))]
    keys = [_key(heading) for heading in sheet.header]
    mistakes = []
    for place, key in enumerate(keys):
        is_used = bool(key) or any(row.cells[place] for row in sheet.rows)
        if is_used and key not in (*known, *_REMARKS) and not key.startswith("#"):
            guess = misspelt("column", sheet.header[place], known)
            mistakes.append(f"header: {guess} Start its name with # if it is a remark.")
        elif key and key in keys[:place]:
            mistakes.append(f"header: the column '{key}' is there twice.")
    return mistakes


def _value(key: str, cell: str, folder: Path) -> Any:
    """A file may be named from where the workflow runs, or from where the sheet is."""
    if key in _FILES + _MAYBE_FILES and cell[0] not in "[{":
        for name in cell, cell.replace("\\", "/"):
            for path in Path(name).expanduser(), folder / name:
                if path.exists():
                    return str(path)
        if key in _FILES:
            require_content(Path(cell))
    try:
        return yaml.safe_load(cell) if cell[0] in "[{" else cell
    except yaml.YAMLError:
        raise InputError(f"{key}: write '{cell}' like [4, 30] or {{1: Wake}}.") from None


def _filled_cells(keys: list[str], row: Row) -> dict[str, str]:
    """Names that differ only in their kinds of space look the same, and so are the same."""
    return {
        key: " ".join(cell.split()) if key in _IDENTITY else cell
        for key, cell in zip(keys, row.cells, strict=True)
        if cell and not (sheets.is_missing(cell) and key not in _IDENTITY)
    }


def _member(line: int, cells: dict[str, str], shared: dict[str, Any], folder: Path) -> Member:
    mistakes = []
    try:
        folder_name(cells.get("id", ""))
    except ValueError as error:
        mistakes.append(f"id: {error}" if "id" in cells else "id is blank")
    settings = shared
    known = {key.lower() for key in flatten(Recording().plain())}
    for key in sorted(known & set(cells)):
        try:
            value = _value(key, cells[key], folder)
        except InputError as error:
            mistakes.append(str(error))
            continue
        for name in reversed(key.split(".")):
            value = {name: value}
        settings = merged(settings, value)
    if "path" not in cells and not shared["path"]:
        mistakes.append("path is blank")
    try:
        recording = Recording.parse(settings)
    except InputError as error:
        mistakes += str(error).splitlines()
    if mistakes:
        raise InputError(" ".join(f"{mistake.rstrip('.')}." for mistake in mistakes))
    subject = cells.get("subject", cells["id"])
    return Member(cells["id"], subject, cells.get("group", _NO_GROUP), recording, line)


def _spelling(name: str, column: str) -> str:
    """The same for names that differ by a slip. A sign or a decimal point is none."""
    if column == "id":
        return name.lower()
    return re.sub(r"[ _]|(?<=[a-z])-(?=\w)", "", name.lower().strip(".,;:'\""))


def _clashes(rows: dict[int, dict[str, str]]) -> list[tuple[int, str]]:
    """Slips that would count one animal twice, or one group as two."""
    mistakes = []
    for column in _IDENTITY:
        names = {line: cells[column] for line, cells in rows.items() if column in cells}
        first_lines: dict[str, int] = {}
        for line, name in names.items():
            first = first_lines.setdefault(_spelling(name, column), line)
            if column == "id" and first != line:
                mistakes.append((line, f"the id '{name}' is on line {first} too."))
            elif names[first] != name:
                mistakes.append((line, f"{column} '{name}' is spelt otherwise on line {first}."))
    return mistakes


def _identity(path: Path) -> object:
    """The same for each name of a recording: a link to it, its header, or its data set."""
    with suppress(InputError, OSError):
        facts = (header_file(path) or path).stat()
        if facts.st_ino:  # some file systems number no files
            return facts.st_dev, facts.st_ino
    return path.resolve()


def _repeated(members: list[Member]) -> list[tuple[int, str]]:
    """One file may stand on several rows only if they read different things from it."""
    first_lines: dict[str, int] = {}
    mistakes = []
    for member in members:
        file = _identity(Path(member.recording.path or "").expanduser())
        settings = repr(member.recording.plain() | {"path": file})
        first = first_lines.setdefault(settings, member.line)
        if first != member.line:
            cure = "Remove one, or give them different masks or stretches to `exclude`."
            mistakes.append((member.line, f"line {first} has the same file and settings. {cure}"))
    return mistakes


def _blank_among_filled(rows: dict[int, dict[str, str]]) -> list[tuple[int, str]]:
    filled = {column for cells in rows.values() for column in cells}
    return [
        (line, f"{column} is blank, but not on other lines.")
        for column in ("subject", "group")
        for line, cells in rows.items()
        if column in filled and column not in cells
    ]


def _numbered_like_comments(sheet: sheets.Sheet) -> list[tuple[int, str]]:
    """Mouse #12 must not drop out of the study unnoticed."""
    return [
        (row.line, "# starts a remark. Remove it, or put a space after it to leave the row out.")
        for row in sheet.comments
        if row.cells[0][1:2].isdigit()
    ]


def read_sheet(name: str, shared: Mapping[str, Any]) -> list[Member]:
    """`shared` holds the config's `recording`, as plain values."""
    path = Path(name).expanduser()
    require_content(path)
    with reading(path):
        sheet = sheets.find_sheet(path, lambda cells: "id" in map(_key, cells))
    if sheet is None or not sheet.rows:
        raise InputError(
            f"{path} lists no recordings. Give it a header such as id,subject,group,path."
        )
    if len(sheet.rows) > _MOST_RECORDINGS:
        raise InputError(
            f"{path} lists {len(sheet.rows):,} recordings, and the limit is {_MOST_RECORDINGS:,}. "
            "Split the study."
        )
    keys = [_key(heading) for heading in sheet.header]
    rows = {row.line: _filled_cells(keys, row) for row in sheet.rows}
    members = []
    by_line = _blank_among_filled(rows) + _numbered_like_comments(sheet)
    for line, cells in rows.items():
        try:
            members.append(_member(line, cells, dict(shared), path.parent))
        except InputError as error:
            by_line.append((line, str(error)))
    by_line += _clashes(rows)
    faulty = {line for line, _ in by_line}
    by_line += _repeated([member for member in members if member.line not in faulty])
    for line, text in sheets.unclear_numbers(sheet):
        by_line.append((line, f"'{text}' could be in thousands. Write it with no separator."))
    mistakes = _check_header(sheet) + [f"line {line}: {what}" for line, what in sorted(by_line)]
    if mistakes:
        mistakes += unreadable(members)
        raise InputError(f"{path} has these mistakes:\n  " + "\n  ".join(mistakes))
    for row in sheet.comments:
        if sum(map(bool, row.cells)) > 1:
            _log.warning("%s, line %d starts with #, and is left out.", path, row.line)
    return members


def unreadable(members: list[Member]) -> list[str]:
    """What is wrong with the rows' files, as far as their headers and their stages show."""
    mistakes = []
    for member in members:
        try:
            recording_size(member.recording)
            with without_warnings():
                read_stages(member.recording.stages)
        except InputError as error:
            first_line = str(error).splitlines()[0]
            mistakes.append(f"line {member.line} ({member.id}): {first_line}")
    return mistakes
