"""Which stage each moment of a recording lies in."""

import numpy as np
import pandas as pd


def frames_by_stage(time: np.ndarray, stages: pd.DataFrame) -> dict[str, np.ndarray]:
    """For "all" and then for each stage, whether each of `time` lies in it."""
    during = {"all": np.ones(time.size, bool)}
    for stage, bouts in stages.groupby("stage", sort=False):
        begun = np.searchsorted(np.sort(bouts.start), time, "right")
        ended = np.searchsorted(np.sort(bouts.stop), time, "right")
        during[str(stage)] = begun > ended
    return during


def stage_at(time: np.ndarray, stages: pd.DataFrame) -> np.ndarray:
    """Each time's stage, or an empty name where none was scored."""
    names = np.full(time.size, "", object)
    for stage, frames in list(frames_by_stage(time, stages).items())[1:]:
        names[frames] = stage
    return names
