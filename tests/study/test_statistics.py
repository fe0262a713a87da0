"""Pooling and contrasts, on tables whose subjects are drawn from known distributions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fieldfilter.page.study_findings import of_a_study
from fieldfilter.study.contrasts import contrast_table, holm
from fieldfilter.study.pooling import pooled_table, side_by_side


def recording(subject, group="all", stage="all", **values):
    """One row of the study's table by stage."""
    names = {"id": subject, "subject": subject, "group": group, "stage": stage, "rhythm": 0}
    usual = {"centre_frequency": 1, "f": 1, "A": 1, "speed": 20, "direction": 75}
    return names | usual | {"p_direction": 0, "concentration": 1} | values


def two_groups(rng, size, faster_by=0, turned_by=0):
    rows = []
    for is_treated, group in enumerate(["control", "treated"]):
        for number in range(size):
            speed = rng.normal(20 + is_treated * faster_by, 1 + is_treated)
            direction = rng.normal(355 + is_treated * turned_by, 8) % 360
            f = rng.normal(1, 0.05)
            rows.append(recording(f"{group}{number}", group, speed=speed, direction=direction, f=f))
    return pd.DataFrame(rows)


def test_groups_are_compared_by_welchs_test():
    table = two_groups(np.random.default_rng(0), 6, faster_by=6)
    control, treated = (rows.speed for _, rows in table.groupby("group"))
    contrasts = contrast_table(table)
    speed = contrasts.set_index("measure").loc["speed"]
    assert speed.p == pytest.approx(stats.ttest_ind(treated, control, equal_var=False).pvalue)
    assert speed.low < 6 < speed.high
    assert "speed" in of_a_study(pooled_table(table), contrasts)[0].sentence


def test_directions_are_compared_the_short_way_round():
    table = two_groups(np.random.default_rng(1), 8, turned_by=30)
    direction = contrast_table(table).set_index("measure").loc["direction"]
    control, treated = ((rows.direction + 180) % 360 - 180 for _, rows in table.groupby("group"))
    assert control.min() < 0 < control.max()
    unwrapped = stats.ttest_ind(treated, control, equal_var=False).confidence_interval()
    assert (direction.low, direction.high) == pytest.approx(unwrapped, abs=0.1)
    pooled = pooled_table(table).set_index("group")
    assert pooled.direction["control"] == pytest.approx(control.mean() % 360, abs=0.1)


def test_stages_are_compared_within_subjects():
    rng = np.random.default_rng(2)
    sws = rng.normal(20, 8, 5)
    rem = sws + rng.normal(1, 0.2, 5)
    rows = [recording(f"m{i}", stage="SWS", speed=speed) for i, speed in enumerate(sws)]
    rows += [recording(f"m{i}", stage="REM", speed=speed) for i, speed in enumerate(rem)]
    speed = contrast_table(pd.DataFrame(rows)).set_index("measure").loc["speed"]
    assert speed.p == pytest.approx(stats.ttest_rel(rem, sws).pvalue)
    assert speed.p < 0.01 < stats.ttest_ind(rem, sws).pvalue


def test_an_absent_difference_is_claimed_at_the_nominal_rate():
    rng = np.random.default_rng(3)
    p = pd.concat([contrast_table(two_groups(rng, 5)).p for _ in range(100)])
    assert p.count() == 300
    assert stats.binomtest((p < 0.05).sum(), 300, 0.05).pvalue > 0.01
    assert stats.kstest(p, "uniform").pvalue > 0.01


def test_more_recordings_of_the_same_animals_are_no_more_evidence():
    table = two_groups(np.random.default_rng(4), 4, faster_by=1)
    repeated = pd.concat([table.assign(id=table.id + night) for night in "abc"])
    pd.testing.assert_frame_equal(contrast_table(repeated), contrast_table(table))
    pd.testing.assert_frame_equal(pooled_table(repeated), pooled_table(table))


def test_too_few_subjects_get_no_interval_and_no_test():
    table = two_groups(np.random.default_rng(5), 2, faster_by=50)
    pooled, contrasts = pooled_table(table), contrast_table(table)
    assert pooled.speed_margin.isna().all() and contrasts.p.isna().all()
    assert pd.concat([pooled.note, contrasts.note]).str.startswith("Too few subjects").all()
    assert "too few subjects" in of_a_study(pooled, contrasts)[0].sentence


def test_rhythms_are_matched_by_frequency_and_not_by_rank():
    def table(*frequencies):
        columns = {"centre_frequency": frequencies, "rhythm": range(len(frequencies))}
        return pd.DataFrame(columns).assign(data="simulated", kind="rhythm", stage="all")

    tables = [table(0.6, 2.2, 7), table(6.1), table(2.6, 0.5), table()]
    members = [{"id": name, "subject": name, "group": "all"} for name in "abcd"]
    rows = side_by_side(tables, members)
    assert rows.rhythm[:-1].tolist() == [0, 1, 2, 2, 1, 0]
    assert rows.iloc[-1][["id", "note"]].tolist() == ["d", "No rhythm was found."]


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8))
def test_holms_p_rejects_as_his_procedure_does(p):
    rejected = 0
    for rank, value in enumerate(sorted(p)):
        if value * (len(p) - rank) >= 0.2:
            break
        rejected += 1
    assert (holm(pd.Series(p)) < 0.2).sum() == rejected
