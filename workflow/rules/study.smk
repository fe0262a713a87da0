# The tables of a study's recordings -> means and contrasts, with the subject as the unit.

IDS = [member.id for member in MEMBERS]


rule check_study:
    """Name every row that cannot be read, before the others have taken hours.

    It goes first and takes every core, so nothing starts beside it. As an input of the other jobs
    it would hold them back under `--keep-going` too.
    """
    output:
        "<results>/study/checked",
    log:
        "<logs>/study/checked.log",
    priority: 10
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1024  # Snakemake lowers this to the cores; `workflow.cores` is not set on a cluster
    params:
        sheet=lambda wildcards: CONFIG.study.sheet,
        shared=lambda wildcards: CONFIG.recording.plain(),
        rows=lambda wildcards: digest([member.recording.plain() for member in MEMBERS]),
    script:
        "../scripts/check_study.py"


rule pool:
    """Set the recordings side by side, pool them by group, and test their differences."""
    input:
        rhythms=expand("<results>/recordings/{id}/waves/tables/by_stage.csv", id=IDS),
        fronts=expand("<results>/recordings/{id}/fronts/tables/by_stage.csv", id=IDS),
        settings=newer_if_settings_differ("pool"),
    output:
        by_stage=table("<results>/study/tables/by_stage"),
        pooled=table("<results>/study/tables/pooled"),
        contrasts=table("<results>/study/tables/contrasts"),
        fronts_by_recording=table("<results>/study/tables/fronts_by_recording"),
        fronts_pooled=table("<results>/study/tables/fronts_pooled"),
        fronts_contrasts=table("<results>/study/tables/fronts_contrasts"),
    log:
        "<logs>/study/tables.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        members=[member.identity for member in MEMBERS],
        code=code_of("pool"),
    script:
        "../scripts/pool.py"


rule pool_parameters:
    """Do the same for the parameters of the models that `study.fits` names."""
    input:
        parameters=[
            f"<results>/recordings/{id}/fits/{fit}/parameters.csv"
            for id in IDS
            for fit in CONFIG.study.fits
        ],
        settings=newer_if_settings_differ("pool_parameters"),
    output:
        by_recording=table("<results>/study/tables/parameters_by_recording"),
        pooled=table("<results>/study/tables/parameters_pooled"),
        contrasts=table("<results>/study/tables/parameters_contrasts"),
    log:
        "<logs>/study/parameters.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        rows=[member.identity | {"fit": fit} for member in MEMBERS for fit in CONFIG.study.fits],
        code=code_of("pool_parameters"),
    script:
        "../scripts/pool_parameters.py"


rule plot_subjects:
    """Draw every subject beside its group's mean."""
    input:
        by_stage="<results>/study/tables/by_stage.csv",
        pooled="<results>/study/tables/pooled.csv",
        fronts_by_recording="<results>/study/tables/fronts_by_recording.csv",
        fronts_pooled="<results>/study/tables/fronts_pooled.csv",
    output:
        rhythms=figure("<results>/study/figures/subjects"),
        fronts=figure("<results>/study/figures/fronts_subjects"),
    log:
        "<logs>/study/figures.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        code=code_of("plot_subjects"),
    script:
        "../scripts/plot_subjects.py"
