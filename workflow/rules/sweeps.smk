# Each point of a sweep is an experiment: its own data, where it needs them -> filters.smk -> tables
# and figures.

# Its first three rules are those of synthetic.smk, recording.smk and projections.smk, with other files.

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


rule tabulate_sweep:
    """Tabulate the errors and checks at every point."""
    input:
        summaries=lambda wildcards: summaries(SWEEPS[wildcards.sweep]),
        seconds=lambda wildcards: run_times(SWEEPS[wildcards.sweep]),
        settings=newer_if_settings_differ("tabulate_sweep"),
    output:
        errors=table("<results>/sweeps/{sweep}/tables/errors"),
        seeds=table("<results>/sweeps/{sweep}/tables/seeds"),
        trust=table("<results>/sweeps/{sweep}/tables/trust"),
    log:
        "<logs>/sweeps/{sweep}/tables.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_SWEEP,
    params:
        points=lambda wildcards: points(SWEEPS[wildcards.sweep]),
        code=code_of("tabulate"),
    script:
        "../scripts/tabulate.py"


rule plot_sweep:
    """Draw all points' parameters in one picture."""
    input:
        summaries=lambda wildcards: summaries(SWEEPS[wildcards.sweep]),
        settings=newer_if_settings_differ("plot_sweep"),
    output:
        figure("<results>/sweeps/{sweep}/figures/overlay"),
    log:
        "<logs>/sweeps/{sweep}/figures.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_SWEEP,
    params:
        labels=lambda wildcards: [sweeps.describe(one.point) for one in SWEEPS[wildcards.sweep]],
        code=code_of("plot_sweep"),
    script:
        "../scripts/plot_sweep.py"


rule plot_sweep_errors:
    """Draw the errors against the one number that a sweep varies."""
    input:
        "<results>/sweeps/{sweep}/tables/seeds.csv",
    output:
        figure("<results>/sweeps/{sweep}/figures/errors_against"),
    log:
        "<logs>/sweeps/{sweep}/errors_against.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        setting=lambda wildcards: sweeps.only_number(points(SWEEPS[wildcards.sweep])),
        code=code_of("plot_sweep_errors"),
    script:
        "../scripts/plot_sweep_errors.py"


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
