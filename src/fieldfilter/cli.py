"""The `fieldfilter` command."""

import argparse
import sys
from pathlib import Path

from fieldfilter.core.errors import InputError


def _inspect(path: Path) -> int:
    from fieldfilter.recording.inspection import describe  # slow to import, and only needed here

    print(describe(path.expanduser()))
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="fieldfilter")
    commands = parser.add_subparsers(dest="command", required=True)
    inspect = commands.add_parser("inspect", help="show what a file holds, and a config for it")
    inspect.add_argument("path", type=Path)
    try:
        return _inspect(parser.parse_args(arguments).path)
    except InputError as error:
        print(error, file=sys.stderr)
        return 1
