use super::*;
use crate::base::arcs::norm;
use crate::base::plane::{Point, Role, Segment};
use crate::index::segments_of;
use crate::testing::rational::{
    Spot, exact, lies_on, meeting, segments, squared_distance, winding,
};
use crate::testing::{Lattice, each_seed};
use crate::{Collapsed, Feature, Validator, Workers, Workspace};
use fastrand::Rng;

fn points(pairs: &[(f64, f64)]) -> Vec<Point> {
    pairs.iter().map(|&pair| pair.into()).collect()
}

fn paths_of(feature: Feature<'_>) -> impl Iterator<Item = Path<'_>> {
    feature.paths().map(|(role, path)| match role {
        Role::Shell | Role::Hole => Path::ring(path),
        Role::Point | Role::Line => Path::line(path),
    })
}

fn simplified(paths: &[Path<'_>], tolerance: f64) -> Vec<Vec<Point>> {
    let kept = simplify_together(paths, tolerance, &Workers::default()).unwrap();
    let pick =
        |(path, kept): (&Path<'_>, Vec<usize>)| kept.iter().map(|&at| path.vertices[at]).collect();
    paths.iter().zip(kept).map(pick).collect()
}

/// A walk of short steps on a small grid.
fn walk(random: &mut Rng, steps: usize) -> Vec<Point> {
    let mut at = Point { x: random.u8(..16).into(), y: random.u8(..16).into() };
    let step = |_| {
        at = at + Point { x: random.i8(-1..4).into(), y: random.i8(-2..3).into() };
        at
    };
    (0..steps).map(step).collect()
}

#[test]
fn merged_lines_use_each_line_once_and_stop_only_where_they_must() {
    each_seed(300, |random| {
        let (lattice, is_directed) = (Lattice::integers(4), random.bool());
        let lines: Vec<_> = (0..8).map(|_| [(); 2].map(|()| lattice.point(random))).collect();
        let paths: Vec<_> = lines.iter().map(|line| Path::line(line)).collect();
        let merged = merge_lines(&paths, is_directed).unwrap();
        let long: Vec<_> = (0..8).filter(|&line| lines[line][0] != lines[line][1]).collect();
        let mut used: Vec<_> = merged.iter().flatten().map(|member| member.0).collect();
        used.sort_unstable();
        assert_eq!(used, long);

        let count = |at: Point, end: usize| long.iter().filter(|&&it| lines[it][end] == at).count();
        let is_joint = |at| count(at, 0) + count(at, 1) == 2 && (!is_directed || count(at, 0) == 1);
        let end = |&(line, is_reversed): &(usize, bool), last: bool| {
            lines[line][usize::from(last != is_reversed)]
        };
        for members in merged {
            for pair in members.windows(2) {
                assert!(
                    end(&pair[0], true) == end(&pair[1], false) && is_joint(end(&pair[0], true))
                );
            }
            let (first, last) = (end(&members[0], false), end(&members[members.len() - 1], true));
            assert!(first == last || !(is_joint(first) || is_joint(last)));
            let reversed = members.iter().filter(|member| member.1).count();
            assert!(2 * reversed <= if is_directed { 0 } else { members.len() });
        }
    });
}

#[test]
fn valid_polygons_stay_valid_and_wind_as_they_did_around_all_vertices() {
    let (mut workspace, mut dropped) = (Workspace::default(), 0);
    each_seed(600, |random| {
        let lattice = if random.bool() { Lattice::any(random) } else { Lattice::integers(20) };
        let mut tangle = Layer::new();
        let features = lattice.polygons(random, 3);
        tangle.push_paths(features.features().flat_map(|it| it.paths()));
        let valid = workspace.make_valid(tangle.feature(0), Collapsed::Drop, &Workers::default());
        let valid = valid.unwrap();
        let tolerance = random.choice([0.0, 1.0, 3.0, f64::MAX]).unwrap();
        let rings = simplified(&paths_of(valid).collect::<Vec<_>>(), tolerance);

        let mut result = Layer::new();
        result.push_paths(valid.paths().zip(&rings).map(|((role, _), ring)| (role, &ring[..])));
        assert_eq!(Validator::default().flaw(result.feature(0)), None);
        dropped += valid.vertex_count() - result.vertex_count();
        for ((_, before), after) in valid.paths().zip(&rings) {
            assert_eq!(after.first(), after.last());
            for &vertex in rings.iter().flatten().filter(|vertex| !before.contains(vertex)) {
                assert_eq!(winding(before, &vertex.into()), winding(after, &vertex.into()));
            }
        }
    });
    assert!(dropped > 2000, "only {dropped} vertices were dropped");
}

#[test]
fn simplified_lines_stay_near_and_meet_where_they_did() {
    let mut dropped = 0;
    each_seed(400, |random| {
        let lines = [14, 10, 6, 1].map(|steps| walk(random, steps));
        let tolerance = f64::from(random.u8(..6)) + 0.01;
        let after = simplified(&lines.each_ref().map(|line| Path::line(line)), tolerance);
        for (old, new) in lines.iter().zip(&after) {
            dropped += old.len() - new.len();
            assert_eq!((old.first(), old.last()), (new.first(), new.last()));
            let gap = |&at: &Point| segments_of(new).map(|ends| squared_distance(at, ends)).min();
            assert!(old.iter().all(|at| gap(at).unwrap() <= exact(tolerance) * exact(tolerance)));
        }
        let edges = |line: &[Point]| -> Vec<_> {
            segments_of(line).map(|[a, b]| Segment::between(a, b)).collect()
        };
        let is_on = |line: &[Point], spot: &Spot| edges(line).iter().any(|it| lies_on(it, spot));
        for (a, b) in [(0, 1), (0, 2), (1, 2), (0, 3), (1, 3)] {
            // Borders that are shared move together, so only what is left of them is compared.
            let shares = edges(&lines[a]).iter().any(|edge| edges(&lines[b]).contains(edge));
            for (one, other) in [(&lines[..], &after[..]), (&after[..], &lines[..])] {
                let pairs = segments(&one[a]).flat_map(|x| segments(&one[b]).map(move |y| (x, y)));
                let ends = one[a].iter().chain(&one[b]).map(|&end| Spot::from(end));
                for spot in pairs.filter_map(|(x, y)| meeting(&x, &y)).chain(ends) {
                    if is_on(&one[a], &spot) && is_on(&one[b], &spot) && !shares {
                        assert!(is_on(&other[a], &spot) && is_on(&other[b], &spot));
                    }
                }
            }
        }
    });
    assert!(dropped > 3000, "only {dropped} vertices were dropped");
}

#[test]
fn a_shared_border_is_simplified_once_and_a_ring_can_lose_its_first_vertex() {
    let west = points(&[(4.2, 2.), (4., 4.), (0., 4.), (0., 0.), (4., 0.), (3.9, 1.), (4.2, 2.)]);
    let east = points(&[(4., 0.), (8., 0.), (8., 4.), (4., 4.), (4.2, 2.), (3.9, 1.), (4., 0.)]);
    let alone = points(&[(25., 0.), (30., 0.), (30., 9.), (20., 9.), (20., 0.), (25., 0.)]);
    let rings = simplified(&[&west, &east, &alone].map(|ring| Path::ring(ring)), 0.5);
    assert_eq!(rings[0], points(&[(4., 4.), (0., 4.), (0., 0.), (4., 0.), (4., 4.)]));
    assert_eq!(rings[1], points(&[(4., 0.), (8., 0.), (8., 4.), (4., 4.), (4., 0.)]));
    assert_eq!(rings[2], points(&[(30., 0.), (30., 9.), (20., 9.), (20., 0.), (30., 0.)]));
}

#[test]
fn no_shortcut_runs_along_a_segment_that_both_its_ends_touch() {
    let (base, arch) = (points(&[(0., 0.), (9., 0.)]), points(&[(2., 0.), (4., 1.), (6., 0.)]));
    assert_eq!(simplified(&[Path::line(&base), Path::line(&arch)], 5.0)[1], arch);
}

#[test]
fn a_long_zigzag_that_is_held_at_its_far_end_still_loses_nearly_all_vertices() {
    let zigzag: Vec<_> = (0..=50_000).map(|x| Point { x: x.into(), y: (x % 2).into() }).collect();
    let post = points(&[(49_999.0, 0.5)]);
    let line = simplified(&[Path::line(&zigzag), Path::line(&post)], 2.0).swap_remove(0);
    assert!(line.len() < 60 && line.contains(&zigzag[49_999]), "{}", line.len());
}

#[test]
fn a_snapped_path_has_every_near_target_and_moves_no_vertex_too_far() {
    each_seed(400, |random| {
        let (mut line, targets) = (walk(random, 8), walk(random, 12));
        if random.bool() {
            line.push(line[0]);
        }
        let targets: Vec<_> = targets.iter().map(|&at| at + Point { x: 0.25, y: 0.5 }).collect();
        let tolerance = random.choice([0.0, 0.7, 1.9]).unwrap();
        let snapped = snap(&[Path::line(&line)], &targets, tolerance, &Workers::default());
        let snapped = snapped.unwrap().swap_remove(0);
        let place = |it: &Snapped| it.target.map_or(line[it.origin.vertex], |at| targets[at]);
        let new: Vec<_> = snapped.iter().map(place).collect();

        assert!(line.first() != line.last() || new.first() == new.last());
        let is_near = |path: &[Point], at: Point, reach: f64| {
            segments_of(path).any(|ends| squared_distance(at, ends) <= exact(reach * reach))
        };
        assert!(new.iter().all(|&at| is_near(&line, at, 2.0 * tolerance)));
        assert!(line.iter().all(|&at| is_near(&new, at, tolerance)));
        for &target in targets.iter().filter(|target| !new.contains(target)) {
            let stayed = line.iter().filter(|vertex| new.contains(vertex));
            assert!(stayed.clone().all(|&vertex| norm(vertex - target) >= tolerance));
        }
    });
}

#[test]
fn a_point_comes_from_an_equal_vertex_or_else_from_the_nearest_place() {
    let (post, road) = (points(&[(9., 9.)]), points(&[(0., 0.), (4., 0.), (4., 4.)]));
    let asked = points(&[(4., 4.), (5., 1.), (8., 9.)]);
    let paths = [Path::line(&[]), Path::line(&post), Path::line(&road)];
    let found = origins(&paths, &asked, &Workers::default()).unwrap().into_iter().flatten();
    let found: Vec<_> = found.map(|it| (it.path, it.vertex, it.share)).collect();
    assert_eq!(found, [(2, 2, 0.0), (2, 1, 0.25), (1, 0, 0.0)]);
}
