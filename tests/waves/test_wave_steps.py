"""Each step of the search for rhythms, against a closed form or a planted truth."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from fieldfilter.recordings.cleaning.mains import mains_lines
from fieldfilter.waves.rhythms import bands
from fieldfilter.waves.rhythms.harmonics import is_locked
from fieldfilter.waves.rhythms.noise_level import noise_level
from fieldfilter.waves.rhythms.pauses import is_kept
from fieldfilter.waves.rhythms.phase_fits import (
    Rings,
    fit_even_plane,
    fit_planes_of_parts,
    fit_rings,
)
from fieldfilter.waves.rhythms.planes import Beams
from fieldfilter.waves.rhythms.presence import is_present, state_probabilities
from fieldfilter.waves.rhythms.stretches import find_stretches
from fieldfilter.waves.rhythms.templates import Templates
from fieldfilter.waves.rhythms.tracking import track
from fieldfilter.waves.shared import peak_search, peaks, spectra
from fieldfilter.waves.shared.modes import Courses
from fieldfilter.waves.shared.notes import alias
from fieldfilter.waves.shared.sites import Layout

POSITIONS = np.random.default_rng(0).uniform(-2, 2, (40, 2))
POSITIONS -= POSITIONS.mean(axis=0)
LAYOUT = Layout(np.arange(40), POSITIONS, None)
FREQUENCY = np.arange(2001) / 100


def spectrum(power):
    return spectra.Spectrum(FREQUENCY, power, np.full(2001, 20.0), np.zeros((6, 2001)))


def bell(centre, deviation, variance):
    shape = np.exp(-0.5 * ((FREQUENCY - centre) / deviation) ** 2)
    return variance * shape / shape.sum()


def complex_noise(shape, seed=0):
    return np.random.default_rng(seed).normal(0, 0.5**0.5, (*shape, 2)) @ [1, 1j]


def field(values, noise=1.0):
    """Independent samples, 0.1 s apart, about a carrier of 5 Hz."""
    covariance = noise * np.eye(values.shape[1], dtype=complex)
    time = np.arange(len(values)) / 10
    values = (values + noise**0.5 * complex_noise(values.shape)).astype(np.complex64)
    band = bands.Passband(low=1, high=9, lowest=0, highest=10)
    return bands.Field(values, time, 5, band, covariance, covariance, np.ones(time.size), 1, 1)


def plane(kx, ky):
    return np.exp(-2j * np.pi * POSITIONS @ [kx, ky])


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_the_scan_passes_over_a_power_law_and_over_a_filters_cliff(exponent):
    power = FREQUENCY.clip(0.01) ** -exponent
    assert not peak_search.candidates_in([spectrum(power)])
    assert not peak_search.candidates_in([spectrum(power / (1 + (FREQUENCY / 14) ** 60))])


@given(st.floats(2, 12))
def test_a_bell_on_a_power_law_gets_its_centre_width_and_variance(centre):
    power = 1 / FREQUENCY.clip(0.01) + bell(centre, 0.03 * centre, 200)
    (peak,) = peaks.find_peaks([spectrum(power)], power.sum())
    assert peak.centre == pytest.approx(centre, rel=0.01)
    assert (peak.width, peak.variance) == pytest.approx((2.355 * 0.03 * centre, 200), rel=0.1)


def test_the_halves_of_a_split_peak_are_one():
    power = 1 / FREQUENCY.clip(0.01) + bell(9.7, 0.08, 20) + bell(10.2, 0.1, 50)
    assert len(peaks.find_peaks([spectrum(power)], power.sum())) == 1


def test_a_line_of_mains_is_found_on_a_hump_and_the_hump_is_none():
    frequency = np.arange(2001) / 20
    hump = 1 + 30 * np.exp(-0.5 * ((frequency - 59) / 2) ** 2)
    assert not mains_lines(frequency, hump)
    ((start, stop),) = mains_lines(frequency, hump + 3000 * (frequency == 60))
    assert frequency[start] < 60 < frequency[stop] < frequency[start] + 1


def test_a_band_gives_a_sines_analytic_signal():
    time = np.arange(3000) / 50
    course = 3 * np.cos(2 * np.pi * 5 * time + 1) + np.random.default_rng(0).normal(0, 0.05, 3000)
    transforms = spectra.transform(Courses(course[None], np.zeros(3000, bool), 4.5), 50)
    (peak,) = peaks.find_peaks(spectra.summed_spectra(transforms), 4.5)
    found = bands.extract(transforms, peak, [peak], bands.passband(peak, [peak], 1 / 60, 25), 1)
    analytic = found.values[:, 0] * np.exp(2j * np.pi * (found.carrier - 5) * found.time)
    np.testing.assert_allclose(analytic[5:-5], 3 * np.exp(1j), atol=0.05)


@pytest.mark.parametrize("travels", [False, True])
def test_a_bins_count_predicts_the_scatter_of_its_power(travels):
    """The mean of n independent periodograms has a variance of 1/n. A wave ties two together."""
    courses = np.random.default_rng(0).normal(size=(4, 20000))
    if travels:
        courses[2:] = signal.hilbert(courses[:2]).imag
    transforms = spectra.transform(Courses(courses, np.zeros(20000, bool), 4), 50)
    total, _ = spectra.summed_spectra(transforms)
    by_scatter = total.power.mean() ** 2 / total.power.var()
    assert by_scatter == pytest.approx(2 if travels else 4, rel=0.05)
    assert np.median(total.counts) == pytest.approx(by_scatter, rel=0.15)


def test_a_loud_stretch_is_levelled_and_a_rhythm_is_not():
    courses = np.random.default_rng(0).normal(size=(8, 8000))
    courses[:, 2000:3000] *= 10
    courses[:, 5000:6000] += 10 * np.cos(0.9 * np.arange(1000))
    level = noise_level(courses, np.zeros(8000, bool))
    assert np.median(level[2000:3000]) == pytest.approx(10, rel=0.25)
    assert np.median(level[5000:6000]) == np.median(level[6500:]) == 1


def test_the_states_probabilities_equal_the_sum_over_every_path():
    likelihood = np.random.default_rng(0).uniform(0.1, 1, (5, 2))
    shares = np.array([0.7, 0.3])
    moves = 0.8 * np.eye(2) + 0.2 * shares
    expected = np.zeros((5, 2))
    for path in map(np.array, product(range(2), repeat=5)):
        weight = shares[path[0]] * moves[path[:-1], path[1:]].prod()
        expected[range(5), path] += weight * likelihood[range(5), path].prod()
    found = state_probabilities(likelihood, shares, 0.2)
    np.testing.assert_allclose(found, expected / expected[0].sum())


def test_a_rare_burst_is_present_and_noise_is_not():
    is_on = np.arange(3000) % 500 < 6
    np.testing.assert_array_equal(is_present(field(np.outer(1.5 * is_on, plane(0.1, 0)))), is_on)
    assert not is_present(field(np.zeros((3000, 40)))).any()


def test_stretches_end_where_the_map_changes():
    maps = np.repeat([plane(0.2, 0), plane(0, 0.2)], [70, 130], axis=0)
    found = find_stretches(field(maps), np.ones(200, bool), 40, leeway=1)
    likeness = np.abs((found.maps[found.of_sample] * maps.conj()).sum(axis=1)) / 40**0.5
    assert found.of_sample[69] < found.of_sample[70]
    assert np.median(likeness) > 0.95  # a sample by itself gives 0.71


@given(st.floats(0.3, 1), st.floats(-1, 1))
def test_a_plane_is_fitted_whatever_the_sites_share(kx, ky):
    wave = np.exp(-1j * POSITIONS @ [kx, ky])[None]
    start = np.array([[1.2 * kx, ky + 0.1]])
    even = fit_even_plane(wave - wave.mean(), POSITIONS, start)
    np.testing.assert_allclose(even.gradient[0, 0], [kx, ky], atol=1e-4)
    sloping = wave * (1 + 0.1 * POSITIONS[:, 1])
    free, _ = fit_planes_of_parts(sloping - 3, POSITIONS, np.zeros(40, int), start, True)
    np.testing.assert_allclose([*free.gradient[0, 0], free.common[0]], [kx, ky, 3], atol=1e-3)


@pytest.mark.parametrize("winding", [0, 1, -1])
def test_rings_are_fitted_from_a_rough_start(winding):
    true = Rings(np.array([[0.3, -0.4]]), np.array([1.5]), np.array([winding]))
    rough = true._replace(centre=true.centre + 0.2, wavenumber=true.wavenumber + 0.2)
    _, found = fit_rings(np.exp(-1j * true.phase(POSITIONS)), POSITIONS, rough, 0.3, False)
    np.testing.assert_allclose([*found.centre[0], *found.wavenumber], [0.3, -0.4, 1.5], atol=0.01)


def test_tracking_gives_a_planted_amplitude_frequency_and_wave_vector():
    turning = 2 * np.exp(2j * np.pi * 0.4 * np.arange(200) / 10)
    shapes = np.eye(40, dtype="f4")
    tools = Beams(LAYOUT, shapes), Templates(LAYOUT, shapes)
    found = track(field(np.outer(turning, plane(0.1, -0.2))), np.ones(200, bool), 40, *tools, False)
    assert (np.median(found.A), np.median(found.f)) == pytest.approx((2, 5.4), rel=0.02)
    np.testing.assert_allclose(np.median(found.k, axis=0), [0.1, -0.2], atol=0.005)


def test_only_a_locked_phase_is_locked():
    slow, other = (
        signal.lfilter([1], [1, -0.7], complex_noise((600, 4), seed), 0) for seed in (1, 2)
    )
    assert is_locked(1j * slow**2 + other, slow**2)
    assert not is_locked(other, slow**2)


def test_a_lattice_has_an_alias_and_scattered_sites_have_none():
    lattice = np.mgrid[:6, :6].reshape(2, -1).T * 10.0
    np.testing.assert_allclose(alias(lattice, np.array([-0.035, 0.01])), [0.065, 0.01])
    assert alias(POSITIONS, np.array([0.1, 0])) is None


def test_only_a_long_pause_is_shortened():
    missing = np.repeat([False, True, False, True, False], [1000, 20, 1000, 9000, 1000])
    kept = is_kept(missing)
    assert kept[~missing].all() and kept[:2020].all()
    assert missing[kept].mean() == pytest.approx(0.1, abs=0.01)
