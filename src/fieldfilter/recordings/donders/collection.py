"""From a DOI to verified local files."""

import json
import logging
import os
import posixpath
import re
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath, PureWindowsPath
from urllib.parse import quote, urlsplit

from fieldfilter.base.errors import InputError
from fieldfilter.base.writing import atomic
from fieldfilter.recordings.donders.transfer import ChecksumError, Client, NotFoundError
from fieldfilter.recordings.formats import acquisition, eeg
from fieldfilter.recordings.formats.catalogue import READERS
from fieldfilter.recordings.formats.numbered import later_parts
from fieldfilter.recordings.formats.nwb import named_by_nwb
from fieldfilter.recordings.formats.tiff_headers import named_by_ome
from fieldfilter.recordings.settings import Collection

_LICENCE = "LICENSE.txt"
_WITH_COMPANIONS = (*eeg.ENDINGS, *(set(acquisition.SYSTEMS) - {".xml"}))
_SAMPLES = (".dat", ".eeg", ".bin")  # which need a header of their own name
_ONE_FOR_EACH_CHANNEL = (".ncs", ".continuous")
_NAMING_OTHERS = {".tif": named_by_ome, ".tiff": named_by_ome, ".nwb": named_by_nwb}
_log = logging.getLogger(__name__)


def _address(variable: str, default: str) -> str:
    """Addresses appear in messages, so they must hold no login."""
    address = os.getenv(variable, default).rstrip("/")
    if "@" in address:
        raise InputError(
            f"{variable} holds a login. Give the address alone, and put the login in "
            "FIELDFILTER_USER and FIELDFILTER_PASSWORD, or in ~/.netrc."
        )
    return address


def resolve(client: Client, doi: str) -> str:
    """The collection's folder on the WebDAV server: unit/collection_vN."""
    datacite = _address("FIELDFILTER_DATACITE_URL", "https://api.datacite.org")
    try:
        record = json.loads(client.read(f"{datacite}/dois/{quote(doi)}"))["data"]["attributes"]
        page = re.fullmatch(r"/collections/[^/]+/([^/]+)/([^/]+)/?", urlsplit(record["url"]).path)
    except NotFoundError:
        raise InputError(f"The DOI {doi} is unknown to DataCite. Check recording.doi.") from None
    except (ValueError, KeyError, TypeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"DataCite's answer for {doi} cannot be read. Try again later.") from None
    if page:
        unit, name = page.groups()
        versioned = re.compile(rf"{re.escape(name)}_v\d+")
        found = versioned.search(json.dumps(record.get("identifiers")))
        if not found:
            landing = client.read(record["url"]).decode(errors="replace")
            found = versioned.search(" ".join(re.findall(r'"contentUrl"\s*:\s*"(.*?)"', landing)))
        if found:
            return f"{unit}/{found[0]}"
    raise InputError(
        f"{doi} leads to {record['url']}, which is not a published collection of the Donders "
        "Repository. Fetch the file by hand and set recording.path."
    )


def parse_manifest(text: str) -> dict[str, str]:
    """Each path's SHA-256. Only a line feed ends a line: a path may hold a carriage return."""
    lines = [re.fullmatch(r"([0-9a-fA-F]{64}) (.+)", line) for line in text.split("\n") if line]
    if not lines or not all(lines):
        raise InputError("The collection's MANIFEST.txt is malformed. Fetch the file by hand.")
    return {line[2]: line[1].lower() for line in lines if line}


def _fits(path: str, pattern: str) -> bool:
    names = path, PurePosixPath(path).name
    return pattern in names or any(fnmatchcase(name.lower(), pattern.lower()) for name in names)


def choose(manifest: dict[str, str], pattern: str, key: str) -> str:
    """The one file that fits, or the one folder if the pattern ends in a slash."""
    if pattern.endswith("/"):
        options = sorted({f"{PurePosixPath(path).parent}/" for path in manifest})
    elif key == "recording.file":
        options = [path for path in manifest if PurePosixPath(path).suffix.lower() in READERS]
        if not any(_fits(path, pattern) for path in options):
            options += [path for path in manifest if path.lower().endswith(_WITH_COMPANIONS)]
        if not any(_fits(path, pattern) for path in options):
            options += [path for path in manifest if path.lower().endswith(_SAMPLES)]
    else:
        options = list(manifest)
    fitting = [pattern] if pattern in options else [p for p in options if _fits(p, pattern)]
    if len(fitting) == 1:
        return fitting[0]
    shown = fitting or options or list(manifest)
    lines = shown[:40]
    if len(shown) > len(lines):
        lines.append(f"and {len(shown) - len(lines)} more")
    raise InputError(
        f"{len(fitting)} files of the collection fit '{pattern}'. Set {key} to one of these, or to "
        "a folder of frames with a closing slash:\n  " + "\n  ".join(lines)
    )


def _descriptions(manifest: dict[str, str], events: str) -> list[str]:
    """The BIDS files that may describe an events file: those in its folder, or above it."""
    folders = PurePosixPath(events).parents
    described = [path for path in manifest if path.endswith("events.json")]
    return [path for path in described if PurePosixPath(path).parent in folders]


def _companions(manifest: dict[str, str], recording: str) -> list[str]:
    """The files that a header needs: its namesakes, its parts, and its sidecars in BIDS."""
    own = PurePosixPath(recording)
    if own.suffix.lower() in (".tif", ".tiff"):
        beside = [Path(path) for path in manifest if PurePosixPath(path).parent == own.parent]
        return [part.as_posix() for part in later_parts(Path(recording), beside)]
    if not recording.lower().endswith(_WITH_COMPANIONS + _SAMPLES):
        return []
    entities = set(own.stem.split("_"))

    def belongs(other: PurePosixPath) -> bool:
        named = {part for part in other.stem.split("_")[:-1] if not part.startswith("space-")}
        describes = own.name.startswith("sub-") and other.suffix in (".json", ".tsv")
        if own.suffix == ".oebin":  # its samples lie in the folders below it
            return own.parent / "continuous" in other.parents
        if own.suffix in _ONE_FOR_EACH_CHANNEL:
            return other.parent == own.parent and other.suffix == own.suffix
        stem = re.sub(r"-\d+$", "", other.stem) if other.suffix == ".fif" else other.stem
        is_namesake = other.parent == own.parent and own.stem in (stem, other.stem)
        return is_namesake or (describes and other.parent in own.parents and named <= entities)

    return [path for path in manifest if path != recording and belongs(PurePosixPath(path))]


def _named_within(folder: Path, recording: str) -> set[str]:
    """The paths that a fetched file refers to. If it is unreadable, loading it will say why."""
    own, names = PurePosixPath(recording), []
    if own.suffix.lower() in _NAMING_OTHERS:
        with suppress(OSError, ValueError, SyntaxError):
            names = _NAMING_OTHERS[own.suffix.lower()](folder / recording)
    return {posixpath.normpath(own.parent / name) for name in names}


def _inside(folder: Path, path: str) -> Path:
    target = folder / path
    climbs = ".." in PureWindowsPath(path).parts or PureWindowsPath(path).anchor
    if climbs or not target.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"The manifest's path {path!r} leads out of {folder}, and is refused.")
    return target


def fetch(collection: Collection, extras: dict[str, str]) -> dict[str, str]:
    """Download the recording, the licence, and those `extras` (by config key) that it holds.

    Returns the local paths by config key. Once all is fetched, no network is needed.
    """
    doi = re.sub(r"^(doi:\s*|https?://(dx\.)?doi\.org/)", "", str(collection.doi).strip().lower())
    server = _address("FIELDFILTER_WEBDAV_URL", "https://webdav.data.ru.nl")
    home = Path(collection.data_folder) / re.sub(r"[^\w-]", "_", doi)
    folder, index = home / "files", home / "index.json"
    with Client(server) as client:
        if not index.is_file():
            remote = resolve(client, doi)
            listed = client.read(f"{server}/{quote(remote)}/MANIFEST.txt").decode(errors="replace")
            with atomic(index) as scratch:
                scratch.write_text(json.dumps({"folder": remote, "files": parse_manifest(listed)}))
        remote, manifest = json.loads(index.read_text()).values()
        wanted = {key: p for key, p in extras.items() if any(_fits(path, p) for path in manifest)}
        wanted["recording.file"] = collection.file
        chosen = {key: choose(manifest, pattern, key) for key, pattern in wanted.items()}
        needed = set(chosen.values())
        paths = [p for p in manifest if {p, f"{PurePosixPath(p).parent}/"} & needed]
        paths += _companions(manifest, chosen["recording.file"])
        if "recording.stages.path" in chosen:
            paths += _descriptions(manifest, chosen["recording.stages.path"])
        was_finished, fetched = True, set(paths)
        while paths:
            for path, target in {path: _inside(folder, path) for path in paths}.items():
                was_finished &= target.is_file()
                client.download(f"{server}/{quote(f'{remote}/{path}')}", target, manifest[path])
            named = _named_within(folder, chosen["recording.file"])
            paths = sorted(named.intersection(manifest) - fetched)
            fetched.update(paths)
        if not was_finished:
            _fetch_licence(client, f"{server}/{quote(remote)}/{_LICENCE}", folder, manifest)
    return {key: str(folder / path) for key, path in chosen.items()}


def _fetch_licence(client: Client, url: str, folder: Path, manifest: dict[str, str]) -> None:
    """The repository's licences do not always match their manifests; that stops nothing."""
    unverified = folder / f"{_LICENCE}.unverified"
    if unverified.exists():
        return
    try:
        if _LICENCE in manifest:
            with suppress(ChecksumError):
                return client.download(url, folder / _LICENCE, manifest[_LICENCE])
        with atomic(unverified) as scratch:
            scratch.write_bytes(client.read(url))
        _log.warning("The licence does not match the manifest. It is kept as %s.", unverified)
    except NotFoundError:
        _log.warning("The collection has no %s. See its web page for the terms.", _LICENCE)
    except InputError:
        _log.warning("%s could not be fetched. See the collection's web page.", _LICENCE)
