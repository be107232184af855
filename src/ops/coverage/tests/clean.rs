use super::*;
use crate::index::{SegmentTree, segments_of};
use crate::ops::coverage::width::{TriangleCover, WidthTest};
use crate::ops::coverage::{Merge, clean, faults, regions::Regions};
use crate::testing::{Lattice, each_seed, layer};
use crate::{Arrangement, Cell, Error};

fn plain(layer: &Layer, gap_width: f64) -> Layer {
    cleaned(layer, &Ranks::default(), &closing(gap_width))
}

fn arrangement(layer: &Layer) -> Arrangement {
    Arrangement::new(layer.features(), &Workers::default()).unwrap()
}

/// How far the farthest vertex of `new` is from the border of `old`.
fn growth(old: Feature<'_>, new: Feature<'_>) -> f64 {
    let border = SegmentTree::new(old.paths().flat_map(|(_, ring)| segments_of(ring)));
    let distance = |&point: &Point| border.nearest(point, f64::INFINITY).unwrap().1.distance;
    new.vertices().iter().map(distance).fold(0.0, f64::max)
}

/// Holds a result against each face of the input's arrangement, by areas.
fn assert_only_overlaps_and_narrow_gaps_changed(given: &Layer, got: &Layer, width: f64) {
    let map = arrangement(given);
    let regions = Regions::by_cover(&map);
    let mut outline = crate::ops::coverage::outlines::Outline::default();
    let mut total = 0.0;
    for region in 1..regions.len() {
        let polygon = outline.add_border(&map, regions.border(region)).finish();
        let (whole, covering) = (area(polygon), regions.cover(region));
        let near = got.features().zip(0..).filter(|it| it.0.bounds().meets(&polygon.bounds()));
        let shares = near
            .map(|(new, at)| (at, area(boolean(Operation::Intersection, new, polygon).feature(0))));
        let shares: Vec<(u32, f64)> = shares.filter(|share| share.1 > 0.0).collect();
        if !covering.is_empty() {
            assert!(
                matches!(shares[..], [(owner, all)] if covering.contains(&owner) && all == whole)
            );
        } else if width == 0.0 || polygon.holds_circle(width, &Workers::default()).unwrap() {
            assert_eq!(shares, []);
        } else {
            assert!((shares.iter().map(|share| share.1).sum::<f64>() - whole).abs() < 1e-9);
        }
        total += shares.iter().map(|share| share.1).sum::<f64>();
    }
    assert!((areas(got).iter().sum::<f64>() - total).abs() < 1e-9, "nothing lies outside");
    let (mut nodes, all) = (map.all_points().to_vec(), sorted_vertices(got));
    nodes.extend(sorted_vertices(given));
    assert!(all.iter().all(|vertex| nodes.contains(vertex)), "no vertex has moved");
}

#[test]
fn tangled_polygons_become_a_coverage_that_cleaning_leaves_alone() {
    each_seed(150, |random| {
        let (lattice, count) = (Lattice::integers(random.u8(3..9)), random.usize(1..6));
        let given = lattice.polygons(random, count);
        let mut options = closing(random.choice([0.0, 0.3, 0.9, 50.0]).unwrap());
        options.merge =
            random.choice([Merge::LongestBorder, Merge::MinArea, Merge::First]).unwrap();
        let priorities = (0..random.usize(..3)).map(|_| random.u32(..3)).collect();
        let ranks = Ranks { priorities, ..Ranks::default() };
        let got = cleaned(&given, &ranks, &options);
        assert_coverage(&got);
        assert_only_overlaps_and_narrow_gaps_changed(&given, &got, options.gap_width);
        assert_eq!(texts(&cleaned(&got, &ranks, &options)), texts(&got));
    });
}

#[test]
fn any_doubles_snapping_and_grids_give_a_coverage_without_faults() {
    each_seed(200, |random| {
        let (lattice, count) = (Lattice::any(random), random.usize(1..5));
        let (given, workers) = (lattice.polygons(random, count), Workers::default());
        let bounds = given.features().fold(Default::default(), |all, it| it.bounds().union(all));
        let size =
            (bounds.max.x / 4.0 - bounds.min.x / 4.0).max(bounds.max.y / 4.0 - bounds.min.y / 4.0);
        let mut some = || size * random.choice([0.0, 0.0, 0.3, 2.0]).unwrap();
        let options =
            CleanOptions { snap: some(), grid: Grid::new(some()).unwrap(), ..closing(some()) };
        let got = match clean(&features(&given), &Ranks::default(), &options, &workers) {
            Err(Error::Overflow) => {
                return assert!(
                    bounds.min.x.min(bounds.min.y) < -1e307
                        || bounds.max.x.max(bounds.max.y) > 1e307
                );
            }
            chunks => Layer::concat(chunks.unwrap()).unwrap(),
        };
        assert_coverage(&got);
        assert!(crate::ops::coverage::is_on_grid(&sorted_vertices(&got), options.grid));
        assert!(faults(&features(&got), 0.0, Grid::default(), &workers).unwrap().is_empty());
        let again = cleaned(&got, &Ranks::default(), &CleanOptions { snap: 0.0, ..options });
        assert_eq!(texts(&again), texts(&got));
    });
}

#[test]
fn a_shaken_tiling_closes_without_tentacles_in_any_order_and_on_any_threads() {
    each_seed(6, |random| {
        let given = tiling(random, 3, 0.1);
        let got = plain(&given, 1.0);
        assert_coverage(&got);
        assert_only_overlaps_and_narrow_gaps_changed(&given, &got, 1.0);
        assert_eq!(union(&got).feature(0).path_count(), 1);
        assert!(given.features().zip(got.features()).all(|(old, new)| growth(old, new) <= 1.0));

        let (mixed, order) = shuffled(&given, random);
        let chunks = clean(&features(&mixed), &Ranks::default(), &closing(1.0), &Workers::new(3));
        let expected: Vec<_> = order.iter().map(|&at| text(got.feature(at as usize))).collect();
        assert_eq!(texts(&Layer::concat(chunks.unwrap()).unwrap()), expected);
    });
}

#[test]
fn a_valid_coverage_comes_back_as_it_was_written() {
    let given = layer(&[
        "POLYGON((4 4,4 0,2 0,0 0,0 4,4 4),(2 2,1 1,3 1,2 2))",
        "MULTIPOLYGON(((20 0,21 0,21 1,20 0)),((8 0,4 0,4 4,8 0)))",
        "POLYGON((10 0,14 0,14 4,10 4,10 0),(12 0,13 2,11 2,12 0))",
    ]);
    assert_eq!(texts(&plain(&given, 0.5)), texts(&given));
    each_seed(3, |random| {
        let given = tiling(random, 4, 0.0);
        assert_eq!(texts(&plain(&given, 2.0)), texts(&given));
    });
}

#[test]
fn the_rule_and_the_priority_choose_who_gets_an_overlap() {
    let given = boxes(&[[0.0, 0.0, 4.0, 4.0], [3.0, 1.0, 6.0, 3.0]]);
    let by = |merge, priorities: &[u32], order: &[u32]| {
        let ranks = Ranks { priorities: priorities.to_vec(), order: order.to_vec() };
        areas(&cleaned(&given, &ranks, &CleanOptions { merge, ..CleanOptions::default() }))
    };
    let (first, second) = ([16.0, 4.0], [14.0, 6.0]);
    assert_eq!(by(Merge::LongestBorder, &[], &[]), first);
    assert_eq!(by(Merge::MaxArea, &[], &[1, 0]), first);
    assert_eq!(by(Merge::MinArea, &[], &[]), second);
    assert_eq!(by(Merge::First, &[], &[1, 0]), second);
    assert_eq!(by(Merge::MaxArea, &[0, 1], &[]), second);
}

#[test]
fn duplicates_and_features_inside_others_become_empty() {
    let given = boxes(&[[0.0, 0.0, 4.0, 4.0], [0.0, 0.0, 4.0, 4.0], [1.0, 1.0, 2.0, 2.0]]);
    let ranks = Ranks { order: vec![2, 1, 0], ..Ranks::default() };
    assert_eq!(areas(&cleaned(&given, &ranks, &closing(0.0))), [0.0, 16.0, 0.0]);
}

/// Rows of boxes of these lengths below and above a gap of 0.125, and two that close its ends.
fn long_gap(below: &[f64], above: &[f64]) -> Layer {
    let mut corners = Vec::new();
    for (lengths, bottom, top) in [(below, -5.0, 0.0), (above, 0.125, 5.0)] {
        lengths.iter().fold(0.0, |left, length| {
            corners.push([left, bottom, left + length, top]);
            left + length
        });
    }
    let end: f64 = below.iter().sum();
    corners.extend([[-5.0, -5.0, 0.0, 5.0], [end, -5.0, end + 5.0, 5.0]]);
    boxes(&corners)
}

#[test]
fn a_long_gap_is_divided_so_that_no_feature_grows_a_tentacle() {
    each_seed(40, |random| {
        let mut row = || {
            let mut ends: Vec<_> = (0..random.usize(..12)).map(|_| random.u8(1..100)).collect();
            ends.extend([0, 100]);
            ends.sort_unstable();
            ends.dedup();
            Vec::from_iter(ends.windows(2).map(|two| f64::from(two[1] - two[0])))
        };
        let given = long_gap(&row(), &row());
        let got = plain(&given, 3.0);
        assert_coverage(&got);
        assert_eq!(areas(&got).iter().sum::<f64>(), 1100.0);
        assert!(given.features().zip(got.features()).all(|(old, new)| growth(old, new) < 0.4));
    });
    let given = long_gap(&[10.0; 3], &[10.0; 3]);
    let grown = areas(&plain(&given, 1.0)).into_iter().zip(areas(&given));
    assert_eq!(grown.filter(|(new, old)| new > old).count(), 3);
}

#[test]
fn a_trusted_layer_takes_no_gap_and_is_not_snapped() {
    let given = long_gap(&[10.0; 3], &[7.0, 23.0]);
    for (trusted, snap) in [(0..3, 0.0), (3..5, 0.0), (0..3, 0.25), (3..5, 0.25)] {
        let priorities = (0..7).map(|at| u32::from(trusted.contains(&at))).collect();
        let ranks = Ranks { priorities, ..Ranks::default() };
        let got = cleaned(&given, &ranks, &CleanOptions { snap, ..closing(1.0) });
        assert_coverage(&got);
        assert_eq!(areas(&got)[trusted.clone()], areas(&given)[trusted]);
        assert_eq!(areas(&got).iter().sum::<f64>(), 400.0);
    }
}

#[test]
fn a_gap_around_islands_is_judged_and_closed_without_them() {
    let given = layer(&[
        "POLYGON((0 0,20 0,20 10,0 10,0 0),(1 1,19 1,19 9,1 9,1 1))",
        "POLYGON((1.25 1.25,9.75 1.25,9.75 8.75,1.25 8.75,1.25 1.25))",
        "POLYGON((10 1.25,18.75 1.25,18.75 8.75,10 8.75,10 1.25))",
    ]);
    assert_eq!(texts(&plain(&given, 0.2)), texts(&given));
    let got = plain(&given, 0.5);
    assert_coverage(&got);
    assert_eq!(areas(&got).iter().sum::<f64>(), 200.0);
    assert!(given.features().zip(got.features()).all(|(old, new)| growth(old, new) <= 0.5));
}

#[test]
fn one_gap_around_hundreds_of_features_is_divided_among_them() {
    let mut given = layer(&["POLYGON((-9 -9,99 -9,99 99,-9 99,-9 -9),(0 0,75 0,75 75,0 75,0 0))"]);
    for [x, y] in (0..225).map(|at| [at % 15, at / 15].map(|step| f64::from(step) * 5.0)) {
        given.push(&geo_types::Rect::new((x + 0.125, y + 0.125), (x + 4.875, y + 4.875))).unwrap();
    }
    let got = plain(&given, 1.0);
    assert_eq!(areas(&got).iter().sum::<f64>(), 108.0 * 108.0);
    assert!(faults(&features(&got), 1.0, Grid::default(), &Workers::default()).unwrap().is_empty());
    assert!(given.features().zip(got.features()).all(|(old, new)| growth(old, new) <= 1.0));
}

#[test]
fn snapping_joins_near_vertices_and_leads_edges_through_them() {
    let given = boxes(&[[0.0, 0.0, 4.0, 4.0], [4.125, 0.0, 8.0, 2.0]]);
    let got = cleaned(&given, &Ranks::default(), &CleanOptions { snap: 0.25, ..closing(0.0) });
    assert_eq!(
        texts(&got),
        ["POLYGON((0 0,4 0,4.125 2,4 4,0 4,0 0))", "POLYGON((4 0,8 0,8 2,4.125 2,4 0))"]
    );
}

#[test]
fn the_quick_tests_of_width_agree_with_the_search() {
    each_seed(60, |random| {
        let given = match random.bool() {
            true => Lattice::integers(12).polygons(random, 3),
            false => tiling(random, 2, 0.3),
        };
        let (map, workers) = (arrangement(&given), Workers::default());
        let (width, mut test) =
            (random.choice([0.05, 0.21, 0.7, 2.3]).unwrap(), WidthTest::default());
        let regions = Regions::new(&map, |a, b| a == b);
        for face in map.faces().skip(1) {
            let is_wide =
                map.geometries([Cell::Face(face)]).feature(0).holds_circle(width, &workers);
            let border = regions.border(regions.of(face));
            assert_eq!(test.is_narrow(&map, border, width, &workers), is_wide.map(|it| !it));
        }
    });
}

#[test]
fn a_ring_that_is_a_billion_widths_long_is_judged_at_once() {
    let square = |from: f64, to: f64| {
        [(from, from + 0.3), (to, from), (to + 0.3, to), (from, to), (from, from + 0.3)]
            .map(Point::from)
    };
    let (mut moat, mut hole) = (Layer::new(), square(1e-12, 1.0 - 1e-12));
    hole.reverse();
    moat.push_paths([(Role::Shell, &square(0.0, 1.0)[..]), (Role::Hole, &hole[..])]);
    assert_eq!(
        TriangleCover::default().is_narrow(moat.feature(0), 1e-9, &Workers::default()),
        Ok(true)
    );
}

#[test]
fn lines_and_bad_widths_are_refused() {
    let given = layer(&["POLYGON((0 0,1 0,0 1,0 0))", "LINESTRING(0 0,1 1)"]);
    let run =
        |width| clean(&features(&given), &Ranks::default(), &closing(width), &Workers::default());
    assert_eq!(run(1.0).unwrap_err(), Error::NotPolygons { feature: 1 });
    assert!([-1.0, f64::NAN].iter().all(|&it| matches!(run(it), Err(Error::OutOfRange(_)))));
}
