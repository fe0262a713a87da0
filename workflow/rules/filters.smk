# Observations -> one file for each method and seed -> a summary for each method.


rule filter:
    """Its checkpoint is neither an output nor a log, since Snakemake deletes both before a job."""
    input:
        unpack(inputs("filter")),
    output:
        f"{OUT}/{{name}}.nc",
    log:
        f"{LOGS}/{{name}}.log",
    wildcard_constraints:
        name=names("filter"),
    conda:
        ENVIRONMENT
    threads: threads_of("filter")
    resources:
        **needs("filter"),
    params:
        **settings_and_code("filter"),
    script:
        "../scripts/filter.py"


rule summarise:
    input:
        unpack(inputs("summarise")),
    output:
        f"{OUT}/{{name}}/summary.nc",
    log:
        f"{LOGS}/{{name}}/summary.log",
    wildcard_constraints:
        name=names("summarise"),
    conda:
        ENVIRONMENT
    resources:
        **needs("summarise"),
    params:
        **settings_and_code("summarise"),
    script:
        "../scripts/summarise.py"
