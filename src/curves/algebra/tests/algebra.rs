//! The exact algebra and the balls, against answers that are known by construction.

use super::polynomial;
use crate::Workers;
use crate::base::exact::{Ball, Dyadic};
use crate::curves::algebra::polynomial::{RealAlgebraic, Ring, Univariate};
use crate::testing::each_seed;
use dashu_int::IBig;

#[test]
fn roots_come_back_with_their_multiplicities_however_close() {
    each_seed(60, |random| {
        let workers = Workers::default();
        let below =
            IBig::from(random.choice([2, 3]).unwrap()).pow(random.choice([0, 5, 400]).unwrap());
        let centre =
            &below * random.i8(-2..3) * IBig::from(10).pow(random.choice([0, 50]).unwrap());
        let mut steps: Vec<i8> = (0..random.usize(1..9)).map(|_| random.i8(-5..6)).collect();
        steps.sort_unstable();
        let complex = Univariate::of([1, 0, 1].map(IBig::from));
        let factor = |step: &i8| Univariate::of([-(&centre + step), below.clone()]);
        let roots =
            steps.iter().fold(complex, |all, it| all.times(&factor(it))).roots(&workers).unwrap();
        assert_eq!(roots.len(), steps.chunk_by(i8::eq).count());
        for ((root, multiplicity), same) in roots.iter().zip(steps.chunk_by(i8::eq)) {
            assert_eq!(*multiplicity as usize, same.len());
            assert!(
                root.compare(&RealAlgebraic::ratio(&(&centre + same[0]), &below), &workers)
                    .unwrap()
                    .is_eq()
            );
        }
    });
}

#[test]
fn common_and_repeated_factors_are_found() {
    let workers = Workers::default();
    let [a, b] =
        ["(x y - 2)^2 (y^3 + x - 7) (3x + 1)", "(x y - 2) (y^3 - x) (3x + 1)^2"].map(polynomial);
    assert_eq!(a.gcd(&b, &workers).unwrap(), polynomial("(x y - 2) (3x + 1)"));
    let parts = polynomial("x^2 (x - 1) (y + 2)^3 (y - x)^2 (y + x)").parts(&workers).unwrap();
    assert_eq!(parts, ["x - 1", "x", "y + 2", "y + x", "y - x"].map(polynomial));
}

#[test]
fn a_resultant_is_the_product_of_the_differences_of_the_roots() {
    let [f, g] = ["(y - x)(y - 1e30)(x y - 1)", "(y + x^2)(y - 3)"].map(polynomial);
    let expected = polynomial("(x + x^2)(x - 3)(1e30 + x^2)(1e30 - 3)(1 + x^3)(1 - 3x)");
    let found = f.eliminate(&g, &Workers::default()).unwrap();
    assert_eq!(found.primitive(), expected.coefficient(0).primitive());
}

#[test]
fn quotients_and_square_roots_stay_in_their_balls() {
    each_seed(2000, |random| {
        let mut number = || {
            let bits = random.u32(..128);
            Dyadic::new(IBig::from(random.u128(..) >> bits) + IBig::ONE, random.i64(-300..300))
        };
        let (a, b) = (number(), number());
        let ends = |ball: Ball| ball.ends().map(Dyadic::of_pair);
        let [low, high] = ends(a.ball() / b.ball());
        assert!(low * b.clone() <= a && a <= high * b);
        let root = a.ball().square_root();
        let [low, high] = ends(root);
        assert!(low.clone() * low <= a && a <= high.clone() * high);
        assert!(root.radius() <= 1e-30 * root.size());
    });
}
