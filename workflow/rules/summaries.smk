# Runs -> summaries -> tables.


rule summarise:
    input:
        observed=lambda wildcards: observed_file(experiment_of(wildcards)),
        runs=lambda wildcards: run_files(experiment_of(wildcards), wildcards.method),
    output:
        f"{OUT}/{{experiment}}/{{method}}/summary.nc",
    log:
        f"{LOGS}/{{experiment}}/{{method}}/summary.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(lambda wildcards: costs.summary_cost(experiment_of(wildcards))),
    params:
        scoring=part(SETTINGS.analysis, Scoring),
        code=code("summarise"),
    script:
        "../scripts/summarise.py"


for group, members in GROUPS.items():
    staged = group == "recording"

    rule:
        name:
            rule_name("tabulate", group)
        input:
            summaries=summary_files(*members),
            stages=rules.stages.output if staged else [],
        output:
            **table_files(group, "errors", "seeds", "trust", *["by_stage"] * staged),
        log:
            f"{LOGS}/{group}/tables.log",
        conda:
            ENVIRONMENT
        resources:
            **needs(costs.summary_cost(*members)),
        params:
            points=[member.point for member in members for _ in member.methods],
            code=code("tables"),
        script:
            "../scripts/tables.py"


rule explore:
    input:
        movie=f"{OUT}/recording/prepared.nc",
        stages=rules.stages.output[0],
    output:
        f"{OUT}/recording/exploration.nc",
    log:
        f"{LOGS}/recording/exploration.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.data_cost(SHOWN)),
    params:
        selection=part(SETTINGS.analysis, Selection),
        code=code("explore"),
    script:
        "../scripts/explore.py"


rule compare:
    input:
        summary_files(SHOWN),
    output:
        f"{OUT}/recording/comparison.nc",
    log:
        f"{LOGS}/recording/comparison.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.summary_cost(SHOWN)),
    params:
        settings=part(SETTINGS.analysis, Comparison),
        code=code("compare"),
    script:
        "../scripts/compare.py"


rule model_table:
    output:
        **table_files("synthetic", "model"),
    log:
        f"{LOGS}/synthetic/model.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        model=SETTINGS.model.plain(),
        code=code("model_table"),
    script:
        "../scripts/model_table.py"
