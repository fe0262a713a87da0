"""A rhythm is what recurs with a steady pattern. Lone waves and travelling noise are none."""

import numpy as np
import pytest
from scipy import ndimage, signal
from scipy.special import expit

import fieldfilter as ff
from fieldfilter.report.page.front_findings import of_fronts

TIME = np.arange(600) / 25
DELAY = np.tile(0.3 * np.arange(10), (10, 1)) / 20  # s, at 20 mm/s


def pulses(time, onsets, width, delay=DELAY):
    late = time[:, None, None] - delay
    return sum(np.exp(-(((late - onset) / width) ** 2)) for onset in onsets)


@pytest.fixture
def prepared(as_movie):
    def prepare(values, rng):
        movie = as_movie(values + 0.05 * rng.standard_normal(values.shape))
        return ff.prepare(movie.assign_coords(time=np.arange(len(values)) / 25), signal="relative")

    return prepare


def rhythms(movie):
    return ff.summarise(ff.find_waves(movie)).query("kind == 'rhythm'")


@pytest.mark.parametrize("seed", range(3))
def test_waves_without_a_pause_are_a_rhythm_and_are_counted(prepared, seed):
    rng = np.random.default_rng(seed)
    onsets = np.cumsum(rng.uniform(0.5, 1, 40))
    movie = prepared(pulses(TIME, onsets, 0.16), rng)
    assert rhythms(movie).f.tolist() == pytest.approx([1 / 0.75], rel=0.15)
    assert ff.find_fronts(movie).sizes["front"] == pytest.approx(sum(onsets < 24), abs=3)


@pytest.mark.parametrize("seed", range(3))
def test_waves_without_a_pause_are_counted_though_most_are_too_fast_for_a_speed(prepared, seed):
    rng = np.random.default_rng(seed)
    onsets = np.cumsum(rng.uniform(0.6, 0.9, 40))
    at_once = pulses(TIME, np.delete(onsets, np.s_[::4]), 0.16, 0 * DELAY)
    fronts = ff.find_fronts(prepared(at_once + pulses(TIME, onsets[::4], 0.16), rng))
    assert fronts.sizes["front"] == pytest.approx(sum(onsets < 24), abs=3)
    assert ff.summarise(fronts).speed.isna().all()


def flicker(frequency, amplitude, rng):
    """Its phase wanders, and its map is as uneven as the vessels make that of the pulse."""
    phase = 2 * np.pi * frequency * TIME + np.cumsum(0.02 * rng.standard_normal(TIME.size))
    return amplitude * np.cos(phase)[:, None, None] * rng.uniform(0.3, 1.7, DELAY.shape)


@pytest.mark.parametrize("frequency", [1, 3.7, 7])
def test_a_flicker_is_not_counted_even_at_the_ends(prepared, frequency):
    rng = np.random.default_rng(round(frequency))
    assert ff.find_fronts(prepared(flicker(frequency, 3, rng), rng)).sizes["front"] == 0


def test_a_fast_flicker_does_not_fold_into_slow_waves(prepared):
    beats = 10 * np.cos(2 * np.pi * 10.3 * np.arange(1000) / 25)
    movie = prepared(beats[:, None, None] + 0 * DELAY, np.random.default_rng(0))
    assert ff.find_fronts(movie).sizes["front"] == 0


@pytest.mark.parametrize(("frequency", "amplitude"), [(0.4, 3), (1, 1), (2.3, 10), (3.7, 3)])
def test_a_flicker_of_any_period_changes_no_count_and_no_speed(prepared, frequency, amplitude):
    rng = np.random.default_rng(round(10 * frequency))
    onsets = np.cumsum(rng.uniform(1.1, 1.9, 13))
    values = flicker(frequency, amplitude, rng) + pulses(TIME, onsets, 0.12)
    fronts = ff.find_fronts(prepared(values, rng))
    assert fronts.time.values == pytest.approx(onsets + DELAY.mean(), abs=0.1)
    row = ff.summarise(fronts).squeeze()
    assert row.speed == pytest.approx(20, rel=0.05)
    assert "was taken out first" in row.note


@pytest.mark.parametrize("seed", range(3))
def test_waves_lend_no_speed_to_a_flicker_that_keeps_no_clock(prepared, seed):
    rng = np.random.default_rng(seed)
    phase = 2 * np.pi * 1.5 * TIME + np.cumsum(0.25 * rng.standard_normal(TIME.size))
    waves = pulses(TIME, np.cumsum(rng.uniform(1.1, 1.9, 15)), 0.12)
    row = ff.summarise(ff.find_fronts(prepared(2 * np.sin(phase)[:, None, None] + waves, rng)))
    assert row.speed.item() == pytest.approx(20, rel=0.1) or row.speed.isna().item()


def test_a_sharp_pulse_is_not_counted(prepared):
    beats = 3 * np.exp(4 * (np.cos(2 * np.pi * 2.1 * TIME) - 1))
    movie = prepared(beats[:, None, None] + 0 * DELAY, np.random.default_rng(0))
    assert ff.find_fronts(movie).sizes["front"] == 0


def test_waves_under_two_flickers_get_their_rate_or_none(prepared):
    rng = np.random.default_rng(0)
    onsets = np.cumsum(rng.uniform(1.1, 1.9, 13))
    values = flicker(1.5, 2, rng) + flicker(7.2, 2, rng) + pulses(TIME, onsets, 0.12)
    rate = ff.summarise(ff.find_fronts(prepared(values, rng))).rate.item()
    assert rate == pytest.approx(13 * 60 / 24, rel=0.1) or np.isnan(rate)


@pytest.mark.parametrize("seed", range(3))
def test_up_states_that_fill_most_of_the_time_get_their_rate_or_none(prepared, seed):
    rng = np.random.default_rng(seed)
    late = TIME[:, None, None] - DELAY
    onsets = np.cumsum(1.9 * rng.uniform(0.93, 1.07, 12))
    values = sum(expit((late - one) / 0.03) * expit((one + 1.3 - late) / 0.05) for one in onsets)
    rate = ff.summarise(ff.find_fronts(prepared(values, rng))).rate.item()
    assert rate == pytest.approx(60 / 1.9, rel=0.15) or np.isnan(rate)


def test_waves_that_reach_all_sites_at_once_are_not_taken_out_with_a_faster_flicker(prepared):
    rng = np.random.default_rng(0)
    onsets = np.cumsum(rng.uniform(2, 4, 6))
    fronts = ff.find_fronts(
        prepared(flicker(7, 2, rng) + pulses(TIME, onsets, 0.3, 0 * DELAY), rng)
    )
    assert fronts.time.values == pytest.approx(onsets, abs=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_lone_waves_at_random_times_are_no_rhythm(prepared, seed):
    rng, time = np.random.default_rng(seed), np.arange(2500) / 25
    onsets = np.cumsum(1 + rng.exponential(3, 20))
    movie = prepared(pulses(time, onsets, 0.1) - pulses(time, onsets + 0.2, 0.1), rng)
    assert rhythms(movie).empty
    assert ff.find_fronts(movie).sizes["front"] == pytest.approx(sum(onsets < 100), abs=1)


@pytest.mark.parametrize("seed", range(5))
def test_smooth_noise_does_not_recur(prepared, seed):
    rng = np.random.default_rng(seed)
    smooth = ndimage.gaussian_filter(rng.standard_normal((600, 10, 10)), (0, 3, 3))
    movie = prepared(signal.lfilter([5], [1, -0.85], smooth, axis=0), rng)
    assert rhythms(movie).empty
    assert ff.find_fronts(movie).sizes["front"] == 0


@pytest.mark.parametrize(
    "part",
    [
        *(np.s_[start : start + 450] for start in (0, 350, 383, 443, 504)),
        *(np.s_[500:], np.s_[:750], np.s_[330:790], np.s_[37:678]),
        *(np.s_[:, :, :50], np.s_[:, 50:]),
    ],
    ids=str,
)
def test_a_part_of_the_ketamine_movie_is_like_the_whole(public_data, part):
    movie = ff.load_recording(public_data / "ketamine", frame_rate=25, pixel_size=0.05)
    movie = ff.prepare(movie[part], signal="raw")
    assert rhythms(movie).f.tolist() == pytest.approx([1.41], rel=0.25)
    assert ff.summarise(ff.find_fronts(movie)).rate.item() == pytest.approx(81, rel=0.25)


@pytest.mark.parametrize(
    ("start", "frames"),
    [*((start, 250) for start in range(0, 751, 125)), (0, 125), (400, 50), (720, 150), (800, 180)],
)
def test_a_few_seconds_of_the_ketamine_movie_give_its_rate_or_none(public_data, start, frames):
    movie = ff.load_recording(public_data / "ketamine", frame_rate=25, pixel_size=0.05)
    table = ff.summarise(ff.find_fronts(ff.prepare(movie[start : start + frames], signal="raw")))
    row = table.squeeze()
    assert row.rate == pytest.approx(81, rel=0.3) or np.isnan(row.rate)
    assert np.isnan(row.rate) == ("no rate is given" in row.note)
    assert not any("nan" in str(finding).split() for finding in of_fronts(table))
