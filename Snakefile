# Regenerate every result. config/README.md describes the settings.


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/package.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/waves.smk"
include: "workflow/rules/filters.smk"
include: "workflow/rules/summaries.smk"
include: "workflow/rules/sensitivity.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/publish.smk"


onstart:
    for remark in PLAN.remarks:
        logger.warning(remark)


rule all:
    default_target: True
    input:
        PLAN.products("all"),


rule synthetic:
    input:
        PLAN.products("synthetic"),


rule waves:
    input:
        PLAN.products("waves"),


rule recording:
    input:
        PLAN.products("recording"),


rule sensitivity:
    input:
        PLAN.products("sensitivity"),


rule sweeps:
    input:
        PLAN.products("sweeps"),
