# The plan that follows from the config, and how a rule looks its jobs up in it.

import re
from functools import cache

from snakemake.exceptions import WorkflowError

from fieldfilter.core.errors import InputError
from fieldfilter.core.sources import fingerprint, module_file
from fieldfilter.pipeline.plan import TARGETS, make_plan
from fieldfilter.pipeline.user_files import stamp

ON_CLUSTER = workflow.remote_exec or workflow.resource_settings.nodes is not None
try:
    PLAN = make_plan(config, ON_CLUSTER, in_job=workflow.remote_exec)
except InputError as error:
    raise WorkflowError(f"The config cannot be used.\n{error}") from None

config["checkpoint_interval"] = PLAN.config.checkpoint_interval  # see scripts/filter.py
OUT = PLAN.folder
LOGS = f"{OUT}/logs"
PAGE = f"{OUT}/index.html"
ENVIRONMENT = str(HOME / "envs/environment.yaml")
FIGURE_CAPTION = str(HOME / "workflow/report/figure.rst")


def asked_for():
    """The targets on the command line. With none, or only files, it is `all`."""
    asked = workflow.dag_settings.targets
    return [target for target in TARGETS if target in asked] or ["all"]


@cache
def page_job():
    """With --keep-going, a study's unreadable recording fails by itself, and the others run."""
    unreadable = PLAN.unreadable_rows(asked_for())
    if unreadable and not (workflow.execution_settings and workflow.execution_settings.keep_going):
        lines = "\n  ".join(unreadable)
        cure = "Mend them, or add --keep-going to analyse the other recordings first."
        raise InputError(f"These rows of the study cannot be read. {cure}\n  {lines}")
    return PLAN.page(asked_for())


def results_page(wildcards):
    try:
        page_job()
    except InputError as error:
        raise SystemExit(error) from None  # any other exception here is shown with a traceback
    return PAGE


def planned(rule, wildcards):
    return page_job() if rule == "page" else PLAN.jobs[rule, wildcards.get("name", "")]


def names(rule):
    """A wildcard pattern that fits exactly the rule's jobs."""
    return "|".join(map(re.escape, PLAN.names(rule))) or "(?!)"


def inputs(rule):
    return lambda wildcards: PLAN.inputs(planned(rule, wildcards))


def threads_of(rule):
    return lambda wildcards: planned(rule, wildcards).threads


def needs(rule):
    """Memory and run time. Both grow with each attempt."""

    def mem_mb(wildcards, attempt):
        return planned(rule, wildcards).cost.megabytes(attempt)

    def runtime(wildcards, attempt, threads):
        return planned(rule, wildcards).cost.minutes(attempt, threads)

    return {"mem_mb": mem_mb, "runtime": runtime}


def settings_and_code(rule, script=None):
    """A job runs again when its settings, its code or the files in a source folder change."""
    script_file = HOME / f"workflow/scripts/{script or rule}.py"

    def code(wildcards):
        return fingerprint(script_file, *map(module_file, planned(rule, wildcards).modules))

    return {
        "settings": lambda wildcards: planned(rule, wildcards).settings,
        "code": code,
        "folders": lambda wildcards: stamp(planned(rule, wildcards).sources),
    }


def reported(rule, file, caption=None):
    """Mark a file for Snakemake's report, in the section of its results folder."""

    def category(wildcards):
        job = planned(rule, wildcards)
        section = job.name.split("/")[0].capitalize()
        return f"{section} (simulated)" if job.simulated else section

    def labels(wildcards):
        path = file.format(name=wildcards.name).removeprefix(f"{OUT}/")
        return {"file": path}

    kind = "Figures" if caption else "Tables"
    return report(file, caption=caption, category=category, subcategory=kind, labels=labels)


def tables(rule, *table_names):
    """Each table as CSV, and as a page for the report."""
    files = {}
    for table in table_names:
        stem = f"{OUT}/{{name}}/tables/{table}"
        files[table] = f"{stem}.csv"
        files[f"{table}_page"] = reported(rule, f"{stem}.html")
    return files
