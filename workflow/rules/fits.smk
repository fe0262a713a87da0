# A clean recording -> each model's fit -> its free run -> the comparison, and figures.

from fieldfilter.methods import STATE_SPACE_PROGRAM
from fieldfilter.waves.fronts.settings import FrontSearch

TABLES_OF_A_FIT = (
    "parameters",
    "evidence",
    "forecasts",
    "checks",
    "kernels",
    "dispersion",
    "predictions",
)


rule fit:
    """Fit one model to the recording in its own geometry, and to each sleep stage."""
    input:
        movie="<results>/{root}recording/prepared.nc",
        stages="<results>/{root}recording/stages.csv",
        scale=scale_of_the_study,
        settings=newer_if_settings_differ("fit"),
    output:
        fit="<results>/{root}fits/{fit}/fit.nc",
        parameters="<results>/{root}fits/{fit}/parameters.csv",
        evidence="<results>/{root}fits/{fit}/evidence.csv",
        forecasts="<results>/{root}fits/{fit}/forecasts.csv",
        checks="<results>/{root}fits/{fit}/checks.csv",
        kernels="<results>/{root}fits/{fit}/kernels.csv",
        dispersion="<results>/{root}fits/{fit}/dispersion.csv",
        predictions="<results>/{root}fits/{fit}/predictions.csv",
    log:
        "<logs>/{root}fits/{fit}/fit.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(lambda wildcards: costs.fit_cost(size(wildcards), fit_settings(wildcards))),
    params:
        settings=fit_settings,
        by_stage=lambda wildcards: recording(wildcards).fitting.by_stage,
        frames=lambda wildcards: recording(wildcards).fitting.fit_frames,
        model_file=lambda wildcards: models.digest_of(FITS[wildcards.fit], fit_settings(wildcards)),
        code=code_of("fit", lambda wildcards: STATE_SPACE_PROGRAM),
    script:
        "../scripts/fit.py"


rule run_freely:
    """Leave a fitted model to itself several times, and hold those runs to the recording."""
    input:
        fit="<results>/fits/{fit}/fit.nc",
        movie="<results>/recording/prepared.nc",
        waves="<results>/waves/waves.nc",
        fronts="<results>/fronts/fronts.nc",
    output:
        movie="<results>/fits/{fit}/free_run.nc",
        measures="<results>/fits/{fit}/free_run.json",
    log:
        "<logs>/fits/{fit}/free_run.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_WAVES,
    params:
        model=lambda wildcards: FITS[wildcards.fit],
        search=CONFIG.recording.part(FrontSearch),
        code=code_of("run_freely"),
    script:
        "../scripts/run_freely.py"


rule tabulate_fits:
    """Rank the fits, list their parameters, and set their waves beside the recording's."""
    input:
        **{
            name: expand("<results>/fits/{fit}/{name}.csv", fit=FITS, name=name)
            for name in TABLES_OF_A_FIT
        },
        free=expand("<results>/fits/{fit}/free_run.json", fit=FITS),
        waves="<results>/waves/waves.nc",
        fronts="<results>/fronts/fronts.nc",
        settings=newer_if_settings_differ("tabulate_fits"),
    output:
        comparison=table("<results>/fits/tables/comparison"),
        parameters=table("<results>/fits/tables/parameters"),
        differences=table("<results>/fits/tables/differences"),
        forecasts=table("<results>/fits/tables/forecasts"),
        checks=table("<results>/fits/tables/checks"),
        waves=table("<results>/fits/tables/waves"),
        predictions=table("<results>/fits/tables/predictions"),
        kernels="<results>/fits/tables/kernels.csv",
        dispersion="<results>/fits/tables/dispersion.csv",
    log:
        "<logs>/fits/tables.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_WAVES,
    params:
        fits=list(FITS),
        code=code_of("tabulate_fits"),
    script:
        "../scripts/tabulate_fits.py"


rule plot_fits:
    """Draw each fit beside the data, what it found, and its free run."""
    input:
        fits=expand("<results>/fits/{fit}/fit.nc", fit=FITS),
        free=expand("<results>/fits/{fit}/free_run.nc", fit=FITS),
        movie="<results>/recording/prepared.nc",
        parameters="<results>/fits/tables/parameters.csv",
        forecasts="<results>/fits/tables/forecasts.csv",
        kernels="<results>/fits/tables/kernels.csv",
        dispersion="<results>/fits/tables/dispersion.csv",
        checks="<results>/fits/tables/checks.csv",
        truth="<results>/recording/simulated_truth.nc" if IS_A_TWIN else [],
    output:
        free_runs=figure("<results>/fits/figures/free_runs"),
        likeness=figure("<results>/fits/figures/likeness"),
        dispersion=figure("<results>/fits/figures/dispersion"),
        maps=figure("<results>/fits/figures/maps"),
        forecasts=figure("<results>/fits/figures/forecasts"),
        parameters=figure("<results>/fits/figures/parameters"),
        kernels=figure("<results>/fits/figures/kernels"),
        frames=[file for fit in FITS for file in figure(f"<results>/fits/figures/frames_{fit}")],
        traces=[file for fit in FITS for file in figure(f"<results>/fits/figures/traces_{fit}")],
    log:
        "<logs>/fits/figures.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_RECORDING,
    params:
        code=code_of("plot_fits"),
    script:
        "../scripts/plot_fits.py"
