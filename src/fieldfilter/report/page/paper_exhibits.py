"""The paper's 22 figures and 5 tables: our file for each, and what the paper found."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import NamedTuple

from fieldfilter.report.page import paper_findings as ours
from fieldfilter.report.page.paper_findings import Found, Results


class Exhibit(NamedTuple):
    number: str  # the paper's
    title: str
    file: str  # within the results
    papers: str  # what the paper found
    ours: Callable[[Results], Found | None]
    needs: str | None = None  # a result that only the paper's filter leaves

    @property
    def anchor(self) -> str:
        kind, number = self.number.lower().split()
        return f"{kind}_{number:0>2}"

    @property
    def published(self) -> str:
        return self.anchor + Path(self.file).suffix


def _of_a_sweep(number: int, title: str, point: str, papers: str) -> Exhibit:
    point = f"sweeps/{point}"
    finding = partial(ours.sweep_point, point=point)
    figure, summary = f"{point}/figures/parameters.png", f"{point}/nested/summary.nc"
    return Exhibit(f"Figure {number}", title, figure, papers, finding, summary)


_MIDDLE_TAPER = "sweeps/taper/taper=0.5/nested/summary.nc"
EXHIBITS = [
    Exhibit(
        "Table 1",
        "The model's constants",
        "synthetic/tables/model.csv",
        "It lists seven constants, and uses them throughout.",
        ours.constants,
    ),
    Exhibit(
        "Figure 1",
        "The chirp's parameters, and their errors",
        "synthetic/figures/parameters.png",
        "A and nu converge at once, with errors of the order of 10 %. f follows f* + a t for 20 s, "
        "and then goes astray.",
        ours.chirp_parameters,
    ),
    Exhibit(
        "Figure 2",
        "Observations and the estimated state",
        "synthetic/figures/state.png",
        "The state follows the observations, with an RMSE of 0.561 mV.",
        ours.chirp_state,
    ),
    Exhibit(
        "Figure 3",
        "Effective sample size and resampling rate",
        "synthetic/figures/sample_size.png",
        "The resampling rate settles at 0.3 to 0.7, with a dip from 40 to 60 s.",
        ours.resampling,
    ),
    Exhibit(
        "Figure 4",
        "Snapshots of the recording",
        "recording/figures/snapshots.png",
        "It shows 200 s (unclassified), 600 s (SWS) and 850 s (REM). The signal is 0 at the edge.",
        ours.snapshots,
    ),
    Exhibit(
        "Figure 5",
        "Pixels' traces and spectra",
        "recording/figures/pixel_traces.png",
        "All three pixels have a sharp peak at 0.5 Hz, and broad ones near 2 and 6 Hz.",
        ours.pixel_spectra,
    ),
    Exhibit(
        "Figure 6",
        "Dominant spatial frequencies",
        "recording/figures/spatial_frequencies.png",
        "Long waves dominate: 0.06 /mm along the row, and 0.1 /mm along the column.",
        ours.spatial_frequencies,
    ),
    Exhibit(
        "Figure 7",
        "Sinograms",
        "recording/figures/sinograms.png",
        "The projections are smoother than slices of the movie.",
        ours.sinograms,
    ),
    Exhibit(
        "Figure 8",
        "The fundamental spatial frequency by angle",
        "recording/figures/fundamental_frequency.png",
        "It changes only slightly with the angle, which the paper takes for isotropy.",
        ours.fundamentals,
    ),
    Exhibit(
        "Figure 9",
        "Projections' traces and spectra",
        "recording/figures/projection_traces.png",
        "The projections keep the pixels' peaks, at 0.5, 2 and 6 Hz.",
        ours.projection_spectra,
    ),
    Exhibit(
        "Figure 10",
        "The recording's parameters by angle",
        "recording/figures/parameters_nested.png",
        "nu converges to under 0.15 /mm. A and f fluctuate, and A is highest at 60° and 90°.",
        ours.recording_parameters,
    ),
    Exhibit(
        "Figure 11",
        "A and the envelope",
        "recording/figures/envelope.png",
        "A follows the envelope, and lags behind its sudden falls.",
        ours.envelope,
    ),
    Exhibit(
        "Figure 12",
        "Densities of A and f in blocks of time",
        "recording/figures/densities.png",
        "They have several modes, and change between blocks. In SWS, f lies near -0.5 Hz.",
        ours.densities,
    ),
    Exhibit(
        "Figure 13",
        "Welch spectra",
        "recording/figures/spectra.png",
        "The state keeps the observations' peaks, of which the highest is at 0.53 Hz.",
        ours.spectra,
    ),
    Exhibit(
        "Table 2",
        "Errors by angle",
        "recording/tables/errors.csv",
        "The RMSE differs little between angles, and is highest at 90°.",
        partial(ours.errors_by, section="recording", key="angle"),
    ),
    Exhibit(
        "Table 3",
        "Sobol indices in the wide range",
        "sensitivity/tables/sobol.csv",
        "A matters most, but for the roughness R1, which nu controls. f acts through interactions.",
        partial(ours.sobol, label="wide"),
    ),
    Exhibit(
        "Table 4",
        "Sobol indices in the narrow range",
        "sensitivity/tables/sobol.csv",
        "Near the true values f dominates, and A has almost no effect of its own.",
        partial(ours.sobol, label="narrow"),
    ),
    _of_a_sweep(
        14, "A time step of 0.02 s", "time_step/time_step=0.02", "A and nu still converge."
    ),
    _of_a_sweep(
        15, "A time step of 0.005 s", "time_step/time_step=0.005", "A and nu are as in Figure 1."
    ),
    _of_a_sweep(16, "15 nodes", "nodes/nodes=15", "A and nu converge more slowly, and fluctuate."),
    _of_a_sweep(17, "45 nodes", "nodes/nodes=45", "A and nu converge at once, with narrow bands."),
    _of_a_sweep(
        18,
        "Q = 0.1 and R = 0.1",
        "noise/observation_noise=0.1,process_noise=0.1",
        "The estimates start near the truth, and then diverge.",
    ),
    _of_a_sweep(
        19,
        "Q = 0.5 and R = 0.1",
        "noise/observation_noise=0.1,process_noise=0.5",
        "The ensemble never moves from the mean of the prior.",
    ),
    _of_a_sweep(
        20,
        "Q = 1 and R = 0.5",
        "noise/observation_noise=0.5,process_noise=1",
        "The filter settles on wrong values, with almost no variance.",
    ),
    _of_a_sweep(
        21,
        "A prior that leaves out the true A",
        "wrong_prior/priors.A=2..10",
        "A stalls at the edge of its prior, 2, and nu is recovered.",
    ),
    Exhibit(
        "Figure 22",
        "Three tapers",
        "sweeps/taper/figures/overlay.png",
        "The tracks keep their shape, and A falls slightly as the taper grows.",
        ours.tapers,
        _MIDDLE_TAPER,
    ),
    Exhibit(
        "Table 5",
        "Errors by taper",
        "sweeps/taper/tables/errors.csv",
        "The RMSE falls a little as the taper grows.",
        partial(ours.errors_by, section="sweeps/taper", key="taper"),
        _MIDDLE_TAPER,
    ),
]


def beside_ours(folder: Path, files: Collection[str]) -> list[tuple[Exhibit, Found]]:
    """Those that are among the `files` of the results in `folder`."""
    made = [one for one in EXHIBITS if one.file in files and (one.needs or one.file) in files]
    pairs = [(one, one.ours(Results(folder))) for one in made]
    return [(one, found) for one, found in pairs if found]
