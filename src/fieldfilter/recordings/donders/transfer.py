"""HTTP with bounded retries, resumed and verified downloads, and credentials kept to one host."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests
from requests.utils import get_netrc_auth
from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential

from fieldfilter.base.errors import InputError
from fieldfilter.base.progress import progress

TRIES, FIRST_PAUSE = 5, 1  # the pause, in s, doubles each time
_TIMEOUT = (15, 60)  # s to connect, and between bytes
_BY_HAND = "or fetch the file by hand and set recording.path"
T = TypeVar("T")


class NotFoundError(InputError):
    pass


class ChecksumError(InputError):
    pass


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Client(requests.Session):
    """Logs in at `home`, and nowhere else."""

    def __init__(self, home: str) -> None:
        super().__init__()
        self._home = urlsplit(home)[:2]
        user, password = os.getenv("FIELDFILTER_USER"), os.getenv("FIELDFILTER_PASSWORD")
        if bool(user) != bool(password):
            raise InputError("Set both FIELDFILTER_USER and FIELDFILTER_PASSWORD, or neither.")
        self._login = (user, password) if user and password else get_netrc_auth(home)
        self.auth = self._sign  # which also keeps requests from applying .netrc to any host

    def _sign(self, request: Any) -> Any:
        request.headers.pop("Authorization", None)
        if self._login and urlsplit(request.url)[:2] == self._home:
            request.prepare_auth(tuple(part.encode() for part in self._login))
        return request

    def rebuild_auth(self, prepared_request: Any, response: Any) -> None:
        self._sign(prepared_request)

    def _open(self, url: str, start: int = 0) -> requests.Response:
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
        response = self.get(url, headers=headers, stream=True, timeout=_TIMEOUT)
        if response.status_code in (401, 403):
            reason = "refused the credentials" if self._login else "asks for a login"
            raise InputError(
                f"{urlsplit(url).hostname} {reason} (HTTP {response.status_code}). Request access "
                "to the collection, and put the portal's data access credentials in "
                "FIELDFILTER_USER and FIELDFILTER_PASSWORD, or in ~/.netrc. They are not your "
                "sign-on password, and they expire."
            )
        if response.status_code in (404, 410):
            raise NotFoundError(f"{url} does not exist. Check recording.doi, {_BY_HAND}.")
        if not (start and response.status_code == 416):
            response.raise_for_status()
        return response

    def _retry(self, url: str, attempt: Callable[[], T]) -> T:
        retrying = Retrying(
            retry=retry_if_exception_type(requests.RequestException),
            stop=stop_after_attempt(TRIES),
            wait=wait_exponential(FIRST_PAUSE),
            reraise=True,
        )
        try:
            return retrying(attempt)
        except requests.HTTPError as error:
            status = getattr(error.response, "status_code", "error")
            problem = f"{url} answers HTTP {status}, so it may be missing or the server down"
        except requests.RequestException as error:
            # Only the kind of error is shown: its text can hold a proxy's password.
            problem = f"The network connection to {urlsplit(url).hostname} fails"
            problem += f" ({type(error).__name__})"
        raise InputError(f"{problem}. Run again later, which resumes the download, {_BY_HAND}.")

    def read(self, url: str) -> bytes:
        return self._retry(url, lambda: self._open(url).content)

    def _append(self, url: str, part: Path) -> bool:
        """Whether `part` is whole. A connection that breaks after it has grown is no failure."""
        had = start = part.stat().st_size if part.exists() else 0
        with self._open(url, start) as response:
            if response.status_code == 416:  # nothing is left to send
                return True
            if not response.headers.get("Content-Range", "").startswith(f"bytes {start}-"):
                start = 0  # the server ignored the range, and sends everything
            left = response.headers.get("Content-Length")
            bar = progress(part.name, start + int(left) if left else None, start, unit="B")
            with bar, part.open("ab" if start else "wb") as file:
                try:
                    for block in response.iter_content(2**16):
                        bar.update(file.write(block))
                except requests.RequestException:
                    if start < had or file.tell() <= had:
                        raise
                    return False
        return True

    def download(self, url: str, target: Path, digest: str) -> None:
        """Make `target` a file with this SHA-256. Until it is verified, it ends in `.part`."""
        if target.is_file() and sha256(target) == digest:
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        part = target.with_name(target.name + ".part")
        for _ in range(2):  # the second time from the start, in case the kept part was at fault
            is_whole = False
            while not is_whole:
                is_whole = self._retry(url, lambda: self._append(url, part))
            if sha256(part) == digest:
                part.replace(target)
                return
            part.unlink()
        raise ChecksumError(
            f"{target.name} came twice with a SHA-256 checksum other than the manifest's, and was "
            f"discarded. Tell the collection's manager, try again later, {_BY_HAND}."
        )
