//! Curves with small integer coefficients, and geometry on small grids: nearly all is degenerate.

use super::{EVERYWHERE, contacts, equation, pieces, polynomial, square};
use crate::base::exact::Dyadic;
use crate::base::plane::Point;
use crate::curves::algebra::solve::{ImplicitCurve, PLANE, PointKind, Solver, solutions};
use crate::curves::algebra::{MonotonePieces, Source};
use crate::testing::{Lattice, each_seed};
use crate::{Error, Workers};
use fastrand::Rng;

/// A polynomial with about `density` of its terms, and not constant.
fn text(random: &mut Rng, degree: usize, density: f64, size: i32) -> String {
    let power = random.usize(..=degree);
    let mut text = format!("{} x^{power} y^{}", size + 1, degree - power);
    for (i, j) in (0..=degree).flat_map(|i| (0..=degree - i).map(move |j| (i, j))) {
        if random.f64() < density {
            text += &format!(" + {} x^{i} y^{j}", random.i32(-size..=size));
        }
    }
    text
}

fn degenerate(random: &mut Rng) -> String {
    let kind = random.u8(..6);
    let [a, b, c] = [(); 3].map(|()| random.i8(-2..3));
    let mut factor = |most: usize| {
        let degree = random.usize(1..=most);
        text(random, degree, 0.6, 1)
    };
    match kind {
        0 => format!("({})({})", factor(2), factor(2)),
        1 => format!("({})^2 ({})", factor(1), factor(2)),
        2 => format!("(x - {a})^2 + (y - {b})^2 = {}", c + 2),
        3 => format!("y = (x - {a})^2 (x - {b}) / (x^2 - {c})"),
        _ => factor(4),
    }
}

fn geometry(random: &mut Rng, lattice: &Lattice) -> Source {
    match random.bool() {
        true => Source::Segment([(); 2].map(|()| lattice.point(random))),
        false => Source::Arc([(); 3].map(|()| lattice.point(random))),
    }
}

fn mixture(random: &mut Rng) -> Vec<Source> {
    let lattice = Lattice::integers(3);
    let source = |random: &mut Rng| match random.u8(..6) {
        0 => geometry(random, &lattice),
        kind => {
            let ends = [(); 2].map(|()| f64::from(random.i8(-4..5)) / 2.0);
            let range = if kind == 1 { ends } else { EVERYWHERE };
            Source::Equation(degenerate(random).parse().unwrap(), range)
        }
    };
    (0..random.usize(1..5)).map(|_| source(random)).collect()
}

#[test]
fn degenerate_curves_keep_every_invariant() {
    each_seed(300, |random| {
        let bounds = random.bool().then(|| square(random.u8(1..4).into()));
        pieces(&mixture(random), bounds);
    });
}

#[test]
fn segments_and_arcs_keep_every_invariant() {
    each_seed(300, |random| {
        let lattice = Lattice::any(random);
        let sources: Vec<_> = (0..random.usize(1..7)).map(|_| geometry(random, &lattice)).collect();
        let bounds = (random.u8(..3) == 0).then(|| square(2.0));
        if let Err(error) = MonotonePieces::new(&sources, bounds, &Workers::default()) {
            return assert!(matches!(&error, Error::Curves(text) if text.contains("past 1e300")));
        }
        let found = pieces(&sources, bounds);
        for (number, source) in (0..).zip(&sources).filter(|_| bounds.is_none()) {
            // Its pieces lead from its start to its end.
            let (Source::Segment([start, end]) | Source::Arc([start, _, end])) = *source else {
                unreachable!()
            };
            let mut balance = vec![0; found.sites().len()];
            for (piece, it) in (0..).zip(found.pieces()) {
                for owner in found.owners(piece).iter().filter(|owner| owner.source == number) {
                    let step = if owner.forward { 1 } else { -1 };
                    balance[it.tail as usize] += step;
                    balance[it.head as usize] -= step;
                }
            }
            for (site, balance) in (0..).zip(balance) {
                let is_at = |point: Point| {
                    i32::from(found.compare(site, point).iter().all(|it| it.is_eq()))
                };
                assert_eq!(balance, is_at(start) - is_at(end));
            }
        }
    });
}

#[test]
fn general_curves_of_high_degree_keep_every_invariant() {
    each_seed(6, |random| {
        let mut curve = || {
            let degree = random.usize(5..10);
            equation(&text(random, degree, 1.0, 1000))
        };
        pieces(&[curve(), curve(), curve()], None);
    });
}

#[test]
fn floating_point_finds_what_exact_algebra_finds() {
    each_seed(300, |random| {
        let (workers, size) = (Workers::default(), random.choice([3, 1000]).unwrap());
        let pair = [(); 2].map(|()| {
            let degree = random.usize(1..6);
            polynomial(&text(random, degree, 0.9, size)).parts(&workers).unwrap().pop().unwrap()
        });
        if !pair[0].gcd(&pair[1], &workers).unwrap().is_constant() {
            return;
        }
        let (mut solver, mut spots) = (Solver::new(&workers), Vec::new());
        let curves = pair.clone().map(|it| solver.add(ImplicitCurve::new(it)));
        solver.solve(curves, &PLANE, PointKind::Crossing, &mut spots).unwrap();
        let exact = solutions(pair.each_ref(), &workers).unwrap();
        assert_eq!(spots.len(), exact.len());
        for solution in exact {
            let holds = |at: &[crate::base::exact::Ball; 2]| {
                solution
                    .at
                    .iter()
                    .zip(at)
                    .all(|(real, ball)| real.lies_in(&ball.ends().map(Dyadic::of_pair)))
            };
            let spot = spots.iter().find(|spot| holds(&spot.at)).unwrap();
            assert_eq!(spot.multiplicity, solution.multiplicity);
        }
    });
}

#[test]
fn the_unit_of_length_changes_no_multiplicity() {
    each_seed(40, |random| {
        let texts = [(); 2].map(|()| degenerate(random));
        let multiplicities = |unit: &str| {
            let [x, y] = ["x", "y"].map(|name| format!("({name}/{unit})"));
            let sources =
                texts.each_ref().map(|it| equation(&it.replace('x', &x).replace('y', &y)));
            let points = contacts(&pieces(&sources, None), 0, 1);
            points.into_iter().filter_map(|it| it.2).collect::<Vec<_>>()
        };
        let unit = random.choice(["1e-30", "0.001", "7000", "1e30"]).unwrap();
        assert_eq!(multiplicities(unit), multiplicities("1"), "{texts:?} in units of {unit}");
    });
}

#[test]
fn results_depend_neither_on_order_nor_on_threads() {
    each_seed(60, |random| {
        let mut sources = mixture(random);
        let first = MonotonePieces::new(&sources, None, &Workers::default()).unwrap();
        random.shuffle(&mut sources);
        let second = MonotonePieces::new(&sources, None, &Workers::new(3)).unwrap();
        assert_eq!((first.sites(), first.pieces()), (second.sites(), second.pieces()));
    });
}
