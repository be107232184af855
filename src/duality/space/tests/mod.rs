//! Each answer against its definition in exact fractions, in one to five dimensions.

mod faces;
mod points;
mod shadows;
mod signs;
mod twin;

use super::*;
use crate::testing::wild_double;
use crate::{Error, Workers};
use fastrand::Rng;

/// Rows on which nearly everything is degenerate, or nearly so.
fn rows(random: &mut Rng, count: usize, width: usize) -> Points {
    let kind = random.u8(..10);
    let values: Vec<f64> = match kind {
        0 => vec![0.0, 1.0],
        1 | 2 => vec![-1.0, 0.0, 1.0],
        3 => {
            let factor = random.choice([0.1, 1e-170, 1e170, 5e307, 1e-310]).unwrap();
            (-3..4).map(|step| f64::from(step) * factor).collect()
        }
        4 => (0..3).map(|_| wild_double(random)).collect(),
        5 => (0..4).map(|step| f64::from_bits(1e6f64.to_bits() + step)).collect(),
        6 | 7 => (0..50).map(|_| random.f64() - 0.5).collect(),
        _ => (-3..4).map(f64::from).collect(),
    };
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for _ in 0..count {
        let is_derived = matches!(kind, 7 | 8) && !rows.is_empty() && random.bool();
        rows.push(if is_derived {
            let [a, b, c] = [0; 3].map(|_| &rows[random.usize(..rows.len())]);
            let share = random.choice([-1.0, 0.5, 1.0, 2.0]).unwrap();
            (0..width).map(|at| a[at] + (b[at] - c[at]) * share).collect()
        } else {
            (0..width).map(|_| *random.choice(&values).unwrap()).collect()
        });
    }
    if random.u8(..6) == 0 {
        let [from, to] = [0; 2].map(|_| random.usize(..width));
        rows.iter_mut().for_each(|row| row[to] = -row[from]);
    }
    Points::of(rows).unwrap()
}

/// Rows in general position, but for a chance that can be ignored.
fn scattered(random: &mut Rng, count: usize, width: usize) -> Points {
    Points::of((0..count).map(|_| Vec::from_iter((0..width).map(|_| random.f64() - 0.5)))).unwrap()
}

/// All points whose coordinates are integers from 0 up to `side`, exclusive.
fn grid(side: u32, width: u32) -> Points {
    let point = |index: u32| (0..width).map(move |at| f64::from(index / side.pow(at) % side));
    Points::of((0..side.pow(width)).map(|index| Vec::from_iter(point(index)))).unwrap()
}

fn reversed(points: &Points) -> Points {
    Points::of(Vec::from_iter(points.rows()).into_iter().rev()).unwrap()
}

/// What each of the functions says to these rows.
fn outcomes(points: &Points, workers: &Workers) -> Vec<Result<(), Error>> {
    let degeneracies = |locus| Degeneracies::new(points, locus, workers)?.advance(|_, _| ());
    let faces = || HyperplaneFaces::new(points, workers)?.advance(|_, _| ());
    vec![
        halfspace_ranks(points, workers).map(drop),
        degeneracies(Locus::Flat).map(drop),
        degeneracies(Locus::Sphere).map(drop),
        faces().map(drop),
        best_signs(points, Norm::L2, workers).map(drop),
        best_signs(points, Norm::L1, workers).map(drop),
        polytope_shadows(points, Measure::Volume, workers).map(drop),
        polytope_shadows(points, Measure::Visible, workers).map(drop),
    ]
}

#[test]
fn all_keep_to_the_time_limit_and_stop_when_cancelled() {
    let (points, workers) = (scattered(&mut Rng::with_seed(0), 30, 3), Workers::default());
    for outcome in outcomes(&points, &workers.with_max_seconds(1e-6)) {
        assert!(matches!(outcome, Err(Error::TooLong { .. })));
    }
    assert!(outcomes(&points, &workers.with_max_seconds(1.0)).iter().all(Result::is_ok));
    workers.cancel();
    assert!(outcomes(&points, &workers).iter().all(|it| *it == Err(Error::Cancelled)));
}

#[test]
fn no_rows_and_rows_of_the_greatest_dimension_are_taken() {
    let width = Points::MAX_DIMENSION;
    let corner = |index| Vec::from_iter((0..width).map(|axis| f64::from(axis == index)));
    for points in [Points::new(), Points::of((0..=width).map(corner)).unwrap()] {
        assert!(outcomes(&points, &Workers::default()).iter().all(Result::is_ok));
    }
}

#[test]
fn a_bad_row_is_refused_and_leaves_no_trace() {
    let mut points = Points::of([[1.0, 2.0]]).unwrap();
    for row in [&[][..], &[1.0], &[1.0, f64::NAN], &[f64::INFINITY, 0.0], &[0.0; 13]] {
        assert!(matches!(points.push(row), Err(Error::Coordinates(_))));
    }
    assert_eq!(points, Points::of([[1.0, 2.0]]).unwrap());
    assert!(Points::of([[0.0; 13]]).is_err());
}
