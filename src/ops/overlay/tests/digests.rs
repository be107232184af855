//! Overlays of seeded input keep the bits that they had when released. Other tests hold the
//! spilled and the staged overlay to the same rows.

use super::layers::{pile, shuffled, trails_and_squares};
use super::spilled::any_options;
use super::*;
use crate::testing::Lattice;

/// The FNV-1a hash of the rows of the first `seeds` cases.
fn digest(seeds: u64, case: impl Fn(&mut Rng) -> ([Layer; 2], OverlayOptions)) -> u64 {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    (0..seeds).map(Rng::with_seed).fold(0xcbf2_9ce4_8422_2325, |hash, mut random| {
        let (layers, options) = case(&mut random);
        let rows = shuffled(&layers, options, Default::default(), &mut random);
        rows.concat().bytes().fold(hash, mix)
    })
}

#[test]
fn degenerate_layers_keep_their_bits() {
    let found = digest(200, |random| {
        let lattice =
            if random.bool() { Lattice::any(random) } else { Lattice::neighbours(random) };
        ([(); 2].map(|()| lattice.mixed(random, 3)), any_options(random))
    });
    assert_eq!(found, 7653018697611915754);
}

#[test]
fn filtered_and_cropped_layers_keep_their_bits() {
    assert_eq!(
        digest(6, |random| (trails_and_squares(random), any_options(random))),
        12359784525336998615
    );
}

#[test]
fn piles_keep_their_bits() {
    let found = digest(16, |random| {
        let other = match random.u8(..4) {
            0 => pile(random, 35),
            _ => Lattice::integers(9).polygons(random, 2),
        };
        let mut layers = [pile(random, 40), other];
        layers.rotate_left(random.usize(..2));
        (layers, any_options(random))
    });
    assert_eq!(found, 13902080934325214992);
}
