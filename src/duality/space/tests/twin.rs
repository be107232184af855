//! Linear algebra and arrangements in exact fractions, by trying all subsets.

use super::Points;
use crate::testing::rational::exact;
use dashu_ratio::RBig;
use std::collections::BTreeMap;

pub(super) type Vector = Vec<RBig>;

/// The sets of the positive and of the negative elements.
pub(super) type Signs = [u32; 2];

pub(super) fn vectors(points: &Points) -> Vec<Vector> {
    points.rows().map(|row| row.iter().map(|&it| exact(it)).collect()).collect()
}

/// Each with a last coordinate 1.
pub(super) fn homogeneous(points: &[Vector]) -> Vec<Vector> {
    points.iter().map(|point| point.iter().cloned().chain([RBig::ONE]).collect()).collect()
}

pub(super) fn dot(a: &[RBig], b: &[RBig]) -> RBig {
    a.iter().zip(b).fold(RBig::ZERO, |sum, (a, b)| sum + a * b)
}

pub(super) fn size(value: RBig) -> RBig {
    if value < RBig::ZERO { -value } else { value }
}

pub(super) fn members(set: u32) -> impl Iterator<Item = usize> + Clone {
    (0..32).filter(move |bit| set >> bit & 1 == 1)
}

pub(super) fn subset(vectors: &[Vector], set: u32) -> Vec<Vector> {
    members(set).map(|index| vectors[index].clone()).collect()
}

/// A basis of the vectors that are orthogonal to all of these.
fn kernel(vectors: &[Vector], width: usize) -> Vec<Vector> {
    let axis = |row| (0..width).map(|at| RBig::from(u8::from(at == row))).collect();
    let mut basis: Vec<Vector> = (0..width).map(axis).collect();
    for vector in vectors {
        if let Some(index) = basis.iter().position(|it| !dot(it, vector).is_zero()) {
            let gone = basis.swap_remove(index);
            let whole = dot(&gone, vector);
            for kept in &mut basis {
                let share = dot(kept, vector) / &whole;
                kept.iter_mut().zip(&gone).for_each(|(entry, by)| *entry -= by * &share);
            }
        }
    }
    basis
}

pub(super) fn rank(vectors: &[Vector]) -> usize {
    vectors.first().map_or(0, |first| first.len() - kernel(vectors, first.len()).len())
}

pub(super) fn signs_at(vectors: &[Vector], place: &[RBig]) -> Signs {
    let mut signs = [0; 2];
    for (index, value) in vectors.iter().map(|vector| dot(vector, place)).enumerate() {
        signs[usize::from(value < RBig::ZERO)] |= u32::from(!value.is_zero()) << index;
    }
    signs
}

/// The least faces of the vectors' arrangement that do not lie on all hyperplanes, each with a point.
pub(super) fn rays(vectors: &[Vector]) -> BTreeMap<Signs, Vector> {
    let (rank, mut rays) = (rank(vectors), BTreeMap::new());
    for set in (0..1u32 << vectors.len()).filter(|set| set.count_ones() as usize + 1 == rank) {
        let (width, basis) = (vectors[0].len(), subset(vectors, set));
        let kernel = Some(kernel(&basis, width)).filter(|it| it.len() + basis.len() == width);
        for ray in kernel.into_iter().flatten() {
            let [positive, negative] = signs_at(vectors, &ray);
            rays.insert([negative, positive], ray.iter().map(|it| -it).collect());
            rays.insert([positive, negative], ray);
        }
    }
    rays.remove(&[0, 0]);
    rays
}

/// Signs are those of a face if the rays that agree with them add up to them.
pub(super) fn is_face(rays: &BTreeMap<Signs, Vector>, signs: Signs) -> bool {
    let agreeing = rays.keys().filter(|ray| ray[0] & !signs[0] == 0 && ray[1] & !signs[1] == 0);
    agreeing.fold([0; 2], |sum, ray| [sum[0] | ray[0], sum[1] | ray[1]]) == signs
}

pub(super) fn faces(vectors: &[Vector]) -> Vec<Signs> {
    let (rays, sets) = (rays(vectors), 0..1u32 << vectors.len());
    let pairs = sets.clone().flat_map(|positive| sets.clone().map(move |it| [positive, it]));
    pairs.filter(|&signs| signs[0] & signs[1] == 0 && is_face(&rays, signs)).collect()
}

/// Checks that a double is the nearest to the root of `square`.
pub(super) fn assert_root(found: f64, square: &RBig) {
    let least = found.min(f64::MAX);
    let between = |other: f64| ((exact(least) + exact(other)) / RBig::from(2)).sqr();
    assert!(found == 0.0 || between(least.next_down()) <= *square, "{found} is too large");
    assert!(found >= f64::MAX || *square <= between(found.next_up()), "{found} is too small");
}
