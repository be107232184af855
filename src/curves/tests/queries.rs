//! Zones and levels of equations, inside the box and beyond it.

use super::*;
use crate::LevelSide;
use crate::base::arcs::Tolerance;
use crate::curves::level;
use crate::testing::each_seed;
use std::num::NonZeroUsize;

/// The dimension and the features of each cell that a segment passes.
fn zone(curves: &Curves, [a, b, c, d]: [f64; 4]) -> String {
    let path = vec![Point { x: a, y: b }, Point { x: c, y: d }];
    let (map, zones) = CurveArrangement::with_zones(curves, &[path], &Workers::default()).unwrap();
    let cells = zones[0].iter().map(|&it| format!("{}{:?}", it.dimension() as u8, map.holders(it)));
    Vec::from_iter(cells).join(" ")
}

#[test]
fn a_zone_sees_tangents_and_runs_on_beyond_a_box_that_was_not_given() {
    let circle = equations(&["x^2 + y^2 = 1"]);
    assert_eq!(zone(&circle, [-0.5, 1.0, 0.5, 1.0]), "2[] 1[0] 2[]");
    assert_eq!(zone(&circle, [0.0, 0.0, -99.0, 0.0]), "2[0] 0[0] 2[] 1[] 2[]");
    let cross = equations(&["y = x", "y = -x"]);
    assert_eq!(zone(&cross, [99.0, 500.0, 99.0, -500.0]), "2[] 1[0] 2[0] 1[1] 2[0, 1]");
    let cross = clipped(cross, [-2.0, -1.0, 2.0, 1.0]);
    assert_eq!(zone(&cross, [3.0, 0.0, 0.0, 0.0]), "2[] 1[] 2[0] 0[0, 1]");
}

#[test]
fn levels_are_the_sorted_values_at_every_x() {
    each_seed(100, |random| {
        let mut curves = Curves::new();
        let graph = |_| {
            let [a, b, c] = [(); 3].map(|()| random.i32(-2..=2));
            let power = [-2, -1, 1, 2, 3][random.usize(..5)];
            let [from, to] =
                [-1.0, 1.0].map(|side| side * [1.0, 3.0, f64::INFINITY][random.usize(..4).min(2)]);
            let operator = if power < 0 { '/' } else { '*' };
            let text = format!("y = ({a}) {operator} (x - ({b}))^{} + ({c})", i32::abs(power));
            curves.push_equation(text.parse().unwrap(), from..=to).unwrap();
            let [a, b, c] = [a, b, c].map(f64::from);
            move |x: f64| (from..=to).contains(&x).then(|| a * (x - b).powi(power) + c)
        };
        let graphs = Vec::from_iter((0..5).map(graph));
        let (k, is_upper) = (random.usize(1..=5), random.bool());
        let side = if is_upper { LevelSide::Upper } else { LevelSide::Lower };
        let (rank, tolerance) = (NonZeroUsize::new(k).unwrap(), Tolerance::default());
        let found = level(&curves, rank, side, tolerance, &Workers::default()).unwrap();
        for _ in 0..200 {
            // With few bits, so that one line gets the same value however it is written.
            let share = (f64::from(random.u32(..)) + 0.5) / 2_f64.powi(32) - 0.5;
            let x = share * [8.0, 8.0, 256.0][random.usize(..3)];
            let mut values = Vec::from_iter(graphs.iter().filter_map(|graph| graph(x)));
            values.sort_by(|a, b| if is_upper { b.total_cmp(a) } else { a.total_cmp(b) });
            let is_level =
                |at: &u32| values.get(k - 1).is_some_and(|&y| graphs[*at as usize](x) == Some(y));
            let here = found.stretches().filter(|it| (it.x_from..it.x_to).contains(&x));
            let features = Vec::from_iter(here.flat_map(|stretch| stretch.features).copied());
            assert_eq!(features, Vec::from_iter((0..5).filter(is_level)), "at {x} in {curves:?}");
        }
    });
}
