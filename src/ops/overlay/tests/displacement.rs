//! The bounds on how far rounding moves an edge, in exact fractions.

use super::layers::{HOWS, run};
use super::*;
use crate::Grid;
use crate::base::plane::{Bounds, Segment};
use crate::testing::rational::{Equation, meeting, segments};
use crate::testing::{Lattice, each_seed};

/// The points within some distance of an edge, in x and in y. They are a convex set.
struct Corridor {
    edge: Segment,
    line: Equation,
    reach: RBig,
}

impl Corridor {
    /// It reaches `units` times the spacing of doubles at the edge's largest coordinate, and half the grid.
    fn new(edge: Segment, units: f64, grid: f64) -> Self {
        let Segment { start, end } = edge;
        let largest =
            [start.x, start.y, end.x, end.y].map(f64::abs).into_iter().fold(0.0, f64::max);
        let largest = largest.min(f64::MAX.next_down());
        let reach = exact(largest.next_up() - largest) * exact(units) + exact(grid / 2.0);
        Self { edge, line: Equation::of(&edge), reach }
    }

    /// Whether the square around the point meets the edge's box and its line.
    fn holds(&self, point: Point) -> bool {
        let (Self { edge, line: Equation(a, b, c), reach }, Spot(x, y)) = (self, point.into());
        let Bounds { min, max } = Bounds::of_pair([edge.start, edge.end]);
        let size = |value: &RBig| value * value.signum();
        (exact(min.x) - reach..=exact(max.x) + reach).contains(&x)
            && (exact(min.y) - reach..=exact(max.y) + reach).contains(&y)
            && size(&(a * x + b * y + c)) <= (size(a) + size(b)) * reach
    }

    fn holds_all(&self, piece: &Segment) -> bool {
        self.holds(piece.start) && self.holds(piece.end)
    }
}

fn edges<'a>(features: impl Iterator<Item = Feature<'a>>) -> Vec<Segment> {
    let paths = features.flat_map(|feature| feature.paths());
    let mut edges: Vec<_> = paths.flat_map(|(_, path)| segments(path)).collect();
    edges.sort_by(Segment::order);
    edges.dedup();
    edges
}

fn is_within(result: &[Segment], input: &[Segment], units: f64, grid: f64) -> bool {
    let corridors: Vec<_> = input.iter().map(|&edge| Corridor::new(edge, units, grid)).collect();
    result.iter().all(|piece| corridors.iter().any(|corridor| corridor.holds_all(piece)))
}

fn any_lattice(random: &mut Rng) -> Lattice {
    if random.bool() { Lattice::any(random) } else { Lattice::neighbours(random) }
}

#[test]
fn every_edge_of_an_overlay_is_within_one_and_a_half_spacings_of_an_input_edge() {
    let mut beyond_one_rounding = 0;
    each_seed(120, |random| {
        let (lattice, grid) = (any_lattice(random), random.choice([0.0, 0.0, 0.0, 0.25]).unwrap());
        let sides = [lattice.mixed(random, 2), lattice.mixed(random, 2)];
        let how = random.choice(HOWS).unwrap();
        let options = OverlayOptions {
            fit: true,
            how,
            keep_geom_type: false,
            grid: Grid::new(grid).unwrap(),
        };
        let (rows, _) = run(sides.clone().map(|side| vec![side]), options, Setup::default(), 1);
        let input = edges(sides.iter().flat_map(Layer::features));
        let result = edges(rows.values().flat_map(Layer::features));
        assert!(is_within(&result, &input, 1.5, grid));
        if beyond_one_rounding == 0 && !is_within(&result, &input, 0.5, grid) {
            beyond_one_rounding += 1;
        }
    });
    assert!(beyond_one_rounding > 0, "no input needed a second round");
}

#[test]
fn every_line_of_a_union_still_runs_from_end_to_end_within_that_distance() {
    each_seed(120, |random| {
        let (lattice, mut lines) = (any_lattice(random), Layer::new());
        for _ in 0..2 {
            lines.push_with(|it| it.line([(); 6].map(|()| lattice.point(random)))).unwrap();
        }
        let (a, b, mut workspace) = (lines.feature(0), lines.feature(1), Workspace::default());
        let result =
            edges([workspace.boolean(Operation::Union, a, b, Grid::default())].into_iter());
        for edge in edges(lines.features()) {
            let corridor = Corridor::new(edge, 1.5, 0.0);
            let mut near: Vec<_> =
                result.iter().filter(|piece| corridor.holds_all(piece)).collect();
            let mut reached = vec![edge.start];
            let is_next = |it: &Segment, reached: &[Point]| {
                reached.contains(&it.start) || reached.contains(&it.end)
            };
            while let Some(next) = near.iter().position(|piece| is_next(piece, &reached)) {
                let piece = near.swap_remove(next);
                reached.extend([piece.start, piece.end]);
            }
            assert!(reached.contains(&edge.end), "{edge:?}");
        }
    });
}

#[test]
fn an_edge_that_is_far_from_all_crossings_does_not_move() {
    each_seed(60, |random| {
        let mut lines = Layer::new();
        for _ in 0..2 {
            lines
                .push_with(|it| it.line([(); 5].map(|()| point(random.f64(), random.f64()))))
                .unwrap();
        }
        let (a, b, mut workspace) = (lines.feature(0), lines.feature(1), Workspace::default());
        let result =
            edges([workspace.boolean(Operation::Union, a, b, Grid::default())].into_iter());
        let input = edges(lines.features());
        for edge in &input {
            let inside = |spot: Spot| ![edge.start, edge.end].map(Spot::from).contains(&spot);
            let is_crossed = input.iter().any(|other| meeting(edge, other).is_some_and(inside));
            assert_eq!(result.contains(edge), !is_crossed, "{edge:?}");
        }
    });
}
