"""Fails unless a listing from `public_api.py` still has every line of each released API.

Usage: compatibility.py LISTING

`released-api-COMMIT.txt` is what `public_api.py` prints for a released commit. It is kept as a file
because a checkout may have no history. Only a new release, or a new kind of line, is a reason to
write one, from a checkout of that commit.
"""

import hashlib
import subprocess
import sys
from pathlib import Path

# Each released commit, with the checksum of its listing.
RELEASES = {
    "4dc5849": "b56d6f3b1e34f1823f9a99540de76f5518738d158083cb5d0cc18361d8f01bfe",
    "f283209": "ada8d8fd99bf3abc0b3e2a2b74d8366c1c81bcce1c89753fa8f62a1e724f6409",
}
FOLDER = Path(__file__).resolve().parent
# The old name of each is an alias of the new one.
RENAMED = {"QuadraticExpression": "ConvexExpression"}
# These now take more than they did. `tests/solver/objectives.rs` calls them with the released bound.
WIDENED = {
    signature.format("LinearExpression"): signature.format("ConvexExpression")
    for signature in (
        "ProblemBuilder: pub fn minimize(&mut self, objective: impl Into<{}>)",
        "ProblemBuilder: pub fn maximize(&mut self, objective: impl Into<{}>)",
        "Solution: pub fn evaluate(&self, expression: impl Into<{}>) -> Option<f64>",
    )
}


def listing_in_history(commit: str) -> str:
    """A released commit's own listing, which may have fewer kinds of lines. Empty without that commit."""
    command = ["git", "-C", FOLDER, "show", f"{commit}:.ci/public-api.txt"]
    try:
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"The commit {commit} is not in this checkout, so the checksum alone vouches for its listing.")
        return ""


def require_lines(promised: str, listing: str, complaint: str) -> None:
    if lost := sorted(set(promised.splitlines()) - set(listing.splitlines())):
        sys.exit("\n  ".join([complaint, *lost]))


if __name__ == "__main__":
    current = Path(sys.argv[1]).read_text(encoding="utf-8").splitlines()
    covered = [narrow for narrow, wide in WIDENED.items() if wide in current]
    for old, new in RENAMED.items():
        if f"{old}: pub type {old} = {new};" in current:
            covered += [line.replace(new, old) for line in current if new in line]
            covered.append(f"{old}: pub struct {old}")
    for commit, checksum in RELEASES.items():
        name = f"released-api-{commit}.txt"
        released = (FOLDER / name).read_text(encoding="utf-8")
        if hashlib.sha256(released.encode()).hexdigest() != checksum:
            sys.exit(f"{name} was changed. Restore it: it records what users already rely on.")
        require_lines(listing_in_history(commit), released, f"{name} lacks these lines of that commit:")
        require_lines(released, "\n".join(current + covered), "These released items are gone or changed:")
        print(f"All {len(released.splitlines())} lines of the API of {commit} still hold.")
