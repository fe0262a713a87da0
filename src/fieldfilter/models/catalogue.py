"""From a model's name to the model, and to the names of its parameters."""

import ast
import runpy
import sys
from functools import lru_cache
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import unknown
from fieldfilter.models.model import Model, ModelFunction

BUILT_IN = ("amari", "leak", "adapting", "wilson_cowan", "driven", "graded", "paced")
_USUAL_VARIABLES = 3


def model_file(name: str) -> Path:
    """The file of a built-in model's equations, or of `file.py:function`."""
    if name in BUILT_IN:
        return Path(__file__).with_name("neural_fields.py")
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


def _forget_modules(folder: Path) -> dict[str, ModuleType]:
    """Takes those that `folder` provides out of Python's cache, whichever folder they came from."""
    provided = {file.stem for file in folder.glob("*.py")}
    for file in folder.glob("*/*.py"):
        # A plain folder yields to an installed package of its name.
        package = sys.modules.get(file.parent.name)
        if file.name == "__init__.py" or not getattr(package, "__file__", None):
            provided.add(file.parent.name)
    provided -= {"fieldfilter", *sys.stdlib_module_names}
    names = [name for name in sys.modules if name.partition(".")[0] in provided]
    return {name: sys.modules.pop(name) for name in names}


def run_file(path: Path) -> tuple[dict[str, Any], list[Path]]:
    """What a user's file defines, and the files beside it that it imports, as they stand now."""
    folder, caches_bytecode = path.parent.absolute(), sys.dont_write_bytecode
    earlier = _forget_modules(folder)
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # a cached file would hide an edit within the same second
    invalidate_caches()
    try:
        defined = runpy.run_path(str(path))
    except Exception as error:
        raise InputError(f"{path} cannot be run. {type(error).__name__}: {error}") from None
    finally:
        imported = _forget_modules(folder).values()
        sys.modules.update(earlier)
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = caches_bytecode
    files = [getattr(module, "__file__", None) for module in imported]
    return defined, [Path(file) for file in files if file]


def find_model(model: str | ModelFunction) -> Model:
    if callable(model):
        return model if isinstance(model, Model) else Model(model)
    if not isinstance(model, str):
        raise InputError(f"model must be a function or a name, such as 'amari' (got {model!r}).")
    if model in BUILT_IN:
        return getattr(import_module("fieldfilter.models.builtin"), model)
    path = model_file(model)
    defined, _ = run_file(path)
    functions = [name for name, value in defined.items() if callable(value)]
    wanted = model.rpartition(":")[2]
    if wanted not in functions:
        raise InputError(f"{path}: {unknown('function', wanted, functions or ['none'])}")
    return find_model(defined[wanted])


def name_of(model: str | ModelFunction) -> str:
    """As a result states it. A function of the user's is never taken for a built-in one."""
    if isinstance(model, str):
        return model
    return f"{getattr(find_model(model).function, '__name__', 'model')}()"


@lru_cache(maxsize=8)
def _plain_functions(source: bytes) -> dict[str, list[str]]:
    functions = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef) and not node.decorator_list:
            arguments = [*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs]
            functions[node.name] = [argument.arg for argument in arguments[1:]]
    return functions


def parameter_names(name: str) -> list[str]:
    """From the file's text where that shows them, so that a config is checked without JAX."""
    path = model_file(name)
    try:
        found = _plain_functions(path.read_bytes()).get(name.rpartition(":")[2])
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}.") from None
    return list(find_model(name).defaults) if found is None else found


def variable_count(name: str) -> int:
    """As far as the file's text shows it: the most that an inner function takes beside the time."""
    tree: ast.AST = ast.parse(model_file(name).read_bytes())
    functions = [node for node in ast.iter_child_nodes(tree) if isinstance(node, ast.FunctionDef)]
    own = [node for node in functions if node.name == name.rpartition(":")[2]]
    counts = [
        len(inner.args.args) - 1
        for function in own or functions
        for inner in ast.walk(function)
        if inner is not function and isinstance(inner, ast.FunctionDef | ast.Lambda)
    ]
    return max(counts, default=0) or _USUAL_VARIABLES
