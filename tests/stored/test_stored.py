"""Files that earlier releases wrote, from simulated data. Add to them, and never rewrite one."""

from pathlib import Path

import pytest
import yaml

from fieldfilter.core.storage import load
from fieldfilter.pipeline.config import Config
from fieldfilter.pipeline.experiments import list_experiments
from fieldfilter.summary.seeds import summarise
from fieldfilter.summary.settings import Scoring

FORMATS = sorted(Path(__file__).parent.glob("format*"))


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("method", ["nested", "kalman"])
def test_a_stored_run_can_be_summarised(folder, method):
    data, run = load(folder / "observed.nc"), load(folder / f"{method}.nc")
    rmse = ((data.observed - run.state) ** 2).mean() ** 0.5
    assert summarise(data, [run], Scoring()).rmse.item() == pytest.approx(rmse)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_config_with_every_key_keeps_its_values(folder):
    def within(old, new):
        if isinstance(old, dict):
            return all(within(value, new[key]) for key, value in old.items())
        return old == new

    stored = yaml.safe_load((folder / "config.yaml").read_text())
    assert within(stored, Config.parse(stored).plain())
    assert len(list_experiments(Config.parse(stored))) == 16
