"""Fails if code tests for a kind of constraint, method or distribution outside the folder that owns it.

Usage: python3 .ci/kinds.py src

Everything else must go through a handler, the table of methods, or a distribution's capabilities.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from imports import code_of

# What only these folders and files may mention.
OWNERS = {
    r"\bMethod::(Grid|Adaptive)\b": ("method/grid/",),
    r"\bMethod::Conservative\b": ("method/conservative/",),
    r"\bKnowledge::[A-Z]": ("law/", "model/", "verify/"),
    r"\.scenarios\(\)": ("law/", "reduction/", "verify/", "method/scenario/"),
    r"\bsource(\(\))?\s*\.estimates\b": ("law/", "model/", "verify/", "method/joint/"),
}
# A comparison, a `contains`, a pattern of `matches!` or `let`, or an arm of a `match`.
TREATMENT = re.compile(r"([=!]=\s*|contains\(&|matches!\([^;]*?|let\s+)?Treatment::([A-Z]\w*)(\s*(?:=>|[=!]=|\||if\b))?")


def faults(files: dict[str, str]) -> Iterator[str]:
    """Takes each file's path under `src`, with its code."""
    mentions = [
        (name, found[2], bool(found[1] or found[3])) for name, code in files.items() for found in TREATMENT.finditer(code)
    ]
    folder = lambda name: name.split("/")[:2]
    for name, treatment, is_test in mentions:
        givers = [folder(other) for other, given, tests in mentions if given == treatment and not tests]
        if is_test and not (name.startswith("method/") and name.count("/") > 1 and folder(name) in givers):
            yield f"{name} tests for Treatment::{treatment}, which no handler of its folder gives"
    for pattern, owners in OWNERS.items():
        for name, code in files.items():
            if not name.startswith(owners) and (found := re.search(pattern, code)):
                yield f"{name} has `{found[0]}`, which belongs in {' or '.join(owners)}"


def test_itself() -> None:
    cone = {"method/conic/cone.rs": "fn treatment() { Treatment::Cone }"}
    for test in ("own == Treatment::Cone", "all.contains(&Treatment::Cone)", "match own { Treatment::Cone => 1 }"):
        assert not list(faults({**cone, "method/conic/mod.rs": test}))
        assert all(list(faults({**cone, name: test})) for name in ("method/local/mod.rs", "solve/calls.rs"))
    assert list(faults({"method/driver.rs": "source.scenarios().is_some()"}))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    test_itself()
    source = Path(sys.argv[1])
    paths = (path for path in source.rglob("*.rs") if path.name != "tests.rs")
    sys.exit("\n".join(faults({path.relative_to(source).as_posix(): code_of(path) for path in paths})) or None)
