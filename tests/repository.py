"""A stand-in for the Donders repository: real WebDAV (WsgiDAV) on loopback, with set faults."""

import hashlib
import io
import json
import threading
from contextlib import contextmanager

import numpy as np
import pytest
from cheroot import wsgi
from wsgidav.wsgidav_app import WsgiDAVApp

from fieldfilter.recordings.donders import transfer


@contextmanager
def serving(app):
    server = wsgi.Server(("127.0.0.1", 0), app, numthreads=2, shutdown_timeout=0.1)
    server.error_log = lambda *_, **__: None
    server.prepare()
    thread = threading.Thread(target=server.serve)
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.bind_addr[1]}"
    finally:
        server.stop()
        thread.join()


class Repository:
    doi, path, user, password = "10.1234/abcd", "day 1/a+b.npy", "ada", "s3cret-pass"

    def __init__(self, root):
        self.root, self.folder = root, root / "unit/DSC_1_v2"
        self.requests, self.drops, self.ignores_range, self.login = [], 0, False, False
        self.redirect, self.version_in_record, self.url = None, True, None
        movie = io.BytesIO()
        np.save(movie, np.random.default_rng(0).normal(1000, 10, (200, 16, 20)))
        self.movie = movie.getvalue()
        self.publish({self.path: self.movie, "other.mat": b"x", "LICENSE.txt": b"CC0"})
        users = {self.user: {"password": self.password}}
        self.apps = {
            login: WsgiDAVApp(
                {
                    "provider_mapping": {"/": str(root)},
                    "simple_dc": {"user_mapping": {"*": users if login else True}},
                    "http_authenticator": {"accept_digest": False, "default_to_digest": False},
                    "verbose": 0,
                }
            )
            for login in (False, True)
        }

    def publish(self, files):
        for name, content in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(content)
        lines = [f"{hashlib.sha256(data).hexdigest()} {name}\n" for name, data in files.items()]
        (self.folder / "MANIFEST.txt").write_text("".join(lines))

    def __call__(self, environ, respond):
        path = environ["PATH_INFO"]
        self.requests.append((path, environ.get("HTTP_RANGE")))
        address = f"{self.url}/unit/DSC_1_v2"
        identifiers = [{"identifierType": "URL", "identifier": address}] * self.version_in_record
        record = {"url": f"{self.url}/collections/org/unit/DSC_1", "identifiers": identifiers}
        pages = {
            f"/dois/{self.doi}": {"data": {"attributes": record}},
            "/collections/org/unit/DSC_1": {"distribution": {"contentUrl": address}},
        }
        if path in pages:
            respond("200 OK", [])
            return [json.dumps(pages[path]).encode()]
        is_data = path.endswith(".npy")
        if is_data and self.redirect:
            respond("302 Found", [("Location", self.redirect)])
            return []
        if self.ignores_range:
            environ.pop("HTTP_RANGE", None)
        body = self.apps[self.login and is_data](environ, respond)
        if is_data and self.drops:
            self.drops -= 1
            return self._dropping(b"".join(body))
        return body

    @staticmethod
    def _dropping(body):
        yield body[: len(body) // 2]
        raise ConnectionResetError(104, "dropped on purpose")

    def ranges(self):
        return [asked for path, asked in self.requests if path.endswith(".npy")]


@pytest.fixture
def repository(tmp_path_factory, monkeypatch):
    repository = Repository(tmp_path_factory.mktemp("server"))
    monkeypatch.setattr(transfer, "TRIES", 3)
    monkeypatch.setattr(transfer, "FIRST_PAUSE", 0)
    monkeypatch.setenv("NETRC", str(repository.root / "netrc"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in "USER", "PASSWORD":
        monkeypatch.delenv(f"FIELDFILTER_{name}", raising=False)
    with serving(repository) as repository.url:
        monkeypatch.setenv("FIELDFILTER_DATACITE_URL", repository.url)
        monkeypatch.setenv("FIELDFILTER_WEBDAV_URL", repository.url)
        yield repository
