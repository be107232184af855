//! The whole kernel against its twins. Every arrangement built here checks its own invariants.

mod booleans;
mod costs;
mod digests;
mod displacement;
mod layers;
mod many;
mod points;
mod spilled;
mod staged;

use super::options::Constants;
use super::*;
use crate::base::plane::Point;
use crate::testing::rational::{Spot, exact};
use crate::topology::noding::{FREE_ROUNDS, Tuning};
use crate::{Feature, Layer};
use dashu_ratio::RBig;
use fastrand::Rng;

#[derive(Debug, Clone, Copy, Default)]
struct Setup {
    tuning: Tuning,
    constants: Constants,
}

impl Setup {
    /// The usual way to the result that these constants define.
    fn of(constants: Constants) -> Self {
        Self { constants, ..Self::default() }
    }

    fn direct(free_rounds: usize) -> Self {
        Self::of(Constants { free_rounds, ..Constants::default() })
    }

    fn with_filters(self, filters: bool) -> Self {
        Self { tuning: Tuning { filters, ..self.tuning }, ..self }
    }
}

/// The same result by other ways: tiny tiles, bands, and the sweep with no filter.
fn other_way(random: &mut Rng, free_rounds: usize) -> Setup {
    let tuning = Tuning {
        tile_vertices: random.choice([1, 3, 8, 1000]).unwrap(),
        most_copies: random.choice([0.25, f64::MAX]).unwrap(),
        block_tiles: random.choice([0, 3, 16]).unwrap(),
        most_vertices: random.choice([1, 10, usize::MAX]).unwrap(),
        filters: random.bool(),
    };
    Setup { tuning, ..Setup::direct(free_rounds) }
}

fn workspace(Setup { tuning, constants }: Setup) -> Workspace {
    let scratch = OverlayScratch { tuning, constants, ..OverlayScratch::default() };
    Workspace { scratch, ..Workspace::default() }
}

fn copy(feature: Feature<'_>) -> Layer {
    let mut layer = Layer::new();
    layer.push_feature(feature).unwrap();
    layer
}

/// Spots in a square from 0 to `size` that are far, in last places, from all lines through two
/// of its whole points.
fn generic_spots(random: &mut Rng, size: u8) -> Vec<Spot> {
    let mut value = |prime: u32| {
        RBig::from(random.u32(..u32::from(size)))
            + RBig::from(random.u32(1..prime)) / RBig::from(prime)
    };
    (0..12).map(|_| Spot(value(1009), value(1013))).collect()
}

fn assert_close(a: RBig, b: RBig, tolerance: f64) {
    assert!(&a - &b <= exact(tolerance) && &b - &a <= exact(tolerance), "{a} is not {b}");
}

fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}
