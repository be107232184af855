use super::*;
use crate::base::plane::Role;
use crate::testing::rational::covers;
use crate::testing::{Lattice, assert_valid, each_seed, layer};
use crate::{Collapsed, Dimension, Grid};

fn make_valid(feature: Feature<'_>, collapsed: Collapsed) -> Layer {
    copy(Workspace::default().make_valid(feature, collapsed, &Workers::default()).unwrap())
}

fn reduce(feature: Feature<'_>, grid: Grid) -> Layer {
    copy(Workspace::default().reduce_precision(feature, grid, &Workers::default()).unwrap())
}

fn repaired(wkt: &str, collapsed: Collapsed) -> String {
    text(make_valid(layer(&[wkt]).feature(0), collapsed).feature(0))
}

/// Lines may cross and lie in polygons, but need a length.
fn assert_valid_parts(feature: Feature<'_>) {
    let mut polygons = Layer::new();
    polygons.push_paths(feature.paths().filter(|(role, _)| role.dimension() == Dimension::Area));
    assert_valid(polygons.feature(0));
    assert!(feature.paths().all(|(role, path)| role != Role::Line || path.len() > 1));
}

#[test]
fn repair_is_valid_and_idempotent_on_tangles() {
    each_seed(1500, |random| {
        let input = Lattice::any(random).mixed(random, 1);
        let collapsed = random.choice([Collapsed::Drop, Collapsed::Keep]).unwrap();
        let once = make_valid(input.feature(0), collapsed);
        assert_valid_parts(once.feature(0));
        assert_eq!(texts(&make_valid(once.feature(0), collapsed)), texts(&once));
    });
}

#[test]
fn repair_covers_the_polygons_and_the_holes_that_miss_their_shells() {
    each_seed(600, |random| {
        let input = Lattice::integers(6).polygons(random, 1);
        let mut expected = input.clone();
        for polygon in input.feature(0).split() {
            let rings: Vec<_> = (polygon.paths())
                .map(|(_, ring)| {
                    let mut alone = Layer::new();
                    let scaled = ring.iter().map(|&point| point * 720_720.0);
                    alone.push_with(|feature| feature.shell(scaled)).unwrap();
                    make_valid(alone.feature(0), Collapsed::Drop)
                })
                .collect();
            let shell = rings[0].feature(0);
            for (hole, (_, ring)) in rings.iter().zip(polygon.paths()).skip(1) {
                let mut workspace = Workspace::default();
                let shared = workspace.boolean(
                    crate::Operation::Intersection,
                    shell,
                    hole.feature(0),
                    Grid::default(),
                );
                if shared.is_empty() && !shell.is_empty() {
                    expected.push_paths([(Role::Shell, ring)]);
                }
            }
        }
        let result = make_valid(input.feature(0), Collapsed::Drop);
        for spot in spots(random, 5) {
            let is_wanted = expected.features().any(|feature| covers(feature, &spot));
            assert_eq!(covers(result.feature(0), &spot), is_wanted);
        }
    });
}

#[test]
fn a_hole_apart_from_its_shell_becomes_a_polygon_and_one_that_touches_it_does_not() {
    let repair = |hole| repaired(&format!("POLYGON((0 0,4 0,4 4,0 0),{hole})"), Collapsed::Drop);
    let both = "MULTIPOLYGON(((0 0,4 0,4 4,0 0)),((5 5,6 5,6 6,5 5)))";
    assert_eq!(repair("(5 5,6 5,6 6,5 5)"), both);
    assert_eq!(repair("(4 4,6 5,6 6,4 4)"), "POLYGON((0 0,4 0,4 4,0 0))");
    assert_eq!(repair("(-9 -1,9 -1,9 19,-9 -1)"), "POLYGON EMPTY");
}

#[test]
fn collapsed_parts_are_dropped_or_kept() {
    for (wkt, dropped, kept) in [
        ("POLYGON((0 0,4 0,0 0))", "POLYGON EMPTY", "LINESTRING(0 0,4 0)"),
        ("POLYGON((1 1,1 1,1 1,1 1))", "POLYGON EMPTY", "POINT(1 1)"),
        ("LINESTRING(1 1,1 1)", "LINESTRING EMPTY", "POINT(1 1)"),
    ] {
        assert_eq!(repaired(wkt, Collapsed::Drop), dropped);
        assert_eq!(repaired(wkt, Collapsed::Keep), kept);
    }
}

#[test]
fn reduced_features_are_valid_on_the_grid_and_stay_as_they_are() {
    each_seed(1000, |random| {
        let input = Lattice::any(random).mixed(random, 1);
        let grid = Grid::new(random.choice([0.0, 1.0, 0.3, 2.0, 1e-15]).unwrap()).unwrap();
        let once = reduce(input.feature(0), grid);
        assert_valid_parts(once.feature(0));
        assert!(once.feature(0).vertices().iter().all(|&vertex| grid.snap(vertex) == vertex));
        assert_eq!(texts(&reduce(once.feature(0), grid)), texts(&once));
    });
}
