# Recording -> prepared movie -> observations.


rule download:
    """The files are not outputs: Snakemake would delete them, and any half-fetched part."""
    output:
        f"{OUT}/recording/download.json",
    log:
        f"{LOGS}/recording/download.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **settings_and_code("download"),
    script:
        "../scripts/download.py"


rule simulate_chirp:
    output:
        f"{OUT}/{{name}}/observed.nc",
    log:
        f"{LOGS}/{{name}}/observed.log",
    wildcard_constraints:
        name=names("simulate_chirp"),
    conda:
        ENVIRONMENT
    resources:
        **needs("simulate_chirp"),
    params:
        **settings_and_code("simulate_chirp"),
    script:
        "../scripts/simulate_chirp.py"


rule simulated_truth:
    output:
        f"{OUT}/recording/simulated_truth.nc",
    log:
        f"{LOGS}/recording/simulated_truth.log",
    conda:
        ENVIRONMENT
    resources:
        **needs("simulated_truth"),
    params:
        **settings_and_code("simulated_truth"),
    script:
        "../scripts/simulated_truth.py"


rule prepare:
    input:
        unpack(inputs("prepare")),
    output:
        movie=f"{OUT}/{{name}}/prepared.nc",
        quality=f"{OUT}/{{name}}/quality.nc",
    log:
        f"{LOGS}/{{name}}/prepared.log",
    wildcard_constraints:
        name=names("prepare"),
    conda:
        ENVIRONMENT
    resources:
        **needs("prepare"),
    params:
        **settings_and_code("prepare"),
    script:
        "../scripts/prepare.py"


rule stages:
    input:
        unpack(inputs("stages")),
    output:
        stages=f"{OUT}/{{name}}/stages.csv",
        warnings=f"{OUT}/{{name}}/stage_warnings.json",
    log:
        f"{LOGS}/{{name}}/stages.log",
    wildcard_constraints:
        name=names("stages"),
    conda:
        ENVIRONMENT
    resources:
        **needs("stages"),
    params:
        **settings_and_code("stages"),
    script:
        "../scripts/stages.py"


rule project:
    input:
        unpack(inputs("project")),
    output:
        f"{OUT}/{{name}}/observed.nc",
    log:
        f"{LOGS}/{{name}}/observed.log",
    wildcard_constraints:
        name=names("project"),
    conda:
        ENVIRONMENT
    resources:
        **needs("project"),
    params:
        **settings_and_code("project"),
    script:
        "../scripts/project.py"
