use super::{copy, spots, texts};
use crate::base::plane::Point;
use crate::testing::rational::{area, covers};
use crate::testing::{Lattice, assert_valid, each_seed, layer};
use crate::{Dimension, Grid, Layer, Workers, Workspace};

#[test]
fn the_pieces_of_any_feature_are_valid_and_small() {
    let mut workspace = Workspace::default();
    each_seed(400, |random| {
        let (whole, most) = (Lattice::any(random).mixed(random, 1), random.i64(5..9));
        let grid = Grid::new(random.choice([0.0, 0.0, 0.3]).unwrap()).unwrap();
        let pieces = workspace.subdivide(whole.feature(0), most, grid, &Workers::default());
        for piece in pieces.unwrap().features() {
            assert!((1..=most as usize).contains(&piece.vertex_count()));
            assert!(piece.vertices().iter().all(|&vertex| grid.snap(vertex) == vertex));
            if piece.dimension() == Some(Dimension::Area) {
                assert_eq!(crate::Validator::default().flaw(piece), None);
            }
        }
    });
}

#[test]
fn the_pieces_cover_each_place_of_a_polygon_once_and_keep_its_area() {
    let (mut workspace, workers, grid) =
        (Workspace::default(), Workers::default(), Grid::default());
    each_seed(150, |random| {
        let tangle = Lattice::integers(12).polygons(random, 1);
        let whole = copy(workspace.reduce_precision(tangle.feature(0), grid, &workers).unwrap());
        let pieces = workspace.subdivide(whole.feature(0), 5, grid, &workers).unwrap();
        let lost = pieces.features().fold(area(whole.feature(0)), |rest, it| rest - area(it));
        assert!(lost.to_f64().value().abs() < 1e-11);
        for spot in spots(random, 11) {
            let count = pieces.features().filter(|&piece| covers(piece, &spot)).count();
            assert_eq!(count, usize::from(covers(whole.feature(0), &spot)));
        }
    });
}

#[test]
fn a_line_is_divided_at_its_own_vertices() {
    let (line, mut workspace) =
        (layer(&["LINESTRING(0 0,1 1,2 0,3 1,4 0,5 1,6 0)"]), Workspace::default());
    let pieces = workspace.subdivide(line.feature(0), 5, Grid::default(), &Workers::default());
    assert_eq!(
        texts(pieces.unwrap()),
        ["LINESTRING(0 0,1 1,2 0,3 1)", "LINESTRING(3 1,4 0,5 1,6 0)"]
    );
}

#[test]
fn a_blade_that_ends_near_two_slanted_sides_cuts_once_whether_it_is_short_or_long() {
    let (mut workspace, workers) = (Workspace::default(), Workers::default());
    each_seed(300, |random| {
        let origin = Point::from([random.choice([0.0, 1e6]).unwrap(); 2]);
        let ring = [(0.0, 0.0), (9.0, 1.0), (10.0, 8.0), (1.0, 7.0), (0.0, 0.0)];
        let ring = ring.map(|corner| origin + corner.into());
        let mut near = |side: usize| {
            let miss = random.choice([0.0, 1e-15, -1e-15, 0.05, -0.05]).unwrap();
            let on = ring[side] + (ring[side + 1] - ring[side]) * (0.2 + 0.6 * random.f64());
            on + Point { x: 0.0, y: miss }
        };
        let mut all = Layer::new();
        all.push_with(|blade| blade.line([near(0), near(2)])).unwrap();
        all.push_with(|post| post.point(near(0))).unwrap();
        all.push_with(|polygon| polygon.shell(ring)).unwrap();
        all.push_with(|line| line.line(ring)).unwrap();
        let [blade, post, polygon, line] = [0, 1, 2, 3].map(|index| all.feature(index));

        let pieces = workspace.split_within(polygon, blade, 0.1, &workers).unwrap();
        assert_eq!(pieces.len(), 2);
        pieces.features().for_each(assert_valid);
        let lost = pieces.features().fold(area(polygon), |rest, piece| rest - area(piece));
        assert!(lost.to_f64().value().abs() < 1e-8);
        assert_eq!(workspace.split_within(line, blade, 0.1, &workers).unwrap().len(), 3);
        assert_eq!(workspace.split_within(line, post, 0.1, &workers).unwrap().len(), 2);
        assert_eq!(workspace.split_within(polygon, post, 0.1, &workers).unwrap().len(), 1);
    });
}

#[test]
fn any_blade_with_any_tolerance_leaves_valid_polygons() {
    let mut workspace = Workspace::default();
    each_seed(300, |random| {
        let lattice = Lattice::any(random);
        let (whole, blade) = (lattice.polygons(random, 1), lattice.mixed(random, 1));
        let (tolerance, workers) =
            (random.choice([1e-9, 0.7, f64::MAX]).unwrap(), Workers::default());
        let pieces =
            workspace.split_within(whole.feature(0), blade.feature(0), tolerance, &workers);
        pieces.unwrap().features().for_each(assert_valid);
    });
}
