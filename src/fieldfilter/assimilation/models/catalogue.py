"""From a model's name to its function, and to the names of its parameters.

A config is checked without importing JAX, so the parameters are read from the file's text.
"""

import ast
import inspect
import runpy
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import unknown

BUILT_IN = ("amari", "leak", "adapting", "wilson_cowan", "driven")
ModelFunction = Callable[..., Any]


def model_file(name: str) -> Path:
    """The file of a built-in model, or of `file.py:function`."""
    if name in BUILT_IN:
        return Path(__file__).with_name("builtin.py")
    file = name.rpartition(":")[0]
    if not file.endswith(".py"):
        raise InputError(
            f"{unknown('model', name, BUILT_IN)}. For your own, write file.py:function."
        )
    path = Path(file).expanduser()
    if not path.is_file():
        raise InputError(
            f"The model's file {path} does not exist. Its path starts at {Path.cwd()}."
        )
    return path


def find_model(model: str | ModelFunction) -> ModelFunction:
    if callable(model):
        return model
    if not isinstance(model, str):
        raise InputError(f"model must be a function or a name, such as 'amari' (got {model!r}).")
    if model in BUILT_IN:
        return getattr(import_module("fieldfilter.assimilation.models.builtin"), model)
    path = model_file(model)
    sys.path.insert(0, str(path.parent))  # as for a script, so that it finds the files beside it
    try:
        defined = runpy.run_path(str(path))
    except Exception as error:
        raise InputError(f"{path} cannot be run. {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(str(path.parent))
    functions = [name for name, value in defined.items() if callable(value)]
    wanted = model.rpartition(":")[2]
    if wanted not in functions:
        raise InputError(f"{path}: {unknown('function', wanted, functions or ['none'])}")
    return defined[wanted]


def name_of(model: str | ModelFunction) -> str:
    """As a result states it. A function of the user's is never taken for a built-in one."""
    return model if isinstance(model, str) else f"{getattr(model, '__name__', 'model')}()"


def defaults_of(function: ModelFunction) -> dict[str, Any]:
    """Each parameter's default, which is `inspect.Parameter.empty` if it has none."""
    parameters = list(inspect.signature(function).parameters.values())[1:]
    return {parameter.name: parameter.default for parameter in parameters}


@lru_cache(maxsize=8)
def _plain_functions(source: bytes) -> dict[str, list[str]]:
    functions = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef) and not node.decorator_list:
            arguments = [*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs]
            functions[node.name] = [argument.arg for argument in arguments[1:]]
    return functions


def parameter_names(name: str) -> list[str]:
    path = model_file(name)
    try:
        found = _plain_functions(path.read_bytes()).get(name.rpartition(":")[2])
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}.") from None
    return list(defaults_of(find_model(name))) if found is None else found


def files_behind(name: str) -> list[Path]:
    """A model's file, and those beside it that it imports, at any depth."""
    files = [model_file(name)]
    if name in BUILT_IN:
        return files
    for file in files:
        for node in ast.walk(ast.parse(file.read_bytes())):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            modules += [node.module or ""] if isinstance(node, ast.ImportFrom) else []
            beside = [files[0].parent / f"{module.replace('.', '/')}.py" for module in modules]
            files += [path for path in beside if path.is_file() and path not in files]
    return files


def as_named(settings: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Under the model's own spelling, since the case of a config's keys does not matter."""
    by_case = {name.lower(): name for name in names}
    return {by_case.get(key.lower(), key): value for key, value in settings.items()}
