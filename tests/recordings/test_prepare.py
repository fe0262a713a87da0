import numpy as np
import pytest
from scipy import signal

import fieldfilter as ff
from fieldfilter.base import frames


@pytest.fixture
def counts():
    values = np.random.default_rng(0).normal(1000, 20, (60, 12, 16))
    values += np.arange(60)[:, None, None]
    values[:, :4] /= 10  # dark, outside the cortex
    return values


@pytest.mark.parametrize("streamed", [False, True])
def test_raw_counts_match_the_textbook_steps(as_movie, counts, streamed, monkeypatch):
    if streamed:
        monkeypatch.setattr(frames, "_CHUNK_VALUES", 1300)
        monkeypatch.setattr(frames, "_SMALL_BYTES", 0)
    prepared = ff.prepare(as_movie(counts, pixel_size=0.15), signal="raw")
    relative = signal.detrend(counts / counts.mean(axis=0) - 1, axis=0)
    expected = relative.reshape(60, 6, 2, 8, 2).mean(axis=(2, 4))
    expected[:, :2] = 0
    sums = np.hstack([expected.sum(axis=1), expected.sum(axis=2)[:, 2:]])
    expected *= 4 / np.sqrt((sums**2).mean())
    np.testing.assert_allclose(prepared[[50, 3], 4], expected[[50, 3], 4], atol=1e-9)
    np.testing.assert_allclose(prepared[::-7, 3, 1:4], expected[::-7, 3, 1:4], atol=1e-9)
    np.testing.assert_allclose(prepared, expected, atol=1e-9)
    assert all(step in prepared.preparation for step in ("dF/F", "detrend", "mask", "binned by 2"))


def test_millivolts_are_left_as_they_are(as_movie, counts):
    counts[5] = np.nan
    np.testing.assert_array_equal(ff.prepare(as_movie(counts), signal="millivolt"), counts)


def test_a_hot_pixel_does_not_shrink_the_mask(as_movie):
    counts = np.random.default_rng(0).normal(1000, 20, (20, 30, 30))
    counts[:, 3, 3] *= 60
    assert ff.prepare(as_movie(counts)).mask.all()


def test_a_given_mask_wins(as_movie, counts):
    mask = np.tri(12, 16)
    np.testing.assert_array_equal(ff.prepare(as_movie(counts), mask=mask).mask, mask)


@pytest.mark.parametrize(
    ("spoil", "settings", "message"),
    [
        (lambda v: v - v.mean(axis=0), {}, "Set signal to 'relative'"),
        (lambda v: v * 0 + 3, {}, "constant"),
        (lambda v: v * np.nan, {}, "all NaN"),
        (lambda v: v[:4], {}, "4 frames"),
        (lambda v: np.where(v == v[9, 5, 5], np.inf, v), {}, "Frame 9"),
        (lambda v: v, {"mask": np.ones((16, 12))}, "mask has the shape"),
        (lambda v: v, {"resolution": 5}, "lower `resolution`"),
        (lambda v: v, {"singal": "raw"}, "Did you mean 'signal'"),
    ],
)
def test_unusable_input_is_explained(as_movie, counts, spoil, settings, message):
    with pytest.raises(ff.InputError, match=message):
        ff.prepare(as_movie(spoil(counts)), **settings)
