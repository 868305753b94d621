"""Joins the console's ES modules into few files, because each request costs a satellite link more than half a second.

It runs when the hub first serves the console, so there is no build step and nothing generated to keep. It knows only the
forms of `import` and `export` that the console uses, and refuses the others by name.
"""

import json
import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

VENDOR = "vendor/"
"""Libraries below it are left as they are, and loaded by the browser itself."""

_COMMENT = re.compile(r"^[ \t]*(?://.*|/\*(?:(?!\*/)[\s\S])*\*/)\n", re.MULTILINE)
_IMPORT = re.compile(r'^(import|export) (?:\{([^}]*)\} from )?"(\.[^"]+)";', re.MULTILINE)
_LATER = re.compile(r'\bimport\(\s*"(\.[^"]+)"\s*\)')
_LATER_FROM_FOLDER = re.compile(r"\bimport\(\s*`(\.[^`$]*)/(\$\{[^}]+\}\.js)`\s*\)")
_EXPORT = re.compile(r"^export (?=(?:const|class|(?:async )?function\*?) ([\w$]+))", re.MULTILINE)
_EXPORT_LIST = re.compile(r"^export \{([^}]*)\};", re.MULTILINE)
_UNKNOWN_FORM = re.compile(r"^(?:import|export|await|const .* = await)\b.*|.*\bimport\s*\(.*", re.MULTILINE)


class CannotLink(Exception):
    pass


@dataclass
class Module:
    code: str = ""
    imports: dict[str, set[str]] = field(default_factory=dict)
    """The names that it takes from each other module."""
    later: list[str] = field(default_factory=list)
    """What it loads with `import()`."""
    exports: dict[str, str] = field(default_factory=dict)
    """Each exported name, with its local one."""


def _renamings(names: str | None) -> list[tuple[str, str]]:
    """`a, b as c` is (a, a) and (b, c)."""
    return [(words[0], words[-1]) for each in (names or "").split(",") if (words := each.split())]


def _members(pairs: Iterable[tuple[str, str]]) -> str:
    return "{" + ",".join(key if key == value else f"{key}:{value}" for key, value in pairs) + "}"


def _read(name: str, sources: Mapping[str, str]) -> Module:
    module = Module()

    def resolve(path: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(name), path))

    def link_import(match: re.Match[str]) -> str:
        other, names = resolve(match[3]), _renamings(match[2])
        module.imports.setdefault(other, set()).update(theirs for theirs, _ in names)
        if match[1] == "export":
            module.exports.update({ours: f"$${ours}" for _, ours in names})
            names = [(theirs, f"$${ours}") for theirs, ours in names]
        declared = f"let {','.join(ours for _, ours in names)};" if names else ""
        return f"{declared}$use({json.dumps(other)},$m=>({_members(names)}=$m));"

    def link_later(match: re.Match[str]) -> str:
        other = resolve(match[1])
        if other.startswith(VENDOR):
            return f"$fetch({json.dumps(other)})"
        module.later.append(other)
        return f"$load({json.dumps(other)})"

    def link_later_from_folder(match: re.Match[str]) -> str:
        folder = resolve(match[1])
        module.later += [other for other in sources if posixpath.dirname(other) == folder]
        return f"$load(`{folder}/{match[2]}`)"

    body = _IMPORT.sub(link_import, _COMMENT.sub("", sources[name]))
    body = _LATER_FROM_FOLDER.sub(link_later_from_folder, _LATER.sub(link_later, body))
    module.exports.update({each: each for each in _EXPORT.findall(body)})
    module.exports.update({public: own for each in _EXPORT_LIST.findall(body) for own, public in _renamings(each)})
    body = _EXPORT_LIST.sub("", _EXPORT.sub("", body))
    if unknown := _UNKNOWN_FORM.search(body):
        raise CannotLink(f"{name}: this form cannot be linked: {unknown[0].strip()}")
    body = body.replace("import.meta.url", f"new URL({json.dumps(f'console/{name}')},document.baseURI).href")
    module.code = f"{json.dumps(name)}($use,$load,$fetch){{\n{body}return {_members(module.exports.items())};\n}}"
    return module


def _needed_by(name: str, modules: Mapping[str, Module], seen: set[str]) -> Iterator[str]:
    if name not in seen:
        seen.add(name)
        yield name
        for other in modules[name].imports:
            yield from _needed_by(other, modules, seen)


def _read_from(entry: str, sources: Mapping[str, str]) -> dict[str, Module]:
    modules: dict[str, Module] = {}
    waiting = [(entry, entry)]
    while waiting:
        name, importer = waiting.pop()
        if name not in sources:
            raise CannotLink(f"{importer}: there is no module {name}")
        if name not in modules:
            modules[name] = module = _read(name, sources)
            waiting += [(other, name) for other in (*module.imports, *module.later)]
    for name, module in modules.items():
        for other, names in module.imports.items():
            if missing := names - modules[other].exports.keys():
                raise CannotLink(f"{name}: {other} does not export {', '.join(sorted(missing))}")
    return modules


def link(entry: str, sources: Mapping[str, str]) -> dict[str, str]:
    """For `entry` and for each module that is loaded later, a JavaScript object with all that it needs.

    What the entry needs is in no other object. The object's members are the functions that `boot/loader.js` runs.
    """
    modules = _read_from(entry, sources)
    first = list(_needed_by(entry, modules, set()))
    later = sorted({other for module in modules.values() for other in module.later} - set(first))
    groups = {entry: first} | {name: list(_needed_by(name, modules, set(first))) for name in later}
    return {name: "{" + ",\n".join(modules[each].code for each in group) + "}" for name, group in groups.items()}
