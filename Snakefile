# Regenerate every result. config/README.md describes the settings.


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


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
    fit=r"(?!tables/|figures/)[^/]+",
    sweep=r"[^/]+",
    point=r"[^/]+",
    method="|".join(METHODS),
    seed=r"\d+",


include: "workflow/rules/recording.smk"
include: "workflow/rules/waves.smk"
include: "workflow/rules/fronts.smk"
include: "workflow/rules/fits.smk"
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


# rules/targets.smk lists each target's files. Each also ends in the results page.
rule all:
    """Everything that the config describes."""
    default_target: True
    input:
        with_page("all"),
        PAGE,


rule paper:
    """The paper's experiments, figures and tables, and nothing more."""
    input:
        with_page("paper"),


rule waves:
    """The rhythms and the single waves of the config's recording."""
    input:
        with_page("waves"),


rule recording:
    """Its waves, and the paper's line filters on its projections."""
    input:
        with_page("recording"),


rule fits:
    """Its waves, and each model of `fits` fitted to the whole cortex and held to them."""
    input:
        with_page("fits"),


rule study:
    """The waves of every recording in the sheet, pooled by subject."""
    input:
        with_page("study"),


rule synthetic:
    """The paper's experiment on a simulated chirp."""
    input:
        with_page("synthetic"),


rule sensitivity:
    """The paper's Sobol analysis."""
    input:
        with_page("sensitivity"),


rule sweeps:
    """Every point of every sweep."""
    input:
        with_page("sweeps"),


for sweep_target in SWEEP_TARGETS.values():

    rule:
        """One sweep."""
        name:
            sweep_target
        input:
            with_page(sweep_target),
