# The tables of a study's recordings -> means and contrasts, with the subject as the unit.


rule pool:
    """Set the recordings' rhythms side by side, pool them by group, and test their differences."""
    input:
        expand(
            "<results>/recordings/{id}/waves/tables/by_stage.csv",
            id=[member.id for member in MEMBERS],
        ),
    output:
        by_stage=table("<results>/study/tables/by_stage"),
        pooled=table("<results>/study/tables/pooled"),
        contrasts=table("<results>/study/tables/contrasts"),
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


rule plot_subjects:
    """Draw every subject beside its group's mean."""
    input:
        by_stage="<results>/study/tables/by_stage.csv",
        pooled="<results>/study/tables/pooled.csv",
    output:
        figure("<results>/study/figures/subjects"),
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
