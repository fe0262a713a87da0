# A clean recording -> every single wave -> tables and figures.

from fieldfilter.waves.fronts.settings import FrontSearch


rule find_fronts:
    """Find each single wave, and map when it arrives where."""
    input:
        movie="<results>/{root}recording/prepared.nc",
        settings=newer_if_settings_differ("find_fronts"),
    output:
        "<results>/{root}fronts/fronts.nc",
    log:
        "<logs>/{root}fronts/fronts.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_WAVES,
    params:
        settings=lambda wildcards: recording(wildcards).part(FrontSearch),
        code=code_of("find_fronts"),
    script:
        "../scripts/find_fronts.py"


rule tabulate_fronts:
    """List the waves, and sum them up by sleep stage."""
    input:
        fronts="<results>/{root}fronts/fronts.nc",
        stages="<results>/{root}recording/stages.csv",
    output:
        fronts="<results>/{root}fronts/tables/fronts.csv",
        by_stage=table("<results>/{root}fronts/tables/by_stage"),
    log:
        "<logs>/{root}fronts/tables.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        code=code_of("tabulate_fronts"),
    script:
        "../scripts/tabulate_fronts.py"


rule plot_fronts:
    """Draw some of the waves, and the origins, speeds and directions of all."""
    input:
        fronts="<results>/{root}fronts/fronts.nc",
        by_stage="<results>/{root}fronts/tables/by_stage.csv",
        stages="<results>/{root}recording/stages.csv",
        truth=truth_if_simulated,
        movie="<results>/{root}recording/prepared.nc",
        bursts="<results>/{root}waves/tables/bursts.csv",
    output:
        detections=figure("<results>/{root}fronts/figures/detections"),
        gallery=figure("<results>/{root}fronts/figures/gallery"),
        origins=figure("<results>/{root}fronts/figures/origins"),
        local_speed=figure("<results>/{root}fronts/figures/local_speed"),
        stages=figure("<results>/{root}fronts/figures/stages"),
    log:
        "<logs>/{root}fronts/figures.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_WAVES,
    params:
        code=code_of("plot_fronts"),
    script:
        "../scripts/plot_fronts.py"
