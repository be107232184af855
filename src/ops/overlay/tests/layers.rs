use super::*;
use crate::exec::features::Summaries;
use crate::exec::memory::MemoryFeatures;
use crate::ops::overlay::plan::Plan;
use crate::testing::rational::{area, covers, segments};
use crate::testing::{Lattice, assert_no_crossing, assert_valid, each_seed, layer, text};
use crate::{Error, Grid, Workers};
use std::collections::BTreeMap;

pub(super) const HOWS: [How; 5] =
    [How::Intersection, How::Union, How::Identity, How::SymmetricDifference, How::Difference];

pub(super) type Rows = BTreeMap<(Option<u32>, Option<u32>), Layer>;

/// The rows of two layers.
pub(super) fn run(
    sides: [Vec<Layer>; 2],
    options: OverlayOptions,
    setup: Setup,
    threads: usize,
) -> (Rows, Statistics) {
    let (rows, statistics) = run_all(sides.into(), options, setup, threads);
    (rows.into_iter().map(|(row, piece)| ((row[0], row[1]), piece)).collect(), statistics)
}

pub(super) fn run_all(
    layers: Vec<Vec<Layer>>,
    options: OverlayOptions,
    setup: Setup,
    threads: usize,
) -> (BTreeMap<Vec<Option<u32>>, Layer>, Statistics) {
    let scratch = &mut workspace(setup).scratch;
    let overlay = Overlay::with_scratch(layers, options, &Workers::new(threads), scratch).unwrap();
    let drain = || {
        let mut workspace = workspace(setup);
        std::iter::from_fn(|| overlay.next(&mut workspace)).collect::<Vec<_>>()
    };
    let all: Vec<Pieces> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..threads).map(|_| scope.spawn(drain)).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    let mut rows = BTreeMap::new();
    for pieces in all {
        for (index, piece) in pieces.geometry.features().enumerate() {
            assert_valid(piece);
            assert!(!piece.is_empty());
            let row = pieces.features().map(|numbers| numbers[index]).collect();
            assert!(rows.insert(row, copy(piece)).is_none());
        }
    }
    (rows, overlay.statistics())
}

fn plain(sides: &[Layer; 2], how: How) -> (Rows, Statistics) {
    let options = OverlayOptions { how, ..OverlayOptions::default() };
    run(sides.clone().map(|side| vec![side]), options, Setup::default(), 1)
}

/// The rows that cover each spot are those of the definition.
fn assert_sampled(sides: &[Layer; 2], how: How, rows: &Rows, spots: &[Spot]) {
    for spot in spots {
        let [left, right] = sides.each_ref().map(|side| {
            let over = (0..).zip(side.features()).filter(|(_, feature)| covers(*feature, spot));
            let over: Vec<_> = over.map(|(id, _)| Some(id)).collect();
            if over.is_empty() { vec![None] } else { over }
        });
        let is_kept = |row: &(Option<u32>, Option<u32>)| match row {
            (Some(_), Some(_)) => [How::Intersection, How::Union, How::Identity].contains(&how),
            (Some(_), None) => how != How::Intersection,
            (None, Some(_)) => [How::Union, How::SymmetricDifference].contains(&how),
            (None, None) => false,
        };
        let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
        let found = rows.iter().filter(|(_, piece)| covers(piece.feature(0), spot));
        assert!(found.map(|(row, _)| *row).eq(pairs.filter(is_kept)));
    }
}

fn describe(
    row: impl Iterator<Item = Option<u32>>,
    piece: Feature<'_>,
    id: impl Fn(usize, u32) -> usize,
) -> String {
    let ids = row.enumerate().map(|(layer, place)| format!("{:?} ", place.map(|it| id(layer, it))));
    ids.chain([text(piece)]).collect()
}

/// A row in the form of [`shuffled`], given the place in its layer for each number.
pub(super) fn line(pieces: &Pieces, row: usize, id: impl Fn(usize, u32) -> usize) -> String {
    describe(pieces.features().map(|numbers| numbers[row]), pieces.geometry.feature(row), id)
}

/// The rows, as text, of the features in a random order and in random chunks.
pub(super) fn shuffled(
    layers: &[Layer],
    options: OverlayOptions,
    setup: Setup,
    random: &mut Rng,
) -> Vec<String> {
    let mut orders = Vec::from_iter(layers.iter().map(|layer| Vec::from_iter(0..layer.len())));
    orders.iter_mut().for_each(|order| random.shuffle(order));
    let chunks = layers.iter().zip(&orders).map(|(layer, order)| {
        let chunk = |ids: &[usize]| {
            let mut chunk = Layer::new();
            ids.iter().for_each(|&id| chunk.push_feature(layer.feature(id)).unwrap());
            chunk
        };
        order.chunks(random.usize(1..5)).map(chunk).collect()
    });
    let (rows, _) = run_all(chunks.collect(), options, setup, random.choice([1, 2, 7]).unwrap());
    let id = |layer: usize, place: u32| orders[layer][place as usize];
    let lines = rows.into_iter().map(|(row, it)| describe(row.into_iter(), it.feature(0), id));
    let mut lines: Vec<_> = lines.collect();
    lines.sort();
    lines
}

#[test]
fn each_how_has_the_rows_of_its_definition() {
    each_seed(200, |random| {
        let sides = [(); 2].map(|()| {
            let count = random.usize(..4);
            Lattice::integers(6).mixed(random, count)
        });
        let how = random.choice(HOWS).unwrap();
        assert_sampled(&sides, how, &plain(&sides, how).0, &generic_spots(random, 5));
    });
}

#[test]
fn one_feature_a_side_gives_the_boolean_operations() {
    each_seed(300, |random| {
        let sides = [(); 2].map(|()| Lattice::integers(5).mixed(random, 1));
        let options = OverlayOptions { keep_geom_type: false, ..OverlayOptions::default() };
        let (pairs, _) = run(sides.clone().map(|side| vec![side]), options, Setup::default(), 1);
        let (rest, _) = plain(&sides, How::Difference);
        let mut workspace = Workspace::default();
        for (operation, rows) in [(Operation::Intersection, pairs), (Operation::Difference, rest)] {
            let [a, b] = sides.each_ref().map(|side| side.feature(0));
            let result = workspace.boolean(operation, a, b, Grid::default());
            let piece = rows.values().next().map(|piece| text(piece.feature(0)));
            assert_eq!(piece, (!result.is_empty()).then(|| text(result)));
        }
    });
}

/// Checks that two edges of the pieces are the same, or meet only at an end.
pub(super) fn assert_fit<'a>(pieces: impl Iterator<Item = &'a Layer>) {
    let paths = pieces.flat_map(|piece| piece.feature(0).paths());
    assert_no_crossing(&paths.flat_map(|(_, path)| segments(path)).collect::<Vec<_>>());
}

fn total_area(rows: &Rows) -> RBig {
    rows.values().fold(RBig::ZERO, |sum, piece| sum + area(piece.feature(0)))
}

#[test]
fn the_pieces_of_two_features_make_up_their_union() {
    each_seed(100, |random| {
        let lattice = Lattice::any(random);
        let sides = [lattice.polygons(random, 1), lattice.polygons(random, 1)];
        let (rows, _) = plain(&sides, How::Union);
        assert_fit(rows.values());
        let [a, b] = sides.each_ref().map(|side| side.feature(0));
        let united = area(Workspace::default().boolean(Operation::Union, a, b, Grid::default()));
        assert_eq!(total_area(&rows), united);
    });
}

#[test]
fn pieces_fit_together_where_up_to_four_features_a_side_overlap() {
    each_seed(60, |random| {
        let lattice = Lattice::any(random);
        let sides = [random.usize(2..5), random.usize(2..5)].map(|it| lattice.polygons(random, it));
        assert_fit(plain(&sides, random.choice(HOWS).unwrap()).0.values());
    });
}

/// Triangles that tile the unit square, on a raster whose inner points are moved at random.
fn mesh(random: &mut Rng) -> Layer {
    let (size, mut mesh) = (random.usize(2..7), Layer::new());
    let mut place = |step: usize| {
        let shift = if step.is_multiple_of(size) { 0.0 } else { 0.3 * random.f64() };
        (step as f64 + shift) / size as f64
    };
    let points: Vec<Vec<_>> =
        (0..=size).map(|x| (0..=size).map(|y| point(place(x), place(y))).collect()).collect();
    for (x, y) in (0..size * size).map(|cell| (cell / size, cell % size)) {
        for corner in [points[x + 1][y], points[x][y + 1]] {
            mesh.push_with(|it| it.shell([points[x][y], corner, points[x + 1][y + 1]])).unwrap();
        }
    }
    mesh
}

#[test]
fn the_pieces_of_two_tilings_tile_the_same_ground_and_cover_their_features() {
    each_seed(20, |random| {
        let sides = [mesh(random), mesh(random)];
        let setup = other_way(random, FREE_ROUNDS);
        let options = OverlayOptions { how: How::Union, ..OverlayOptions::default() };
        let (rows, _) = run(sides.clone().map(|side| vec![side]), options, setup, 2);
        assert_fit(rows.values());
        assert_eq!(total_area(&rows), RBig::ONE);
        let mut covered = sides.each_ref().map(|side| vec![RBig::ZERO; side.len()]);
        for ((left, right), piece) in &rows {
            for (side, id) in [left, right].into_iter().enumerate() {
                covered[side][id.expect("both layers cover it") as usize] += area(piece.feature(0));
            }
        }
        for (feature, covered) in sides.iter().flat_map(Layer::features).zip(covered.concat()) {
            assert_close(covered, area(feature) * area(feature).signum(), 1e-15);
        }
    });
}

#[test]
fn rows_have_the_same_bits_for_any_order_threads_and_tiles() {
    each_seed(200, |random| {
        let lattice = Lattice::any(random);
        let sides = [lattice.mixed(random, 3), lattice.mixed(random, 3)];
        let options = OverlayOptions {
            how: random.choice(HOWS).unwrap(),
            keep_geom_type: random.bool(),
            grid: Grid::new(random.choice([0.0, 0.0, 0.5]).unwrap()).unwrap(),
            fit: true,
        };
        let other = other_way(random, FREE_ROUNDS);
        let direct = shuffled(&sides, options, Setup::default(), random);
        assert_eq!(direct, shuffled(&sides, options, other, random));
    });
}

/// Boxes that all hold the point (4, 4), a few of them twice, with a corner cut off.
pub(super) fn pile(random: &mut Rng, count: usize) -> Layer {
    let mut pile = Layer::new();
    while pile.len() < count {
        let [left, low, right, high] =
            [0..2, 0..2, 6..8, 6..8].map(|range| f64::from(random.u8(range)));
        let cut = point(random.u8(5..7).into(), random.u8(5..7).into());
        let ring = [point(left, low), point(right, low), cut, point(left, high)];
        (0..random.u8(1..3)).for_each(|_| pile.push_with(|feature| feature.shell(ring)).unwrap());
    }
    pile
}

/// The features of the right side that the first pass of a difference works on.
fn subtracted_features(sides: &[Layer; 2]) -> usize {
    let sets = sides.iter().map(|side| MemoryFeatures::new(vec![side.clone()], None).unwrap());
    let options = OverlayOptions { how: How::Difference, ..OverlayOptions::default() };
    let plan = Plan::new(sets.collect(), &options, &Constants::default(), &Workers::default());
    plan.unwrap().pass(0).unwrap().layers[1].0.totals().unwrap().features
}

#[test]
fn deep_piles_on_either_side_are_overlaid_in_passes_with_the_same_rows() {
    each_seed(1, |random| {
        for deep_sides in [[true, false], [false, true], [true, true]] {
            for how in HOWS {
                let sides = deep_sides.map(|is_deep| match is_deep {
                    true => pile(random, 40),
                    false => layer(&["POLYGON((1 3,9 2,3 9,1 3))", "POLYGON((5 0,9 0,4 6,5 0))"]),
                });
                let (rows, statistics) = plain(&sides, how);
                // A pile that only takes ground away is united first, and needs no pass of its own.
                let is_united = how == How::Difference && !deep_sides[0];
                assert_eq!(statistics.passes > 1, !is_united, "{deep_sides:?} {how:?}");
                if is_united {
                    assert!((1..sides[1].len() / 2).contains(&subtracted_features(&sides)));
                }
                let mut spots = generic_spots(random, 8);
                spots.truncate(3);
                // In all of the pile and a triangle, and in a triangle alone.
                spots.extend([point(3.01, 3.503), point(8.01, 0.503)].map(Spot::from));
                assert_sampled(&sides, how, &rows, &spots);
                let options = OverlayOptions { how, ..OverlayOptions::default() };
                let mut shuffled = || shuffled(&sides, options, Setup::default(), random);
                assert_eq!(shuffled(), shuffled());
            }
        }
    });
}

#[test]
fn a_pile_and_tangled_polygons_have_the_rows_of_the_definition() {
    each_seed(15, |random| {
        let mut sides = [pile(random, 40), Lattice::integers(9).polygons(random, 2)];
        sides.rotate_left(random.usize(..2));
        let how = random.choice(HOWS).unwrap();
        assert_sampled(&sides, how, &plain(&sides, how).0, &generic_spots(random, 8)[..3]);
    });
}

#[test]
fn thin_strips_with_piled_boxes_stay_in_one_pass() {
    let mut strips = Layer::new();
    for at in (0..100).map(f64::from) {
        let ring = [(at, 0.0), (at + 1.0, 0.0), (at + 1001.0, 1000.0), (at + 1000.0, 1000.0)];
        strips.push_with(|feature| feature.shell(ring.map(Point::from))).unwrap();
    }
    let (rows, statistics) =
        plain(&[strips, layer(&["POLYGON((0 9,2000 9,2000 99,0 9))"])], How::Identity);
    assert_eq!((rows.len(), statistics.passes), (200, 1));
}

#[test]
fn cancelled_workers_stop_an_overlay() {
    let (workers, side) = (Workers::new(2), || vec![layer(&["POINT(0 0)"])]);
    workers.clone().cancel();
    let outcome = Overlay::new(side(), side(), OverlayOptions::default(), &workers);
    assert_eq!(outcome.err(), Some(Error::Cancelled));
}

/// Lines that wander across a board of 24 by 24 squares, on either side of the overlay.
pub(super) fn trails_and_squares(random: &mut Rng) -> [Layer; 2] {
    let (mut trails, mut squares) = (Layer::new(), Layer::new());
    for _ in 0..random.usize(1..4) {
        let (slope, offset) = (random.f64() * 2.0 - 1.0, random.f64() * 4.0 + 10.0);
        let (steps, is_dotted) = (random.u8(10..200), random.u8(..4) == 0);
        let trail = (0..=steps).map(|step| {
            let x = 24.0 * f64::from(step) / f64::from(steps);
            (x, offset + slope * (x - 12.0) + random.f64() / 2.0)
        });
        match is_dotted {
            true => trails.push(&trail.collect::<geo_types::MultiPoint>()),
            false => trails.push(&trail.collect::<geo_types::LineString>()),
        }
        .unwrap();
    }
    for (x, y) in (0..24 * 24).map(|cell| (f64::from(cell % 24), f64::from(cell / 24))) {
        squares.push(&geo_types::Rect::new((x, y), (x + 1.0, y + 1.0))).unwrap();
    }
    if random.bool() { [trails, squares] } else { [squares, trails] }
}

#[test]
fn a_long_line_keeps_every_feature_that_it_meets() {
    each_seed(30, |random| {
        let sides = trails_and_squares(random);
        // A union drops nothing.
        let [pairs, all] = [How::Intersection, How::Union].map(|how| plain(&sides, how).0);
        assert!(!pairs.is_empty());
        assert!(pairs.keys().eq(all.keys().filter(|row| row.0.is_some() && row.1.is_some())));
    });
}

#[test]
fn a_long_line_leaves_out_most_of_what_only_its_box_meets() {
    let (mut diagonal, random) = (Layer::new(), &mut Rng::with_seed(0));
    let points = (0..=480).map(|step| (f64::from(step) / 20.0, f64::from(step) / 20.0 + 0.01));
    diagonal.push(&points.collect::<geo_types::LineString>()).unwrap();
    let squares = trails_and_squares(random).into_iter().max_by_key(Layer::len).unwrap();
    let sides = [diagonal, squares];
    let [some, all] = [How::Intersection, How::Union].map(|how| plain(&sides, how).1.edges);
    assert!(some - 480 < (all - 480) / 2, "{some} of {all}");
}
