//! One question asked in two ways that share little: sheared, by a zone, or of the arcs themselves.

use super::*;
use crate::base::arcs::Tolerance;
use crate::curves::level;
use crate::testing::{assert_valid, each_seed};
use crate::{Face, LevelSide};
use std::num::NonZeroUsize;

/// The features and the area of each face that does not touch the box, sorted.
fn inner_faces(map: &CurveArrangement) -> (Vec<Vec<u32>>, Vec<f64>) {
    let is_inner =
        |&face: &Face| map.boundary(face).all(|it| map.face(it.twin()) != Face::UNBOUNDED);
    let faces = map.faces().skip(1).filter(is_inner);
    let mut faces =
        Vec::from_iter(faces.map(|it| (map.holders(Cell::Face(it)), map.area(it).unwrap())));
    faces.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    faces.into_iter().unzip()
}

#[test]
fn a_shear_changes_the_pieces_but_no_face_and_no_area() {
    each_seed(40, |random| {
        let texts = Vec::from_iter((0..random.u8(2..5)).map(|_| any_equation(random)));
        let (axis, image) = [("x", "(x + y / 3)"), ("y", "(y - x)")][random.usize(..2)];
        let sheared = Vec::from_iter(texts.iter().map(|text| text.replace(axis, image)));
        let [plain, sheared] = [&texts, &sheared].map(|it| inner_faces(&arrange(&equations(it))));
        assert_eq!(plain.0, sheared.0, "{texts:?}");
        assert_near(&plain.1, &sheared.1);
    });
}

#[test]
fn levels_are_the_curves_that_a_vertical_line_meets_in_order() {
    each_seed(80, |random| {
        let (mut curves, workers) = (Curves::new(), Workers::default());
        let texts = Vec::from_iter((0..3).map(|_| (any_equation(random), any_range(random))));
        for (text, range) in &texts {
            curves.push_equation(text.parse().unwrap(), range.clone()).unwrap();
        }
        let mut vertical = |_| {
            let x = (random.f64() - 0.5) * [6.0, 6.0, 60.0][random.usize(..3)];
            vec![Point { x, y: -1e12 }, Point { x, y: 1e12 }]
        };
        let lines = Vec::from_iter((0..8).map(&mut vertical));
        let (map, zones) = CurveArrangement::with_zones(&curves, &lines, &workers).unwrap();
        map.check().unwrap();
        let (k, coarse) =
            (NonZeroUsize::new(random.usize(1..4)).unwrap(), Tolerance::distance(9.0));
        let found = level(&curves, k, LevelSide::Lower, coarse.unwrap(), &workers).unwrap();
        for (line, zone) in lines.iter().zip(zones) {
            let edges = zone.into_iter().filter(|cell| matches!(cell, Cell::Edge(_)));
            let mut met = edges.map(|it| map.holders(it)).flat_map(|it| vec![it.clone(); it.len()]);
            let here = found.stretches().find(|it| (it.x_from..it.x_to).contains(&line[0].x));
            let here = here.map(|stretch| stretch.features.to_vec());
            assert_eq!(here, met.nth(k.get() - 1), "level {k} of {texts:?} at {}", line[0].x);
        }
    });
}

#[test]
fn the_faces_of_a_polygon_with_arcs_add_up_to_its_own_area() {
    each_seed(150, |random| {
        let (mut layer, mut curves) = (ArcLayer::new(), Curves::new());
        for _ in 0..6 {
            let mut corner = || Point { x: random.i8(-2..=2).into(), y: random.i8(-2..=2).into() };
            let [start, middle, end] = [(); 3].map(|()| corner());
            let steps = [Step::To(start), Step::Arc { middle, end }];
            let around = [start + Point { x: 9.0, y: 0.0 }, start - Point { x: 9.0, y: 0.0 }];
            let pushed = layer.push_with(|feature| match random.u8(..6) {
                0 => feature.point(start),
                1 | 2 => feature.line(steps),
                3 | 4 => feature.shell(steps),
                _ => {
                    let [end, across] = around;
                    feature.shell([Step::To(end), Step::Arc { middle: across, end }])?;
                    feature.hole([Step::To(start), Step::Arc { middle, end: start }])
                }
            });
            pushed.unwrap();
        }
        layer.features().for_each(|feature| curves.push_feature(feature).unwrap());
        curves.push_equation(any_equation(random).parse().unwrap(), any_range(random)).unwrap();
        let (map, mut sums) = (arrange(&curves), [0.0; 7]);
        for face in map.faces().skip(1) {
            let (holders, area) = (map.holders(Cell::Face(face)), map.area(face).unwrap());
            holders.iter().for_each(|&feature| sums[feature as usize] += area);
        }
        assert_near(&sums[..6], &Vec::from_iter(layer.features().map(|it| it.area())));
        let drawn =
            map.geometries(map.cells(), Tolerance::distance(0.1).unwrap(), &Workers::default());
        drawn
            .unwrap()
            .features()
            .skip(map.cells().len() - map.faces().len())
            .for_each(assert_valid);
    });
}

#[test]
fn curves_rounded_through_one_point_tile_the_box_with_valid_faces() {
    each_seed(8, |random| {
        let mut curve = |_| {
            let [a, b, c, d] = [(); 4].map(|()| 2.0 * random.f64() - 1.0);
            let constant = a * 0.09 + b * 0.21 + c * 0.343 + d * 0.3;
            format!("({a:e})x^2 + ({b:e})xy + ({c:e})y^3 + ({d:e})x = {constant:e}")
        };
        let texts = Vec::from_iter((0..8).map(&mut curve));
        let map = arrange(&clipped(equations(&texts), [0.0, 0.0, 1.0, 1.0]));
        assert_near(&[map.faces().filter_map(|face| map.area(face)).sum()], &[1.0]);
        assert!(map.faces().filter_map(|face| map.area(face)).any(|area| area < 1e-25));
        let faces = map.faces().map(Cell::Face);
        let drawn = map.geometries(faces, Tolerance::default(), &Workers::default()).unwrap();
        drawn.features().for_each(assert_valid);
    });
}
