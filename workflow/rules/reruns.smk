# When a job runs again: its inputs, its code or its settings have changed.

import hashlib
import time

from fieldfilter.base import made_with
from fieldfilter.base.sources import fingerprint, module_file
from fieldfilter.base.writing import save_text

NOW = ".snakemake/now"  # newer than every result
if workflow.is_main_process or not Path(NOW).exists():
    try:
        save_text(str(time.time()), NOW)
    except InputError as error:
        raise WorkflowError(str(error)) from None


def digest(settings):
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:16]


def code_of(script):
    """Changes with any module of the package that the script imports."""
    return lambda wildcards: fingerprint(HOME / f"workflow/scripts/{script}.py")


def code_of_filter(wildcards):
    """A method is imported by name, so that its results do not depend on another's code."""
    modules = METHODS[wildcards.method].modules
    return fingerprint(HOME / "workflow/scripts/filter.py", *map(module_file, modules))


def code_of_fit(wildcards):
    modules = METHODS[CONFIG.fits[wildcards.fit].method].modules
    return fingerprint(HOME / "workflow/scripts/fit.py", *map(module_file, modules))


def newer_if_settings_differ(rule_name):
    """An input that reruns a job whose result was made with other params than it has now.

    Snakemake sees to that itself, but not in a folder that was copied without `.snakemake/`.
    """

    def input_file(wildcards):
        own = getattr(rules, rule_name)
        params = {
            name: value(wildcards) if callable(value) else value
            for name, value in own.params.items()
            if name != "code"
        }
        (result,) = expand(own.output[0], **wildcards)
        return ancient(NOW) if made_with.matches(result, params) else NOW

    return input_file
