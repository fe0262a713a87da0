# Recording -> prepared movie -> observations.


rule simulate_chirp:
    output:
        f"{OUT}/{{experiment}}/observed.nc",
    log:
        f"{LOGS}/{{experiment}}/observed.log",
    wildcard_constraints:
        experiment=one_of(e.folder for e in EXPERIMENTS.values() if e.base == "synthetic"),
    conda:
        ENVIRONMENT
    params:
        settings=lambda wildcards: experiment_of(wildcards).chirp_settings,
        code=code("simulate_chirp"),
    script:
        "../scripts/simulate_chirp.py"


rule prepare:
    input:
        unpack(recording_files),
    output:
        f"{OUT}/{{folder}}/prepared.nc",
    log:
        f"{LOGS}/{{folder}}/prepared.log",
    conda:
        ENVIRONMENT
    params:
        settings=movie_settings,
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
    params:
        angle=lambda wildcards: experiment_of(wildcards).angle,
        code=code("project"),
    script:
        "../scripts/project.py"


rule stages:
    output:
        f"{OUT}/recording/stages.csv",
    log:
        f"{LOGS}/recording/stages.log",
    conda:
        ENVIRONMENT
    params:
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
    params:
        simulation=SETTINGS.recording.simulation.plain(),
        code=code("simulated_truth"),
    script:
        "../scripts/simulated_truth.py"


if SETTINGS.recording.is_simulated:
    PRODUCTS["recording"] += rules.simulated_truth.output
