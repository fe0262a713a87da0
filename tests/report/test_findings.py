"""A sentence must not claim more than its row of the table holds."""

import numpy as np
import pandas as pd
import pytest

from fieldfilter.report.page.paper import is_narrower
from fieldfilter.report.page.rhythm_findings import of_waves

CLEAR = {
    **{"rhythm": 0, "kind": "rhythm", "stage": "SWS", "centre_frequency": 0.5, "share": 0.4},
    **{"f": 0.5, "cycles": 200, "pattern": "plane", "share_plane": 0.9, "note": np.nan},
    **{"direction": 75.2, "direction_margin": 3, "p_direction": 0, "concentration": 0.95},
    **{"speed": 10.1, "speed_low": 9.5, "speed_high": 10.8},
    **{"share_present": 1, "bursts": 1, "local_speed": np.nan},
}


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({}, "0.50 Hz waves travel towards 75 degrees at 10 mm/s."),
        (
            {"p_direction": 0.4, "concentration": 0.2},
            "0.50 Hz waves travel at 10 mm/s, in no preferred direction.",
        ),
        (
            {"speed_low": 1, "speed_high": 100},
            "0.50 Hz waves travel towards 75 degrees at an uncertain speed.",
        ),
        (
            {"pattern": "uniform", "share_plane": 0.3},
            "0.50 Hz waves travel towards 75 degrees at 10 mm/s, 30 % of the time; "
            "more often they are uniform.",
        ),
        (
            {"pattern": "standing", "share_standing": 0.8, "speed": np.nan},
            "the 0.50 Hz rhythm is standing, with no one direction or speed.",
        ),
        (
            {"pattern": "standing", "share_standing": 0.3, "speed": np.nan},
            "the 0.50 Hz rhythm is standing, with no one direction or speed, 30 % of the time.",
        ),
        (
            {"local_speed": 6.2},
            "0.50 Hz waves travel towards 75 degrees at 10 mm/s (6.2 mm/s locally).",
        ),
        (
            {"speed": 11072, "speed_low": 4822, "speed_high": 25422},
            "0.50 Hz waves travel towards 75 degrees at very roughly 11100 mm/s.",
        ),
        (
            {"share_present": 0.021, "share_plane": 0.02, "bursts": 12},
            "0.50 Hz waves travel towards 75 degrees at 10 mm/s, in 12 bursts that fill 2.1 % of "
            "the time.",
        ),
        (
            {"pattern": "rotating", "share_rotating": 1, "speed": np.nan, "local_speed": 21}
            | {"sense": -1, "centre_x": 3, "centre_y": 1},
            "the 0.50 Hz rhythm rotates clockwise about x = 3.0, y = 1.0 mm, at a local speed of "
            "21 mm/s.",
        ),
    ],
)
def test_a_finding_carries_its_doubt(changes, sentence):
    table = pd.DataFrame([CLEAR | changes])
    (finding,) = of_waves(table, table, is_line=False)
    assert finding.sentence == f"SWS: {sentence}"


def test_no_rhythm_is_a_finding():
    nothing = pd.DataFrame(columns=list(CLEAR))
    (finding,) = of_waves(nothing, nothing, is_line=False)
    assert finding.is_headline and "No rhythm" in finding.sentence


def test_priors_are_called_narrower_only_if_one_is():
    assert is_narrower({"A": [0, 2], "nu": [0, 1]})
    assert not is_narrower({"A": [0, 10], "nu": [0, 1], "f": [-10, 10], "tau": [0.1, 0.2]})
