"""The `fieldfilter` command."""

import argparse
import hashlib
import json
import os
import sys
from itertools import islice
from pathlib import Path

from ruamel.yaml import YAML, YAMLError

from fieldfilter.base.errors import InputError
from fieldfilter.base.text import read_text
from fieldfilter.base.version import VERSION
from fieldfilter.base.writing import save_text

# A wheel carries the workflow inside the package; a checkout has it at its root.
_BUNDLE = Path(__file__).parent / "bundle"
HOME = _BUNDLE if _BUNDLE.is_dir() else Path(__file__).parents[2]
_MOST_PARTS = 400_000  # of a config as JSON
_FILE_OPTIONS = ("--configfile", "--configfiles", "--profile", "--workflow-profile")


def _split(arguments: list[str]) -> list[str]:
    """`--configfile=x` as two arguments."""
    split = []
    for argument in arguments:
        is_joined = argument.partition("=")[0] in _FILE_OPTIONS
        split += argument.split("=", 1) if is_joined else [argument]
    return split


def _as_json(path: Path) -> str:
    try:
        text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
        parts = json.JSONEncoder(default=str).iterencode(
            YAML(typ="safe", pure=True).load(text) or {}
        )
        within_limit = list(islice(parts, _MOST_PARTS + 1))
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        cause = str(error).partition("\n\nTo suppress")[0]
        raise InputError(f"{path} is not valid YAML: {cause}") from None
    if len(within_limit) > _MOST_PARTS:
        raise InputError(f"{path} expands to over {_MOST_PARTS // 4:,} values. Shorten it.")
    return "".join(within_limit)


def _checked_config(config: str) -> str:
    """Snakemake gets it as read here: its own reader drops a repeated key and reads 030 as 24."""
    if not Path(config).is_file():
        return config
    settings = _as_json(Path(config))
    copy = Path(".snakemake/configs", f"{hashlib.sha256(settings.encode()).hexdigest()[:16]}.json")
    if not copy.exists():
        save_text(settings, copy)
    return str(copy)


def snakemake_command(arguments: list[str]) -> list[str]:
    """The user's arguments, with shipped configs and profiles found from any folder."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(HOME / "Snakefile")]
    option = ""  # the one that the next argument belongs to
    for argument in _split(arguments):
        if argument.startswith("-"):
            option = argument
        elif option in _FILE_OPTIONS:
            if not Path(argument).exists() and (HOME / argument).exists():
                argument = str(HOME / argument)
            argument = _checked_config(argument)
        command.append(argument)
    return command


def _run(arguments: list[str]) -> None:
    if not any(argument.startswith(("-d", "--directory")) for argument in arguments):
        # A full disk or a read-only folder is explained here, before Snakemake meets it.
        probe = Path(".snakemake", f"probe{os.getpid()}")
        save_text(VERSION, probe)
        probe.unlink()
    os.execv(sys.executable, snakemake_command(arguments))


def _init(path: Path) -> None:
    try:
        with path.open("xb") as file:
            file.write((HOME / "config/own-recording.yaml").read_bytes())
    except OSError as error:
        raise InputError(f"{path} was not written: {error.strerror}. Give another name.") from None
    print(f"Wrote {path}. Edit it, then run: fieldfilter run waves --configfile {path}")


def _inspect(path: Path) -> None:
    from fieldfilter.config.inspection import describe  # slow to import, and only needed here

    print(describe(path.expanduser()))


def _example(folder: Path) -> None:
    from fieldfilter.recordings.montage import standard_positions  # slow to import too
    from fieldfilter.waves.scenes.sleep_eeg import CHANNELS, write_sleep

    eeg, hypnogram = write_sleep(folder, standard_positions(list(CHANNELS)))
    print(f"Wrote {eeg} and {hypnogram}.")


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(prog="fieldfilter")
    parser.add_argument("--version", action="version", version=f"fieldfilter {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("run", help="run the workflow here; takes any of Snakemake's arguments")
    init = commands.add_parser("init", help="write a commented config to start from")
    init.add_argument("path", type=Path, nargs="?", default="my.yaml", help="default: my.yaml")
    init.set_defaults(action=_init)
    inspect = commands.add_parser("inspect", help="show what a file holds, and a config for it")
    inspect.add_argument("path", type=Path, help="a recording, a folder of frames, or sleep stages")
    inspect.set_defaults(action=_inspect)
    example = commands.add_parser("example", help="write a simulated sleep EEG and its hypnogram")
    example.add_argument("path", type=Path, nargs="?", default="data", help="default: data")
    example.set_defaults(action=_example)
    try:
        if arguments[:1] == ["run"]:
            _run(arguments[1:])
        chosen = parser.parse_args(arguments)
        chosen.action(chosen.path)
    except InputError as error:
        print(error, file=sys.stderr)
        return 1
    return 0
