# What a run prints. The log in .snakemake/log keeps every line, and --verbose shows them all.

import logging
import signal
import threading
import time

from snakemake_interface_logger_plugins.common import LogEvent

PROGRESS_LINES = 25
STARTED = time.time()
TERMINAL = [handler for handler in logger.handlers if not isinstance(handler, logging.FileHandler)]


def is_progress_or_trouble(record):
    """`--quiet rules` would also hide which job failed, and what a dry run would make."""
    if getattr(record, "event", None) == LogEvent.PROGRESS:
        return record.done % (1 + record.total // PROGRESS_LINES) == 0
    return record.levelno >= logging.WARNING or getattr(record, "event", None) == LogEvent.RUN_INFO


def stop_in_one_line(number, frame):
    """Ctrl-C also stops the jobs, and Snakemake would report each of them as an error."""
    logger.warning("Stopped. Run the same command again to go on from here.")
    for handler in TERMINAL:
        handler.addFilter(lambda record: False)
    raise KeyboardInterrupt


onstart:
    if threading.current_thread() is threading.main_thread() and not ON_CLUSTER:
        signal.signal(signal.SIGINT, stop_in_one_line)
    if recording_size(CONFIG.recording).layout == "scattered":
        logger.warning(
            "The electrodes are not known to fill a square grid, so the projection and the line "
            "filters are skipped."
        )
    if not ON_CLUSTER and not logger.isEnabledFor(logging.DEBUG):
        for handler in TERMINAL:
            handler.addFilter(is_progress_or_trouble)


onsuccess:
    for handler in TERMINAL:
        handler.removeFilter(is_progress_or_trouble)
    findings = RESULTS / "findings.txt"
    if findings.exists() and findings.stat().st_mtime > STARTED:
        words = findings.read_text(encoding="utf-8")
        logger.info(f"\n{words}")


onerror:
    for handler in TERMINAL:
        handler.removeFilter(is_progress_or_trouble)
    lacking = [
        one.id for one in MEMBERS if not (RESULTS / one.root / "waves/waves.nc").exists()
    ]
    if lacking and "study" in targets_asked_for():
        logger.error(
            f"The study is not pooled, since these recordings have no result: {', '.join(lacking)}. "
            "Mend or remove their rows, and run again: finished recordings are kept."
        )
