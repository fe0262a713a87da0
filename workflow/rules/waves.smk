# A clean recording -> every rhythm over time -> tables and figures.

from fieldfilter.waves.shared.settings import WaveSearch


rule find_waves:
    """Find each rhythm, and follow its pattern, direction and speed."""
    input:
        movie="<results>/{root}recording/prepared.nc",
        settings=newer_if_settings_differ("find_waves"),
    output:
        "<results>/{root}waves/waves.nc",
    log:
        "<logs>/{root}waves/waves.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_WAVES,
    params:
        settings=lambda wildcards: recording(wildcards).part(WaveSearch),
        code=code_of("find_waves"),
    script:
        "../scripts/find_waves.py"


rule tabulate_waves:
    """Sum the rhythms up as a whole, by sleep stage, burst by burst, and cycle by cycle."""
    input:
        waves="<results>/{root}waves/waves.nc",
        stages="<results>/{root}recording/stages.csv",
    output:
        rhythms=table("<results>/{root}waves/tables/rhythms"),
        by_stage=table("<results>/{root}waves/tables/by_stage"),
        cycles="<results>/{root}waves/tables/cycles.csv",
        bursts="<results>/{root}waves/tables/bursts.csv",
    log:
        "<logs>/{root}waves/tables.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_WAVES,
    params:
        code=code_of("tabulate_waves"),
    script:
        "../scripts/tabulate_waves.py"


rule plot_waves:
    """Draw the rhythms' spectrum, tracks, directions and maps, and the page's first picture."""
    input:
        waves="<results>/{root}waves/waves.nc",
        by_stage="<results>/{root}waves/tables/by_stage.csv",
        stages="<results>/{root}recording/stages.csv",
        truth=truth_if_simulated,
        fronts="<results>/{root}fronts/fronts.nc",
    output:
        overview=figure("<results>/{root}waves/figures/overview"),
        spectrum=figure("<results>/{root}waves/figures/spectrum"),
        tracks=figure("<results>/{root}waves/figures/tracks"),
        directions=figure("<results>/{root}waves/figures/directions"),
        maps=figure("<results>/{root}waves/figures/maps"),
        animation=shown("<results>/{root}waves/figures/animation.gif"),
    log:
        "<logs>/{root}waves/figures.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_WAVES,
    params:
        code=code_of("plot_waves"),
    script:
        "../scripts/plot_waves.py"
