# Each point of a sweep is an experiment: its own data, where it needs them -> filters.smk -> tables
# and figures. A point with repeats, or with a fit to the whole cortex, is one job for each method.

# Its first three rules are those of synthetic.smk, recording.smk and projections.smk, with other files.

from fieldfilter.scores.settings import Scoring

FOR_A_SWEEP = needs(lambda wildcards: costs.summary_cost(*SWEEPS[wildcards.sweep]))


# Simulate the chirp anew for a point that changes it.
use rule simulate_chirp as simulate_point with:
    input:
        settings=newer_if_settings_differ("simulate_point"),
    output:
        "<results>/sweeps/{sweep}/{point}/observed.nc",
    log:
        "<logs>/sweeps/{sweep}/{point}/observed.log",
    wildcard_constraints:
        sweep=sweeps_of("synthetic"),


# Prepare the recording anew for a point that changes its preparation.
use rule prepare as prepare_point with:
    input:
        download=download_receipt,
        files=lambda wildcards: user_files.declarable(recording_files(wildcards)),
        settings=newer_if_settings_differ("prepare_point"),
    output:
        movie="<results>/sweeps/{sweep}/{point}/prepared.nc",
        quality="<results>/sweeps/{sweep}/{point}/quality.nc",
    log:
        "<logs>/sweeps/{sweep}/{point}/prepared.log",


# Project for a point that has a preparation or an angle of its own.
use rule project as project_point with:
    input:
        movie=lambda wildcards: f"<results>/{experiment(wildcards).movie_in}/prepared.nc",
        rhythms=branch(
            lambda wildcards: experiment(wildcards).angle == "along",
            then="<results>/waves/tables/rhythms.csv",
        ),
        settings=newer_if_settings_differ("project_point"),
    output:
        "<results>/sweeps/{sweep}/{point}/observed.nc",
    log:
        "<logs>/sweeps/{sweep}/{point}/observed.log",
    wildcard_constraints:
        sweep=sweeps_of("recording"),
    params:
        angle=lambda wildcards: experiment(wildcards).angle,
        code=code_of("project"),


rule run_repeats:
    """Make a point's data and run one method on them, for every repeat and seed."""
    input:
        movie=prepared_if_recorded,
        rhythms=branch(
            lambda wildcards: experiment(wildcards).angle == "along",
            then="<results>/waves/tables/rhythms.csv",
        ),
        settings=newer_if_settings_differ("run_repeats"),
    output:
        [
            f"<results>/sweeps/{{sweep}}/{{point}}/{{method}}/{name}.csv"
            for name in TABLES_OF_A_POINT
        ],
    log:
        "<logs>/sweeps/{sweep}/{point}/{method}/repeats.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: costs.filter_threads(experiment(wildcards), wildcards.method)
    resources:
        **needs(lambda wildcards: costs.repeats_cost(experiment(wildcards), wildcards.method)),
    params:
        base=lambda wildcards: experiment(wildcards).base,
        data=lambda wildcards: experiment(wildcards).data_settings,
        angle=lambda wildcards: experiment(wildcards).angle,
        settings=lambda wildcards: experiment(wildcards).filter_settings(wildcards.method),
        seeds=lambda wildcards: len(experiment(wildcards).seeds_of(wildcards.method)),
        repeats=lambda wildcards: experiment(wildcards).repeats,
        scoring=CONFIG.analysis.part(Scoring),
        model_file=lambda wildcards: experiment(wildcards).digests(wildcards.method),
        code=code_of(
            "run_repeats",
            lambda wildcards: experiment(wildcards).program(wildcards.method),
            models_scene,
        ),
    script:
        "../scripts/run_repeats.py"


rule tabulate_sweep:
    """Tabulate the estimates, errors and checks at every point, and rank what shares its data."""
    input:
        runs=lambda wildcards: runs_of(SWEEPS[wildcards.sweep]),
        settings=newer_if_settings_differ("tabulate_sweep"),
    output:
        errors=table("<results>/sweeps/{sweep}/tables/errors"),
        seeds=table("<results>/sweeps/{sweep}/tables/seeds"),
        trust=table("<results>/sweeps/{sweep}/tables/trust"),
        parameters=table("<results>/sweeps/{sweep}/tables/parameters"),
        comparison=table("<results>/sweeps/{sweep}/tables/comparison"),
    log:
        "<logs>/sweeps/{sweep}/tables.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_SWEEP,
    params:
        results=lambda wildcards: results_of(SWEEPS[wildcards.sweep]),
        code=code_of("tabulate_sweep"),
    script:
        "../scripts/tabulate_sweep.py"


rule plot_sweep:
    """Draw the estimates and the errors against what the sweep varies."""
    input:
        errors="<results>/sweeps/{sweep}/tables/errors.csv",
        parameters="<results>/sweeps/{sweep}/tables/parameters.csv",
        comparison="<results>/sweeps/{sweep}/tables/comparison.csv",
    output:
        estimates=figure("<results>/sweeps/{sweep}/figures/estimates"),
        errors=figure("<results>/sweeps/{sweep}/figures/errors_against"),
    log:
        "<logs>/sweeps/{sweep}/figures.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        code=code_of("plot_sweep"),
    script:
        "../scripts/plot_sweep.py"


rule plot_overlay:
    """Draw all points' tracks in one picture."""
    input:
        summaries=lambda wildcards: summaries(SWEEPS[wildcards.sweep]),
        settings=newer_if_settings_differ("plot_overlay"),
    output:
        figure("<results>/sweeps/{sweep}/figures/overlay"),
    log:
        "<logs>/sweeps/{sweep}/overlay.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_SWEEP,
    params:
        labels=lambda wildcards: [sweeps.describe(one.point) for one in SWEEPS[wildcards.sweep]],
        code=code_of("plot_overlay"),
    script:
        "../scripts/plot_overlay.py"


rule plot_point:
    """Draw one point's parameters, with their bands."""
    input:
        lambda wildcards: summaries([experiment(wildcards)]),
    output:
        figure("<results>/sweeps/{sweep}/{point}/figures/parameters"),
    log:
        "<logs>/sweeps/{sweep}/{point}/figures.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_SUMMARY,
    params:
        title=lambda wildcards: sweeps.describe(experiment(wildcards).point),
        code=code_of("plot_point"),
    script:
        "../scripts/plot_point.py"
