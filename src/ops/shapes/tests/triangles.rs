use super::copy;
use crate::base::arcs::norm;
use crate::base::plane::{Point, Role};
use crate::testing::rational::{Spot, area, covers, doubled_area, touches};
use crate::testing::{Lattice, assert_valid, each_seed, layer, text};
use crate::{Error, Feature, Grid, Layer, Workers, Workspace};
use dashu_ratio::RBig;
use fastrand::Rng;

fn cloud(random: &mut Rng, lattice: &Lattice, most: usize) -> Layer {
    let (mut layer, count) = (Layer::new(), random.usize(1..most));
    layer.push_with(|it| (0..count).try_for_each(|_| it.point(lattice.point(random)))).unwrap();
    layer
}

fn hull_area(feature: Feature<'_>) -> RBig {
    let (mut hull, mut corners) = (Layer::new(), feature.convex_hull());
    corners.reverse();
    hull.push_with(|hull| hull.shell(corners)).unwrap();
    area(hull.feature(0))
}

fn is_in_circle(corners: &[Point], point: Point) -> bool {
    let point = Spot::from(point);
    let term = |at: usize| {
        let [own, a, b] = [0, 1, 2].map(|step| Spot::from(corners[(at + step) % 3]));
        ((&own.0 - &point.0).sqr() + (&own.1 - &point.1).sqr()) * doubled_area(&point, &a, &b)
    };
    term(0) + term(1) + term(2) > RBig::ZERO
}

#[test]
fn delaunay_triangles_fill_the_hull_and_have_empty_circles() {
    let (mut workspace, workers) = (Workspace::default(), Workers::default());
    each_seed(150, |random| {
        let lattice = Lattice::any(random);
        let cloud = cloud(random, &lattice, 16);
        let (sites, vertices) = (cloud.feature(0), cloud.feature(0).vertices());
        let triangles = workspace.delaunay_triangles(sites, 0.0, &workers).unwrap().clone();
        assert_eq!(triangles.features().map(area).fold(RBig::ZERO, |a, b| a + b), hull_area(sites));
        for triangle in triangles.features() {
            assert_valid(triangle);
            assert!(!vertices.iter().any(|&site| is_in_circle(triangle.vertices(), site)));
        }
        // Euler's formula holds only if every vertex is used.
        let distinct = (0..vertices.len()).filter(|&at| !vertices[..at].contains(&vertices[at]));
        let edges = workspace.delaunay_edges(sites, 0.0, &workers).unwrap();
        assert_eq!(distinct.count() + triangles.len(), edges.len() + 1);
    });
}

#[test]
fn a_tolerance_leaves_vertices_that_are_apart_and_near_to_all_others() {
    each_seed(100, |random| {
        let cloud = cloud(random, &Lattice::integers(12), 60);
        let all: Vec<_> =
            cloud.feature(0).vertices().iter().map(|&at| at - Point::from((5.0, 5.0))).collect();
        let (kept, _) =
            crate::ops::shapes::delaunay::sites(&all, 2.5, &Workers::default()).unwrap();
        let near = |at: Point| kept.iter().filter(|&&site| norm(site - at) < 2.5).count();
        assert!(all.iter().all(|&at| near(at) > 0) && kept.iter().all(|&at| near(at) == 1));
    });
}

#[test]
fn voronoi_cells_are_valid_and_fill_their_frame_exactly() {
    let (mut workspace, mut drawn) = (Workspace::default(), 0);
    each_seed(200, |random| {
        let lattice = Lattice::any(random);
        let cloud = cloud(random, &lattice, 14);
        let cells = match workspace.voronoi_cells(cloud.feature(0), 0.0, None, &Workers::default())
        {
            Ok(cells) => cells,
            Err(error) => return assert_eq!(error, Error::Overflow),
        };
        cells.features().for_each(assert_valid);
        let mut all = Layer::new();
        all.push_paths(cells.features().flat_map(|cell| cell.paths()));
        assert_eq!(area(all.feature(0)), hull_area(all.feature(0)));
        drawn += cells.len();
        let union =
            workspace.reduce_precision(all.feature(0), Grid::default(), &Workers::default());
        assert_eq!(area(union.unwrap()), area(all.feature(0)));
    });
    assert!(drawn > 600);
}

#[test]
fn sites_that_are_far_nearer_to_each_other_than_to_the_origin_have_cells() {
    let (sites, mut workspace) = (layer(&["MULTIPOINT(1e300 0,1e300 1)"]), Workspace::default());
    let cells = workspace.voronoi_cells(sites.feature(0), 0.0, None, &Workers::default()).unwrap();
    assert_eq!(cells.features().inspect(|&cell| assert_valid(cell)).count(), 2);
}

#[test]
fn each_place_is_in_the_cell_of_its_nearest_site() {
    let mut workspace = Workspace::default();
    each_seed(60, |random| {
        let cloud = cloud(random, &Lattice::integers(8), 20);
        let all = cloud.feature(0).vertices();
        let firsts = (0..all.len()).filter(|&at| !all[..at].contains(&all[at]));
        let sites: Vec<_> = firsts.map(|at| all[at]).collect();
        let frame = Some(geo_types::Rect::new((-50.0, 0.0), (8.0, 8.0)));
        let cells = workspace.voronoi_cells(cloud.feature(0), 0.0, frame, &Workers::default());
        let cells = cells.unwrap();
        assert_eq!(cells.len(), if sites.len() > 1 { sites.len() } else { 0 });
        for _ in 0..cells.len() {
            let place = Point { x: 8.0 - 58.0 * random.f64().powi(4), y: 8.0 * random.f64() };
            let away = |site: &usize| norm(sites[*site] - place);
            let nearest = (0..sites.len()).min_by(|a, b| away(a).total_cmp(&away(b))).unwrap();
            assert!(covers(cells.feature(nearest), &place.into()));
        }
    });
}

#[test]
fn a_concave_hull_is_one_valid_polygon_that_holds_all_vertices() {
    let (mut workspace, workers) = (Workspace::default(), Workers::default());
    each_seed(150, |random| {
        let lattice = if random.bool() { Lattice::any(random) } else { Lattice::integers(30) };
        let cloud = cloud(random, &lattice, 50);
        let (sites, mut before) = (cloud.feature(0), RBig::ZERO);
        for (ratio, allow_holes) in [(0.0, false), (0.3, true), (0.3, false), (1.0, false)] {
            let hull = workspace.concave_hull(sites, ratio, allow_holes, &workers).unwrap();
            assert_valid(hull);
            assert_eq!(hull.parts().count(), 1);
            assert!(allow_holes || hull.path_count() == 1);
            let holds = |at: Spot| touches(hull, &at) || covers(hull, &at);
            assert!(sites.vertices().iter().all(|&site| holds(site.into())));
            assert!(allow_holes || std::mem::replace(&mut before, area(hull)) <= area(hull));
        }
        assert_eq!(before, hull_area(sites));
    });
}

#[test]
fn a_clearing_among_points_becomes_a_hole_only_if_that_is_allowed() {
    let grid = (0..100_u8).map(|at| [at / 10, at % 10]);
    let mut trees = grid.filter(|at| !at.iter().all(|it| (3..7).contains(it)));
    let (mut wood, mut workspace) = (Layer::new(), Workspace::default());
    wood.push_with(|it| trees.try_for_each(|at| it.point(at.map(f64::from).into()))).unwrap();
    let areas = [false, true].map(|allow_holes| {
        let hull = workspace.concave_hull(wood.feature(0), 0.15, allow_holes, &Workers::default());
        area(hull.unwrap()).to_f64().value()
    });
    // Half a unit square stays in each corner of the clearing.
    assert_eq!(areas, [81.0, 81.0 - 25.0 + 2.0]);
}

#[test]
fn the_concave_hull_of_polygons_lies_between_them_and_their_convex_hull() {
    let (mut workspace, workers) = (Workspace::default(), Workers::default());
    each_seed(200, |random| {
        let tangle = Lattice::any(random).polygons(random, 1);
        let valid = workspace.reduce_precision(tangle.feature(0), Grid::default(), &workers);
        let valid = copy(valid.unwrap());
        let (polygons, allow_holes) = (valid.feature(0), random.bool());
        let areas = [0.0, 0.4, 1.0].map(|ratio| {
            let hull = workspace.concave_hull_of_polygons(polygons, ratio, allow_holes, &workers);
            assert_valid(hull.clone().unwrap());
            area(hull.unwrap())
        });
        assert!(areas.is_sorted() && areas[0] == area(polygons));
        if polygons.paths().all(|(role, _)| role == Role::Shell) {
            assert_eq!(areas[2], hull_area(polygons));
        }
    });
}

#[test]
fn rings_within_rings_are_holes_and_islands_by_turns() {
    let lines = layer(&["MULTILINESTRING((0 0,9 0,9 9,0 9,0 0),(1 1,8 1,8 8,1 8,1 1),\
                         (2 2,3 2,3 3,2 2),(9 0,11 0,9 9),(20 0,30 0))"]);
    let mut workspace = Workspace::default();
    assert_eq!(
        text(workspace.build_area(lines.feature(0), &Workers::default()).unwrap()),
        "MULTIPOLYGON(((0 0,9 0,11 0,9 9,0 9,0 0),(1 1,1 8,8 8,8 1,1 1)),((2 2,3 2,3 3,2 2)))"
    );
    each_seed(200, |random| {
        let tangle = Lattice::any(random).mixed(random, 1);
        assert_valid(workspace.build_area(tangle.feature(0), &Workers::default()).unwrap());
    });
}
