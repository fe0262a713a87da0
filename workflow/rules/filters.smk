# Observations -> one file for each method and seed.


rule filter:
    """Its checkpoint is neither an output nor a log, since Snakemake deletes both before a job."""
    input:
        lambda wildcards: observed_file(experiment_of(wildcards)),
    output:
        f"{OUT}/{{experiment}}/{{method}}/seed{{seed}}.nc",
    log:
        f"{LOGS}/{{experiment}}/{{method}}/seed{{seed}}.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: costs.filter_threads(experiment_of(wildcards), wildcards.method)
    resources:
        **needs(lambda wildcards: costs.filter_cost(experiment_of(wildcards), wildcards.method)),
    params:
        settings=lambda wildcards: experiment_of(wildcards).filter_settings(wildcards.method),
        code=lambda wildcards: code("filter", METHODS[wildcards.method].module),
    script:
        "../scripts/filter.py"
