import itertools
from functools import partial

import numpy as np
import pytest
import xarray as xr

import fieldfilter as ff
from fieldfilter import estimation
from fieldfilter.base.checkpoint import Checkpoint

NESTED = {"parameter_particles": 12, "state_particles": 20, "process_noise": 0.1}


class Killed(BaseException):
    pass


@pytest.fixture
def observed(twin):
    jumping = np.concatenate([twin.observed[:300:4, ::3], twin.observed[-1:300:-4, ::3]])
    return twin.observed[::4, ::3].copy(data=jumping)


@pytest.fixture
def run(tmp_path):
    return partial(ff.estimate, checkpoint=tmp_path / "run.checkpoint", checkpoint_interval=0)


@pytest.fixture
def interrupt(run, monkeypatch):
    def after(saves, *arguments, **settings):
        count, save = itertools.count(1), Checkpoint.save_if_due

        def save_then_die(self, state):
            if next(count) == saves:
                save(self, state)
                raise Killed

        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(Checkpoint, "save_if_due", save_then_die)
            run(*arguments, **settings)

    return after


@pytest.mark.parametrize(
    ("settings", "stops"),
    [
        (NESTED, [1, 40, 159]),
        (NESTED | {"kernel": "numpy", "parameter_particles": 3}, [197]),
        ({"method": "kalman", "fit_frames": 40}, [1, 3, 4, 3, 4]),
    ],
)
def test_a_resumed_run_is_identical(observed, interrupt, run, settings, stops, caplog):
    for saves in stops:
        interrupt(saves, observed, **settings)
    xr.testing.assert_identical(run(observed, **settings), ff.estimate(observed, **settings))
    assert caplog.text.count("Resuming") == len(stops)


@pytest.mark.parametrize("change", ["settings", "seed", "data", "code", "cut", "flipped"])
def test_a_foreign_or_damaged_checkpoint_is_not_used(
    observed, interrupt, run, change, tmp_path, monkeypatch, caplog
):
    observed, file = observed[:20], tmp_path / "run.checkpoint"
    interrupt(10, observed, **NESTED)
    settings = NESTED | {"settings": {"tau": 0.04}, "seed": {"seed": 1}}.get(change, {})
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= change == "flipped"
    file.write_bytes(content[:-100] if change == "cut" else content)
    observed[3, 3] += change == "data"
    if change == "code":
        monkeypatch.setattr(estimation, "fingerprint", lambda *_: "edited")
    xr.testing.assert_identical(run(observed, **settings), ff.estimate(observed, **settings))
    assert ("damaged" if change in ("cut", "flipped") else "other settings") in caplog.text
