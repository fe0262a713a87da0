"""The fits ranked by held-out evidence, and the differences between one fit's stages."""

from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr, stdtrit  # `stats` would take a third of a sweep's jobs to import

from fieldfilter.base.frames import spans
from fieldfilter.base.multiple_tests import holm
from fieldfilter.inference.sensors import Sensors

_STRETCHES = 20  # their scatter gives the uncertainty of a difference in evidence
_TIE = 3  # nats
_DIFFERENCES = ["fit", "parameter", "first", "second", "difference", "low", "high", "unit", "p"]


def first_unseen(run: xr.Dataset) -> int:
    return max(run.time.size // 2, run.attrs.get("fit_frames", 0))


def evidence_by_stretch(run: xr.Dataset, observed: xr.DataArray) -> pd.DataFrame:
    """The log evidence of each unseen stretch of the second half, and its count of values."""
    sensors = Sensors(observed)
    counts = np.concatenate(
        [np.isfinite(sensors.read(frames)).sum(axis=1) for frames in spans(observed.shape)]
    )
    frames = np.arange(run.time.size // 2, run.time.size)
    stretches = np.array_split(frames, np.clip(frames.size // 25, 2, _STRETCHES))
    evidence = run.log_evidence.values
    rows = [
        (index, evidence[one].sum(), counts[one].sum())
        for index, one in enumerate(stretches)
        if one[0] >= first_unseen(run)
    ]
    return pd.DataFrame(rows, columns=["stretch", "log_evidence", "observations"])


def ranked(evidence: pd.DataFrame) -> pd.DataFrame:
    """From each fit's log evidence by stage and stretch. All is in nats for each observation.

    The fits are scored on the same stretches, so the interval of a gap is the paired t-test's.
    It is never narrower than a few nats in all, by which two fits of one model differ.
    """
    rows = []
    for stage, own in evidence.groupby("stage", sort=False):
        by_fit = own.pivot(index="stretch", columns="fit", values="log_evidence").dropna()
        count = own.groupby("stretch").observations.first()[by_fit.index].sum()
        order = by_fit.sum().sort_values(ascending=False, kind="stable").index
        for rank, fit in enumerate(order if count else [], start=1):
            gaps = by_fit[order[0]] - by_fit[fit]
            behind = gaps.sum() / count
            margin = stdtrit(gaps.size - 1, 0.975) * gaps.std() * np.sqrt(gaps.size)
            margin = max(margin, _TIE * (rank > 1)) / count
            row = {"fit": fit, "stage": stage, "rank": rank, "evidence": by_fit[fit].sum() / count}
            row |= {"behind_best": behind, "behind_low": behind - margin}
            rows.append(row | {"behind_high": behind + margin, "observations": count})
    return pd.DataFrame(rows)


def stage_differences(parameters: pd.DataFrame) -> pd.DataFrame:
    """The second stage less the first, for each of a model's parameters that both of them fix."""
    is_fixed = parameters.sd.notna() & ~parameters.note.astype(str).str.startswith("at the edge")
    own = parameters[is_fixed & ~parameters.is_noise & (parameters.stage != "all")]
    rows = []
    for (fit, name), stages in own.groupby(["fit", "parameter"], sort=False):
        for first, second in combinations(stages.itertuples(), 2):
            difference, sd = second.estimate - first.estimate, np.hypot(first.sd, second.sd)
            if first.unit == "degree":
                difference = (difference + 180) % 360 - 180
            ends = difference - 1.96 * sd, difference + 1.96 * sd
            p = 2 * ndtr(-abs(difference) / sd)
            rows.append([fit, name, first.stage, second.stage, difference, *ends, first.unit, p])
    table = pd.DataFrame(rows, columns=_DIFFERENCES)
    return table.assign(p_holm=holm(table.p.astype(float)))
