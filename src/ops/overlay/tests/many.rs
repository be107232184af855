//! More than two layers, and pieces that need not fit.

use super::layers::{HOWS, assert_fit, pile, run_all};
use super::*;
use crate::testing::rational::covers;
use crate::testing::{Lattice, each_seed, layer, text};
use crate::{Error, Grid, Relator, Workers};
use geo_types::{LineString, Rect};
use std::collections::BTreeMap;

type RowsByFeatures = BTreeMap<Vec<Option<u32>>, Layer>;

fn rows_of(layers: &[Layer], options: OverlayOptions) -> (RowsByFeatures, Statistics) {
    let layers = layers.iter().map(|layer| vec![layer.clone()]).collect();
    run_all(layers, options, Setup::default(), 1)
}

/// Options that suit so many layers.
pub(super) fn options_for(layers: usize, random: &mut Rng) -> OverlayOptions {
    OverlayOptions {
        how: HOWS[random.usize(..if layers > 2 { 3 } else { 5 })],
        keep_geom_type: random.bool(),
        grid: Grid::new(random.choice([0.0, 0.0, 0.5]).unwrap()).unwrap(),
        fit: random.bool(),
    }
}

/// The rows that cover each spot are those of the definition.
fn assert_sampled(layers: &[Layer], how: How, rows: &RowsByFeatures, spots: &[Spot]) {
    for spot in spots {
        let mut expected = vec![Vec::new()];
        for layer in layers {
            let over = (0..).zip(layer.features()).filter(|(_, feature)| covers(*feature, spot));
            let mut over: Vec<_> = over.map(|(id, _)| Some(id)).collect();
            over.resize(over.len().max(1), None);
            let longer =
                |row: &Vec<_>| Vec::from_iter(over.iter().map(|id| [&row[..], &[*id]].concat()));
            expected = expected.iter().flat_map(longer).collect();
        }
        expected.retain(|row| match how {
            How::Intersection => row.iter().all(Option::is_some),
            How::Union => row.iter().any(Option::is_some),
            How::Identity => row[0].is_some(),
            How::SymmetricDifference => row[0].is_some() != row[1].is_some(),
            How::Difference => row[0].is_some() && row[1].is_none(),
        });
        let found = rows.iter().filter(|(_, piece)| covers(piece.feature(0), spot));
        assert_eq!(Vec::from_iter(found.map(|(row, _)| row.clone())), expected);
    }
}

#[test]
fn any_number_of_layers_has_the_rows_of_the_definition() {
    each_seed(100, |random| {
        let count = random.usize(2..5);
        let layers = Vec::from_iter((0..count).map(|_| {
            let features = random.usize(..4);
            Lattice::integers(6).mixed(random, features)
        }));
        let options = OverlayOptions { grid: Grid::default(), ..options_for(count, random) };
        let spots = generic_spots(random, 5);
        assert_sampled(&layers, options.how, &rows_of(&layers, options).0, &spots[..4]);
    });
}

#[test]
fn a_pile_in_any_of_three_layers_has_the_rows_of_the_definition() {
    let triangles = layer(&["POLYGON((1 3,9 2,3 9,1 3))", "POLYGON((5 0,9 0,4 6,5 0))"]);
    let random = &mut Rng::with_seed(0);
    for (place, how) in (0..9).map(|case| (case / 3, HOWS[case % 3])) {
        let mut layers = vec![triangles.clone(), layer(&["POLYGON((2 -1,10 1,1 10,2 -1))"])];
        layers.insert(place, pile(random, 40));
        let (rows, statistics) = rows_of(&layers, OverlayOptions { how, ..Default::default() });
        assert!(statistics.passes > 1);
        let spots = [(3.01, 3.503), (8.01, 0.503), (7.51, 2.503), (0.51, 0.503), (2.01, 8.503)];
        assert_sampled(&layers, how, &rows, &spots.map(|(x, y)| Spot::from(point(x, y))));
    }
}

/// Boxes, lines along the axes and points, whose crossings need no rounding.
fn rectilinear(random: &mut Rng) -> Layer {
    let mut layer = Layer::new();
    for _ in 0..random.usize(1..4) {
        let [x, y] = [(); 2].map(|()| f64::from(random.u8(..4)));
        let [right, top] = [x, y].map(|from| from + f64::from(random.u8(1..4)));
        match random.u8(..5) {
            0 => layer.push(&geo_types::Point::new(x, y)),
            1 => layer.push(&LineString::from(vec![(x, y), (right, y), (right, top)])),
            _ => layer.push(&Rect::new((x, y), (right, top))),
        }
        .unwrap();
    }
    layer
}

/// The twin: overlays of two layers, nested from the left.
fn nested(layers: &[Layer], options: OverlayOptions) -> RowsByFeatures {
    let (last, earlier) = layers.split_last().unwrap();
    if earlier.len() == 1 {
        return rows_of(layers, options).0;
    }
    let (names, pieces): (Vec<_>, Vec<_>) = nested(earlier, options).into_iter().unzip();
    let rows = rows_of(&[Layer::concat(pieces).unwrap(), last.clone()], options).0;
    let name = |row: Vec<Option<u32>>| {
        let left = row[0].map_or(vec![None; earlier.len()], |at| names[at as usize].clone());
        [&left[..], &row[1..]].concat()
    };
    rows.into_iter().map(|(row, piece)| (name(row), piece)).collect()
}

#[test]
fn rows_are_those_of_overlays_nested_from_the_left() {
    each_seed(300, |random| {
        let count = random.usize(3..5);
        let layers = Vec::from_iter((0..count).map(|_| rectilinear(random)));
        let options = OverlayOptions { grid: Grid::default(), ..options_for(count, random) };
        let (rows, _) = rows_of(&layers, options);
        let twin = nested(&layers, OverlayOptions { fit: true, ..options });
        assert_eq!(Vec::from_iter(rows.keys()), Vec::from_iter(twin.keys()), "{options:?}");
        for (own, other) in rows.values().zip(twin.values()) {
            let [own, other] = [own, other].map(|piece| piece.feature(0));
            let matrix = Relator::default().relate(own, other).to_string();
            let is_equal = [2, 5, 6, 7].iter().all(|&at| matrix.as_bytes()[at] == b'F');
            assert!(is_equal, "{} is not {}", text(own), text(other));
        }
    });
}

#[test]
fn the_pieces_of_three_layers_fit_together() {
    each_seed(20, |random| {
        let lattice = Lattice::any(random);
        let layers = [(); 3].map(|()| lattice.polygons(random, 2));
        let options = OverlayOptions { how: HOWS[random.usize(..3)], ..Default::default() };
        assert_fit(rows_of(&layers, options).0.values());
    });
}

#[test]
fn sixteen_layers_are_taken_and_more_are_refused() {
    let strip = |at: u8| layer(&[&format!("POLYGON(({at} 0,20 0,20 1,{at} 1,{at} 0))")]);
    let layers = Vec::from_iter((0..17).map(strip));
    let options = OverlayOptions { how: How::Union, ..Default::default() };
    let (rows, _) = rows_of(&layers[..16], options);
    assert!(rows.keys().map(|row| row.iter().flatten().count()).eq(1..=16));

    for (count, how) in [(17, How::Union), (1, How::Union), (3, How::Difference)] {
        let layers = layers[..count].iter().map(|layer| vec![layer.clone()]).collect();
        let outcome =
            Overlay::of_layers(layers, OverlayOptions { how, ..options }, &Workers::new(1));
        assert!(matches!(outcome, Err(Error::OutOfRange(_))));
    }
}

#[test]
fn without_fit_two_features_have_the_piece_that_they_have_alone() {
    each_seed(60, |random| {
        let layers = [(); 2].map(|()| rectilinear(random));
        let options = OverlayOptions { fit: false, ..Default::default() };
        for (row, piece) in rows_of(&layers, options).0 {
            let alone = [0, 1].map(|at| copy(layers[at].feature(row[at].unwrap() as usize)));
            let (_, twin) = rows_of(&alone, options).0.pop_first().unwrap();
            assert_eq!(text(piece.feature(0)), text(twin.feature(0)));
        }
    });
}

#[test]
fn without_fit_the_work_on_a_tangle_follows_its_rows() {
    let (random, mut tracks) = (&mut Rng::with_seed(0), Layer::new());
    for _ in 0..40 {
        let track = (0..10).map(|x| (f64::from(x), random.f64()));
        tracks.push(&track.collect::<LineString>()).unwrap();
    }
    let layers = [tracks, layer(&["POLYGON((-1 -1,10 -1,10 2,-1 2,-1 -1))"])];
    let (rows, statistics) =
        rows_of(&layers, OverlayOptions { how: How::Union, fit: false, ..Default::default() });
    assert_eq!(rows.len(), 41);
    assert!(statistics.edges < 2 * layers[0].vertex_count(), "{statistics:?}");
}
