//! Boolean operations through the public interface. A test is two geometries and an answer.

use geo_types::Geometry;
use planesweep::Operation::{self, Difference, Intersection, SymDifference, Union};
use planesweep::{Error, Grid, Layer, Workspace};
use wkt::{ToWkt, TryFromWkt};

const SQUARE: &str = "POLYGON((0 0,4 0,4 4,0 4,0 0))";

fn parse(text: &str) -> Geometry {
    Geometry::try_from_wkt_str(text).unwrap()
}

#[track_caller]
fn check_on_grid(a: &str, operation: Operation, b: &str, size: f64, expected: &str) {
    let (mut layer, mut workspace) = (Layer::new(), Workspace::default());
    [a, b].iter().for_each(|text| layer.push(&parse(text)).unwrap());
    let grid = Grid::new(size).unwrap();
    let result = workspace.boolean(operation, layer.feature(0), layer.feature(1), grid);
    assert_eq!(result.to_geometry().wkt_string(), parse(expected).wkt_string());
}

#[track_caller]
fn check(a: &str, operation: Operation, b: &str, expected: &str) {
    check_on_grid(a, operation, b, 0.0, expected);
}

#[track_caller]
fn check_repair(tangle: &str, expected: &str) {
    assert_eq!(planesweep::unary_union(&parse(tangle)).unwrap().wkt_string(), expected);
}

#[test]
fn hole_touching_its_shell_stays_a_hole() {
    let expected = "POLYGON((0 0,2 0,4 0,4 4,0 4,0 0),(1 2,3 2,2 0,1 2))";
    check(SQUARE, Difference, "POLYGON((2 0,3 2,1 2,2 0))", expected);
}

#[test]
fn hole_touching_its_shell_twice_cuts_the_polygon_in_two() {
    let expected = "MULTIPOLYGON(((0 0,2 0,1 2,2 4,0 4,0 0)),((2 0,4 0,4 4,2 4,3 2,2 0)))";
    check(SQUARE, Difference, "POLYGON((2 0,3 2,2 4,1 2,2 0))", expected);
}

#[test]
fn holes_that_touch_stay_two_holes() {
    let holes = "MULTIPOLYGON(((1 2,3 1,2 2,1 2)),((1 2,3 3,1 3,1 2)))";
    let expected = "POLYGON((0 0,4 0,4 4,0 4,0 0),(1 2,1 3,3 3,1 2),(1 2,2 2,3 1,1 2))";
    check(SQUARE, Difference, holes, expected);
}

#[test]
fn island_in_a_hole_is_a_polygon_of_its_own() {
    let frame = "POLYGON((-2 -2,6 -2,6 6,-2 6,-2 -2),(-1 -1,-1 5,5 5,5 -1,-1 -1))";
    let expected = "MULTIPOLYGON(((-2 -2,6 -2,6 6,-2 6,-2 -2),(-1 -1,-1 5,5 5,5 -1,-1 -1)),\
                    ((0 0,4 0,4 4,0 4,0 0)))";
    check(SQUARE, Union, frame, expected);
}

#[test]
fn pinched_ring_becomes_a_shell_and_a_hole() {
    let expected = "POLYGON((0 0,2 0,4 0,4 4,0 4,0 0),(1 2,3 2,2 0,1 2))";
    check_repair("POLYGON((0 0,2 0,1 2,3 2,2 0,4 0,4 4,0 4,0 0))", expected);
}

#[test]
fn bow_tie_covers_both_its_loops() {
    let expected = "MULTIPOLYGON(((0 0,1 1,0 2,0 0)),((1 1,2 0,2 2,1 1)))";
    check_repair("POLYGON((0 0,2 2,2 0,0 2,0 0))", expected);
}

#[test]
fn spike_covers_nothing() {
    check_repair("POLYGON((0 0,4 0,9 0,4 0,4 4,0 4,0 0))", SQUARE);
}

#[test]
fn polygons_that_only_touch_share_a_line_or_a_point() {
    check(SQUARE, Intersection, "POLYGON((4 1,6 1,6 3,4 3,4 1))", "LINESTRING(4 1,4 3)");
    check(SQUARE, Intersection, "POLYGON((4 2,6 1,6 3,4 2))", "POINT(4 2)");
}

#[test]
fn overlap_thinner_than_the_grid_is_a_touch() {
    let other = "POLYGON((3.9 1,6 1,6 3,3.9 3,3.9 1))";
    check_on_grid(SQUARE, Intersection, other, 1.0, "LINESTRING(4 1,4 3)");
}

#[test]
fn sliver_collapsed_by_the_grid_leaves_nothing() {
    let other = "POLYGON((0 0,3.9 0,3.9 4,0 4,0 0))";
    check_on_grid(SQUARE, SymDifference, other, 1.0, "POLYGON EMPTY");
}

/// A library that snaps closes such a crack. The vertex is 2⁻⁵² above the edge.
#[test]
fn crack_of_one_last_place_stays_open() {
    let (below, above) =
        ("POLYGON((0 1,2 0,4 1,0 1))", "POLYGON((0 1,2 1.0000000000000002,4 1,2 2,0 1))");
    let expected = "MULTIPOLYGON(((0 1,2 0,4 1,0 1)),((0 1,2 1.0000000000000002,4 1,2 2,0 1)))";
    check(below, Union, above, expected);
}

#[test]
fn line_keeps_its_direction_and_loses_what_a_polygon_covers() {
    let line = "LINESTRING(6 2,-2 2)";
    check(line, Intersection, SQUARE, "LINESTRING(4 2,0 2)");
    check(line, Difference, SQUARE, "MULTILINESTRING((0 2,-2 2),(6 2,4 2))");
}

#[test]
fn crossings_are_found_at_both_ends_of_the_range_of_doubles() {
    let huge = ["LINESTRING(-1e308 -1e308,1e308 1e308)", "LINESTRING(-1e308 1e308,1e308 -1e308)"];
    check(huge[0], Intersection, huge[1], "POINT(0 0)");
    let tiny = ["LINESTRING(0 0,1e-323 1e-323)", "LINESTRING(0 1e-323,1e-323 0)"];
    check(tiny[0], Intersection, tiny[1], "POINT(5e-324 5e-324)");
}

#[test]
fn a_vertex_that_is_not_finite_is_refused_and_leaves_the_layer_as_it_was() {
    let mut layer = Layer::new();
    let line = geo_types::LineString::from(vec![(0.0, 0.0), (f64::INFINITY, 1.0)]);
    assert_eq!(layer.push(&line), Err(Error::NonFinite { x: f64::INFINITY, y: 1.0 }));
    assert_eq!((layer.len(), layer.vertex_count()), (0, 0));
}
