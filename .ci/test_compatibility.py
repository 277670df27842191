"""Shows that the compatibility check fails when it should.

The listing is read from rustdoc's HTML, so a new toolchain could blind it without any error.
"""

import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
MANIFEST = """
[package]
name = "sample"
edition = "2024"
[features]
default = ["usual"]
usual = []
rare = []
"""
SOURCE = """
pub fn free() {}
#[derive(Clone)]
pub struct Model { hidden: u8 }
impl Model {
    pub const LIMIT: usize = 1;
    pub fn size(&self) -> usize { 0 }
}
pub struct Point { pub height: f64 }
pub struct List<Item>(Item);
impl List<u8> { pub fn sum(&self) {} }
impl List<u16> { pub fn mean(&self) {} }
impl std::ops::Add<u8> for Model { type Output = u8; fn add(self, _: u8) -> u8 { 0 } }
impl std::ops::Add<i8> for Model { type Output = i8; fn add(self, _: i8) -> i8 { 0 } }
impl std::ops::Add<u32> for Model { type Output = u8; fn add(self, _: u32) -> u8 { 1 } }
pub enum Closed { First, Second { width: u8 } }
#[non_exhaustive]
pub enum Open { Plain, #[non_exhaustive] Rich { count: usize } }
pub trait Oracle {
    fn required(&self);
    fn provided(&self) {}
}
"""
# Each change replaces one piece of text in the manifest or the source.
BREAKING = {
    "removed function": ("pub fn free", "fn free"),
    "removed method": ("pub fn size", "fn size"),
    "changed signature": ("size(&self)", "size(&mut self)"),
    "lost implementation": ("#[derive(Clone)]", ""),
    "lost Send": ("hidden: u8", "hidden: std::sync::MutexGuard<'static, u8>"),
    "lost Sync": ("hidden: u8", "hidden: std::cell::Cell<u8>"),
    "new required method": ("fn required(&self);", "fn required(&self); fn more(&self);"),
    "new required type": ("fn required(&self);", "fn required(&self); type More;"),
    "lost default method": ("fn provided(&self) {}", "fn provided(&self);"),
    "new supertrait": ("trait Oracle", "trait Oracle: Send"),
    "lost dyn compatibility": ("fn required(&self);", "fn required(&self); fn generic<Item>(&self) {}"),
    "changed field": ("height: f64", "height: f32"),
    "new private field": ("height: f64", "height: f64, depth: f64"),
    "changed field of a variant": ("count: usize", "count: u32"),
    "new field of a closed variant": ("width: u8", "width: u8, depth: u8"),
    "new variant of a closed enum": ("First,", "First, Third,"),
    "method moved to another block": ("sum(&self) {} }\nimpl List<u16> {", "other(&self) {} }\nimpl List<u16> { pub fn sum(&self) {}"),
    "changed associated type": ("u8; fn add(self, _: u32) -> u8", "i8; fn add(self, _: u32) -> i8"),
    "removed feature": ("rare = []", ""),
    "feature no longer default": ('["usual"]', "[]"),
}
HARMLESS = {
    "new function": ("pub fn free() {}", "pub fn free() {} pub fn more() {}"),
    "new provided method": ("fn required(&self);", "fn required(&self); fn more(&self) {}"),
    "new variant and field where open": ("count: usize }", "count: usize, more: u8 }, More"),
    "higher limit": ("usize = 1", "usize = 2"),
    "new feature": ("rare = []", "rare = []\nmore = []"),
}


def listing(old: str = "", new: str = "") -> set[str]:
    with tempfile.TemporaryDirectory() as folder:
        crate = Path(folder)
        (crate / "src").mkdir()
        (crate / "Cargo.toml").write_text(MANIFEST.replace(old, new))
        (crate / "src/lib.rs").write_text(SOURCE.replace(old, new))
        subprocess.run(["rustdoc", "--edition=2024", "--crate-name=sample", "src/lib.rs"], cwd=crate, check=True)
        command = [sys.executable, FOLDER / "public_api.py", "doc/sample"]
        return set(subprocess.check_output(command, cwd=crate, text=True).splitlines())


class Listing(unittest.TestCase):
    def test_only_breaking_changes_lose_a_line(self) -> None:
        before = listing()
        for name, (old, new) in (BREAKING | HARMLESS).items():
            with self.subTest(name):
                self.assertEqual((MANIFEST + SOURCE).count(old), 1)
                lost = before - listing(old, new)
                self.assertEqual(bool(lost), name in BREAKING, lost)


class ComparisonWithoutHistory(unittest.TestCase):
    def complaint(self, released: dict[str, str], current: str) -> str:
        with tempfile.TemporaryDirectory() as folder:
            script = shutil.copy(FOLDER / "compatibility.py", folder)
            for name, text in released.items():
                Path(folder, name).write_text(text)
            Path(folder, "current.txt").write_text(current)
            result = subprocess.run([sys.executable, script, "current.txt"], cwd=folder, capture_output=True, text=True)
        self.assertEqual(result.returncode != 0, bool(result.stderr))
        return result.stderr

    def test_lines_may_be_added_but_not_removed_even_from_both_files(self) -> None:
        released = {path.name: path.read_text() for path in FOLDER.glob("released-api-*.txt")}
        current = "".join(released.values())
        self.assertEqual(self.complaint(released, current + "New: pub struct New\n"), "")
        for name, text in released.items():
            first, rest = text.split("\n", 1)
            shorter = "\n".join(line for line in current.splitlines() if line != first)
            self.assertIn(first, self.complaint(released, shorter))
            self.assertIn("was changed", self.complaint({**released, name: rest}, current))


if __name__ == "__main__":
    unittest.main()
