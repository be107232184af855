use super::{ArcLayer, CircularArc, Edge, Step, Tolerance};
use crate::base::plane::Point;
use crate::testing::{Lattice, each_seed};
use crate::{Error, Layer};
use std::f64::consts::PI;

fn steps([start, middle, end]: [Point; 3]) -> [Step; 2] {
    [Step::To(start), Step::Arc { middle, end }]
}

/// The arc as a line, and as a polygon that its chord closes.
fn line_and_polygon(points: [impl Into<Point>; 3]) -> ArcLayer {
    let (mut layer, points) = (ArcLayer::new(), points.map(Into::into));
    layer.push_with(|feature| feature.line(steps(points))).unwrap();
    layer.push_with(|feature| feature.shell(steps(points))).unwrap();
    layer
}

fn drawn(points: [Point; 3], tolerance: Tolerance) -> Result<Vec<Point>, Error> {
    let mut layer = Layer::new();
    line_and_polygon(points).feature(0).draw(tolerance, &mut layer)?;
    Ok(layer.feature(0).vertices().to_vec())
}

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
}

#[test]
fn measures_do_not_depend_on_place_scale_or_direction() {
    for (offset, scale) in [(0.0, 1.0), (5e6, 1.0 / 1024.0), (0.0, 1e150), (0.0, 1e-150)] {
        let at = |x: f64, y: f64| Point { x: offset + x * scale, y: offset + y * scale };
        let sectors = [
            ([at(5.0, 0.0), at(4.0, 3.0), at(0.0, 5.0)], PI / 2.0),
            ([at(5.0, 0.0), at(-3.0, 4.0), at(-5.0, 0.0)], PI),
            ([at(5.0, 0.0), at(4.0, -3.0), at(0.0, 5.0)], 1.5 * PI),
            ([at(3.0, 4.0), at(-3.0, -4.0), at(3.0, 4.0)], 2.0 * PI),
        ];
        for ([a, b, c], angle) in sectors {
            for layer in [line_and_polygon([a, b, c]), line_and_polygon([c, b, a])] {
                assert_near(layer.feature(0).length(), 5.0 * scale * angle, 1e-14);
                let area = 12.5 * scale * scale * (angle - angle.sin());
                assert_near(layer.feature(1).area(), area, 1e-14);
                assert_eq!((layer.feature(0).area(), layer.feature(1).length()), (0.0, 0.0));
            }
        }
    }
}

#[test]
fn nearly_flat_arc_is_measured_as_a_parabola() {
    for exponent in [-30, -40, -50, -200, -900] {
        let rise = 2f64.powi(exponent);
        let layer = line_and_polygon([(-1.0, 0.0), (0.5, 0.75 * rise), (1.0, 0.0)]);
        assert_near(layer.feature(0).length(), 2.0, 1e-15);
        assert_near(layer.feature(1).area(), 4.0 / 3.0 * rise, 1e-14);
        assert_near(layer.feature(0).bounding_rect().unwrap().height(), rise, 1e-14);
    }
    // One last place off a diagonal, at the coordinates of a national grid.
    let (x, y) = (500_000.1, 5_400_000.1);
    let middle = f64::next_up(y + 64.0);
    let layer = line_and_polygon([(x, y), (x + 64.0, middle), (x + 128.0, y + 128.0)]);
    assert_near(layer.feature(1).area(), 2.0 / 3.0 * 128.0 * (middle - (y + 64.0)), 1e-10);
}

#[test]
fn nearly_full_circle_keeps_its_radius() {
    let gap = 2f64.powi(-60);
    let layer = line_and_polygon([(1.0, gap), (-1.0, 0.0), (1.0, -gap)]);
    assert_near(layer.feature(1).area(), PI, 1e-15);
    let layer = line_and_polygon([(0.0, 0.0), (gap, gap * gap / 2.0), (-gap, gap * gap / 2.0)]);
    assert_near(layer.feature(0).length(), 2.0 * PI, 1e-15);
}

#[test]
fn collinear_points_are_segments() {
    let layer = line_and_polygon([(0.0, 0.0), (6.0, 8.0), (3.0, 4.0)]);
    assert!(!layer.has_arcs());
    assert_eq!(layer.feature(0).length(), 15.0);
    assert!(layer.feature(0).edges().all(|edge| matches!(edge, Edge::Straight(_))));
    assert_eq!(line_and_polygon([(1.0, 1.0); 3]).feature(0).edges().count(), 0);
}

#[test]
fn drawing_agrees_with_centre_radius_and_measures() {
    each_seed(300, |random| {
        let lattice = Lattice::integers(6);
        let points = [(); 3].map(|()| lattice.point(random));
        let Some(arc) = CircularArc::new(points[0], points[1], points[2]) else { return };
        let (center, radius) = (arc.center(), arc.radius());
        let distance = radius * 1e-6;
        let vertices = drawn(points, Tolerance::distance(distance).unwrap()).unwrap();
        let reach = |point: Point| (point.x - center.x).hypot(point.y - center.y);
        let (mut length, mut area) = (0.0, 0.0);
        for ends in vertices.windows(2) {
            assert_near(reach(ends[1]), radius, 1e-13);
            assert!(radius - reach((ends[0] + ends[1]) / 2.0) <= distance * 1.000_001);
            let (u, v) = (ends[0] - points[0], ends[1] - points[0]);
            length += (v.x - u.x).hypot(v.y - u.y);
            area += (u.x * v.y - u.y * v.x) / 2.0;
        }
        let layer = line_and_polygon(points);
        assert_near(length, arc.length(), 1e-6);
        assert_eq!(area > 0.0, arc.is_counter_clockwise());
        assert!((area.abs() - layer.feature(1).area()).abs() <= distance * length);
        let (found, sampled) = (arc.bounding_rect(), crate::base::plane::Bounds::of(&vertices));
        for gap in [sampled.min - found.min(), found.max() - sampled.max] {
            assert!([gap.x, gap.y].iter().all(|gap| (-1e-12..=distance).contains(gap)));
        }
    });
}

#[test]
fn arc_and_its_reverse_are_drawn_alike_for_all_doubles() {
    each_seed(2000, |random| {
        let lattice = Lattice::any(random);
        let [a, b, c] = [(); 3].map(|()| lattice.point(random));
        let tolerance = Tolerance::default();
        let back = drawn([c, b, a], tolerance).ok().map(|it| it.into_iter().rev().collect());
        let forth = drawn([a, b, c], tolerance).ok();
        assert!(a == c || forth == back);
        assert!(forth.is_none_or(|vertices| vertices.contains(&b) && vertices.len() < 132));
        let bounds = line_and_polygon([a, b, c]).feature(0).bounding_rect().unwrap();
        assert!(bounds.min().x <= b.x && b.x <= bounds.max().x);
    });
}

#[test]
fn too_fine_a_tolerance_is_refused() {
    let half = [(0.0, 0.0), (1.0, 1.0), (2.0, 0.0)].map(Point::from);
    assert_eq!(drawn(half, Tolerance::distance(1e-300).unwrap()), Err(Error::TooManyPoints));
    assert_eq!(drawn(half, Tolerance::distance(f64::INFINITY).unwrap()).unwrap(), half);
    assert_eq!(Tolerance::distance(0.0), Err(Error::Tolerance(0.0)));
    assert!(Tolerance::distance(f64::NAN).is_err());
}

#[test]
fn refused_and_dropped_paths_leave_no_marks() {
    let half = [(0.0, 0.0), (1.0, 1.0), (2.0, 0.0)].map(Point::from);
    let mut layer = ArcLayer::new();
    let refused = layer.push_with(|feature| {
        feature.line(steps(half))?;
        feature.point(Point { x: f64::NAN, y: 0.0 })
    });
    assert!(refused.is_err());
    layer.push_with(|feature| feature.hole(steps(half))).unwrap();
    layer.push_with(|feature| feature.line(half.map(Step::To))).unwrap();
    assert!(!layer.has_arcs());
    let all = ArcLayer::concat(vec![layer, line_and_polygon(half)]).unwrap();
    let curved: Vec<_> = all.features().map(|feature| feature.has_arcs()).collect();
    assert_eq!(curved, [false, false, true, true]);
}
