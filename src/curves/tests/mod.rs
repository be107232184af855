//! Arrangements of curves against closed forms, exact signs, and the arrangement of segments.

mod areas;
mod cells;
mod queries;
mod straight;
mod twins;

use super::{CurveArrangement, Curves};
use crate::base::arcs::{ArcLayer, Step};
use crate::base::plane::Point;
use crate::{Cell, Workers};
use fastrand::Rng;
use geo_types::Rect;
use std::ops::RangeInclusive;

const ALL: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

fn equations(texts: &[impl AsRef<str>]) -> Curves {
    let mut curves = Curves::new();
    for text in texts {
        curves.push_equation(text.as_ref().parse().unwrap(), ALL).unwrap();
    }
    curves
}

/// Discs, each by its centre and its radius.
fn discs(discs: &[[f64; 3]]) -> Curves {
    let (mut layer, mut curves) = (ArcLayer::new(), Curves::new());
    for &[x, y, radius] in discs {
        let [end, middle] = [x + radius, x - radius].map(|x| Point { x, y });
        layer.push_with(|disc| disc.shell([Step::To(end), Step::Arc { middle, end }])).unwrap();
    }
    layer.features().for_each(|disc| curves.push_feature(disc).unwrap());
    curves
}

fn clipped(mut curves: Curves, [left, bottom, right, top]: [f64; 4]) -> Curves {
    curves.clip(Rect::new((left, bottom), (right, top))).unwrap();
    curves
}

fn arrange(curves: &Curves) -> CurveArrangement {
    let map = CurveArrangement::new(curves, &Workers::default()).unwrap();
    map.check().unwrap();
    assert_eq!(map.statistics().immediate_swaps, 0);
    map
}

/// The areas of the bounded faces that just these features hold.
fn areas(map: &CurveArrangement, holders: &[u32]) -> Vec<f64> {
    let faces = map.faces().filter(|&face| map.holders(Cell::Face(face)) == holders);
    faces.filter_map(|face| map.area(face)).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= 1e-11 * b.abs();
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_near);
    assert!(agree, "{found:?} is not {expected:?}");
}

fn any_range(random: &mut Rng) -> RangeInclusive<f64> {
    let from = [f64::NEG_INFINITY, f64::NEG_INFINITY, -1.0, 0.0][random.usize(..4)];
    from..=[f64::INFINITY, f64::INFINITY, 0.0, 1.0][random.usize(..4)]
}

/// A curve on a small grid, so that tangencies, common points and common factors abound.
fn any_equation(random: &mut Rng) -> String {
    let [a, b, c] = [(); 3].map(|()| random.i32(-1..=1));
    let (x, y, size) = (format!("(x - ({a}))"), format!("(y - ({b}))"), random.i32(1..=2));
    match random.u8(..14) {
        0 | 1 => format!("{x}^2 + {y}^2 = {size}"),
        2 => format!("{y} = ({c}){x}"),
        3 => format!("{x} = 0"),
        4 => format!("{y} = ({c}){x}^2"),
        5 => format!("{y} = {size}{x}^3"),
        6 => format!("{x} = ({c}){y}^2"),
        7 => format!("{x}{y} = {c}"),
        8 => format!("{y}^2 = {x}^3 + ({c}){x}^2"),
        9 => format!("({x}^2 + {y}^2)^2 = {size}({x}^2 - {y}^2)"),
        10 => format!("{x}^2 + 4{y}^2 = 4({c})"),
        11 => format!("({x}^2 + {y}^2 - 1)(y - ({c})x)^{size} = 0"),
        12 => format!("{size} = {x}^4 + {y}^4"),
        _ => format!("{x} = {y}^3 + ({c}){y}"),
    }
}
