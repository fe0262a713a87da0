# The model alone: runs for each range of waves -> Sobol indices -> their figure.

from fieldfilter.paper.sobol.settings import SobolDesign


rule sobol_runs:
    """Run the field for each point of Saltelli's design, within one range of its parameters."""
    input:
        settings=newer_if_settings_differ("sobol_runs"),
    output:
        "<results>/sensitivity/{range}.nc",
    log:
        "<logs>/sensitivity/{range}.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(lambda wildcards: sobol_cost(wildcards.range)),
    params:
        design=CONFIG.sensitivity.part(SobolDesign),
        bounds=lambda wildcards: RANGES[wildcards.range],
        model=CONFIG.model.use,
        given=CONFIG.model.values,
        model_file=lambda wildcards: CONFIG.model.digest,
        code=code_of("sobol_runs"),
    script:
        "../scripts/sobol_runs.py"


rule sobol_indices:
    """Estimate the first-order and total Sobol indices in every range."""
    input:
        runs=expand("<results>/sensitivity/{range}.nc", range=RANGES),
        settings=newer_if_settings_differ("sobol_indices"),
    output:
        table("<results>/sensitivity/tables/sobol"),
    log:
        "<logs>/sensitivity/tables.log",
    conda:
        ENVIRONMENT
    resources:
        **needs(lambda wildcards: costs.indices_cost(CONFIG.sensitivity, RANGES)),
    params:
        ranges=list(RANGES),
        code=code_of("sobol_indices"),
    script:
        "../scripts/sobol_indices.py"


rule plot_sobol:
    """Draw the indices with their intervals."""
    input:
        "<results>/sensitivity/tables/sobol.csv",
    output:
        figure("<results>/sensitivity/figures/sobol"),
    log:
        "<logs>/sensitivity/figures.log",
    conda:
        ENVIRONMENT
    resources:
        **LITTLE,
    params:
        code=code_of("plot_sobol"),
    script:
        "../scripts/plot_sobol.py"
