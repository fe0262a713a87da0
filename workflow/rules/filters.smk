# An experiment's observations -> a run for each method and seed -> a summary for each method.
# A point of a sweep reads the observations of its base experiment, unless it changes them.

from fieldfilter.scores.settings import Scoring


rule filter:
    """Assimilate the observations into the neural field, with one method and one seed.

    Its checkpoint is neither an output nor a log, since Snakemake deletes both before a job.
    """
    input:
        observed=lambda wildcards: f"<results>/{experiment(wildcards).observed_in}/observed.nc",
        settings=newer_if_settings_differ("filter"),
    output:
        estimates="<results>/{experiment}/{method}/seed{seed}.nc",
        seconds="<results>/{experiment}/seconds/{method}/seed{seed}.txt",
    log:
        "<logs>/{experiment}/{method}/seed{seed}.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: costs.filter_threads(experiment(wildcards), wildcards.method)
    resources:
        **needs(lambda wildcards: costs.filter_cost(experiment(wildcards), wildcards.method)),
    params:
        settings=lambda wildcards: experiment(wildcards).filter_settings(wildcards.method),
        model_file=lambda wildcards: experiment(wildcards).config.model.digest,
        code=code_of("filter", lambda wildcards: experiment(wildcards).program(wildcards.method)),
    script:
        "../scripts/filter.py"


rule summarise:
    """Pool a method's seeds, and score each of them."""
    input:
        observed=lambda wildcards: f"<results>/{experiment(wildcards).observed_in}/observed.nc",
        runs=lambda wildcards: expand(
            "<results>/{{experiment}}/{{method}}/seed{seed}.nc",
            seed=experiment(wildcards).seeds_of(wildcards.method),
        ),
        settings=newer_if_settings_differ("summarise"),
    output:
        "<results>/{experiment}/{method}/summary.nc",
    log:
        "<logs>/{experiment}/{method}/summary.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_SUMMARY,
    params:
        seeds=lambda wildcards: len(experiment(wildcards).seeds_of(wildcards.method)),
        scoring=CONFIG.analysis.part(Scoring),
        code=code_of("summarise"),
    script:
        "../scripts/summarise.py"
