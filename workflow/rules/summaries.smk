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
    params:
        scoring=part(SETTINGS.analysis, Scoring),
        code=code("summarise"),
    script:
        "../scripts/summarise.py"


rule tabulate:
    input:
        lambda wildcards: summary_files(*GROUPS[wildcards.group]),
    output:
        errors=f"{OUT}/{{group}}/tables/errors.csv",
        seeds=f"{OUT}/{{group}}/tables/seeds.csv",
    log:
        f"{LOGS}/{{group}}/tables.log",
    conda:
        ENVIRONMENT
    params:
        points=lambda wildcards: [e.point for e in GROUPS[wildcards.group] for _ in e.methods],
        code=code("tables"),
    script:
        "../scripts/tables.py"


for group in GROUPS:
    PRODUCTS[Path(group).parts[0]] += expand(rules.tabulate.output, group=group)
