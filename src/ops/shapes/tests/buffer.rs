use super::*;
use crate::base::plane::{Bounds, Role};
use crate::testing::rational::{area, covers};
use crate::testing::{Lattice, assert_valid, each_seed, layer};
use crate::{BufferStyle, Cap, Dimension, Error, Grid, Join};
use std::f64::consts::{PI, TAU};

fn try_buffer(feature: Feature<'_>, distance: f64, style: &str) -> Result<Layer, Error> {
    Workspace::default().buffer(feature, distance, &style.parse()?, &Workers::default()).map(copy)
}

fn buffer(feature: Feature<'_>, distance: f64, style: &str) -> Layer {
    let result = try_buffer(feature, distance, style).unwrap();
    assert_valid(result.feature(0));
    assert!(result.feature(0).paths().all(|(role, _)| role.dimension() == Dimension::Area));
    result
}

fn buffered(wkt: &str, distance: f64, style: &str) -> String {
    text(buffer(layer(&[wkt]).feature(0), distance, style).feature(0))
}

fn dot(a: Point, b: Point) -> f64 {
    a.x * b.x + a.y * b.y
}

fn length(vector: Point) -> f64 {
    vector.x.hypot(vector.y)
}

/// How far a point is along a segment and to its right, and the segment's length.
fn frame(ends: &[Point], at: Point) -> (f64, f64, f64) {
    let size = length(ends[1] - ends[0]);
    let along = (ends[1] - ends[0]) / size;
    (dot(at - ends[0], along), dot(at - ends[0], Point { x: along.y, y: -along.x }), size)
}

fn distance_to<'a>(paths: impl Iterator<Item = &'a [Point]>, at: Point) -> f64 {
    let gaps = paths.flat_map(|path| {
        let beside = path.windows(2).map(|ends| frame(ends, at));
        let beside = beside.filter(|(along, _, size)| (0.0..=*size).contains(along));
        beside.map(|it| it.1.abs()).chain(path.iter().map(|&vertex| length(vertex - at)))
    });
    gaps.fold(f64::INFINITY, f64::min)
}

/// A line with steps of many sizes, which meanders, scribbles or runs on a raster.
fn walk(random: &mut Rng, count: usize) -> Vec<Point> {
    let (wiggle, is_raster) = (random.choice([0.3, 1.5, TAU]).unwrap(), random.u8(..4) == 0);
    let (mut at, mut heading) = (Point { x: 100.0, y: -7.0 }, 0.0);
    let mut step = |_| {
        heading += wiggle * (random.f64() - 0.5);
        let size = random.choice([1.0, 1.0, 1.0, 0.3, 3.0, 1e-14]).unwrap();
        let step = Point { x: heading.cos(), y: heading.sin() } * size;
        at = at + if is_raster { Point { x: step.x.round(), y: step.y.round() } } else { step };
        at
    };
    (0..count).map(&mut step).collect()
}

/// A square with many small holes.
fn sieve(random: &mut Rng) -> Layer {
    let mut layer = Layer::new();
    let shell = [(0.0, 0.0), (20.0, 0.0), (20.0, 20.0), (0.0, 20.0)].map(Point::from);
    let mut anywhere = |size: f64| Point { x: random.f64(), y: random.f64() } * size;
    let mut hole = || {
        let place = anywhere(19.0);
        [(); 3].map(|()| place + anywhere(1.0))
    };
    let build = |feature: &mut crate::FeatureBuilder<'_>| {
        feature.shell(shell).and_then(|()| (0..20).try_for_each(|_| feature.hole(hole())))
    };
    layer.push_with(build).unwrap();
    layer
}

/// Tangles on a small grid, a sieve, or a detailed line, closed line or polygon.
fn input(random: &mut Rng) -> (Layer, f64) {
    if random.u8(..3) == 0 {
        let distance = random.choice([0.1, 0.5, 1.0, 2.0, 7.0]).unwrap();
        return (Lattice::integers(7).mixed(random, 1), distance);
    }
    if random.u8(..12) == 0 {
        return (sieve(random), random.choice([1.0, 4.0, 12.0]).unwrap());
    }
    let (mut layer, count) = (Layer::new(), random.choice([4, 12, 40, 120]).unwrap());
    let path = walk(random, count);
    layer
        .push_with(|feature| match random.u8(..4) {
            0 => feature.shell(path),
            1 => feature.line(path.iter().chain(&path[..1]).copied()),
            _ => feature.line(path),
        })
        .unwrap();
    (layer, random.choice([0.2, 1.0, 3.0, 10.0, 60.0]).unwrap())
}

/// The valid polygons of a feature, and its other parts as they are.
fn meaning(feature: Feature<'_>) -> Layer {
    let mut workspace = Workspace::default();
    let mut parts = Layer::new();
    parts.push_paths(feature.paths().filter(|(role, _)| role.dimension() == Dimension::Area));
    let mut parts = copy(workspace.dissolve(&parts, Grid::default(), &Workers::default()).unwrap());
    parts.push_paths(feature.paths().filter(|(role, _)| role.dimension() != Dimension::Area));
    parts
}

/// Points at up to one and a half times `distance` from the vertices and segments of a feature.
fn samples(random: &mut Rng, feature: Feature<'_>, distance: f64) -> Vec<Point> {
    let vertices = feature.vertices();
    let mut sample = |_| {
        let (first, angle) = (random.usize(..vertices.len()), TAU * random.f64());
        let (from, to) = (vertices[first], vertices[(first + 1) % vertices.len()]);
        let way = Point { x: angle.cos(), y: angle.sin() } * distance.abs();
        from + (to - from) * random.f64() + way * 1.5 * random.f64().sqrt()
    };
    (0..40).map(&mut sample).collect()
}

#[test]
fn round_buffers_hold_what_is_near_and_have_their_whole_border_at_the_distance() {
    each_seed(400, |random| {
        let (input, size) = match random.u8(..5) {
            0 => (Lattice::near_lines(random).mixed(random, 1), 0.05 + random.f64()),
            _ => input(random),
        };
        let (feature, grows) = (input.feature(0), random.u8(..4) > 0);
        let size = if grows { size } else { size / 8.0 };
        let quad_segs = random.choice([1, 3, 8, 8, 20]).unwrap();
        let result = buffer(feature, if grows { size } else { -size }, &quad_segs.to_string());
        let parts = meaning(feature);
        let paths = || parts.features().take(1 + usize::from(grows)).flat_map(|it| it.paths());
        let gap = |at: Point| distance_to(paths().map(|(_, path)| path), at);
        let least = size * (3.0 * PI / 8.0 / f64::from(quad_segs)).cos();
        let blur = 1e-9 * size + 64.0 * f64::EPSILON * length(feature.bounds().max);
        let unsure = least - blur..size + blur;

        // So there is no crack, and no stray ring, however thin.
        for ends in result.feature(0).paths().flat_map(|(_, ring)| ring.windows(2)) {
            for at in [ends[0], (ends[0] + ends[1]) / 2.0] {
                assert!(unsure.contains(&gap(at)), "{at:?} is at {} of {size}", gap(at));
            }
        }
        for at in
            samples(random, feature, size).into_iter().filter(|&at| !unsure.contains(&gap(at)))
        {
            let expected =
                if gap(at) < size { grows } else { covers(parts.feature(0), &at.into()) };
            assert_eq!(covers(result.feature(0), &at.into()), expected, "{at:?}");
        }
    });
}

/// Whether a strip, or the wedge outside a corner, on the right of a path holds a point. Arcs are
/// true circles.
fn right_side_holds(path: &[Point], at: Point, distance: f64, style: &BufferStyle) -> bool {
    let in_strip = |ends: &[Point]| {
        let (along, right, size) = frame(ends, at);
        (0.0..=size).contains(&along) && (0.0..=distance).contains(&right)
    };
    let in_wedge = |three: [Point; 3]| {
        let [(before, a, size), (after, b, _)] = [frame(&three[..2], at), frame(&three[1..], at)];
        let [u, v] =
            [0, 1].map(|at| (three[at + 1] - three[at]) / length(three[at + 1] - three[at]));
        let turn = crate::base::exact::orientation(three[0], three[1], three[2]);
        if turn.is_lt() || before < size || after > 0.0 {
            return false;
        }
        let (height, bevel) = (dot(at - three[1], u - v) / length(u - v), length(u + v) / 2.0);
        match style.join {
            Join::Round => length(at - three[1]) <= distance,
            Join::Mitre if turn.is_ne() => {
                a.max(b) <= distance && height <= distance * style.mitre_limit.max(bevel)
            }
            _ => height <= distance * bevel,
        }
    };
    let last = path.len() - 1;
    let closing = (last > 0 && path[0] == path[last]).then(|| [path[last - 1], path[0], path[1]]);
    path.windows(2).any(in_strip)
        || path.windows(3).map(|it| [it[0], it[1], it[2]]).chain(closing).any(in_wedge)
}

/// Whether the cap at the end of a path holds a point.
fn cap_holds(path: &[Point], at: Point, distance: f64, cap: Cap) -> bool {
    let end = path[path.len() - 1];
    let (along, right, size) = match path {
        [_] => ((at.x - end.x).abs(), at.y - end.y, 0.0),
        _ if path[0] == end => return false,
        _ => frame(&path[path.len() - 2..], at),
    };
    along >= size
        && match cap {
            Cap::Round => length(at - end) <= distance,
            Cap::Square => (along - size).max(right.abs()) <= distance,
            Cap::Flat => false,
        }
}

#[test]
fn every_style_gives_the_union_of_its_strips_wedges_and_caps() {
    each_seed(400, |random| {
        let (input, size) = input(random);
        let (feature, grows) = (input.feature(0), random.u8(..4) > 0);
        let size = if grows { size } else { size / 8.0 };
        let text = format!(
            "endcap={} join={} mitre_limit={}",
            random.choice(["round", "flat", "square"]).unwrap(),
            random.choice(["round", "mitre", "bevel"]).unwrap(),
            random.choice([0.5, 1.2, 5.0]).unwrap(),
        );
        let style: BufferStyle = text.parse().unwrap();
        let result = buffer(feature, if grows { size } else { -size }, &text);
        let parts = meaning(feature);
        let reaches = |at: Point, distance: f64| {
            parts.features().flat_map(|it| it.paths()).any(|(role, path)| {
                let back: Vec<_> = path.iter().rev().copied().collect();
                if role.dimension() != Dimension::Area {
                    return grows
                        && [path, &back].iter().any(|path| {
                            right_side_holds(path, at, distance, &style)
                                || cap_holds(path, at, distance, style.cap)
                        });
                }
                let Bounds { min, max } = Bounds::of(path);
                let mut ring = Layer::new();
                ring.push_paths([(Role::Shell, path)]);
                let closes = (role == Role::Hole) == grows
                    && (max.x - min.x).min(max.y - min.y) <= 2.0 * size;
                (closes && covers(ring.feature(0), &at.into()))
                    || (!closes
                        && right_side_holds(if grows { path } else { &back }, at, distance, &style))
            })
        };
        for at in samples(random, feature, size) {
            let [surely, perhaps] = [0.98, 1.001].map(|share| reaches(at, size * share));
            if surely == perhaps {
                let expected = if surely { grows } else { covers(parts.feature(0), &at.into()) };
                assert_eq!(covers(result.feature(0), &at.into()), expected, "{at:?}, {text}");
            }
        }
    });
}

#[test]
fn one_side_holds_the_points_that_are_nearest_to_that_side() {
    each_seed(200, |random| {
        let (input, size) = input(random);
        let Some((_, line)) =
            input.feature(0).paths().find(|it| it.0 == Role::Line && it.1.len() > 1)
        else {
            return;
        };
        let mut alone = Layer::new();
        alone.push_paths([(Role::Line, line)]);
        let result = buffer(alone.feature(0), size, "side=right");
        assert_eq!(texts(&buffer(alone.feature(0), -size, "side=left")), texts(&result));
        for at in samples(random, alone.feature(0), size) {
            let (gap, is_held) =
                (distance_to([line].into_iter(), at), covers(result.feature(0), &at.into()));
            let is_nearest = |ends: &[Point]| {
                let (along, right, size) = frame(ends, at);
                0.0 < along && along < size && right == gap
            };
            assert!(!is_held || gap <= size, "{at:?}");
            assert!(is_held || gap > size || !line.windows(2).any(is_nearest), "{at:?}");
        }
    });
}

#[test]
fn one_side_of_a_winding_line_does_not_spill_over_to_the_other() {
    let wave =
        (0..400).map(|at| Point { x: f64::from(at) / 4.0, y: 3.0 * (f64::from(at) / 4.0).sin() });
    let mut line = Layer::new();
    line.push_with(|feature| feature.line(wave)).unwrap();
    let above = buffer(line.feature(0), 10.0, "side=left");
    let middle = above.feature(0).vertices().iter().filter(|at| (20.0..80.0).contains(&at.x));
    assert!(middle.clone().all(|at| at.y >= -3.0) && middle.clone().any(|at| at.y > 12.9));
    let triangle = layer(&["LINESTRING(0 0,8 0,0 8,0 0)"]);
    assert_eq!(area(buffer(triangle.feature(0), 5.0, "side=left").feature(0)), 32.into());
}

#[test]
fn buffers_of_any_doubles_are_valid_or_refused() {
    each_seed(500, |random| {
        let input = Lattice::any(random).mixed(random, 1);
        let extent = input.feature(0).bounds().max.x - input.feature(0).bounds().min.x;
        let distance = extent * random.choice([-0.1, 1e-16, 0.1, 3.0, 1e17]).unwrap();
        let styles = ["2", "2 endcap=flat", "join=mitre endcap=square", "2 side=left"];
        match try_buffer(input.feature(0), distance, random.choice(styles).unwrap()) {
            Ok(result) => assert_valid(result.feature(0)),
            Err(error) => assert!(matches!(error, Error::BufferDistance(_))),
        }
    });
}

#[test]
fn simple_shapes_have_the_corners_that_one_expects() {
    let (square, bend) = ("POLYGON((0 0,8 0,8 8,0 8,0 0))", "LINESTRING(0 0,4 0,8 0,8 8)");
    for (wkt, distance, style, expected) in [
        ("POINT(0 0)", 1.0, "1", "((-1 0,0 -1,1 0,0 1,-1 0))"),
        ("POINT(0 0)", 1.0, "endcap=square", "((-1 -1,1 -1,1 1,-1 1,-1 -1))"),
        ("POINT(0 0)", 1.0, "endcap=flat", " EMPTY"),
        (bend, -1.0, "", " EMPTY"),
        (bend, 0.0, "", " EMPTY"),
        (bend, 1.0, "endcap=flat join=mitre", "((0 -1,9 -1,9 8,7 8,7 1,0 1,0 -1))"),
        (bend, 1.0, "endcap=square join=bevel", "((-1 -1,8 -1,9 0,9 9,7 9,7 1,-1 1,-1 -1))"),
        (bend, 1.0, "side=left", "((0 0,4 0,8 0,8 8,7 8,7 1,0 1,0 0))"),
        (square, -1.0, "", "((1 1,7 1,7 7,1 7,1 1))"),
        (square, -4.0, "", " EMPTY"),
        (square, 0.0, "", "((0 0,8 0,8 8,0 8,0 0))"),
        (
            "LINESTRING(0 0,8 0,8 8,0 8,0 0)",
            1.0,
            "join=mitre",
            "((-1 -1,9 -1,9 9,-1 9,-1 -1),(1 1,1 7,7 7,7 1,1 1))",
        ),
    ] {
        assert_eq!(buffered(wkt, distance, style), format!("POLYGON{expected}"), "{wkt}, {style}");
    }
}

#[test]
fn a_ring_that_shrinks_past_its_middle_does_not_come_back_inverted() {
    for corners in [3, 5, 64, 500] {
        let corner = |at: u32| TAU * f64::from(at) / f64::from(corners);
        let ring = (0..corners).map(corner).map(|angle| Point { x: angle.cos(), y: angle.sin() });
        let mut disc = Layer::new();
        disc.push_with(|feature| feature.shell(ring)).unwrap();
        let inner = (PI / f64::from(corners)).cos();
        for style in ["", "join=mitre", "join=bevel"] {
            let is_left = |share: f64| {
                area(buffer(disc.feature(0), -inner * share, style).feature(0)) > 0.into()
            };
            assert_eq!([0.999, 1.001, 1.3, 2.1].map(is_left), [true, false, false, false]);
        }
    }
}

#[test]
fn the_shortest_line_has_the_buffer_of_a_point() {
    let disc = buffer(layer(&["LINESTRING(0 0,5e-324 5e-324)"]).feature(0), 1.0, "");
    assert_eq!(disc.vertex_count(), 33);
    assert!(disc.feature(0).vertices().iter().all(|&at| (length(at) - 1.0).abs() < 1e-14));
}

#[test]
fn bad_requests_are_refused() {
    let far = layer(&["POINT(1.7e308 0)"]);
    for distance in [f64::INFINITY, -f64::MAX, 1e307] {
        let error = try_buffer(far.feature(0), distance, "").unwrap_err();
        assert_eq!(error, Error::BufferDistance(distance));
    }
    for style in ["0", "quad_segs=4097", "2.5", "join", "join=", "cap=flat", "mitre_limit=NaN"] {
        assert!(matches!(style.parse::<BufferStyle>(), Err(Error::BufferStyle(_))), "{style}");
    }
}
