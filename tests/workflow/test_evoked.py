"""The evoked responses of docs/models.md, through the workflow."""

import pandas as pd
from projects import ROOT

COMMAND = "fieldfilter run fits --configfile config/evoked.yaml"


def test_held_out_trials_are_predicted_from_the_pulse(project, public_data):
    assert COMMAND in (ROOT / "docs/models.md").read_text()
    (project.folder / "data").symlink_to(public_data / "evoked")
    project.configs = ["config/evoked.yaml"]
    quicker = {"local": {"starts": 1, "modes": 12}, "mirrored": None}
    printed = project.run("fits", defaults=True, fits=quicker)
    table = pd.read_csv(project.folder / "results/evoked/fits/tables/predictions.csv")
    assert table.trial.tolist() == [2, 4, 6, 8] and (table.like_trials == 1).all()
    assert 0.6 < table.explained_by_trials[0] < 0.75  # 0.70 without a baseline, by plain NumPy
    assert table.explained.mean() > 0.1
    assert "From the inputs alone, local explains" in printed
