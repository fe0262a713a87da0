"""What YAML would read in another way than its writer meant is refused, with its line."""

import json
import re

import yaml

from fieldfilter.base.errors import InputError

_DEEPEST = 20
_MOST_VALUES = 100_000
_NOT_DECIMAL = re.compile(r"[-+]?(0[0-7_]+|[1-9][\d_]*(:[0-5]?\d)+(\.\d*)?)")  # octal; base 60


def _check_depth(text: str) -> None:
    """On the parser's events, since building a deep document would overflow the stack."""
    depth = 0
    for event in yaml.parse(text):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > _DEEPEST and event.start_mark:
            line = event.start_mark.line + 1
            raise InputError(f"line {line}: it is nested over {_DEEPEST} deep. Check the brackets.")


def _check_keys(group: yaml.MappingNode) -> None:
    lines: dict[str, int] = {}
    for key, _ in group.value:
        name, line = str(key.value), key.start_mark.line + 1
        if name in lines:
            raise InputError(
                f"line {line}: '{name}' is already set on line {lines[name]}, which would be lost. "
                "Join the two."
            )
        lines[name] = line


def _check_number(scalar: yaml.ScalarNode) -> None:
    if scalar.style is None and _NOT_DECIMAL.fullmatch(scalar.value):
        raise InputError(
            f"line {scalar.start_mark.line + 1}: YAML reads {scalar.value} as "
            f"{yaml.safe_load(scalar.value)}. Write a plain number, or put text in quotes."
        )


def check_yaml(text: str, name: str) -> None:
    try:
        _check_depth(text)
        nodes = [yaml.compose(text)]
        for node in nodes:
            if len(nodes) > _MOST_VALUES:
                raise InputError(f"line 1: it expands to over {_MOST_VALUES:,} values. Shorten it.")
            if isinstance(node, yaml.MappingNode):
                _check_keys(node)
                nodes += [value for _, value in node.value]
            elif isinstance(node, yaml.SequenceNode):
                nodes += node.value
            elif isinstance(node, yaml.ScalarNode):
                _check_number(node)
    except InputError as error:
        raise InputError(f"{name}, {error}") from None
    except yaml.YAMLError as error:
        try:
            json.loads(text)  # Snakemake takes JSON too, whose tabs YAML does not allow
        except ValueError:
            raise InputError(f"{name} is not valid YAML: {error}") from None
