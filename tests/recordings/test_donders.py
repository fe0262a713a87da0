import io
import socket
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
from repository import serving

from fieldfilter import InputError
from fieldfilter.recordings.donders import transfer
from fieldfilter.recordings.donders.collection import fetch
from fieldfilter.recordings.settings import Collection


@pytest.fixture
def get(repository, tmp_path):
    def download(file="*.npy", doi=f"doi:{repository.doi}", **extras):
        collection = Collection(doi=doi, file=file, data_folder=str(tmp_path / "data"))
        return Path(fetch(collection, extras)["recording.file"])

    return download


def names(folder):
    return {file.name for file in folder.rglob("*") if file.is_file()} - {"index.json"}


@pytest.mark.parametrize("version_in_record", [True, False])
def test_only_what_is_needed_is_fetched_and_only_once(repository, get, tmp_path, version_in_record):
    repository.version_in_record = version_in_record
    assert get().read_bytes() == repository.movie
    assert names(tmp_path) == {"a+b.npy", "LICENSE.txt"}
    repository.requests.clear()
    get()
    assert repository.requests == []


def test_a_folder_and_its_stages_are_fetched(repository, get, tmp_path):
    repository.publish(
        dict.fromkeys(["m/1.tif", "m/2.tif", "n/3.tif", "s.csv", "LICENSE.txt"], b"x")
    )
    assert get("m/", stages="s.csv", mask="a.variable").name == "m"
    assert names(tmp_path) == {"1.tif", "2.tif", "s.csv", "LICENSE.txt"}


def test_bids_events_come_with_their_description(repository, get, tmp_path):
    wanted = ["a/m.npy", "a/sub-1_events.tsv", "task-sleep_events.json", "LICENSE.txt"]
    repository.publish(dict.fromkeys([*wanted, "b/sub-2_events.json"], b"x"))
    get(**{"recording.stages.path": "sub-1_events.tsv"})
    assert names(tmp_path) == {Path(path).name for path in wanted}


@pytest.mark.parametrize("ignores_range", [False, True])
def test_a_dropped_connection_is_resumed(repository, get, ignores_range):
    repository.drops, repository.ignores_range = 1, ignores_range
    assert get().read_bytes() == repository.movie
    first, second = repository.ranges()
    assert first is None and int(second.removeprefix("bytes=").rstrip("-")) > 0


def test_progress_resets_the_tries(repository, get, monkeypatch):
    monkeypatch.setattr(transfer, "TRIES", 1)
    repository.drops = 2
    assert get().read_bytes() == repository.movie


def test_a_finished_download_asks_nothing_even_without_a_licence(repository, get):
    (repository.folder / "LICENSE.txt").unlink()
    first = get()
    repository.requests.clear()
    assert get() == first and not repository.requests


def test_retries_end_and_the_next_run_carries_on(repository, get, tmp_path):
    repository.drops, repository.ignores_range = 4, True  # so only the first try makes progress
    with pytest.raises(InputError, match="resumes the download"):
        get()
    assert names(tmp_path) == {"a+b.npy.part"}
    assert get().read_bytes() == repository.movie
    assert len(repository.ranges()) == 5 and repository.ranges()[-1]


def test_a_corrupt_file_never_takes_its_name(repository, get, tmp_path):
    (repository.folder / repository.path).write_bytes(repository.movie[::-1])
    with pytest.raises(InputError, match="checksum"):
        get()
    assert names(tmp_path) == set()


def test_a_licence_that_fails_its_checksum_is_kept_apart(repository, get, tmp_path):
    (repository.folder / "LICENSE.txt").write_text("revised")
    get()
    assert names(tmp_path) == {"a+b.npy", "LICENSE.txt.unverified"}


@pytest.mark.parametrize("place", ["environment", "netrc"])
def test_a_login(repository, get, monkeypatch, place):
    def log_in(password):
        if place == "netrc":
            entry = f"machine 127.0.0.1 login {repository.user} password {password}"
            (repository.root / "netrc").write_text(entry)
        else:
            monkeypatch.setenv("FIELDFILTER_USER", repository.user)
            monkeypatch.setenv("FIELDFILTER_PASSWORD", password)

    repository.login = True
    with pytest.raises(InputError, match=r"asks for a login.*FIELDFILTER_USER"):
        get()
    log_in("expired-one")
    with pytest.raises(InputError, match="refused the credentials") as refusal:
        get()
    assert "expired-one" not in str(refusal.value)
    log_in(repository.password)
    assert get().read_bytes() == repository.movie


def test_credentials_do_not_follow_a_redirect(repository, get):
    (repository.root / "netrc").write_text("default login ada password for-any-host")
    seen = []

    def mirror(environ, respond):
        seen.append(environ.get("HTTP_AUTHORIZATION"))
        respond("200 OK", [])
        return [repository.movie]

    with serving(mirror) as repository.redirect:
        assert get().read_bytes() == repository.movie
    assert seen == [None]


@pytest.mark.parametrize("pattern", ["*", "*.nwb"])
def test_without_a_single_fit_the_candidates_are_listed(get, pattern):
    with pytest.raises(InputError, match=r"(?s)Set recording\.file.*a\+b\.npy.*other\.mat"):
        get(pattern)


def test_an_unknown_doi(get):
    with pytest.raises(InputError, match="unknown to DataCite"):
        get(doi="10.1234/none")


def test_no_network(get, monkeypatch):
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        monkeypatch.setenv(
            "FIELDFILTER_DATACITE_URL", f"http://127.0.0.1:{reserved.getsockname()[1]}"
        )
        with pytest.raises(InputError, match=r"network connection.*recording\.path"):
            get()


@pytest.mark.parametrize("path", ["../../../out.npy", "{}/out.npy", "..\\out.npy"])
def test_a_manifest_cannot_write_outside_the_data_folder(repository, get, tmp_path, path):
    (repository.folder / "MANIFEST.txt").write_text(f"{'0' * 64} {path.format(tmp_path)}\n")
    with pytest.raises(InputError, match="leads out of"):
        get()
    assert names(tmp_path) == set()


def test_the_files_that_a_recording_names_come_with_it(repository, get, tmp_path):
    nwb, tiff = io.BytesIO(), io.BytesIO()
    with h5py.File(nwb, "w") as file:
        file["acquisition/movie/external_file"] = ["../frames/a.tif"]
    pointer = '<OME><BinaryOnly MetadataFile="set.companion.ome"/></OME>'
    tifffile.imwrite(tiff, np.zeros((4, 4), "u1"), description=pointer, metadata=None)
    header = (
        b'<OME><Pixels><UUID FileName="t0.ome.tif"/><UUID FileName="z.ome.tif"/></Pixels></OME>'
    )
    files = {"m/a.nwb": nwb.getvalue(), "t0.ome.tif": tiff.getvalue(), "set.companion.ome": header}
    repository.publish(files | dict.fromkeys(["frames/a.tif", "z.ome.tif", "b.tif"], b"x"))
    get("a.nwb")
    get("t0.ome.tif")
    wanted = {"a.nwb", "a.tif", "t0.ome.tif", "set.companion.ome", "z.ome.tif"}
    assert {name for name in names(tmp_path) if "LICENSE" not in name} == wanted
