# Regenerate every result. config/README.md describes the settings.


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/package.smk"
include: "workflow/rules/common.smk"


pathvars:
    results=str(RESULTS),
    logs=str(RESULTS / "logs"),


wildcard_constraints:
    # A recording's folders are at the top of the results, or under its id in a study.
    root=r"(recordings/[^/]+/)?",
    # An experiment is one set of observations: the chirp, a projection, or a point of a sweep.
    experiment=r"synthetic|recording/[^/]+|sweeps/[^/]+/[^/]+",
    angle=r"[^/]+",
    sweep=r"[^/]+",
    point=r"[^/]+",
    method="|".join(METHODS),
    seed=r"\d+",


include: "workflow/rules/recording.smk"
include: "workflow/rules/waves.smk"
include: "workflow/rules/fronts.smk"
include: "workflow/rules/study.smk"
include: "workflow/rules/filters.smk"
include: "workflow/rules/synthetic.smk"
include: "workflow/rules/projections.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/sensitivity.smk"
include: "workflow/rules/targets.smk"
include: "workflow/rules/page.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/console.smk"


# Each target ends in the results page, which asks for the files that rules/targets.smk lists.
rule all:
    """Everything that the config describes."""
    default_target: True
    input:
        results_page,


rule waves:
    """The rhythms and the single waves of the config's recording."""
    input:
        results_page,


rule recording:
    """Its waves, and the paper's line filters on its projections."""
    input:
        results_page,


rule study:
    """The waves of every recording in the sheet, pooled by subject."""
    input:
        results_page,


rule synthetic:
    """The paper's experiment on a simulated chirp."""
    input:
        results_page,


rule sensitivity:
    """The paper's Sobol analysis."""
    input:
        results_page,


rule sweeps:
    """Every point of every sweep."""
    input:
        results_page,
