# Regenerate every result. config/README.md describes the settings.


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/package.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/console.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/waves.smk"
include: "workflow/rules/filters.smk"
include: "workflow/rules/summaries.smk"
include: "workflow/rules/sensitivity.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/page.smk"
include: "workflow/rules/publish.smk"


onstart:
    begin_run()


onsuccess:
    end_run()


onerror:
    end_failed_run()


# Every target ends in the results page, which asks for that target's tables and figures.
rule all:
    default_target: True
    input:
        results_page,


rule waves:
    input:
        results_page,


rule recording:
    input:
        results_page,


rule study:
    input:
        results_page,


rule synthetic:
    input:
        results_page,


rule sensitivity:
    input:
        results_page,


rule sweeps:
    input:
        results_page,
