# Summaries -> tables, and the numbers that figures show.


rule tabulate:
    input:
        unpack(inputs("tabulate")),
    output:
        **tables("tabulate", "errors", "seeds", "trust"),
    log:
        f"{LOGS}/{{name}}/tables.log",
    wildcard_constraints:
        name=names("tabulate"),
    conda:
        ENVIRONMENT
    resources:
        **needs("tabulate"),
    params:
        **settings_and_code("tabulate", script="tables"),
    script:
        "../scripts/tables.py"


rule tabulate_recording:
    input:
        unpack(inputs("tabulate_recording")),
    output:
        **tables("tabulate_recording", "errors", "seeds", "trust", "by_stage"),
    log:
        f"{LOGS}/{{name}}/tables.log",
    wildcard_constraints:
        name=names("tabulate_recording"),
    conda:
        ENVIRONMENT
    resources:
        **needs("tabulate_recording"),
    params:
        **settings_and_code("tabulate_recording", script="tables"),
    script:
        "../scripts/tables.py"


rule explore:
    input:
        unpack(inputs("explore")),
    output:
        f"{OUT}/recording/exploration.nc",
    log:
        f"{LOGS}/recording/exploration.log",
    conda:
        ENVIRONMENT
    resources:
        **needs("explore"),
    params:
        **settings_and_code("explore"),
    script:
        "../scripts/explore.py"


rule compare:
    input:
        unpack(inputs("compare")),
    output:
        f"{OUT}/recording/comparison.nc",
    log:
        f"{LOGS}/recording/comparison.log",
    conda:
        ENVIRONMENT
    resources:
        **needs("compare"),
    params:
        **settings_and_code("compare"),
    script:
        "../scripts/compare.py"
