"""Each dirty recording, once prepared, is its clean twin, or gets a message with the cause.

All are simulated. The twin has no noise, so the light is strong enough for noise not to matter.
"""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import fieldfilter as ff
from fieldfilter.base import frames

Y, X = np.mgrid[:40, :44] * 0.15
TIME = np.arange(500)[:, None, None] / 25
DISC = np.hypot(X - 3.2, Y - 2.9) < 2.7
REST = np.where(DISC, 9000 * (1 - 0.03 * X), 400)


def light(f=1.3, depth=0.06, time=TIME):
    return REST * (1 + depth * np.cos(2 * np.pi * (0.12 * X + 0.05 * Y - f * time)) * DISC)


def movie(values, rate=25):
    coords = {"time": np.arange(len(values)) / rate, "y": Y[:, 0], "x": X[0]}
    return xr.DataArray(values, coords)


def counts(values):
    return np.random.default_rng(1).poisson(values).clip(0, 65535).astype("u2")


def likeness(prepared, twin):
    return float(xr.corr(prepared, twin))


def missing(prepared):
    return list(np.flatnonzero(prepared.isnull().any(prepared.dims[1:])))


@pytest.fixture(scope="module")
def twin():
    return ff.prepare(movie(light()))


@pytest.mark.parametrize(
    ("spoilt", "factor", "word"),
    [
        ([0], 0.01, "1 dark"),
        ([0, 1, 2], 0.8, "3 dark"),
        ([499], 0.6, "1 dark"),
        ([200], 0, "1 dark"),
        (list(range(100, 260)), 0.02, "160 dark"),
        (list(range(12, 500, 25)), 1.5, "20 flashed"),
        (list(range(3, 500, 10)), 1.15, "50 flashed"),
        (list(range(300, 330)), 1.2, "30 flashed"),
        (list(range(150, 300)), 20, "150 saturated"),
    ],
)
def test_bad_frames_become_missing(twin, spoilt, factor, word, caplog):
    values = light()
    values[spoilt] *= factor
    prepared = ff.prepare(movie(counts(values)))
    assert missing(prepared) == spoilt
    assert word in caplog.text and word in prepared.preparation
    assert likeness(prepared, twin) > 0.98


def test_a_dark_frame_of_df_over_f_becomes_missing():
    relative = counts(light()) / REST - 1
    relative[77] = -1
    assert missing(ff.prepare(movie(relative), signal="relative")) == [77]


@pytest.mark.parametrize("rise", [0.01, 0.08])
def test_large_real_events_stay(rise, caplog):
    age = (TIME - 2.01) % 6
    event = (1 - np.exp(-age / rise)) * np.exp(-age / 0.4)
    assert not missing(ff.prepare(movie(counts(REST * (1 + 0.4 * event * DISC)))))
    assert not caplog.text


def test_stretches_are_excluded_by_hand(caplog):
    prepared = ff.prepare(movie(counts(light())), exclude=[[1, 1.2], [19.9, 30]])
    assert missing(prepared) == [25, 26, 27, 28, 29, 498, 499]
    assert not caplog.text
    with pytest.raises(ff.InputError, match="holds no frame"):
        ff.prepare(movie(counts(light())), exclude=[100, 200])


def spot(row, column, radius):
    return np.hypot(Y - 0.15 * row, X - 0.15 * column) < 0.15 * radius


HOT = np.random.default_rng(0).random(X.shape) < 0.015
LIGHTING = {
    "glare": lambda v: counts(v * np.where(spot(14, 20, 3), 2.5, 1)),
    "wide glare": lambda v: counts(v * np.where(spot(20, 20, 5), 1.9, 1)),
    "soft glare": lambda v: counts(v * (1 + 4 * np.exp(-((X - 3) ** 2 + (Y - 2) ** 2) / 0.1))),
    "glare beside the cortex": lambda v: counts(v + 40000 * spot(2, 2, 3)),
    "hot pixels": lambda v: counts(np.where(HOT, 50000, v)),
    "offset": lambda v: counts(v / 2) + np.uint16(32768),
    "small offset": lambda v: counts(v) + np.uint16(8000),
    "offset and glare": lambda v: (
        counts(v / 2 * np.where(spot(14, 20, 3), 3, 1)) + np.uint16(20000)
    ),
}


@pytest.mark.parametrize("fault", LIGHTING)
def test_the_mask_is_the_cortex(twin, fault):
    prepared = ff.prepare(movie(LIGHTING[fault](light())))
    assert (prepared.mask != twin.mask).sum() <= 2
    assert likeness(prepared, twin) > 0.95


@pytest.mark.parametrize("glare", [1, 3])
def test_a_cortex_that_fills_the_frame_is_kept_whole(glare):
    vignette = 9000 * (1 - 0.02 * ((X - 3.2) ** 2 + (Y - 2.9) ** 2))
    values = light() / REST * vignette * np.where(spot(14, 20, 3), glare, 1)
    assert ff.prepare(movie(counts(values))).mask.all()


@pytest.mark.parametrize(("gain", "dtype"), [(3.7, "i2"), (4.5, "i2"), (7.5, "u2")])
def test_wrapped_counts_are_refused(gain, dtype):
    with pytest.raises(ff.InputError, match="wrapped"):
        ff.prepare(movie((gain * counts(light())).astype(int).astype(dtype)))


@pytest.mark.parametrize(
    "fading",
    [
        0.7 + 0.3 * np.exp(-TIME / 4),
        0.5 + 0.2 * np.exp(-TIME / 0.8) + 0.3 * np.exp(-TIME / 12),
        0.6 + 0.4 * (1 + TIME) ** -0.7,
        1 - 0.2 * np.exp(-TIME / 3),
        1 - (0.2 + 0.04 * X) * (1 - np.exp(-TIME / 5)),
    ],
    ids=["exponential", "double", "power law", "warming up", "uneven"],
)
def test_bleaching_is_removed(twin, fading):
    assert likeness(ff.prepare(movie(counts(light() * fading))), twin) > 0.98


@pytest.mark.parametrize("f", [0.15, 0.25, 0.4])
def test_a_slow_rhythm_is_not_taken_for_bleaching(f):
    slow = ff.prepare(movie(light(f)))
    assert "bleaching" not in slow.preparation
    faded = ff.prepare(movie(counts(light(f) * (0.7 + 0.3 * np.exp(-TIME / 4)))))
    assert likeness(faded, slow) > 0.95


@pytest.mark.parametrize(("turns", "dimming"), [(2, 0.9), (2, 1.03), (3, 0.5)])
def test_undeclared_interleaving_is_recognised(turns, dimming):
    values = light()
    values[1::turns] = dimming * REST
    with pytest.raises(ff.InputError, match=f"interleaved: {turns}"):
        ff.prepare(movie(counts(values)))


@pytest.mark.parametrize(("correction", "share"), [("regress", 0.6), ("divide", 1)])
@pytest.mark.parametrize("stored", ["interleaved", "on an axis"])
def test_the_reference_is_taken_out(twin, tmp_path, correction, share, stored):
    def blood(time):
        return 0.1 * np.sin(2 * np.pi * 0.45 * time + Y)

    delay = 0.02 if stored == "interleaved" else 0
    pair = [0.8 * REST * (1 + share * blood(TIME - delay)), light() * (1 + blood(TIME))]
    values = counts(np.stack(pair, axis=1))
    settings = {"axes": "tcyx", "frame_rate": 25}
    if stored == "interleaved":
        values = values.reshape(-1, *X.shape)
        settings = {"axes": "tyx", "frame_rate": 50, "interleaved": 2}
    np.save(tmp_path / "two.npy", values)
    settings |= {"path": tmp_path / "two.npy", "pixel_size": 0.15, "channel": 1}
    assert likeness(ff.prepare(ff.load_recording(**settings)), twin) < 0.6
    corrected = ff.prepare(ff.load_recording(**settings, reference=0), correction=correction)
    assert likeness(corrected, twin) > 0.95


@pytest.mark.parametrize("wander", [0, 0.3])
def test_a_heartbeat_is_reported_and_notched(twin, wander, caplog):
    pulse = 0.06 * np.sin(2 * np.pi * 9 * TIME + wander / 0.2 * np.sin(2 * np.pi * 0.2 * TIME))
    values = counts(light() * (1 + pulse)).astype(float)
    values[100:110] = np.nan
    ff.prepare(movie(values))
    assert "`notch: 9" in caplog.text or "`notch: 8.9" in caplog.text
    caplog.clear()
    assert likeness(ff.prepare(movie(values), notch=9), twin) > 0.98
    assert not caplog.text


def line(values, rate):
    coords = {"time": np.arange(len(values)) / rate, "r": np.arange(values.shape[1]) * 0.3}
    return xr.DataArray(values, coords)


def wave(f, rate, count=2000):
    return np.cos(2 * np.pi * (0.15 * 0.3 * np.arange(12) - f * np.arange(count)[:, None] / rate))


@pytest.mark.parametrize("rate", [250, 100])
def test_mains_is_notched_where_it_appears(rate):
    hum = 4 * np.sin(2 * np.pi * 60 * np.arange(2000)[:, None] / rate)
    found = ff.prepare(line(500 + wave(1.5, rate) + hum, rate), signal="millivolt", notch=60)
    assert np.abs(found - 500 - wave(1.5, rate))[rate:-rate].max() < 0.03


@given(st.integers(2, 12), st.floats(1.05, 1.9))
def test_decimation_keeps_slow_waves_and_lets_no_fast_one_alias(factor, above_nyquist):
    slow, fast = wave(150 / factor, 1000), wave(above_nyquist * 500 / factor, 1000)
    found = ff.prepare(line(slow + fast, 1000), signal="millivolt", decimate=factor)
    np.testing.assert_allclose(found.time, np.arange(2000)[::factor] / 1000)
    np.testing.assert_allclose(found[10:-10], slow[::factor][10:-10], atol=0.01)


def test_filtering_does_not_depend_on_the_chunks(monkeypatch):
    values = np.random.default_rng(0).normal(size=(3000, 5))
    values[1000:1200] = np.nan
    settings = {"signal": "millivolt", "notch": [50], "notch_width": 8, "decimate": 3}
    whole = ff.prepare(line(values, 500), **settings)
    monkeypatch.setattr(frames, "_CHUNK_VALUES", 700)
    np.testing.assert_allclose(ff.prepare(line(values, 500), **settings), whole, atol=1e-9)
    assert whole[335:399].isnull().all() and whole[402:].notnull().all()


def test_faulty_electrodes_are_left_out_by_name(caplog):
    noise = np.random.default_rng(0).normal(size=(2000, 12))
    values = 100 * wave(2, 200) + 10 * noise
    values[:, 1] = 0
    values[:, 4] = noise[:, 4]
    values[:, 7] = values[:, 7].clip(-60, 60)
    values[:, 9] = 3000 * noise[:, 9]
    named = line(values, 200).assign_coords(site=("r", list("ABCDEFGHIJKL")))
    prepared = ff.prepare(named, signal="microvolt")
    assert list(prepared.site[~prepared.mask]) == ["B", "E", "H", "J"]
    assert "Dead electrodes left out: B, E" in caplog.text
    assert "Clipped electrodes left out: H" in caplog.text
    np.testing.assert_allclose(prepared[:, 0], values[:, 0] / 1000)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["raw", "relative", "millivolt"])
def test_a_clean_recording_of_smooth_noise_gets_no_warning(kind, seed, caplog):
    noise = np.random.default_rng(seed).normal(size=(500, 1, 6))
    drift = signal.lfilter([0.3], [1, -0.95], noise, axis=0) @ np.cos(np.outer(range(6), X[0] / 3))
    values = counts(light() * (1 + 0.01 * drift))
    prepared = ff.prepare(movie(values if kind == "raw" else values / REST - 1), signal=kind)
    assert not missing(prepared) and not caplog.text


@pytest.mark.parametrize("mains", [50, 60])
def test_strong_mains_is_removed_unasked_and_a_rhythm_beside_it_is_not(mains):
    signal = wave(1.5, 250) + 0.1 * np.random.default_rng(mains).normal(size=(2000, 12))
    hum = np.sin(2 * np.pi * mains * np.arange(2000)[:, None] / 250) * np.linspace(1, 4, 12)
    found = ff.prepare(line(signal + hum, 250), signal="millivolt")
    assert np.abs(found - signal)[250:-250].max() < 0.1
    gamma = signal + 3 * wave(mains - 6, 250)
    np.testing.assert_allclose(ff.prepare(line(gamma, 250), signal="millivolt"), gamma, atol=1e-6)
