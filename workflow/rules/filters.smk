# Observations -> one file for each method and seed.


rule compile:
    """Fill Numba's cache once, so that parallel jobs do not all compile at the same time."""
    output:
        touch(f"{OUT}/.compiled/{{method}}"),
    log:
        f"{LOGS}/compile/{{method}}.log",
    priority: 2
    conda:
        ENVIRONMENT
    params:
        code=lambda wildcards: code("compile", f"{METHODS[wildcards.method].package}.run"),
    script:
        "../scripts/compile.py"


rule filter:
    input:
        observed=lambda wildcards: observed_file(experiment_of(wildcards)),
        compiled=ancient(rules.compile.output[0]),
    output:
        f"{OUT}/{{experiment}}/{{method}}/seed{{seed}}.nc",
    log:
        f"{LOGS}/{{experiment}}/{{method}}/seed{{seed}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    params:
        settings=lambda wildcards: experiment_of(wildcards).filter_settings(wildcards.method),
        code=lambda wildcards: code("filter", f"{METHODS[wildcards.method].package}.run"),
    script:
        "../scripts/filter.py"
