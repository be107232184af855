use super::*;
use crate::testing::rational::{covers, touches};
use crate::testing::{Lattice, assert_valid, each_seed};
use crate::topology::noding::Tuning;

#[test]
fn nothing_leaves_the_unbounded_face() {
    assert_eq!(cells_of(&[]), ["POLYGON EMPTY []"]);
    assert_eq!(cells_of(&["LINESTRING EMPTY"]), ["POLYGON EMPTY []"]);
}

#[test]
fn ring_gets_a_vertex_at_its_least_point() {
    assert_eq!(
        cells_of(&["POLYGON((4 4,4 0,0 0,4 4))", "POINT(3 1)"]),
        [
            "POINT(0 0) [0]",
            "POINT(3 1) [0, 1]",
            "LINESTRING(0 0,4 0,4 4,0 0) [0]",
            "POLYGON EMPTY []",
            "POLYGON((0 0,4 0,4 4,0 0)) [0]",
        ]
    );
}

#[test]
fn ends_of_lines_are_vertices_and_bends_are_not() {
    assert_eq!(
        cells_of(&["MULTILINESTRING((3 0,2 1,1 0),(1 0,0 0))"]),
        [
            "POINT(0 0) [0]",
            "POINT(1 0) [0]",
            "POINT(3 0) [0]",
            "LINESTRING(0 0,1 0) [0]",
            "LINESTRING(1 0,2 1,3 0) [0]",
            "POLYGON EMPTY []",
        ]
    );
    assert_eq!(cells_of(&["LINESTRING(4 4,4 0,0 0,4 4)"])[0], "POINT(4 4) [0]");
}

#[test]
fn line_that_turns_back_on_another_leaves_a_vertex() {
    let cells = cells_of(&["LINESTRING(0 0,4 0)", "LINESTRING(0 0,2 0,0 0)"]);
    assert_eq!(cells[3..5], ["LINESTRING(0 0,2 0) [0, 1]", "LINESTRING(2 0,4 0) [0]"]);
}

#[test]
fn holders_are_the_features_that_have_a_point_of_the_cell() {
    each_seed(150, |random| {
        let layer = exact_layer(random, 5);
        let map = arrange(&layer);
        for spot in probes(&map, random) {
            let holds = |&at: &u32| {
                let feature = layer.feature(at as usize);
                touches(feature, &spot) || covers(feature, &spot)
            };
            let expected: Vec<u32> = (0..layer.len() as u32).filter(holds).collect();
            assert_eq!(map.holders(cell_at(&map, &spot)), expected);
        }
    });
}

#[test]
fn cells_do_not_depend_on_order_tiles_or_threads() {
    each_seed(600, |random| {
        let count = random.usize(1..5);
        let layer = match random.u8(..3) {
            0 => exact_layer(random, 2 * count),
            _ => Lattice::any(random).mixed(random, count),
        };
        let map = arrange(&layer);
        map.geometries(map.faces().map(Cell::Face)).features().for_each(assert_valid);

        let mut order: Vec<usize> = (0..layer.len()).collect();
        random.shuffle(&mut order);
        let tuning = Tuning {
            tile_vertices: random.usize(1..8),
            most_copies: 100.0,
            filters: random.bool(),
            ..Tuning::default()
        };
        let shuffled = order.iter().map(|&index| layer.feature(index));
        let other = Arrangement::tuned(shuffled, tuning, &Workers::new(2)).unwrap();
        let shape = |of: &Arrangement| {
            let faces: Vec<_> = of.faces().map(|face| of.outer_cycle(face)).collect();
            format!("{:?} {:?} {faces:?} {:?}", of.points, of.halves, of.interiors)
        };
        assert_eq!(shape(&map), shape(&other));
        for cell in map.cells() {
            let mut holders: Vec<_> =
                other.holders(cell).iter().map(|&at| order[at as usize] as u32).collect();
            holders.sort_unstable();
            assert_eq!(map.holders(cell), holders);
        }
    });
}
