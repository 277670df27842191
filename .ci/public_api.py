"""Lists the public items on rustdoc's pages and the crate's features, one promise a line.

Usage, in the crate's folder: public_api.py target/doc/chancelp

A change that breaks users must make a line disappear, since `compatibility.py` accepts new lines.
So a set that may not grow, such as the required methods of a trait, is written on one line.
"""

import html
import json
import re
import subprocess
import sys
from pathlib import Path

HEADER = re.compile(r'<(h[34]) class="code-header">(.*?)</h[34]>', re.S)
DECLARATION = re.compile(r'<pre class="rust item-decl">(.*?)</pre>', re.S)
FIELD = re.compile(r'<span id="(?:structfield|variant\.(\w+)\.field)\.\w+"[^>]*>.*?<code>(.*?)</code>', re.S)
VARIANT = re.compile(r'<section id="variant\.(\w+)".*?<h3 class="code-header">(.*?)</h3>', re.S)
REQUIRED = re.compile(r'<h2 id="required-.*?(?=<h2 id="(?:provided-|foreign-impls|dyn-compatibility)|\Z)', re.S)
# What follows these headings comes from other crates, or is listed on each type's own page.
BORROWED = re.compile(r'<h2 id="(?:blanket-implementations|implementors)"')
DEREFERENCED = re.compile(r'<h2 id="deref-methods.*?(?=<h2 id="trait-implementations")', re.S)
UNPROMISED = re.compile(r"\b(?:Freeze|Unpin|UnsafeUnpin|UnwindSafe|RefUnwindSafe|StructuralPartialEq) for ")


def text(markup: str) -> str:
    markup = re.sub(r"<summary.*?</summary>|<a href=\"#\" class=\"tooltip\".*?</a>", "", markup, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<div", " <div"))).split())


def header_lines(content: str) -> set[str]:
    """Implementations, methods, constants, associated types and variants."""
    lines, block = set(), ""
    for level, header in HEADER.findall(content):
        # A limit may rise, so a constant's value is no part of the promise.
        line = re.sub(r"^(pub const \w+: .*?) = .*", r"\1", text(header))
        if level == "h3" and line.startswith("impl"):
            block = line
        is_member = level == "h4" and block
        if UNPROMISED.search(line) or (is_member and " for " in block and line.startswith("fn ")):
            continue
        lines.add(line)
        # A type can have many such blocks, and it matters which one holds the member.
        if is_member and "<" in block:
            lines.add(f"{block} {{ {line} }}")
    return lines


def trait_lines(content: str) -> set[str]:
    """What an implementation has to supply, and whether `dyn` may be used."""
    headers = HEADER.findall("".join(REQUIRED.findall(content)))
    required = sorted(re.search(r"(?:fn|type|const) (\w+)", text(header))[1] for _, header in headers)
    lines = {f"requires only [{', '.join(required)}]"}
    return lines if "This trait is <b>not</b>" in content else lines | {"dyn compatible"}


def data_lines(content: str, declaration: str) -> set[str]:
    """Public fields, and the sets of fields or variants that users may match in full."""
    fields = [(variant, text(field)) for variant, field in FIELD.findall(content)]
    lines = {f"field {variant}.{field}" if variant else f"field {field}" for variant, field in fields}

    def names(owner: str) -> str:
        return ", ".join(sorted(field.split(":")[0] for variant, field in fields if variant == owner))

    variants = VARIANT.findall(content)
    for variant, header in variants:
        if "non_exhaustive" not in header and names(variant):
            lines.add(f"{variant} has only the fields [{names(variant)}]")
    if "non_exhaustive" in declaration.split("pub ")[0]:
        return lines
    if "pub enum " in declaration:
        lines.add(f"has only the variants [{', '.join(sorted(variant for variant, _ in variants))}]")
    elif "private fields" not in declaration:
        lines.add(f"has only the fields [{names('')}]")
    return lines


def page_lines(page: Path, root: Path) -> set[str]:
    content = DEREFERENCED.sub("", BORROWED.split(page.read_text())[0])
    kind, item, _ = page.name.split(".")
    declaration = text(DECLARATION.search(content)[1])
    lines = {declaration.split(" {")[0]}
    # The rest of an alias's page describes another crate's type.
    if kind != "type":
        lines |= header_lines(content)
    if kind == "trait":
        lines |= trait_lines(content)
    if kind in ("struct", "enum"):
        lines |= data_lines(content, declaration)
    name = "::".join([*page.parent.relative_to(root).parts, item])
    return {f"{name}: {line}" for line in lines}


def feature_lines() -> set[str]:
    """Each feature, and the other features that it switches on."""
    command = ["cargo", "metadata", "--no-deps", "--format-version", "1"]
    features = json.loads(subprocess.check_output(command))["packages"][0]["features"]
    lines = {f"feature {name}" for name in features}
    return lines | {f"feature {name} enables {other}" for name in features for other in features[name] if other in features}


if __name__ == "__main__":
    root = Path(sys.argv[1])
    pages = re.findall(r'<li><a href="([\w/]+\.\w+\.html)"', (root / "all.html").read_text())
    lines = feature_lines().union(*(page_lines(root / page, root) for page in pages))
    lines |= set(map(text, re.findall(r"<code>(pub use .*?)</code>", (root / "index.html").read_text())))
    print("\n".join(sorted(lines)))
