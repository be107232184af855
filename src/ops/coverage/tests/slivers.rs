use super::*;
use crate::ops::coverage::overlay_without_slivers;
use crate::testing::{Lattice, each_seed};
use crate::{How, Overlay, OverlayOptions};
use std::collections::BTreeMap;

/// The piece of each row, as the only feature of a layer.
pub(super) type Rows = BTreeMap<Vec<Option<u32>>, Layer>;

pub(super) fn single(feature: Feature<'_>) -> Layer {
    let mut layer = Layer::new();
    layer.push_feature(feature).unwrap();
    layer
}

pub(super) fn overlay(layers: &[&Layer], how: How, width: f64, threads: usize) -> Rows {
    let all: Vec<_> = layers.iter().flat_map(|layer| layer.features()).collect();
    let (sizes, workers) =
        (Vec::from_iter(layers.iter().map(|it| it.len())), Workers::new(threads));
    let mut rows = Rows::new();
    for chunk in
        overlay_without_slivers(&all, &sizes, how, width, Grid::default(), &workers).unwrap()
    {
        for (row, piece) in chunk.geometry.features().enumerate() {
            assert_valid(piece);
            let key = chunk.features.iter().map(|of| of[row]).collect();
            assert!(rows.insert(key, single(piece)).is_none());
        }
    }
    rows
}

fn plain_union(a: &Layer, b: &Layer) -> Rows {
    let options = OverlayOptions { how: How::Union, ..OverlayOptions::default() };
    let overlay = Overlay::new(vec![a.clone()], vec![b.clone()], options, &Workers::default());
    let (overlay, mut workspace, mut rows) = (overlay.unwrap(), Workspace::default(), Rows::new());
    while let Some(pieces) = overlay.next(&mut workspace) {
        for (row, piece) in pieces.geometry.features().enumerate() {
            rows.insert(vec![pieces.left[row], pieces.right[row]], single(piece));
        }
    }
    rows
}

pub(super) fn printed(rows: &Rows) -> Vec<String> {
    rows.iter().map(|(key, piece)| format!("{key:?} {}", text(piece.feature(0)))).collect()
}

/// The smallest sliver of the union of two coverages, after its row and the row that it joins.
fn smallest_sliver(rows: &Rows, width: f64) -> Option<([Vec<Option<u32>>; 2], Layer)> {
    let all: Vec<_> = rows.iter().map(|(key, piece)| (key, sides(piece.feature(0)))).collect();
    let polygons = rows.iter().flat_map(|(key, it)| it.feature(0).split().map(move |it| (key, it)));
    let mut polygons: Vec<_> = polygons.map(|(key, it)| (area(it), key, it)).collect();
    polygons.sort_by(|a, b| a.0.total_cmp(&b.0));
    polygons.into_iter().find_map(|(_, key, polygon)| {
        let (mut lengths, mut has_fixed_edge) = (BTreeMap::new(), false);
        for side in sides(polygon) {
            let other = all.iter().find(|other| other.0 != key && other.1.contains(&side));
            let other = other.map_or(vec![None; 2], |other| other.0.clone());
            if other[0] == key[0] {
                *lengths.entry(other).or_insert(0.0) +=
                    crate::base::arcs::norm(side.end - side.start);
            } else {
                has_fixed_edge = true;
            }
        }
        let target = lengths.into_iter().max_by(|a, b| f64::total_cmp(&a.1, &b.1))?.0;
        (has_fixed_edge && !polygon.holds_circle(width, &Workers::default()).unwrap())
            .then(|| ([key.clone(), target], single(polygon)))
    })
}

/// Moves one sliver at a time, by boolean operations.
fn slow_union(a: &Layer, b: &Layer, width: f64) -> Rows {
    let mut rows = plain_union(a, b);
    while let Some(([from, to], sliver)) = smallest_sliver(&rows, width) {
        for (key, operation) in [(from, Operation::Difference), (to, Operation::Union)] {
            if let Some(piece) = rows.get_mut(&key) {
                *piece = boolean(operation, piece.feature(0), sliver.feature(0));
            }
        }
        rows.retain(|_, piece| piece.vertex_count() > 0);
    }
    rows
}

/// The same tiling, with each vertex moved.
pub(super) fn edition(layer: &Layer, random: &mut Rng, shake: f64) -> Layer {
    let (phase, mut moved) = (random.f64() * 6.0, Layer::new());
    let shift = |it: &Point| {
        *it + Point { x: (it.y * 7.0 + phase).sin(), y: (it.x * 7.0 + phase).sin() } * shake
    };
    for feature in layer.features() {
        moved.push_with(|out| out.shell(feature.vertices().iter().map(shift))).unwrap();
    }
    moved
}

#[test]
fn slivers_go_where_the_slow_twin_puts_them() {
    each_seed(8, |random| {
        let a = tiling(random, 2, 0.0);
        let b = if random.bool() { edition(&a, random, 0.3) } else { tiling(random, 2, 0.0) };
        let width = random.choice([0.2, 0.6, 2.5]).unwrap();
        assert_eq!(
            printed(&overlay(&[&a, &b], How::Union, width, 2)),
            printed(&slow_union(&a, &b, width))
        );
    });
}

#[test]
fn on_small_integer_grids_no_sliver_is_left_and_the_first_layer_keeps_its_area() {
    each_seed(80, |random| {
        let lattice = Lattice::integers(random.u8(4..9));
        let [a, b] = [(); 2].map(|()| lattice.polygons(random, 2));
        assert_eq!(printed(&overlay(&[&a, &b], How::Union, 0.0, 1)), printed(&plain_union(&a, &b)));

        let [a, b] = [a, b].map(|layer| cleaned(&layer, &Ranks::default(), &closing(0.0)));
        let union = overlay(&[&a, &b], How::Union, 0.7, 1);
        assert!(smallest_sliver(&union, 0.7).is_none());
        for (feature, whole) in (0..).zip(areas(&a)) {
            let own = union.iter().filter(|row| row.0[0] == Some(feature));
            assert!((own.map(|row| area(row.1.feature(0))).sum::<f64>() - whole).abs() < 1e-9);
        }
        type Keeps = fn(bool, bool) -> bool;
        let hows: [(How, Keeps); 4] = [
            (How::Intersection, |a, b| a && b),
            (How::Identity, |a, _| a),
            (How::Difference, |a, b| a && !b),
            (How::SymmetricDifference, |a, b| a != b),
        ];
        for (how, keeps) in hows {
            let mut expected = union.clone();
            expected.retain(|key, _| keeps(key[0].is_some(), key[1].is_some()));
            assert_eq!(printed(&overlay(&[&a, &b], how, 0.7, 1)), printed(&expected));
        }
    });
}

#[test]
fn three_editions_of_a_tiling_give_the_first() {
    each_seed(4, |random| {
        let a = tiling(random, 3, 0.0);
        let (b, c) = (edition(&a, random, 0.1), edition(&a, random, 0.1));
        let (mixed, order) = shuffled(&c, random);
        let rows = overlay(&[&a, &b, &mixed], How::Union, 1.0, 2);
        assert_eq!(rows.len(), a.len());
        for ((key, piece), (number, whole)) in rows.iter().zip((0..).zip(areas(&a))) {
            assert_eq!([key[0], key[1], key[2].map(|at| order[at as usize])], [Some(number); 3]);
            assert!((area(piece.feature(0)) - whole).abs() < 1e-9);
        }
    });
}

#[test]
fn a_long_thin_strip_is_a_sliver_and_a_small_square_is_not() {
    let a = boxes(&[[0.0, 0.0, 100.0, 100.0]]);
    let b = boxes(&[[99.5, 10.0, 120.0, 90.0], [-9.0, -9.0, 2.0, 2.0], [40.0, 40.0, 40.5, 60.0]]);
    let rows = overlay(&[&a, &b], How::Intersection, 1.0, 1);
    let kept: Vec<_> = rows.iter().map(|(key, piece)| (key[1], area(piece.feature(0)))).collect();
    assert_eq!(kept, [(Some(1), 4.0), (Some(2), 10.0)]);
}

#[test]
fn a_thin_overlap_within_a_layer_is_no_sliver() {
    let a = boxes(&[[0.0, 0.0, 10.25, 10.0], [10.0, 0.0, 20.0, 10.0]]);
    let b = boxes(&[[0.0, 0.0, 20.0, 5.0], [0.0, 5.0, 20.0, 10.0]]);
    assert_eq!(printed(&overlay(&[&a, &b], How::Union, 1.0, 1)), printed(&plain_union(&a, &b)));
}

#[test]
fn the_overlaps_and_cracks_of_dirty_layers_leave_no_slivers() {
    each_seed(3, |random| {
        let seed = random.u64(..);
        let [a, clean] = [1e-6, 0.0].map(|shake| tiling(&mut Rng::with_seed(seed), 3, shake));
        let b = edition(&clean, random, 0.2);
        for layers in [[&a, &b], [&b, &a]] {
            let rows = overlay(&layers, How::Union, 1.0, 1);
            assert_eq!(rows.len(), a.len());
            for ((key, piece), (number, whole)) in rows.iter().zip((0..).zip(areas(layers[0]))) {
                assert_eq!((&key[..], piece.feature(0).path_count()), (&[Some(number); 2][..], 1));
                assert!((area(piece.feature(0)) - whole).abs() < 1e-9);
            }
        }
    });
}

#[test]
fn a_sliver_joins_both_of_two_equal_features() {
    let a = boxes(&[[0.0, 0.0, 10.0, 10.0]]);
    let b = boxes(&[[0.0, 0.0, 9.75, 10.0], [0.0, 0.0, 9.75, 10.0]]);
    let rows = overlay(&[&a, &b], How::Union, 1.0, 1);
    assert_eq!(Vec::from_iter(rows.values().flat_map(areas)), [100.0, 100.0]);
}
