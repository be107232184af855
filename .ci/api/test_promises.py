"""Changes that break users lose a promise, and others do not."""

import json
import subprocess
import tempfile
import unittest
from pathlib import Path

from compare_release import HERE, manifest_promises
from promises import promises

RELEASE = """
mod inner {
    #[derive(Clone)]
    pub struct Layer { size: usize }
    impl Layer {
        pub const fn new(size: usize) -> Self { Self { size } }
        pub fn sizes(&self) -> impl Iterator<Item = usize> + Clone { [self.size].into_iter() }
    }
}
pub use inner::Layer;
pub struct Options { pub grid: f64 }
pub enum How { Union, Identity(u8) }
#[non_exhaustive]
pub enum Error { TooLarge }
pub trait Storage { fn read(&self); fn flush(&self) {} }
pub fn overlay<T: Clone>(layer: &Layer, tag: T) {}
"""

BREAKS = [
    ("pub fn overlay", "fn overlay"),
    ("pub fn overlay", "#[doc(hidden)] pub fn overlay"),
    ("pub fn overlay", '#[cfg(feature = "more")] pub fn overlay'),
    ("pub fn overlay", "pub unsafe fn overlay"),
    ("layer: &Layer", "layer: &mut Layer"),
    ("tag: T", "tag: T, more: u8"),
    ("T: Clone", "T: Clone + Send"),
    ("pub use inner::Layer;", "use inner::Layer;"),
    ("#[derive(Clone)]", ""),
    ("{ size: usize }", "{ size: usize, shared: std::rc::Rc<u8> }"),
    ("pub const fn new", "pub fn new"),
    ("usize> + Clone", "usize>"),
    ("grid: f64", "grid: f32"),
    ("grid: f64", "grid: f64, pub more: u8"),
    ("grid: f64", "grid: f64, private: u8"),
    ("pub struct Options", "#[non_exhaustive] pub struct Options"),
    ("Union,", "Union, More,"),
    ("Identity(u8)", "Identity(u8, u8)"),
    ("pub enum How", "#[non_exhaustive] pub enum How"),
    ("TooLarge", "TooBig"),
    ("fn read(&self);", "fn read(&self); fn write(&self);"),
    ("fn flush(&self) {}", "fn flush(&self);"),
    ("fn flush(&self) {}", "fn flush(&self) {} fn map<T>(&self) {}"),
    ("pub trait Storage", "pub trait Storage: Send"),
]

COMPATIBLE = [
    ("inner", "moved"),
    ("layer: &Layer", "renamed: &Layer"),
    ("pub fn overlay", "pub fn more() {} pub const fn overlay"),
    ("{ size: usize }", "{ size: usize, more: u8 }"),
    ("#[derive(Clone)]", "#[derive(Clone, Debug)]"),
    ("TooLarge", "TooLarge, More"),
    ("fn read(&self);", "fn read(&self); fn more(&self) {}"),
]


def promises_of(source: str) -> set[str]:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--crate-name=sample", "--edition=2024", "--cap-lints=allow", "-o", folder]
        subprocess.run([str(HERE / "rustdoc"), "-", *flags], input=source, text=True, check=True)
        return promises(json.loads(Path(folder, "sample.json").read_bytes()))


class Promises(unittest.TestCase):
    def test_only_a_break_loses_a_promise(self) -> None:
        released = promises_of(RELEASE)
        for change in BREAKS + COMPATIBLE:
            with self.subTest(change):
                self.assertIn(change[0], RELEASE)
                lost = released - promises_of(RELEASE.replace(*change))
                self.assertEqual(bool(lost), change in BREAKS, lost)

    def test_features_and_public_dependencies_are_promises(self) -> None:
        package = {
            "features": {"all": ["csv", "dep:zip"], "csv": []},
            "dependencies": [
                {"name": "geo-types", "kind": None, "req": "^0.7.2"},
                {"name": "zip", "kind": None, "req": "^2"},
            ],
        }
        self.assertEqual(
            set(manifest_promises(package, {"fn sample::origin() -> geo_types::Coord"})),
            {"feature all", "feature all enables csv", "feature csv", "dependency geo-types 0.7"},
        )


if __name__ == "__main__":
    unittest.main()
