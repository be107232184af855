use super::obstacles;
use super::twin::{Twin, Wall, crosses, holds};
use crate::base::exact::orientation;
use crate::base::plane::{Point, Role, Segment};
use crate::duality::visibility::View;
use crate::testing::rational::segments;
use crate::testing::{Lattice, each_seed, layer, text};
use crate::{Feature, Layer, Workers};
use fastrand::Rng;

/// The twin takes samples in doubles, and tells nothing of what is finer than this.
const FINE: f64 = 1e-9;

fn cross(a: Point, b: Point) -> f64 {
    a.x * b.y - a.y * b.x
}

/// The viewer's points between any two lines from `point` through vertices, each with its wall.
fn eyes(twin: &Twin, viewer: u32, point: Point) -> Vec<(Point, Segment)> {
    let mut eyes = Vec::new();
    for &Wall { segment, .. } in twin.walls.iter().filter(|wall| wall.holders.contains(&viewer)) {
        let way = segment.end - segment.start;
        let share = |&to: &Point| cross(point - segment.start, to - point) / cross(way, to - point);
        let inner = twin.points.iter().map(share).filter(|share| (0.0..1.0).contains(share));
        let mut shares: Vec<_> = inner.chain([0.0, 1.0]).collect();
        shares.sort_by(f64::total_cmp);
        let gaps = shares.windows(2).filter(|gap| gap[1] - gap[0] > FINE);
        eyes.extend(gaps.map(|gap| (segment.start + way * (gap[0] + gap[1]) / 2.0, segment)));
    }
    eyes
}

/// Whether a point in general position on `wall` is seen from the viewer, whose vertices are given.
fn is_seen(twin: &Twin, viewer: (u32, &[Point]), wall: &Wall, point: Point) -> bool {
    let Segment { start, end } = wall.segment;
    if wall.holders.contains(&viewer.0) {
        return wall.covers.iter().any(Vec::is_empty);
    }
    let own = twin.walls.iter().filter(|it| it.holders.contains(&viewer.0));
    let vertices = own.flat_map(|it| [it.segment.start, it.segment.end]).chain(viewer.1.to_vec());
    let vertices = vertices.map(|vertex| (vertex, wall.segment));
    eyes(twin, viewer.0, point).into_iter().chain(vertices).any(|(eye, under)| {
        let (height, others) = (cross(end - start, eye - start), twin.walls.iter());
        let mut others =
            others.map(|it| it.segment).filter(|it| ![wall.segment, under].contains(it));
        height.abs() > FINE
            && wall.covers[usize::from(height < 0.0)].is_empty()
            && !others.any(|other| crosses(&other, eye, point))
    })
}

/// The stretches of `visible` on a wall, as shares of it.
fn shares(visible: Feature<'_>, &Segment { start, end }: &Segment) -> Vec<[f64; 2]> {
    let way = end - start;
    let dot = |a: Point| a.x * way.x + a.y * way.y;
    let is_on = |point: Point| cross(way, point - start).abs() < 1e-12 * dot(way).sqrt();
    let pieces = visible.paths().flat_map(|(_, path)| segments(path));
    let on = pieces.filter(|piece| is_on(piece.start) && is_on(piece.end));
    let ends = on.map(|it| [it.start, it.end].map(|at| (dot(at - start) / dot(way)).clamp(0., 1.)));
    ends.map(|[a, b]| [a.min(b), a.max(b)]).collect()
}

fn check(layer: &Layer, viewer: Feature<'_>, random: &mut Rng) {
    let view = View::new(layer.features(), viewer, &Workers::default()).unwrap();
    let (twin, number) = (Twin::new(layer.features().chain([viewer])), layer.len() as u32);
    let is_tiny = |wall: &Wall| {
        let way = wall.segment.end - wall.segment.start;
        way.x.hypot(way.y) < 1e-6
    };
    if twin.walls.iter().any(is_tiny) {
        return;
    }
    let mut is_shown = vec![false; layer.len() + 1];
    for wall in &twin.walls {
        let is_inside = |feature: &&u32| wall.covers.iter().all(|it| it.contains(feature));
        let owners = wall.holders.iter().filter(|it| **it != number && !is_inside(it));
        let pieces = shares(view.visible(), &wall.segment);
        let mut cuts: Vec<_> = pieces.concat().into_iter().chain([0.0, 1.0]).collect();
        cuts.sort_by(f64::total_cmp);
        for gap in cuts.windows(2).filter(|gap| gap[1] - gap[0] > 1e-3) {
            for part in [0.001, 0.998 * random.f64(), 0.998 * random.f64(), 0.998] {
                let share = gap[0] + (gap[1] - gap[0]) * (part + 0.001 * random.f64());
                let point = wall.segment.start + (wall.segment.end - wall.segment.start) * share;
                let expected = owners.clone().next().is_some()
                    && is_seen(&twin, (number, viewer.vertices()), wall, point);
                let found = pieces.iter().any(|&[from, to]| (from..to).contains(&share));
                assert_eq!(found, expected, "{point:?}");
            }
        }
        if pieces.iter().any(|[from, to]| to - from > FINE) {
            owners.for_each(|&owner| is_shown[owner as usize] = true);
        }
    }
    for (at, feature) in layer.features().enumerate() {
        let is_hidden = view.hidden().contains(&(at as u32));
        assert!(!(is_hidden && is_shown[at]));
        // A stretch may be finer than the twin, but only if a crossing was rounded.
        let is_exact =
            twin.points.iter().all(|it| (it.x * 64.0).fract() + (it.y * 64.0).fract() == 0.0);
        let has_dot = feature.paths().any(|(_, path)| path.len() == 1);
        assert!(is_hidden || is_shown[at] || has_dot || !is_exact);
    }
}

fn viewer(lattice: &Lattice, random: &mut Rng) -> Layer {
    let (count, mut layer) = (random.choice([1, 2, 2, 2, 3]).unwrap(), Layer::new());
    layer.push_with(|feature| feature.line((0..count).map(|_| lattice.point(random)))).unwrap();
    layer
}

#[test]
fn on_a_grid_the_pieces_are_what_some_point_of_the_viewer_sees() {
    each_seed(500, |random| {
        let lattice = Lattice::integers(random.u8(3..10));
        check(&obstacles(&lattice, random), viewer(&lattice, random).feature(0), random);
    });
}

#[test]
fn among_scattered_fences_the_pieces_are_what_some_point_of_the_viewer_sees() {
    each_seed(60, |random| {
        let (mut fences, mut road) = (Layer::new(), Layer::new());
        let mut point = || Point::from((random.f64(), random.f64()));
        for _ in 0..20 {
            let start = point() * 4.0;
            fences.push_with(|feature| feature.line([start, start + point() - point()])).unwrap();
        }
        road.push_with(|feature| feature.line([point(), point() * 2.0])).unwrap();
        check(&fences, road.feature(0), random);
    });
}

#[test]
fn a_point_viewer_sees_exactly_the_points_with_a_clear_line_to_it() {
    each_seed(600, |random| {
        let lattice = Lattice::any(random);
        let (mut layer, mut viewer) = (obstacles(&lattice, random), Layer::new());
        let (eye, target) = (lattice.point(random), lattice.point(random));
        layer.push_with(|feature| feature.point(target)).unwrap();
        viewer.push_with(|feature| feature.point(eye)).unwrap();
        let view = View::new(layer.features(), viewer.feature(0), &Workers::default()).unwrap();

        let twin = Twin::new(layer.features().chain(viewer.features()));
        let sight = Segment::between(eye, target);
        let on = |point: Point| point == eye || point == target || holds(&sight, point);
        let ends = || twin.walls.iter().map(|wall| [wall.segment.start, wall.segment.end]);
        let is_shared = |point: &Point| ends().filter(|ends| ends.contains(point)).count() > 1;
        let expected = !twin.is_crossed(eye, target)
            && !ends().any(|ends| ends.into_iter().all(on))
            && !twin.points.iter().any(|point| holds(&sight, *point) && is_shared(point))
            && twin.is_free_between(eye, target);
        if eye != target {
            assert_eq!(!view.hidden().contains(&(layer.len() as u32 - 1)), expected);
            let is_target =
                |(role, path): (Role, &[Point])| role == Role::Point && path == [target];
            assert_eq!(view.visible().paths().any(is_target), expected);
        }
    });
}

#[test]
fn for_all_doubles_a_viewer_is_seen_by_what_it_sees() {
    each_seed(400, |random| {
        let lattice = Lattice::any(random);
        let (mut layer, [a, b, c, d]) =
            (obstacles(&lattice, random), [(); 4].map(|()| lattice.point(random)));
        let count = layer.len();
        for ends in [[a, b], [c, d]] {
            layer.push_with(|feature| feature.line(ends)).unwrap();
        }
        // Two lines that nothing meets, and that are not in line, see each other or do not.
        let twin = Twin::new(layer.features());
        let is_apart = |(a, b): (Point, Point)| {
            let at = |wall: &&Wall| {
                [a, b].iter().any(|end| [wall.segment.start, wall.segment.end].contains(end))
            };
            twin.wall(a, b).is_some_and(|wall| wall.holders.len() == 1)
                && twin.walls.iter().filter(at).count() == 1
        };
        let sees = |viewer: usize, other: usize| {
            let all = layer.features().take(count).chain([layer.feature(other)]);
            let view = View::new(all, layer.feature(viewer), &Workers::default()).unwrap();
            !view.hidden().contains(&(count as u32))
        };
        let answers = [sees(count, count + 1), sees(count + 1, count)];
        let is_skew = [(a, b, c), (a, b, d), (c, d, a), (c, d, b)]
            .iter()
            .all(|&(p, q, r)| orientation(p, q, r).is_ne());
        if is_apart((a, b)) && is_apart((c, d)) && is_skew {
            assert_eq!(answers[0], answers[1]);
            assert!(answers[0] || !twin.is_clear(a, c));
        }
    });
}

fn view(obstacles: &[&str], viewer: &str) -> (String, Vec<u32>) {
    let (obstacles, viewer) = (layer(obstacles), layer(&[viewer]));
    let view = View::new(obstacles.features(), viewer.feature(0), &Workers::default()).unwrap();
    (text(view.visible()), view.hidden().to_vec())
}

#[test]
fn sight_does_not_pass_where_two_lines_meet() {
    let lines =
        ["LINESTRING(-9 1,0 1)", "LINESTRING(0 1,9 1)", "LINESTRING(-1 2,1 2)", "POINT(0 3)"];
    assert_eq!(
        view(&lines, "LINESTRING(-1 0,1 0)"),
        ("LINESTRING(-9 1,0 1,9 1)".into(), vec![2, 3])
    );
}

#[test]
fn a_wall_in_line_with_the_viewer_is_hidden_although_a_crossing_is_rounded() {
    let lines = ["LINESTRING(1 0,1 1)", "LINESTRING(6 2,9 3)"];
    assert_eq!(view(&lines, "LINESTRING(0 0,3 1)").1, [1]);
}

#[test]
fn a_wall_in_line_with_the_viewer_is_hidden_although_its_own_end_is_rounded() {
    for fence in ["LINESTRING(4 4,6 3)", "LINESTRING(4 5,5 3)", "LINESTRING(4 7,6 2)"] {
        assert_eq!(view(&["LINESTRING(4 3,6 5)", fence], "POINT(2 1)").1, [0]);
    }
}

#[test]
fn a_viewer_inside_a_polygon_sees_nothing() {
    let square = ["POLYGON((0 0,4 0,4 4,0 4,0 0))"];
    assert_eq!(view(&square, "LINESTRING(1 1,2 2)"), ("LINESTRING EMPTY".into(), vec![0]));
    assert_eq!(view(&square, "LINESTRING(1 0,2 0)"), ("LINESTRING(1 0,2 0)".into(), vec![]));
}
