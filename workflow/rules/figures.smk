# Summaries -> figures. Each Plot becomes a rule named `plot_<folder>_<file>`.

from typing import NamedTuple


class Plot(NamedTuple):
    folder: str
    file: str
    draw: str  # module.function in fieldfilter.figures
    inputs: dict  # its file arguments
    settings: dict = {}  # its other arguments


def synthetic_plots():
    synthetic = EXPERIMENTS["synthetic"]
    both = {"summaries": summary_files(synthetic)}
    yield Plot("synthetic", "parameters", "parameters.tracks_and_errors", both)
    yield Plot("synthetic", "state", "state.fields_and_trace", both, {"position": None})
    yield Plot("synthetic", "frequency", "parameters.frequency", both)
    for file in summary_files(synthetic, method="nested"):
        yield Plot("synthetic", "sample_size", "state.sample_size", {"summary": file})


def movie_plots():
    for name in (
        "snapshots",
        "pixel_traces",
        "spatial_frequencies",
        "sinograms",
        "fundamental_frequency",
        "projection_traces",
    ):
        yield Plot("recording", name, f"movie.{name}", {"movie": rules.explore.output[0]})


def estimate_plots():
    stages, compared = {"stages": rules.stages.output[0]}, {"comparison": rules.compare.output[0]}
    for method in SETTINGS.methods:
        angles = {"summaries": summary_files(*GROUPS["recording"], method=method)}
        yield Plot("recording", f"parameters_{method}", "parameters.tracks", angles | stages)
    shown, position = {"summaries": summary_files(SHOWN)}, {"position": SETTINGS.analysis.position}
    yield Plot("recording", "state", "state.fields_and_trace", shown, position)
    yield Plot("recording", "envelope", "comparison.envelope", compared | stages)
    yield Plot("recording", "densities", "comparison.densities", compared)
    yield Plot("recording", "spectra", "comparison.spectra", compared)


def sweep_plots():
    for group, members in GROUPS.items():
        if group.startswith("sweeps"):
            labels = [describe(member.point) for member in members]
            words = {"labels": labels, "title": f"Sweep '{Path(group).name}'"}
            everything = {"summaries": summary_files(*members)}
            yield Plot(group, "overlay", "sweep.overlay", everything, words)
            for member, label in zip(members, labels):
                point = {"summaries": summary_files(member)}
                yield Plot(
                    member.folder, "parameters", "parameters.tracks", point, {"title": label}
                )


FIGURES = [*synthetic_plots(), *estimate_plots(), *sweep_plots()]
if not costs.size_of(SHOWN).is_line:
    FIGURES += movie_plots()
for base in ("synthetic", "recording"):
    FIGURES.append(Plot(base, "trust", "trust.trust", {"table": f"{OUT}/{base}/tables/trust.csv"}))
if RANGES:
    indices = {"indices": rules.sobol_indices.output.sobol}
    FIGURES.append(Plot("sensitivity", "sobol", "sensitivity.sobol", indices))

for plot in FIGURES:
    stem = f"{OUT}/{plot.folder}/figures/{plot.file}"
    module_name, function_name = plot.draw.split(".")
    PRODUCTS[Path(plot.folder).parts[0]] += [f"{stem}.png", f"{stem}.pdf"]

    rule:
        name:
            rule_name("plot", plot.folder, plot.file)
        input:
            **plot.inputs,
        output:
            reported(f"{stem}.png", plot.folder, function_name, plot.file),
            f"{stem}.pdf",
        log:
            f"{LOGS}/{plot.folder}/figures/{plot.file}.log",
        conda:
            ENVIRONMENT
        resources:
            **needs(
                costs.summary_cost(
                    *(e for e in EXPERIMENTS.values() if plot.folder in (e.folder, e.group))
                )
            ),
        params:
            draw=plot.draw,
            settings=plot.settings,
            code=code("plot", f"fieldfilter.figures.{module_name}"),
        script:
            "../scripts/plot.py"
