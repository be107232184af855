//! Properties on seeded input. The values that agree with PostGIS are in `tests/sql/vertices.slt`.

use super::rewrite::{Outcome, distance};
use super::*;
use crate::geometry::{Axes, Geometry, Path, Wkt, parse, wkb};
use fastrand::Rng;
use std::collections::HashSet;

fn bytes(wkt: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    parse(wkt, &mut bytes).unwrap();
    bytes
}

fn read(bytes: &[u8]) -> Geometry<'_> {
    Geometry::read(bytes).unwrap()
}

type Edit<'a> = &'a dyn Fn(&mut Vec<u8>, Geometry<'_>) -> Outcome;

fn edited(bytes: &[u8], edit: Edit<'_>) -> Vec<u8> {
    let mut out = Vec::new();
    edit(&mut out, read(bytes)).unwrap();
    out
}

/// The WKT of the result, or the fault.
fn shown(wkt: &str, edit: Edit<'_>) -> String {
    let mut out = Vec::new();
    match edit(&mut out, read(&bytes(wkt))) {
        Ok(()) => Wkt { geometry: read(&out), decimals: None }.to_string(),
        Err(fault) => fault.to_string(),
    }
}

fn vertices(bytes: &[u8]) -> Vec<Vertex> {
    read(bytes).all_paths().flat_map(Path::vertices).collect()
}

fn length(bytes: &[u8]) -> f64 {
    let segments = read(bytes).all_paths().flat_map(|it| it.vertices().zip(it.vertices().skip(1)));
    segments.map(|(from, to)| distance(from, to)).sum()
}

fn each_seed(test: impl Fn(&mut Rng)) {
    (0..300).for_each(|seed| test(&mut Rng::with_seed(seed)));
}

/// On a small grid nearly everything is degenerate.
fn corners(random: &mut Rng, count: std::ops::Range<usize>) -> Vec<[i32; 2]> {
    (0..random.usize(count)).map(|_| [random.i32(-4..5), random.i32(-4..5)]).collect()
}

fn list<'a>(corners: impl IntoIterator<Item = &'a [i32; 2]>) -> String {
    let corners: Vec<_> = corners.into_iter().map(|[x, y]| format!("{x} {y}")).collect();
    format!("({})", corners.join(","))
}

fn ring(corners: &[[i32; 2]]) -> String {
    list(corners.iter().chain(&corners[..1]))
}

#[test]
fn every_edit_gives_well_formed_wkb_on_the_same_axes_from_either_byte_order() {
    let edits: [Edit<'_>; 10] = [
        &|out, g| Affine::rotation(1.0, [1, 2], [0.0; 2]).apply(out, g),
        &|out, g| scale(out, g, [2.0; 4], [1.0; 4]),
        &flip,
        &reverse,
        &boundary,
        &|out, g| orient(out, g, Direction::Clockwise),
        &|out, g| expand(out, g, [1.0; 4]),
        &|out, g| remove_repeated_points(out, g, 9.0),
        &|out, g| snap_to_grid(out, g, [0.0; 4], [3.0; 4]),
        &|out, g| collect(out, [g, g].into_iter()),
    ];
    for wkt in [
        "POINT M (1 2 3)",
        "MULTIPOINT Z (EMPTY,(1 2 3))",
        "POLYGON(EMPTY,(0 0,1 0,0 0))",
        "GEOMETRYCOLLECTION ZM (POINT EMPTY,GEOMETRYCOLLECTION(LINESTRING(0 0 1 2,1 1 3 4)))",
        "MULTISURFACE(CURVEPOLYGON(COMPOUNDCURVE((2 0,1 0,0 0),CIRCULARSTRING(0 0,1 1,2 0))))",
        "MULTICURVE(EMPTY,COMPOUNDCURVE EMPTY,CIRCULARSTRING(0 0,1 1,0 0))",
    ] {
        let (little, mut big) = (bytes(wkt), Vec::new());
        wkb::big_endian(&mut big, read(&little), read(&little).axes);
        for edit in edits {
            let result = edited(&little, edit);
            assert_eq!(read(&result).axes, read(&little).axes, "{wkt}");
            assert_eq!(result, edited(&big, edit), "{wkt}");
        }
    }
}

#[test]
fn a_ring_runs_the_way_of_its_area() {
    each_seed(|random| {
        let corners = corners(random, 3..9);
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let area: i32 = edges.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum();
        let polygon = bytes(&format!("POLYGON({})", ring(&corners)));
        if area == 0 {
            return;
        }
        assert_eq!(is_oriented(read(&polygon), Direction::Clockwise), Ok(area < 0));
        for way in [Direction::Clockwise, Direction::CounterClockwise] {
            let turned = edited(&polygon, &|out, g| orient(out, g, way));
            assert_eq!(is_oriented(read(&turned), way), Ok(true), "{corners:?}");
        }
    });
}

#[test]
fn the_direction_of_a_sliver_is_exact() {
    for size in [1e-300, 1.0, 1e300] {
        let (tip, far) = (0.5_f64 * size, 2.0 * size);
        for (y, is_left) in [(tip.next_up(), true), (tip.next_down(), false)] {
            let ring = format!("{tip:e} {y:e},{size:e} {size:e},{far:e} {far:e},{tip:e} {y:e}");
            let sliver = bytes(&format!("POLYGON(({ring}))"));
            assert_eq!(is_oriented(read(&sliver), Direction::CounterClockwise), Ok(is_left));
        }
    }
}

#[test]
fn the_normal_form_does_not_depend_on_order_start_or_direction() {
    each_seed(|random| {
        let shapes: Vec<_> = (0..4).map(|_| corners(random, 3..4)).collect();
        let mut written = || {
            let mut paths = shapes.iter().map(|corners| {
                let mut corners = corners.clone();
                if random.bool() {
                    corners.reverse();
                }
                let line = list(&corners);
                // A ring needs an area to have a direction.
                let [x, y] = corners[1];
                let mut triangle = [[x, y], [x + 2, y], [x, y + 3]];
                random.shuffle(&mut triangle);
                (line, ring(&triangle))
            });
            let [a, b, c, d] = std::array::from_fn(|_| paths.next().unwrap());
            let mut holes = [b.1, c.1];
            random.shuffle(&mut holes);
            let mut members = [
                format!("POLYGON({},{})", a.1, holes.join(",")),
                format!("POLYGON({})", d.1),
                format!("LINESTRING{}", a.0),
                format!("LINESTRING{}", b.0),
            ];
            random.shuffle(&mut members);
            shown(&format!("GEOMETRYCOLLECTION({})", members.join(",")), &normalize)
        };
        assert_eq!(written(), written());
    });
}

#[test]
fn a_segment_is_cut_alike_in_both_directions() {
    each_seed(|random| {
        let line = bytes(&format!("LINESTRING{}", list(&corners(random, 2..6))));
        let longest = 0.1 + random.f64();
        let cut: Edit<'_> = &|out, g| segmentize(out, g, longest);
        let forwards = edited(&line, cut);
        assert_eq!(edited(&edited(&line, &reverse), cut), edited(&forwards, &reverse));
        assert!(vertices(&forwards).windows(2).all(|it| distance(it[0], it[1]) <= longest));
        assert!((length(&forwards) - length(&line)).abs() < 1e-12);
    });
}

#[test]
fn points_are_thinned_as_by_comparing_all_pairs() {
    each_seed(|random| {
        let mut corners = corners(random, 1..60);
        let tolerance = f64::from(random.u8(..8)) / 2.0;
        let points = bytes(&format!("MULTIPOINT{}", list(&corners)));
        corners.sort_by_key(|&[x, y]| [y, x]);
        let mut kept: Vec<Vertex> = Vec::new();
        for point in corners.iter().map(|&[x, y]| [x.into(), y.into(), 0.0, 0.0]) {
            if kept.iter().all(|&other| distance(other, point) > tolerance) {
                kept.push(point);
            }
        }
        kept.sort_by(|a, b| a.partial_cmp(b).unwrap());
        let thinned = edited(&points, &|out, g| remove_repeated_points(out, g, tolerance));
        assert_eq!(vertices(&thinned), kept);
    });
}

#[test]
fn the_three_ways_of_linear_referencing_agree() {
    each_seed(|random| {
        let line = bytes(&format!("LINESTRING{}", list(&corners(random, 2..7))));
        let at = |fraction| edited(&line, &|out, g| interpolate_points(out, g, fraction, false));
        let from = f64::from(random.u8(..=8)) / 8.0;
        let to = from + (1.0 - from) * f64::from(random.u8(..=4)) / 4.0;
        let stretch = edited(&line, &|out, g| substring(out, g, from, to));
        assert!((length(&stretch) - (to - from) * length(&line)).abs() < 1e-12);
        let ends = vertices(&stretch);
        assert!(distance(ends[0], vertices(&at(from))[0]) < 1e-12);
        assert!(distance(ends[ends.len() - 1], vertices(&at(to))[0]) < 1e-12);

        let target = bytes(&format!("POINT{}", list(&corners(random, 1..2))));
        let found = locate_point(read(&line), read(&target)).unwrap().unwrap();
        let gap = |vertex| distance(vertex, vertices(&target)[0]);
        let samples = edited(&line, &|out, g| interpolate_points(out, g, 1.0 / 64.0, true));
        assert_eq!(vertices(&samples).len(), 64);
        let nearest = gap(vertices(&at(found))[0]);
        assert!(vertices(&samples).into_iter().all(|sample| nearest <= gap(sample) + 1e-12));
    });
}

#[test]
fn the_hilbert_curve_visits_each_cell_once_and_never_jumps() {
    let mut cells: Vec<_> = (0..32 * 32).map(|cell| [cell / 32, cell % 32]).collect();
    let ranks: HashSet<_> = cells.iter().map(|&cell| hilbert::rank(cell, 5)).collect();
    assert_eq!(ranks, (0..32 * 32).collect());
    cells.sort_by_key(|&cell| hilbert::rank(cell, 5));
    let step = |[a, b]: &[[u32; 2]; 2]| a[0].abs_diff(b[0]) + a[1].abs_diff(b[1]);
    assert!(cells.array_windows().all(|pair| step(pair) == 1));
}

#[test]
fn a_line_is_made_on_all_axes_of_its_parts() {
    let line = |out: &mut Vec<u8>, g: Geometry<'_>| {
        let mut last = Vec::new();
        point(&mut last, Axes { z: false, m: true }, [2.0, 2.0, 0.0, 7.0]);
        make_line(out, g.members().chain([read(&last)]))
    };
    assert_eq!(
        shown("GEOMETRYCOLLECTION Z (POINT(1 1 5),POINT EMPTY,LINESTRING(1 1 6,2 2 6))", &line),
        "LINESTRING ZM (1 1 5 0,2 2 6 0,2 2 0 7)"
    );
    assert_eq!(
        shown("GEOMETRYCOLLECTION(POLYGON EMPTY)", &line),
        "a POLYGON is not a point or a line"
    );
}

#[test]
fn too_many_vertices_and_overflow_are_refused() {
    let line = "LINESTRING(0 0,1e300 0)";
    assert!(shown(line, &|out, g| segmentize(out, g, 1e292)).contains("more than 10000000"));
    assert!(shown(line, &|out, g| interpolate_points(out, g, 5e-324, true)).contains("more than"));
    assert!(shown(line, &|out, g| scale(out, g, [1e9; 4], [0.0; 4])).contains("no finite"));
    assert!(shown(line, &|out, g| expand(out, g, [f64::MAX; 4])).contains("not be finite"));
    let finest = shown(line, &|out, g| snap_to_grid(out, g, [0.0; 4], [1e-300; 4]));
    assert_eq!(finest, "LINESTRING(0 0,1e+300 0)");
}
