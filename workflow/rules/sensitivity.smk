# The model alone -> its constants; Sobol runs for each range -> indices.


rule model_table:
    output:
        **tables("model_table", "model"),
    log:
        f"{LOGS}/{{name}}/model.log",
    wildcard_constraints:
        name=names("model_table"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **settings_and_code("model_table"),
    script:
        "../scripts/model_table.py"


rule sobol_runs:
    output:
        f"{OUT}/sensitivity/{{name}}.nc",
    log:
        f"{LOGS}/sensitivity/{{name}}.log",
    wildcard_constraints:
        name=names("sobol_runs"),
    conda:
        ENVIRONMENT
    resources:
        **needs("sobol_runs"),
    params:
        **settings_and_code("sobol_runs"),
    script:
        "../scripts/sobol_runs.py"


rule sobol_indices:
    input:
        unpack(inputs("sobol_indices")),
    output:
        **tables("sobol_indices", "sobol"),
    log:
        f"{LOGS}/{{name}}/tables.log",
    wildcard_constraints:
        name=names("sobol_indices"),
    conda:
        ENVIRONMENT
    resources:
        **needs("sobol_indices"),
    params:
        **settings_and_code("sobol_indices"),
    script:
        "../scripts/sobol_indices.py"
