use super::twin::{self, rank, subset};
use super::*;
use crate::duality::space::restriction::binomial;
use crate::testing::each_seed;
use dashu_ratio::RBig;

pub(super) fn faces(hyperplanes: &Points) -> Vec<(usize, Vec<i8>)> {
    let mut faces = HyperplaneFaces::new(hyperplanes, &Workers::default()).unwrap();
    let mut found = Vec::new();
    while faces.advance(|dimension, signs| found.push((dimension, signs.to_vec()))).unwrap() {}
    found.sort();
    found
}

#[test]
fn every_face_comes_once_with_its_dimension() {
    each_seed(200, |random| {
        let (count, space) = (random.usize(1..8), random.usize(1..6));
        let mut points = rows(random, count, space + 1);
        if random.u8(..4) == 0 {
            points = Points::of(points.rows().map(|row| [&row[..space], &[0.0]].concat())).unwrap();
        }
        let mut vectors = twin::vectors(&points);
        vectors.extend(twin::homogeneous(&[vec![RBig::ZERO; space]]));
        let (all, mut ranks) = ((1 << count) - 1, vec![None; 1 << count]);
        let mut expected = Vec::new();
        for [above, below] in twin::faces(&vectors).into_iter().filter(|it| it[0] > all) {
            let on = all & !(above | below);
            let rank = *ranks[on as usize].get_or_insert_with(|| rank(&subset(&vectors, on)));
            let sign = |bit: usize| (above >> bit & 1) as i8 - (below >> bit & 1) as i8;
            expected.push((space - rank, (0..count).map(sign).collect()));
        }
        expected.sort();
        assert_eq!(faces(&points), expected, "{points:?}");
    });
}

#[test]
fn a_simple_arrangement_has_the_counts_of_the_closed_form() {
    for (count, space) in [(30, 1), (40, 2), (16, 3), (11, 4), (9, 5)] {
        let found = faces(&scattered(&mut Rng::with_seed(1), count, space + 1));
        assert!(found.is_sorted_by(|a, b| a < b));
        for dimension in 0..=space {
            let rank = space - dimension;
            let cells: f64 = (0..=dimension).map(|k| binomial(count - rank, k)).sum();
            let expected = (binomial(count, rank) * cells).round() as usize;
            assert_eq!(found.iter().filter(|face| face.0 == dimension).count(), expected);
        }
    }
}

/// The hyperplanes on which two coordinates are equal, or also differ by one.
#[test]
fn the_braid_and_shi_arrangements_have_their_known_cells() {
    for space in 2..6usize {
        let pairs = (0..space).flat_map(|i| (0..i).map(move |j| (i, j)));
        let row = |(i, j), constant: f64| {
            Vec::from_iter(
                (0..space).map(|at| f64::from(at == i) - f64::from(at == j)).chain([constant]),
            )
        };
        let braid = pairs.clone().map(|pair| row(pair, 0.0));
        let shi = braid.clone().chain(pairs.map(|pair| row(pair, 1.0)));
        let (braid, shi) = (faces(&Points::of(braid).unwrap()), faces(&Points::of(shi).unwrap()));
        assert_eq!(braid.len(), [3, 13, 75, 541][space - 2]);
        let cells = shi.iter().filter(|face| face.0 == space).count();
        assert_eq!(cells, (space + 1).pow(space as u32 - 1));
    }
}

#[test]
fn crowded_arrangements_satisfy_eulers_formula() {
    each_seed(20, |random| {
        let space = random.usize(2..6);
        let points = rows(random, 44 / space, space + 1);
        let found = faces(&points);
        assert!(found.is_sorted_by(|a, b| a < b));
        assert_eq!(found.iter().map(|face| [1, -1][(space - face.0) % 2]).sum::<i32>(), 1);
    });
}
