"""A rhythm is what recurs with a steady pattern. Lone waves and travelling noise are none."""

import numpy as np
import pytest
from scipy import ndimage, signal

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


@pytest.mark.parametrize("count", [0, 7])
def test_a_synchronous_rhythm_is_not_counted_and_hides_no_slower_waves(prepared, count):
    flicker = 2 * np.cos(2 * np.pi * 3.7 * TIME)[:, None, None] + 0 * DELAY
    onsets = 2 + 3.1 * np.arange(count)
    waves = pulses(TIME, onsets, 0.3, 3 * DELAY)
    fronts = ff.find_fronts(prepared(flicker + waves, np.random.default_rng(count)))
    away_from_the_ends = fronts.time.values[(fronts.time > 1) & (fronts.time < 21.5)]
    assert away_from_the_ends == pytest.approx(onsets, abs=0.3)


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
        *(np.s_[500:], np.s_[:750], np.s_[330:790], np.s_[:, :, :50], np.s_[:, 50:]),
    ],
    ids=str,
)
def test_a_part_of_the_ketamine_movie_is_like_the_whole(public_data, part):
    movie = ff.load_recording(public_data / "ketamine", frame_rate=25, pixel_size=0.05)
    movie = ff.prepare(movie[part], signal="raw")
    assert rhythms(movie).f.tolist() == pytest.approx([1.41], rel=0.25)
    assert ff.summarise(ff.find_fronts(movie)).rate.item() == pytest.approx(81, rel=0.25)


@pytest.mark.parametrize("start", range(0, 751, 125))
def test_ten_seconds_of_the_ketamine_movie_give_its_rate_or_none(public_data, start):
    movie = ff.load_recording(public_data / "ketamine", frame_rate=25, pixel_size=0.05)
    table = ff.summarise(ff.find_fronts(ff.prepare(movie[start : start + 250], signal="raw")))
    row = table.squeeze()
    assert row.rate == pytest.approx(81, rel=0.3) or np.isnan(row.rate)
    assert np.isnan(row.rate) == ("no rate is given" in row.note)
    assert not any("nan" in str(finding).split() for finding in of_fronts(table))
