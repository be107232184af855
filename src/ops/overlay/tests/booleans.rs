use super::*;
use crate::base::plane::Segment;
use crate::testing::rational::{area, covers, meeting, segments, touches};
use crate::testing::{Lattice, assert_valid, each_seed, text};
use crate::{Grid, Workers};
use Operation::{Difference, Intersection, SymDifference, Union};

const OPERATIONS: [Operation; 4] = [Intersection, Union, Difference, SymDifference];

fn apply(operation: Operation, both: &Layer, grid: Grid, setup: Setup) -> Layer {
    let result = copy(workspace(setup).boolean(operation, both.feature(0), both.feature(1), grid));
    assert_valid(result.feature(0));
    result
}

fn plain(operation: Operation, both: &Layer) -> Layer {
    apply(operation, both, Grid::default(), Setup::default())
}

fn expected(operation: Operation, a: bool, b: bool) -> bool {
    match operation {
        Intersection => a && b,
        Union => a || b,
        Difference => a && !b,
        SymDifference => a != b,
    }
}

fn all_segments(layer: &Layer) -> Vec<Segment> {
    layer.features().flat_map(|it| it.paths()).flat_map(|(_, path)| segments(path)).collect()
}

#[test]
fn results_cover_the_sampled_points_that_they_should() {
    each_seed(300, |random| {
        let size = random.u8(3..8);
        let both = Lattice::integers(size).mixed(random, 2);
        let results = OPERATIONS.map(|operation| plain(operation, &both));
        for spot in generic_spots(random, size - 1) {
            let [a, b] = [0, 1].map(|side| covers(both.feature(side), &spot));
            for (operation, result) in OPERATIONS.into_iter().zip(&results) {
                assert_eq!(covers(result.feature(0), &spot), expected(operation, a, b));
            }
        }
    });
}

/// On these coordinates every crossing is a double, so nothing is rounded at all.
#[test]
fn lines_and_points_of_a_result_are_those_of_the_closed_sets() {
    each_seed(600, |random| {
        let raw = Lattice::integers(4).mixed(random, 2);
        let scale = 720_720.0 * 17.0;
        let mut both = Layer::new();
        for feature in raw.features() {
            let mut scaled = Layer::new();
            let mut builder = scaled.builder();
            for (role, path) in feature.paths() {
                builder.computed(role, |out| out.extend(path.iter().map(|&at| at * scale)));
            }
            builder.finish();
            let mut workspace = Workspace::default();
            let valid = workspace.dissolve(&scaled, Grid::default(), &Workers::default()).unwrap();
            both.push_feature(valid).unwrap();
        }
        let holds = |feature, spot: &Spot| touches(feature, spot) || covers(feature, spot);
        let [shared, united] = [Intersection, Union].map(|operation| plain(operation, &both));
        let all = all_segments(&both);
        let crossings = all.iter().zip(all.iter().rev()).filter_map(|(a, b)| meeting(a, b));
        let halves = (0..49).map(|at| point((at / 7).into(), (at % 7).into()) * (scale / 2.0));
        for spot in halves.map(Spot::from).chain(crossings) {
            let [a, b] = [0, 1].map(|side| holds(both.feature(side), &spot));
            assert_eq!(holds(shared.feature(0), &spot), a && b);
            assert_eq!(holds(united.feature(0), &spot), a || b);
        }
    });
}

#[test]
fn areas_add_up_on_nearly_coincident_edges() {
    each_seed(300, |random| {
        let both = Lattice::near_lines(random).polygons(random, 2);
        let [shared, united, rest, either] =
            OPERATIONS.map(|operation| area(plain(operation, &both).feature(0)));
        let [a, b] = [0, 1].map(|side| {
            let (own, mut workspace) = (copy(both.feature(side)), Workspace::default());
            area(workspace.dissolve(&own, Grid::default(), &Workers::default()).unwrap())
        });
        let tolerance = 100.0 * f64::EPSILON * (1.0 + both.feature(0).bounds().max.x.abs());
        assert_close(&shared + &united, &a + &b, tolerance);
        assert_close(&shared + &rest, a, tolerance);
        assert_close(shared + either, united, tolerance);
    });
}

#[test]
fn results_are_valid_and_the_same_by_any_tiles_filters_or_sweep() {
    each_seed(1500, |random| {
        let lattice = Lattice::any(random);
        let both =
            if random.bool() { lattice.mixed(random, 2) } else { lattice.polygons(random, 2) };
        let operation = random.choice(OPERATIONS).unwrap();
        let free_rounds = random.usize(..3);
        let grid =
            Grid::new(random.choice([0.0, 0.0, 0.0, 1.0, 0.3, 2.0, 1e-15]).unwrap()).unwrap();
        let direct = apply(operation, &both, grid, Setup::direct(free_rounds));
        let other = apply(operation, &both, grid, other_way(random, free_rounds));
        assert_eq!(text(direct.feature(0)), text(other.feature(0)));
        assert!(direct.feature(0).vertices().iter().all(|&vertex| grid.snap(vertex) == vertex));
    });
}

/// Many long edges across a few doubles: free rounding never settles here.
#[test]
fn dense_tangles_of_neighbouring_doubles_settle() {
    each_seed(60, |random| {
        let layer = Lattice::neighbours(random).mixed(random, 10);
        let free_rounds = random.usize(..3);
        let setups = [Setup::direct(free_rounds), other_way(random, free_rounds)];
        let [direct, other] = setups.map(|setup| {
            let mut workspace = workspace(setup);
            let result =
                copy(workspace.dissolve(&layer, Grid::default(), &Workers::new(2)).unwrap());
            assert_valid(result.feature(0));
            assert!(workspace.scratch.noded.rounds <= free_rounds + 2);
            text(result.feature(0))
        });
        assert_eq!(direct, other);
    });
}

#[test]
fn results_can_be_fed_back_for_many_generations() {
    each_seed(40, |random| {
        let lattice =
            if random.bool() { Lattice::integers(6) } else { Lattice::near_lines(random) };
        let mut pool = lattice.polygons(random, 4);
        for _ in 0..12 {
            let mut both = copy(pool.feature(pool.len() - 1));
            both.push_feature(pool.feature(random.usize(..pool.len()))).unwrap();
            let result = plain(random.choice(OPERATIONS).unwrap(), &both);
            // Results can grow without end, and the twins take quadratic time.
            if result.vertex_count() > 400 {
                continue;
            }
            pool.push_feature(result.feature(0)).unwrap();

            let mut twice = result.clone();
            twice.push_feature(result.feature(0)).unwrap();
            assert_eq!(area(plain(Union, &twice).feature(0)), area(result.feature(0)));
            assert!(plain(SymDifference, &twice).feature(0).is_empty());
        }
    });
}

#[test]
fn new_vertices_are_the_nearest_doubles_to_crossings() {
    each_seed(100, |random| {
        let mut both = Layer::new();
        for _ in 0..2 {
            let ring: Vec<_> = (0..5).map(|_| point(random.f64(), random.f64())).collect();
            both.push_with(|feature| feature.shell(ring)).unwrap();
        }
        let all = all_segments(&both);
        let pairs = all.iter().flat_map(|a| all.iter().map(move |b| (a, b)));
        let allowed: Vec<_> = pairs.filter_map(|(a, b)| Some(meeting(a, b)?.rounded())).collect();
        let result = plain(SymDifference, &both);
        assert!(result.feature(0).vertices().iter().all(|vertex| allowed.contains(vertex)));
    });
}

#[test]
fn snap_rounding_moves_an_edge_less_than_a_cell() {
    each_seed(200, |random| {
        let both = Lattice::integers(40).polygons(random, 2);
        let result = apply(SymDifference, &both, Grid::new(2.0).unwrap(), Setup::default());
        let is_far = |at: Point, segment: &Segment| {
            let (along, to) = (segment.end - segment.start, at - segment.start);
            (along.x * to.y - along.y * to.x).abs() > along.x.abs() + along.y.abs()
        };
        for spot in generic_spots(random, 39) {
            if all_segments(&both).iter().all(|segment| is_far(spot.rounded(), segment)) {
                let [a, b] = [0, 1].map(|side| covers(both.feature(side), &spot));
                assert_eq!(covers(result.feature(0), &spot), a != b);
            }
        }
    });
}

#[test]
fn a_pile_dissolves_to_what_any_of_it_covers() {
    each_seed(6, |random| {
        let layer = Lattice::integers(7).polygons(random, 40);
        let mut workspace = Workspace::default();
        let flat = workspace.scratch.flatten(layer.features(), &Workers::default()).unwrap();
        assert!(flat.is_some(), "the pile is deep enough to be united in groups");
        let result = workspace.dissolve(&layer, Grid::default(), &Workers::new(3)).unwrap();
        assert_valid(result);
        for spot in generic_spots(random, 6) {
            assert_eq!(covers(result, &spot), layer.features().any(|it| covers(it, &spot)));
        }
    });
}

#[test]
fn thin_strips_along_one_line_are_a_pile() {
    let mut layer = Layer::new();
    for start in (0..1000).map(f64::from) {
        layer.push(&geo_types::Rect::new((start, 0.0), (start + 1000.0, 1.0))).unwrap();
    }
    let mut workspace = Workspace::default();
    assert!(workspace.scratch.flatten(layer.features(), &Workers::default()).unwrap().is_some());
    let result = workspace.dissolve(&layer, Grid::default(), &Workers::default()).unwrap();
    assert_eq!(area(result), RBig::from(1999));
}

/// Lines that nearly meet in one point, at all scales of angle and distance. The sweep's way tests
/// every bent segment again, and the filter's only those that it cannot prove harmless.
#[test]
fn sparing_bent_segments_the_second_round_changes_nothing() {
    each_seed(4000, |random| {
        let centre = point(random.f64(), random.f64()) * random.choice([1.0, 1e7]).unwrap();
        let (heading, mut layer) = (random.f64() * 7.0, Layer::new());
        let small =
            |random: &mut Rng, least: i32| (random.f64() - 0.5) * 2f64.powi(-random.i32(0..least));
        for _ in 0..random.usize(3..7) {
            let angle = heading + small(random, 30);
            let along = point(angle.cos(), angle.sin());
            let through = centre
                + point(small(random, 60), small(random, 60)) * random.choice([0.0, 1.0]).unwrap();
            let back = random.choice([0.0, 1.0, 1.0, 1.0]).unwrap() * small(random, 8).abs();
            let ends = [through - along * back, through + along * small(random, 8).abs()];
            layer.push_with(|feature| feature.line(ends)).unwrap();
        }
        let tiled = other_way(random, 2).with_filters(true);
        let [swept, direct, tiled] =
            [Setup::default().with_filters(false), Setup::default(), tiled].map(|setup| {
                let mut workspace = workspace(setup);
                text(workspace.dissolve(&layer, Grid::default(), &Workers::default()).unwrap())
            });
        assert_eq!(direct, swept);
        assert_eq!(tiled, swept);
    });
}
