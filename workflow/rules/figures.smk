# Summaries -> figures. Each entry of FIGURES becomes a rule `plot_<name>`.

from typing import NamedTuple


class Plot(NamedTuple):
    folder: str
    file: str
    draw: str  # module.function in fieldfilter.figures
    inputs: dict  # its file arguments
    settings: dict = {}  # its other arguments


SYNTHETIC = EXPERIMENTS["synthetic"]
STAGES = {"stages": rules.stages.output[0]}
FIGURES = [
    Plot(
        "synthetic",
        "parameters",
        "parameters.tracks_and_errors",
        {"summaries": summary_files(SYNTHETIC)},
    ),
    Plot(
        "synthetic",
        "state",
        "state.fields_and_trace",
        {"summaries": summary_files(SYNTHETIC)},
        {"position": None},
    ),
    Plot(
        "recording",
        "state",
        "state.fields_and_trace",
        {"summaries": summary_files(SHOWN)},
        {"position": SETTINGS.analysis.position},
    ),
]
for method in SETTINGS.methods:
    by_angle = {"summaries": summary_files(*GROUPS["recording"], method=method)} | STAGES
    FIGURES.append(Plot("recording", f"parameters_{method}", "parameters.tracks", by_angle))

for plot in FIGURES:
    stem = f"{OUT}/{plot.folder}/figures/{plot.file}"
    PRODUCTS[Path(plot.folder).parts[0]] += [f"{stem}.png", f"{stem}.pdf"]

    rule:
        name:
            re.sub(r"\W", "_", f"plot_{plot.folder}_{plot.file}")
        input:
            **plot.inputs,
        output:
            f"{stem}.png",
            f"{stem}.pdf",
        log:
            f"{LOGS}/{plot.folder}/figures/{plot.file}.log",
        conda:
            ENVIRONMENT
        params:
            draw=plot.draw,
            settings=plot.settings,
            code=code("plot", f"fieldfilter.figures.{plot.draw.partition('.')[0]}"),
        script:
            "../scripts/plot.py"
