# A lab's files, a download or the simulation -> a clean recording and its sleep stages.

from fieldfilter.config.experiments import movie_settings
from fieldfilter.recordings.settings import Collection


rule download:
    """Fetch the recording from the Donders Repository, and note where its files are.

    The files themselves are not outputs: Snakemake would delete them, and any half-fetched part.
    """
    input:
        settings=newer_if_settings_differ("download"),
    output:
        "<results>/recording/download.json",
    log:
        "<logs>/recording/download.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        collection=CONFIG.recording.part(Collection),
        extras=user_files.to_download(CONFIG.recording),
        code=code_of("download"),
    script:
        "../scripts/download.py"


rule prepare:
    """Read or simulate a recording, and clean, mask and bin it."""
    input:
        download=download_receipt,
        files=lambda wildcards: user_files.declarable(recording_files(wildcards)),
        settings=newer_if_settings_differ("prepare"),
    output:
        movie="<results>/{root}recording/prepared.nc",
        quality="<results>/{root}recording/quality.nc",
    log:
        "<logs>/{root}recording/prepared.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_RECORDING,
    params:
        settings=lambda wildcards: movie_settings(recording(wildcards)),
        files=lambda wildcards: user_files.stamp(recording_files(wildcards)),
        made_from=lambda wildcards: made_from.identity(recording(wildcards)),
        model_file=lambda wildcards: twins_digest(recording(wildcards)),
        code=code_of("prepare", models_scene),
    script:
        "../scripts/prepare.py"


rule stages:
    """Read the sleep stages as bouts, on the clock of the recording."""
    input:
        download=download_receipt,
        files=lambda wildcards: user_files.declarable(stage_files(wildcards)),
        quality=branch(
            lambda wildcards: not recording(wildcards).is_simulated,
            then="<results>/{root}recording/quality.nc",
        ),
        settings=newer_if_settings_differ("stages"),
    output:
        stages="<results>/{root}recording/stages.csv",
        warnings="<results>/{root}recording/stage_warnings.json",
        alignment="<results>/{root}recording/stage_alignment.txt",
    log:
        "<logs>/{root}recording/stages.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        staging=lambda wildcards: recording(wildcards).stages.plain(),
        simulation=lambda wildcards: movie_settings(recording(wildcards)).get("simulation"),
        files=lambda wildcards: user_files.stamp(stage_files(wildcards)),
        code=code_of("stages"),
    script:
        "../scripts/stages.py"


rule simulated_truth:
    """Write down the waves that the simulated recording really holds."""
    input:
        settings=newer_if_settings_differ("simulated_truth"),
    output:
        "<results>/recording/simulated_truth.nc",
    log:
        "<logs>/recording/simulated_truth.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        simulation=CONFIG.recording.simulation.plain(),
        model_file=lambda wildcards: twins_digest(CONFIG.recording),
        code=code_of("simulated_truth", models_scene),
    script:
        "../scripts/simulated_truth.py"


rule plot_quality:
    """Draw what the preparation saw, and what it took out."""
    input:
        "<results>/{root}recording/quality.nc",
    output:
        figure("<results>/{root}recording/figures/quality"),
    log:
        "<logs>/{root}recording/plot_quality.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        code=code_of("plot_quality"),
    script:
        "../scripts/plot_quality.py"
