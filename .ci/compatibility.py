"""Fails unless a listing from `public_api.py` still has every line of the released API.

Usage: compatibility.py LISTING

`released-api.txt` is what `public_api.py` prints for the released commit. It is kept as a file
because a checkout may have no history. Only a new release, or a new kind of line, is a reason to
write it again, from a checkout of the released commit.
"""

import hashlib
import subprocess
import sys
from pathlib import Path

RELEASED_COMMIT = "f283209aae819b75c772c95cbfb63cc335526d42"
RELEASED_CHECKSUM = "ada8d8fd99bf3abc0b3e2a2b74d8366c1c81bcce1c89753fa8f62a1e724f6409"
FOLDER = Path(__file__).resolve().parent
# The old name of each is an alias of the new one.
RENAMED = {"QuadraticExpression": "ConvexExpression"}
# These now take more than they did. `tests/solver/objectives.rs` calls them with the released bound.
WIDENED = {
    "Solution: pub fn evaluate(&self, expression: impl Into<LinearExpression>) -> Option<f64>":
    "Solution: pub fn evaluate(&self, expression: impl Into<ConvexExpression>) -> Option<f64>"
}


def listing_in_history() -> str:
    """The released commit's own listing, which has fewer kinds of lines. Empty without that commit."""
    command = ["git", "-C", FOLDER, "show", f"{RELEASED_COMMIT}:.ci/public-api.txt"]
    try:
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print("The released commit is not in this checkout, so the checksum alone vouches for its listing.")
        return ""


def require_lines(promised: str, listing: str, complaint: str) -> None:
    if lost := sorted(set(promised.splitlines()) - set(listing.splitlines())):
        sys.exit("\n  ".join([complaint, *lost]))


if __name__ == "__main__":
    released = (FOLDER / "released-api.txt").read_text(encoding="utf-8")
    if hashlib.sha256(released.encode()).hexdigest() != RELEASED_CHECKSUM:
        sys.exit("released-api.txt was changed. Restore it: it records what users already rely on.")
    require_lines(listing_in_history(), released, "released-api.txt lacks these lines of the released commit:")
    current = Path(sys.argv[1]).read_text(encoding="utf-8").splitlines()
    covered = [narrow for narrow, wide in WIDENED.items() if wide in current]
    for old, new in RENAMED.items():
        if f"{old}: pub type {old} = {new}" in current:
            covered += [line.replace(new, old) for line in current if new in line]
    require_lines(released, "\n".join(current + covered), "These released items are gone or changed:")
    print(f"All {len(released.splitlines())} lines of the released API still hold.")
