use super::twin::{self, Vector, assert_root, size};
use super::*;
use crate::testing::each_seed;
use dashu_ratio::RBig;

fn squared_length(sum: &Vector, norm: Norm) -> RBig {
    let sizes = sum.iter().cloned().map(size);
    match norm {
        Norm::L2 => twin::dot(sum, sum),
        Norm::L1 => sizes.fold(RBig::ZERO, |total, it| total + it).sqr(),
        Norm::Max => sizes.max().unwrap().sqr(),
    }
}

fn plus(sum: &Vector, vector: &Vector, sign: i8) -> Vector {
    sum.iter().zip(vector).map(|(sum, it)| sum + it * RBig::from(sign)).collect()
}

#[test]
fn the_signs_are_the_best_of_all() {
    each_seed(200, |random| {
        let (count, width) = (random.usize(1..10), random.usize(1..8));
        let points = rows(random, count, width);
        let (vectors, zero) = (twin::vectors(&points), vec![RBig::ZERO; width]);
        let sums = vectors.iter().fold(vec![zero.clone()], |sums, vector| {
            sums.iter().flat_map(|sum| [1, -1].map(|sign| plus(sum, vector, sign))).collect()
        });
        for norm in [Norm::L2, Norm::L1, Norm::Max] {
            let (square, best) =
                sums.iter().map(|it| (squared_length(it, norm), it)).max().unwrap();
            let found = best_signs(&points, norm, &Workers::default()).unwrap();
            let terms = vectors.iter().zip(&found.signs);
            let sum = terms.fold(zero.clone(), |sum, (vector, &sign)| plus(&sum, vector, sign));
            assert!(sum == *best, "{norm:?} {points:?}");
            assert!(found.signs.len() == count && found.signs.iter().all(|it| it.abs() == 1));
            assert_root(found.length, &square);
        }
    });
}

#[test]
fn the_corners_of_a_regular_polygon_add_up_to_the_closed_form() {
    let (count, step) = (5001, std::f64::consts::TAU / 5001.0);
    let corners = (0..count).map(|index| (f64::from(index) * step).sin_cos()).map(<[f64; 2]>::from);
    let best = best_signs(&Points::of(corners).unwrap(), Norm::L2, &Workers::default()).unwrap();
    assert!((best.length * (step / 4.0).sin() - 1.0).abs() < 1e-12);
}
