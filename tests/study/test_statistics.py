"""Pooling and contrasts, on tables whose subjects are drawn from known distributions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fieldfilter.base.multiple_tests import holm
from fieldfilter.report.page.study_findings import of_a_study
from fieldfilter.study.agreement import p_of_agreement
from fieldfilter.study.contrasts import contrast_table
from fieldfilter.study.pooling import FRONTS, pooled_table, side_by_side


def recording(subject, group="all", stage="all", **values):
    """One row of the study's table by stage."""
    names = {"id": subject, "subject": subject, "group": group, "stage": stage, "rhythm": 0}
    usual = {"centre_frequency": 1, "f": 1, "A": 1, "speed": 20, "direction": 75}
    usual |= {"amplitude": values.get("A", 1), "unit": "mV"}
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


@pytest.mark.parametrize("shared", [1, 3])
def test_groups_that_share_some_subjects_keep_them_all(shared):
    table = two_groups(np.random.default_rng(6), 8, faster_by=6)
    table.loc[8 : 7 + shared, "subject"] = table.subject[:shared].to_numpy()
    speed = contrast_table(table).set_index("measure").loc["speed"]
    assert (speed.subjects_first, speed.subjects_second) == (8, 8)
    assert speed.p < 0.01 and "control0" in speed.note


def test_a_subject_that_lacks_a_stage_is_named():
    rows = [recording(f"m{i}", stage=stage, speed=20 + i) for i in range(5) for stage in "AB"]
    assert "m4" in contrast_table(pd.DataFrame(rows[:-1])).note[0]


def test_speeds_along_lines_are_pooled_apart_from_their_signs():
    def line(name, group, speed):
        return recording(name, group, speed=speed, direction=180 * (speed < 0), is_line=True)

    slow = [line(f"a{i}", "slow", speed) for i, speed in enumerate([-29, 30, -31, 30])]
    fast = [line(f"b{i}", "fast", speed) for i, speed in enumerate([-60, -61, -59, -60])]
    table = pd.DataFrame(slow + fast)
    pooled = pooled_table(table)
    assert pooled.speed.tolist() == [30, 60] and pooled.direction.isna().all()
    assert contrast_table(table).set_index("measure").difference["speed"] == 30


def test_a_direction_comes_with_the_count_that_has_it():
    rows = [
        recording(f"m{i}", direction=20 + i, p_direction=i // 4, concentration=0) for i in range(6)
    ]
    table = pd.DataFrame(rows)
    sentence = of_a_study(pooled_table(table), contrast_table(table))[0].sentence
    assert "towards 22 degrees (in 4 of 6 subjects)" in sentence
    assert pooled_table(table[3:]).direction.isna().all()


@pytest.mark.parametrize("subjects", [3, 4, 5, 8])
def test_random_directions_agree_at_the_nominal_rate(subjects):
    directions = np.random.default_rng(7).uniform(0, 360, (1000, subjects))
    claims = sum(p_of_agreement(one, on_lines=False) < 0.05 for one in directions)
    assert stats.binomtest(claims, 1000, 0.05).pvalue > 0.01


def test_half_a_turn_is_no_zero():
    rows = [recording(name, stage="SWS", direction=0) for name in "ab"]
    rows += [recording("a", stage="REM", direction=178), recording("b", stage="REM", direction=182)]
    difference = contrast_table(pd.DataFrame(rows)).set_index("measure").difference["direction"]
    assert difference == pytest.approx(180)


def test_a_group_has_no_rate_if_one_of_its_recordings_has_none_and_keeps_its_speed():
    table = two_groups(np.random.default_rng(3), 4).drop(columns="f")
    table["rate"] = [10, 12, 11, 13, 20, 22, 21, np.nan]
    pooled = pooled_table(table, FRONTS).set_index("group", drop=False)
    assert pooled.rate["control"] == 11.5
    assert np.isnan(pooled.rate["treated"]) and "has no rate" in pooled.note["treated"]
    contrasts = contrast_table(table, FRONTS)
    assert contrasts.set_index("measure").p.isna().to_dict() == {
        "rate": True,
        "speed": False,
        "direction": False,
    }
    last = of_a_study(pooled, contrasts)[-1].sentence
    assert "rate is not known" in last and "mm/s" in last
