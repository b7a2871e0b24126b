"""Checks that no import in src/ points up a layer, and that no sibling modules form a cycle. Unit tests are exempt."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

LAYERS = "error sys arith ring poly dense shape engine select mul modular ops jet text api ffi"
RANKS = {name: rank for rank, name in enumerate(LAYERS.split())}

Module = tuple[str, ...]


def module_of(file: Path, source: Path) -> Module:
    parts = file.relative_to(source).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def paths(text: str) -> Iterator[list[str]]:
    """Each path that starts with `crate` or `super`, with the braces of a `use` multiplied out."""
    code = re.sub(r"//.*", "", re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", text)[0])
    code = re.sub(r"(?<=[{,])\s+", "", code)

    def spread(group: re.Match[str]) -> str:
        return ",".join(group[1] + item for item in group[2].split(",") if item)

    while (flatter := re.sub(r"((?:\w+::)+)\{([^{}]*)\}", spread, code)) != code:
        code = flatter
    return (path.split("::") for path in re.findall(r"(?<![\w:])(?:crate|super)(?:::\w+)+", code))


def resolve(path: list[str], importer: Module, modules: set[Module]) -> Module:
    """The innermost module on the path."""
    found = importer
    for name in path:
        step = () if name == "crate" else found[:-1] if name == "super" else (*found, name)
        if step not in modules:
            break
        found = step
    return found


def faults(source: Path) -> Iterator[str]:
    files = {module_of(file, source): file for file in sorted(source.rglob("*.rs"))}
    siblings: dict[str, set[str]] = defaultdict(set)
    for module in filter(None, files):
        for path in paths(files[module].read_text()):
            target = resolve(path, module, set(files))
            # What the crate's root exports is the public interface.
            if RANKS[target[0] if target else "api"] > RANKS[module[0]]:
                yield f"{files[module]}: {'::'.join(path)} is in a later layer"
            depth = next((depth for depth, (a, b) in enumerate(zip(module, target)) if a != b), None)
            if depth:
                siblings["::".join(module[: depth + 1])].add("::".join(target[: depth + 1]))
    try:
        TopologicalSorter(siblings).prepare()
    except CycleError as error:
        yield "these import each other: " + " -> ".join(reversed(error.args[1]))


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
