# What a run prints, and how its local jobs start. The log in .snakemake/log keeps every line.

import subprocess
import tempfile
from contextlib import ExitStack

from snakemake.logging import logger

RUNNING = ExitStack()  # what is to be ended with the run
CHATTER = ("job_info", "job_started", "job_finished")
PROGRESS_LINES = 25
FEWEST_WARM_JOBS = 5


def is_worth_printing(record):
    event = str(getattr(record, "event", ""))
    if event == "progress":
        return record.done % max(1, record.total // PROGRESS_LINES) == 0
    return event not in CHATTER and not record.getMessage().startswith("Select jobs")


def print_less():
    if not workflow.output_settings.verbose:
        for handler in logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(is_worth_printing)


def start_warm_process():
    """See scripts/warm_start.py. Only on Linux is it safe to copy a process with these libraries."""
    if sys.platform != "linux" or ON_CLUSTER or len(workflow.dag) < FEWEST_WARM_JOBS:
        return
    address = str(Path(RUNNING.enter_context(tempfile.TemporaryDirectory()), "socket"))
    command = [sys.executable, HOME / "workflow/scripts/warm_start.py", address]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    RUNNING.enter_context(process).stdout.readline()
    os.environ.update(FIELDFILTER_WARM_START=os.pathsep.join([address, sys.executable]))


def begin_run():
    for remark in PLAN.remarks:
        logger.warning(remark)
    print_less()
    start_warm_process()


def end_run():
    RUNNING.close()
    if any(job.rule.name == "page" for job in workflow.dag.jobs):
        words = Path(OUT, "findings.txt").read_text(encoding="utf-8")
        logger.info(f"\n{words}")


def end_failed_run():
    RUNNING.close()
    unfinished = [
        one.id for one in PLAN.members if not Path(OUT, one.root, "waves/waves.nc").exists()
    ]
    if unfinished and {"all", "study"} & set(asked_for()):
        logger.error(
            f"The study is not pooled, since these recordings have no result: {', '.join(unfinished)}. "
            "Mend or remove their rows, and run again: finished recordings are kept."
        )
