"""A run's state on disk, so that a killed run carries on exactly where it last saved."""

import hashlib
import logging
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fieldfilter.base.storage import FORMAT_VERSION
from fieldfilter.base.writing import atomic

_log = logging.getLogger(__name__)


class Checkpoint:
    """Named arrays, stamped with a digest of all that they depend on. No `path`, no effect."""

    def __init__(
        self, path: str | Path | None, interval: float, depends_on: Iterable[bytes]
    ) -> None:
        self.path, self.interval = Path(path) if path else None, interval
        self._stamp = hashlib.sha256(b"\0".join(depends_on)).hexdigest() if path else ""
        self._due = time.monotonic() + interval

    def load(self) -> dict[str, np.ndarray]:
        """The saved state, or nothing if there is none that may be used."""
        if self.path is None or not self.path.exists():
            return {}
        try:
            # The archive's checksums are verified as each array is read.
            with self.path.open("rb") as file, np.load(file) as archive:
                state = dict(archive)
            stamp, names = state.pop("stamp"), set(state.pop("names"))
            del state["format_version"]
            if names != set(state):
                raise KeyError("arrays are missing")
        except Exception as error:
            _log.warning("The checkpoint %s is damaged (%s). Starting afresh.", self.path, error)
            return {}
        if stamp != self._stamp:
            _log.warning("%s is from other settings, data or code. Starting afresh.", self.path)
            return {}
        _log.warning("Resuming from the checkpoint %s.", self.path)
        return state

    def save_if_due(self, state: Callable[[], Mapping[str, Any]]) -> None:
        if self.path is None or time.monotonic() < self._due:
            return
        arrays = dict(state())
        arrays |= {"names": list(arrays), "stamp": self._stamp, "format_version": FORMAT_VERSION}
        with atomic(self.path) as scratch, scratch.open("wb") as file:
            np.savez(file, **arrays)
        self._due = time.monotonic() + self.interval
