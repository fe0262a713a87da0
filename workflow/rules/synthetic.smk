# The paper's synthetic experiment: a chirp with a known truth -> filters.smk -> tables and figures.


rule simulate_chirp:
    """Drive a finely resolved field with the chirp, and observe it through noise."""
    input:
        settings=newer_if_settings_differ("simulate_chirp"),
    output:
        "<results>/synthetic/observed.nc",
    log:
        "<logs>/synthetic/observed.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(lambda wildcards: costs.data_cost(experiment(wildcards))),
    params:
        settings=lambda wildcards: experiment(wildcards).chirp_settings,
        model_file=lambda wildcards: experiment(wildcards).true_models_digest,
        code=code_of("simulate_chirp"),
    script:
        "../scripts/simulate_chirp.py"


rule model_table:
    """List the constants of the neural field."""
    input:
        settings=newer_if_settings_differ("model_table"),
    output:
        table("<results>/synthetic/tables/model"),
    log:
        "<logs>/synthetic/model.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        model=CONFIG.model.use,
        given=CONFIG.model.values,
        model_file=lambda wildcards: CONFIG.model.digest,
        code=code_of("model_table"),
    script:
        "../scripts/model_table.py"


rule tabulate_synthetic:
    """Tabulate each method's errors against the truth, and its checks."""
    input:
        summaries=expand("<results>/synthetic/{method}/summary.nc", method=CONFIG.methods),
        settings=newer_if_settings_differ("tabulate_synthetic"),
    output:
        errors=table("<results>/synthetic/tables/errors"),
        seeds=table("<results>/synthetic/tables/seeds"),
        trust=table("<results>/synthetic/tables/trust"),
    log:
        "<logs>/synthetic/tables.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_SUMMARY,
    params:
        points=points([EXPERIMENTS["synthetic"]]),
        is_a_recording=False,
        code=code_of("tabulate"),
    script:
        "../scripts/tabulate.py"


rule plot_synthetic:
    """Draw the estimates beside the truth, and the checks of each fit."""
    input:
        summaries=expand("<results>/synthetic/{method}/summary.nc", method=CONFIG.methods),
        trust="<results>/synthetic/tables/trust.csv",
    output:
        frequency=figure("<results>/synthetic/figures/frequency"),
        parameters=figure("<results>/synthetic/figures/parameters"),
        state=figure("<results>/synthetic/figures/state"),
        trust=figure("<results>/synthetic/figures/trust"),
        sample_size=(
            figure("<results>/synthetic/figures/sample_size") if "nested" in CONFIG.methods else []
        ),
    log:
        "<logs>/synthetic/figures.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_SUMMARY,
    params:
        code=code_of("plot_synthetic"),
    script:
        "../scripts/plot_synthetic.py"
