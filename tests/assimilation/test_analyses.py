import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import fieldfilter as ff
from fieldfilter.base.migration import PAPERS_SCHEME
from fieldfilter.paper.radon.exploration import explore
from fieldfilter.scores.comparison import block_density, compare
from fieldfilter.scores.settings import Comparison, Selection
from fieldfilter.scores.tables import cross_checked, stage_rows
from fieldfilter.waves.scenes.recording import simulate_recording, simulated_stages
from fieldfilter.waves.scenes.settings import Simulation

NO_STAGES = pd.DataFrame({"start": [], "stop": [], "stage": []})


def test_the_simulated_recording_shows_its_rhythms_and_stages():
    simulation = Simulation(duration=30)
    movie = ff.prepare(simulate_recording(simulation), signal="millivolt")
    found = explore(movie, simulated_stages(simulation), Selection())
    assert list(found.stage) == ["unclassified", "SWS", "REM"]
    for marked in found.projection_peak:
        np.testing.assert_allclose(found.frequency[marked], [0.5, 2, 6], rtol=0.15)


def test_a_known_spatial_frequency_is_the_dominant_one(as_movie):
    phase = np.arange(20) * 0.3 * 0.5 - np.arange(40)[:, None, None] * 0.13 + np.zeros((7, 1))
    movie = ff.prepare(as_movie(np.cos(2 * np.pi * phase)), signal="millivolt")
    found = explore(movie, NO_STAGES, Selection())
    assert float(found.row_count.idxmax()) == float(found.fundamental[0]) == pytest.approx(0.5)
    for selection in Selection(times=[99]), Selection(pixels=[(50, 2)]):
        with pytest.raises(ff.InputError, match="to null"):
            explore(movie, NO_STAGES, selection)


def test_a_density_is_scipys_with_silvermans_bandwidth():
    block = np.random.default_rng(0).normal(0, 3, 100)
    grid, density = block_density(block)
    np.testing.assert_allclose(density, stats.gaussian_kde(block, 0.9 * 100**-0.2)(grid))


@pytest.fixture
def summary():
    time = np.arange(1000) * 0.1
    wave = 3 * np.sin(2 * np.pi * time)[:, None] * np.ones(3)
    tracks = {"A": 1 + (time >= 60), "nu": 0.1 + 0 * time, "f": -0.5 + 0 * time}
    return xr.Dataset(
        dict.fromkeys(("observed", "state"), (("time", "r"), wave))
        | {name: ("time", values) for name, values in tracks.items()}
        | {f"{name}_sd": ("time", 0.01 + 0.1 * (time >= 95)) for name in tracks}
        | {f"{name}_by_seed": (("seed", "time"), [values]) for name, values in tracks.items()},
        {"time": time, "r": [0, 1, 2]},
        {"method": "nested", "burn_in_frames": 0, "warnings": "", "inferred": "A nu f"},
    ).assign_attrs(scheme=PAPERS_SCHEME)


def test_envelope_and_spectrum_of_a_sine(summary):
    found = compare([summary], Comparison()).squeeze()
    np.testing.assert_allclose(found.envelope[100:-100], 3 / np.sqrt(2))
    assert float(found.state_power.idxmax()) == pytest.approx(1)


def test_gaps_and_a_dead_node_leave_the_spectrum_nearly_as_it_was(summary):
    kept = np.random.default_rng(0).random(summary.observed.shape) > 0.2
    whole = compare([summary], Comparison()).squeeze()
    gappy = summary.assign(observed=summary.observed.where(kept & (summary.r.values != 1)))
    found = compare([gappy], Comparison()).squeeze()
    assert found.position != 1
    assert 0.85 < found.observed_power.max() / whole.observed_power.max() < 1
    np.testing.assert_array_equal(found.observed_power, found.state_power)


def test_no_speed_is_given_where_nu_may_be_zero(summary):
    whole, late = stage_rows(summary, pd.DataFrame({"start": [95], "stop": [99], "stage": ["REM"]}))
    assert whole["speed"] == -5
    assert np.isnan(late["speed"]) and "no speed" in late["note"]


@pytest.mark.parametrize(
    ("f", "pattern", "speed", "words"),
    [
        (0.52, "plane", 4, "along r"),
        (0.52, "standing", np.nan, "standing"),
        (0.8, "plane", 4, "no rhythm"),
    ],
)
def test_a_speed_needs_a_plane_wave_at_that_frequency(summary, f, pattern, speed, words):
    rhythm = {"stage": "all", "f": f, "centre_frequency": f, "pattern": pattern, "speed": speed}
    waves = pd.DataFrame([rhythm])
    (row,) = stage_rows(summary, NO_STAGES, waves)
    assert words in row["note"]
    assert np.isnan(row["speed"]) == (words != "along r")
    kalman = summary.assign(median_f=-0.5).assign_attrs(method="kalman")
    warnings = cross_checked(kalman, waves).warnings
    assert ("matches no rhythm" in warnings) == (words == "no rhythm")


def test_stages_pool_their_bouts(summary):
    stages = pd.DataFrame(
        {"start": [0, 60, 90], "stop": [60, 90, 95], "stage": ["SWS", "REM", "SWS"]}
    )
    rows = {row["stage"]: row for row in stage_rows(summary, stages)}
    assert (rows["SWS"]["A"], rows["REM"]["A"], rows["REM"]["speed"]) == (1, 2, -5)
    assert rows["SWS"]["seconds"] == pytest.approx(65)
