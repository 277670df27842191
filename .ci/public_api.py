"""Lists every public item and signature from rustdoc's pages, one a line.

`.ci/run` compares the list with `.ci/public-api.txt`. A line may be added to that file, never removed or changed.
"""

import html
import re
import sys
from pathlib import Path

HEADER = re.compile(r'<(h[34]) class="code-header">(.*?)</h[34]>', re.S)
DECLARATION = re.compile(r'<pre class="rust item-decl">(.*?)</pre>', re.S)
# What follows these headings comes from other crates, or is listed on each type's own page.
BORROWED = re.compile(r'<h2 id="(?:blanket-implementations|implementors)"')
DEREFERENCED = re.compile(r'<h2 id="deref-methods.*?(?=<h2 id="trait-implementations")', re.S)
UNPROMISED = re.compile(r"\b(?:Freeze|Unpin|UnsafeUnpin|UnwindSafe|RefUnwindSafe|StructuralPartialEq) for ")


def text(markup: str) -> str:
    markup = re.sub(r"<summary.*?</summary>|<a href=\"#\" class=\"tooltip\".*?</a>", "", markup, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<div", " <div"))).split())


def lines_of(page: Path, root: Path) -> set[str]:
    content = DEREFERENCED.sub("", BORROWED.split(page.read_text())[0])
    name = "::".join([*page.parent.relative_to(root).parts, page.name.split(".")[1]])
    lines = set()
    for declaration in DECLARATION.findall(content):
        lines.add(text(declaration).split(" {")[0])
    if page.name.startswith("type."):
        # The rest of an alias's page describes another crate's type.
        return {f"{name}: {line}" for line in lines if line.startswith("pub type")}
    in_trait_impl = False
    for level, header in HEADER.findall(content):
        # A limit may rise, so a constant's value is no part of the promise.
        line = re.sub(r"^(pub const .*?) = .*", r"\1", text(header))
        if level == "h3" and line.startswith("impl"):
            in_trait_impl = " for " in line
        if not UNPROMISED.search(line) and not (level == "h4" and in_trait_impl and line.startswith("fn ")):
            lines.add(line)
    return {f"{name}: {line}" for line in lines}


if __name__ == "__main__":
    root = Path(sys.argv[1])
    pages = re.findall(r'<li><a href="([\w/]+\.\w+\.html)"', (root / "all.html").read_text())
    lines = set().union(*(lines_of(root / page, root) for page in pages))
    lines |= set(map(text, re.findall(r"<code>(pub use .*?)</code>", (root / "index.html").read_text())))
    print("\n".join(sorted(lines)))
