"""The Python names that a release offered: `python -m tests.releases.names CHECKOUT` prints them as JSON."""

import ast
import importlib
import inspect
import json
import sys
from pathlib import Path

GONE = (
    "app.services.stages",
    "app.services.recent_series",
    "app.routers.base.direct",
    "app.routers.base.route:confirms_token",
    "app.routers.base.route:HubRoute.handle",
    "app.routers.base.calls:Call.header",
    "app.routers.reports:submit_report",
    "app.services.tokens:ActorChanged",
    "app.services.tokens:presume",
    "app.services.tokens:confirm",
    "app.services.drafting:draft",
    "app.store.reports:prepare_write",
)
"""The machinery of 0.1.0's intake. docs/reference/python.md names it too."""


def _defined(body, prefix=""):
    """Each public name, with a function's parameters."""
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            is_property = any("property" in ast.unparse(each) for each in node.decorator_list)
            given = *node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs
            names = [each.arg for each in given if each.arg not in ("self", "cls")]
            yield prefix + node.name, None if is_property else names
        elif isinstance(node, ast.ClassDef) and not prefix:
            yield node.name, None
            yield from _defined(node.body, f"{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign) and not prefix:
            target = node.target if isinstance(node, ast.AnnAssign) else node.targets[0]
            if isinstance(target, ast.Name) and not ast.unparse(node.value).startswith("TypeVar"):
                yield target.id, None


def offered(checkout):
    modules = {}
    for path in sorted(Path(checkout, "app").rglob("*.py")):
        if path.stem != "__main__":
            name = ".".join(path.relative_to(checkout).with_suffix("").parts).removesuffix(".__init__")
            defined = _defined(ast.parse(path.read_text(encoding="utf-8")).body)
            modules[name] = {each: parameters for each, parameters in defined if "._" not in f".{each}"}
    return modules


def _fault(module, name, parameters):
    found = module
    for part in name.split("."):
        if not hasattr(found, part):
            return "is gone"
        found = getattr(found, part)
    if parameters is None:
        return None
    now = {key: each for key, each in inspect.signature(found).parameters.items() if key not in ("self", "cls")}
    if lost := [each for each in parameters if each not in now]:
        return f"no longer takes {lost}"
    needed = [key for key, each in now.items() if each.default is each.empty and "VAR" not in each.kind.name]
    return f"now needs {added}" if (added := [each for each in needed if each not in parameters]) else None


def broken(modules):
    for path, names in modules.items():
        if path not in GONE:
            module = importlib.import_module(path)
            for name, parameters in names.items():
                if f"{path}:{name}" not in GONE and (fault := _fault(module, name, parameters)):
                    yield f"{path}:{name} {fault}"


if __name__ == "__main__":
    print(json.dumps(offered(Path(sys.argv[1]))))
