"""A brief console for Snakemake: `--logger fieldfilter`, which the default profile sets.

`--quiet rules` would also hide which job failed, and what a dry run would make. The log in
.snakemake/log keeps every line, and `--verbose` shows them all.
"""

import logging
import sys

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

_PROGRESS_LINES = 15
_INTERRUPTED = "Terminating processes on user request"


def _is_news(record: logging.LogRecord) -> bool:
    facts = vars(record)
    if facts.get("event") == LogEvent.PROGRESS:
        return facts["done"] % (1 + facts["total"] // _PROGRESS_LINES) == 0
    return record.levelno >= logging.WARNING or "is_finding" in facts


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = False
    has_filter = False
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        self.is_running = False
        self.is_stopped = False

    def emit(self, record: logging.LogRecord) -> None:
        if self.is_stopped:  # Ctrl-C also stops the jobs, and each would be reported as an error
            return
        text = self.format(record)
        if text.startswith(_INTERRUPTED):
            self.is_stopped = True
            text = "Stopped. Run the same command again to go on from here."
        elif self.is_running and not _is_news(record):
            return
        if text and text != "None":
            print(text, file=sys.stdout if self.common_settings.stdout else sys.stderr, flush=True)
        shows_all = self.common_settings.dryrun or self.common_settings.verbose
        if vars(record).get("event") == LogEvent.RUN_INFO and not shows_all:
            self.is_running = True
