"""Fails if a link of the manual leads nowhere, in its Markdown files or in rustdoc's pages.

Usage: python3 .ci/links.py target/doc/chancelp
"""

import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path


def has_heading(text: str, anchor: str) -> bool:
    headings = re.findall(r"^#+ (.*)", text, re.M)
    return anchor in (re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings)


def has_id(text: str, anchor: str) -> bool:
    return f'id="{anchor}"' in text


def dead(page: Path, links: list[str], has_anchor: Callable[[str, str], bool]) -> Iterator[str]:
    for link in links:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if "://" not in link and not (target.exists() and (not anchor or has_anchor(target.read_text(), anchor))):
            yield f"{page}: {link} leads nowhere"


def faults(rustdoc: Path) -> Iterator[str]:
    for page in [Path("README.md"), *Path("docs").glob("*.md")]:
        text = re.sub(r"```.*?```|`[^`]*`", "code", page.read_text(), flags=re.S)
        labels = dict(re.findall(r"^\[([^\]]+)\]: (\S+)", text, re.M))
        yield from (f"{page}: [{label}] is not defined" for label in re.findall(r"\]\[([^\]]+)\]", text) if label not in labels)
        yield from dead(page, [*re.findall(r"\]\(([^)]+)\)", text), *labels.values()], has_heading)
    for page in [rustdoc / "index.html", rustdoc / "manual/index.html", *rustdoc.glob("manual/*/index.html")]:
        body = page.read_text().partition('<div class="docblock">')[2]
        yield from dead(page, re.findall(r'<a href="([^"]+)"', body), has_id)


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
