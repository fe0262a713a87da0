# Prepared recording -> every rhythm over time -> tables.


rule find_waves:
    input:
        unpack(inputs("find_waves")),
    output:
        f"{OUT}/{{name}}/waves.nc",
    log:
        f"{LOGS}/{{name}}/waves.log",
    wildcard_constraints:
        name=names("find_waves"),
    conda:
        ENVIRONMENT
    resources:
        **needs("find_waves"),
    params:
        **settings_and_code("find_waves"),
    script:
        "../scripts/find_waves.py"


rule tabulate_waves:
    input:
        unpack(inputs("tabulate_waves")),
    output:
        **tables("tabulate_waves", "rhythms", "by_stage"),
        cycles=f"{OUT}/{{name}}/tables/cycles.csv",
    log:
        f"{LOGS}/{{name}}/tables.log",
    wildcard_constraints:
        name=names("tabulate_waves"),
    conda:
        ENVIRONMENT
    resources:
        **needs("tabulate_waves"),
    params:
        **settings_and_code("tabulate_waves"),
    script:
        "../scripts/tabulate_waves.py"


rule pool:
    """A study's recordings, with the subject as the unit."""
    input:
        unpack(inputs("pool")),
    output:
        **tables("pool", "by_stage", "pooled", "contrasts"),
    log:
        f"{LOGS}/{{name}}/tables.log",
    wildcard_constraints:
        name=names("pool"),
    conda:
        ENVIRONMENT
    resources:
        **needs("pool"),
    params:
        **settings_and_code("pool"),
    script:
        "../scripts/pool.py"
