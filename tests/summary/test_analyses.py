import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import fieldfilter as ff
from fieldfilter.recording.simulated import Simulation, simulate_recording, simulated_stages
from fieldfilter.summary.comparison import block_densities, compare
from fieldfilter.summary.exploration import explore
from fieldfilter.summary.settings import Comparison, Selection
from fieldfilter.summary.tables import stage_rows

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


def test_block_densities_are_scipys_with_silvermans_bandwidth():
    track = np.random.default_rng(0).normal(0, 3, 300)
    grid, densities, _ = block_densities(track, 3)
    expected = [stats.gaussian_kde(part, 0.9 * 100**-0.2)(grid) for part in np.split(track, 3)[1:]]
    np.testing.assert_allclose(densities, expected, atol=1e-12)


@pytest.fixture
def summary():
    time = np.arange(1000) * 0.1
    wave = 3 * np.sin(2 * np.pi * time)[:, None] * np.ones(3)
    tracks = {"A": 1 + (time >= 60), "nu": 0.1 + 0 * time, "f": -0.5 + 0 * time}
    return xr.Dataset(
        dict.fromkeys(("observed", "state"), (("time", "r"), wave))
        | {name: ("time", values) for name, values in tracks.items()}
        | {f"{name}_by_seed": (("seed", "time"), [values]) for name, values in tracks.items()},
        {"time": time, "r": [0, 1, 2]},
        {"method": "nested", "burn_in_frames": 0, "warnings": ""},
    )


def test_envelope_and_spectrum_of_a_sine(summary):
    found = compare([summary], Comparison()).squeeze()
    np.testing.assert_allclose(found.envelope[100:-100], 3 / np.sqrt(2))
    assert float(found.state_power.idxmax()) == pytest.approx(1)


def test_stages_pool_their_bouts(summary):
    stages = pd.DataFrame(
        {"start": [0, 60, 90], "stop": [60, 90, 95], "stage": ["SWS", "REM", "SWS"]}
    )
    rows = {row["stage"]: row for row in stage_rows(summary, stages)}
    assert (rows["SWS"]["A"], rows["REM"]["A"], rows["REM"]["speed"]) == (1, 2, -5)
    assert rows["SWS"]["seconds"] == pytest.approx(65)
