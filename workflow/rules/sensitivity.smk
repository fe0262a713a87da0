# Model -> Sobol runs for each range -> indices.

RANGES = {name: bounds for name, bounds in SETTINGS.sensitivity.ranges.items() if bounds}


rule sobol_runs:
    output:
        f"{OUT}/sensitivity/{{range}}.nc",
    log:
        f"{LOGS}/sensitivity/{{range}}.log",
    wildcard_constraints:
        range=one_of(RANGES),
    conda:
        ENVIRONMENT
    resources:
        **needs(costs.sobol_cost(SETTINGS.sensitivity)),
    params:
        study=part(SETTINGS.sensitivity, Study),
        bounds=lambda wildcards: RANGES[wildcards.range].plain(),
        model=SETTINGS.model.plain(),
        code=code("sobol_runs"),
    script:
        "../scripts/sobol_runs.py"


if RANGES:

    rule sobol_indices:
        input:
            expand(rules.sobol_runs.output, range=RANGES),
        output:
            **table_files("sensitivity", "sobol"),
        log:
            f"{LOGS}/sensitivity/tables.log",
        conda:
            ENVIRONMENT
        resources:
            **needs(),
        params:
            code=code("sobol_indices"),
        script:
            "../scripts/sobol_indices.py"
