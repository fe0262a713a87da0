"""Jobs that prepare one recording, find its waves, and tabulate and draw them."""

from collections.abc import Iterator
from dataclasses import replace

from fieldfilter.figures.captions import caption
from fieldfilter.pipeline import costs
from fieldfilter.pipeline.config import Recording
from fieldfilter.pipeline.data_jobs import prepare_job, stages_job
from fieldfilter.pipeline.figure_jobs import figure
from fieldfilter.pipeline.job import Job, table_files
from fieldfilter.pipeline.sizes import Size
from fieldfilter.waves.settings import WaveSearch


def wave_jobs(root: str, recording: Recording, size: Size) -> Iterator[Job]:
    """`root` holds the folders `recording` and `waves`. It is empty, or ends in a slash."""
    yield prepare_job(f"{root}recording", recording, size)
    yield stages_job(f"{root}recording", recording)
    folder = f"{root}waves"
    cost = costs.waves_cost(size)
    waves = {"waves": f"{folder}/waves.nc"}
    stages = {"stages": f"{root}recording/stages.csv"}
    truth = {"truth": "recording/simulated_truth.nc"} if recording.is_simulated else {}
    by_stage = {"by_stage": f"{folder}/tables/by_stage.csv"}
    captions = {"rhythms": caption("rhythms"), "by_stage": caption("waves_by_stage")}

    def drawn(name: str, draw: str, files: dict[str, str]) -> Job:
        return figure(f"{folder}/figures/{name}", draw, [], files)

    animation = drawn("animation", "cortex_maps.animation", waves)
    seen = {"seen": f"{root}recording/quality.nc"}
    jobs = [
        figure(f"{root}recording/figures/quality", "cleaning_steps.quality", [], seen),
        Job(
            "find_waves",
            folder,
            results={"movie": f"{root}recording/prepared.nc"},
            settings=recording.part(WaveSearch),
            products=[waves["waves"]],
        ),
        Job(
            "tabulate_waves",
            folder,
            results={**waves, **stages},
            settings={"captions": captions | {"cycles": caption("cycles")}},
            products=[*table_files(folder, *captions), f"{folder}/tables/cycles.csv"],
        ),
        drawn("spectrum", "rhythms.rhythm_spectrum", waves),
        drawn("tracks", "rhythms.rhythm_tracks", waves | stages | truth),
        drawn("directions", "rhythms.directions", waves | stages | by_stage),
        drawn("maps", "cortex_maps.maps", waves),
        replace(animation, rule="animate", products=[f"{animation.name}.gif"]),
    ]
    for job in jobs:
        yield replace(job, cost=cost, simulated=recording.is_simulated)
