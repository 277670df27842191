"""Fails if files of the crate import each other in a cycle, or import from a higher layer.

Usage: python3 .ci/imports.py src

A name counts as an import of the file that defines it, whatever re-exports lie between. Comments, test
modules and the manual do not count. A method call names no path, so the file of its `impl` block is not seen.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# Imports point from earlier to later.
LAYERS = """solve report method bridge verify format reduction model law engine union kernel oracle table
    distribution grid polytope numeric error""".split()

COMMENT_OR_LITERAL = re.compile(r"""//[^\n]*|/\*.*?\*/|\bb?r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.S)
TEST_MODULE = re.compile(r"#\[cfg\((?:test|any\(doc, doctest\))\)\]\s*(?:#\[.*?\]\s*)*(?:pub\S*\s+)?mod\s+\w+\s*[;{]")
USE = re.compile(r"(\bpub(?:\([^)]*\))?\s+)?\buse\s+([^;]+);")
CHILD = re.compile(r"\bmod\s+(\w+)\s*;")
DEFINITION = re.compile(r"\b(?=(?:fn|struct|enum|trait|type|const|static|macro_rules!)\s+(\w+))")
INLINE_PATH = re.compile(r"(?<!\w)(?<![^.]\.)(?<!::)\w+(?:::\w+)*")

Name = tuple[str, ...]
Graph = dict[Name, set[Name]]


def code_of(file: Path) -> str:
    code = re.sub(r"\bpub\([^)]*\)", "pub", COMMENT_OR_LITERAL.sub(" ", file.read_text(encoding="utf-8")))
    while test := TEST_MODULE.search(code):
        end, depth = test.end(), int(test[0].endswith("{"))
        while depth:
            depth += {"{": 1, "}": -1}.get(code[end], 0)
            end += 1
        code = code[: test.start()] + code[end:]
    return code


def leaves(tree: str) -> Iterator[tuple[str, Name]]:
    """The name that each leaf of a `use` tree binds, and its path."""
    prefixes: list[Name] = [()]
    for text, mark in re.findall(r"([^{},]*)([{},])", tree + ","):
        written, *alias = re.split(r"\s+as\s+", text)
        path = prefixes[-1] + tuple(re.findall(r"\w+|\*", written))
        if mark == "{":
            prefixes.append(path)
        elif text.strip():
            path = path[:-1] if path[-1] == "self" else path
            yield (alias[0].strip() if alias else path[-1]), path
        if mark == "}":
            prefixes.pop()


class Crate:
    def __init__(self, source: Path) -> None:
        self.files: dict[Name, Path] = {}
        self.bound: dict[Name, list[tuple[str, Name]]] = {}
        self.defined: dict[Name, set[str]] = {}
        self.used: dict[Name, set[Name]] = {}
        self.read((), source / "lib.rs", source)

    def read(self, module: Name, file: Path, folder: Path) -> None:
        code = code_of(file)
        body = CHILD.sub("", USE.sub("", code))
        uses = [(public, leaf) for public, tree in USE.findall(code) for leaf in leaves(tree)]
        self.files[module] = file
        self.bound[module] = [leaf for _, leaf in uses]
        self.defined[module] = set(DEFINITION.findall(body))
        # A re-export in a folder's front file is an import only where that file uses the name.
        is_front = file.name in ("mod.rs", "lib.rs")
        self.used[module] = {path for public, (_, path) in uses if not (public and is_front)}
        children = CHILD.findall(code)
        words = set(INLINE_PATH.findall(body)) - {"crate", "self", "super", *children}
        self.used[module] |= {tuple(word.split("::")) for word in words}
        for child in children:
            flat = folder / f"{child}.rs"
            self.read((*module, child), flat if flat.exists() else folder / child / "mod.rs", folder / child)

    def resolve(self, module: Name, path: Name, seen: frozenset[tuple[Name, str]] = frozenset()) -> Name | None:
        """The module that defines what `path` names in `module`; None if that is outside the crate."""
        if not path or path == ("*",):
            return module
        head, rest = path[0], path[1:]
        steps = {"crate": (), "self": module, "super": module[:-1]}
        if head in steps:
            return self.resolve(steps[head], rest, seen)
        bound = [target + rest for name, target in self.bound[module] if name == head]
        if (*module, head) in self.files and (rest or not bound):
            return self.resolve((*module, head), rest, seen)
        if not bound and head in self.defined[module]:
            return module
        if (module, head) in seen:
            return None
        seen |= {(module, head)}
        globs = [target[:-1] + path for name, target in self.bound[module] if name == "*"]
        found = (self.resolve(module, target, seen) for target in bound or globs)
        return next((target for target in found if target is not None), None)

    def graph(self) -> Graph:
        targets = {module: {self.resolve(module, path) for path in self.used[module]} for module in self.files}
        return {module: {to for to in targets[module] if to is not None and to != module} for module in targets}


def reachable(graph: Graph, start: Name) -> set[Name]:
    found: set[Name] = set()
    pending = [start]
    while pending:
        new = graph[pending.pop()] - found
        found |= new
        pending.extend(new)
    return found


def faults(crate: Crate) -> Iterator[str]:
    graph = crate.graph()
    tops = {module[0] for module in graph if module}
    yield from (f"module {top} has no place in LAYERS" for top in sorted(tops - set(LAYERS)))
    height = {(): 1, **{(top,): -index for index, top in enumerate(LAYERS)}}
    reach = {module: reachable(graph, module) for module in graph}
    cycles: dict[Name, list[str]] = {}
    for module in sorted(graph):
        for target in sorted(graph[module]):
            edge = f"{crate.files[module]} -> {crate.files[target]}"
            if {module[:1], target[:1]} <= height.keys() and height[target[:1]] > height[module[:1]]:
                yield f"upward import: {edge}"
            if module in reach[target]:
                first = min(other for other in reach[module] if module in reach[other])
                cycles.setdefault(first, []).append(edge)
    yield from ("\n    ".join(["cycle:", *edges]) for edges in cycles.values())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit("\n".join(faults(Crate(Path(sys.argv[1])))) or None)
