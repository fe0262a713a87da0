# Recording -> prepared movie -> observations.


RECORDING = SETTINGS.recording
DOWNLOAD = {}
if RECORDING.doi and not RECORDING.path:
    DOWNLOAD["download"] = f"{OUT}/recording/download.json"
    extras = {"recording.mask": RECORDING.mask, "recording.stages.path": RECORDING.stages.path}

    rule download:
        """The files are not outputs: Snakemake would delete them, and any half-fetched part."""
        output:
            DOWNLOAD["download"],
        log:
            f"{LOGS}/recording/download.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            collection=part(RECORDING, Collection),
            extras={key: name for key, name in extras.items() if name and not local_files(name)},
        script:
            "../scripts/download.py"


rule simulate_chirp:
    output:
        f"{OUT}/{{experiment}}/observed.nc",
    log:
        f"{LOGS}/{{experiment}}/observed.log",
    wildcard_constraints:
        experiment=one_of(e.folder for e in EXPERIMENTS.values() if e.base == "synthetic"),
    conda:
        ENVIRONMENT
    resources:
        **needs(lambda wildcards: costs.data_cost(experiment_of(wildcards))),
    params:
        settings=lambda wildcards: experiment_of(wildcards).chirp_settings,
        code=code("simulate_chirp"),
    script:
        "../scripts/simulate_chirp.py"


rule prepare:
    input:
        lambda wildcards: local_files(
            movie_of(wildcards).config.recording.path, movie_of(wildcards).config.recording.mask
        ),
        **DOWNLOAD,
    output:
        f"{OUT}/{{folder}}/prepared.nc",
    log:
        f"{LOGS}/{{folder}}/prepared.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(lambda wildcards: costs.data_cost(movie_of(wildcards))),
    params:
        settings=lambda wildcards: movie_of(wildcards).movie_settings,
        frames=lambda wildcards: stamp(movie_of(wildcards).config.recording.path),
        code=code("prepare"),
    script:
        "../scripts/prepare.py"


rule project:
    input:
        lambda wildcards: f"{OUT}/{experiment_of(wildcards).movie_in}/prepared.nc",
    output:
        f"{OUT}/{{experiment}}/observed.nc",
    log:
        f"{LOGS}/{{experiment}}/observed.log",
    wildcard_constraints:
        experiment=one_of(e.folder for e in EXPERIMENTS.values() if e.base == "recording"),
    conda:
        ENVIRONMENT
    resources:
        **needs(lambda wildcards: costs.data_cost(experiment_of(wildcards))),
    params:
        angle=lambda wildcards: experiment_of(wildcards).angle,
        code=code("project"),
    script:
        "../scripts/project.py"


rule stages:
    input:
        local_files(
            RECORDING.stages.path,
            isinstance(RECORDING.stages.codes, str) and RECORDING.stages.codes,
        ),
        **DOWNLOAD,
    output:
        f"{OUT}/recording/stages.csv",
    log:
        f"{LOGS}/recording/stages.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        staging=RECORDING.stages.plain(),
        simulation=SHOWN.movie_settings.get("simulation"),
        code=code("stages"),
    script:
        "../scripts/stages.py"


rule simulated_truth:
    output:
        f"{OUT}/recording/simulated_truth.nc",
    log:
        f"{LOGS}/recording/simulated_truth.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        simulation=SETTINGS.recording.simulation.plain(),
        code=code("simulated_truth"),
    script:
        "../scripts/simulated_truth.py"


if SETTINGS.recording.is_simulated:
    PRODUCTS["recording"] += rules.simulated_truth.output
