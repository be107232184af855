use super::twin::{self, homogeneous, members, rank, subset};
use super::*;
use crate::testing::each_seed;

fn ranks(points: &Points) -> Vec<u32> {
    halfspace_ranks(points, &Workers::default()).unwrap()
}

fn degeneracies(points: &Points, locus: Locus) -> Vec<(usize, Vec<u32>)> {
    let mut search = Degeneracies::new(points, locus, &Workers::default()).unwrap();
    let mut found = Vec::new();
    while search.advance(|dimension, rows| found.push((dimension, rows.to_vec()))).unwrap() {}
    found.sort();
    found
}

#[test]
fn a_rank_is_the_fewest_points_in_any_halfspace() {
    each_seed(250, |random| {
        let (count, width) = (random.usize(1..9), random.usize(1..6));
        let points = rows(random, count, width);
        let halfspaces = twin::faces(&homogeneous(&twin::vectors(&points)));
        let fewest = |point: usize| {
            let holding = halfspaces.iter().filter(|[_, outside]| outside >> point & 1 == 0);
            holding.map(|[_, outside]| count as u32 - 1 - outside.count_ones()).min().unwrap()
        };
        assert_eq!(ranks(&points), Vec::from_iter((0..count).map(fewest)), "{points:?}");
    });
}

/// Too many points for all subsets. The halfspaces at a point are those of the vectors to the others.
#[test]
fn ranks_of_a_crowd_agree_with_the_cells_around_each_point() {
    each_seed(12, |random| {
        let width = random.usize(2..6);
        let (count, lattice) = (60 / width, grid(random.u32(2..5), width as u32));
        let all: Vec<_> = lattice.rows().collect();
        let points = Points::of((0..count).map(|_| random.choice(&all).unwrap())).unwrap();
        for (centre, found) in points.rows().zip(ranks(&points)).take(4) {
            let from_centre = |row: &[f64]| {
                Vec::from_iter(row.iter().zip(centre).map(|(a, b)| a - b).chain([0.0]))
            };
            let around = Points::of(points.rows().map(from_centre)).unwrap();
            let counts = super::faces::faces(&around).into_iter();
            let counts = counts.map(|(_, signs)| signs.iter().filter(|&&it| it >= 0).count());
            assert_eq!(found as usize + 1, counts.min().unwrap(), "{points:?}");
        }
    });
}

#[test]
fn the_centre_of_a_grid_has_half_of_the_others_on_each_side() {
    for (side, width) in [(9, 1), (21, 2), (5, 3), (3, 4)] {
        let ranks = ranks(&grid(side, width));
        assert_eq!(ranks[ranks.len() / 2] as usize, ranks.len() / 2);
        assert_eq!(ranks.iter().filter(|&&rank| rank == 0).count(), 1 << width);
    }
}

#[test]
fn degeneracies_are_the_full_sets_that_can_lose_any_point() {
    each_seed(120, |random| {
        let (count, width) = (random.usize(1..9), random.usize(1..6));
        let points = rows(random, count, width);
        let places = homogeneous(&twin::vectors(&points));
        let lift = |it: &twin::Vector| [&it[..], &[twin::dot(it, it)]].concat();
        let lifted: Vec<_> = places.iter().map(lift).collect();
        let [flat, round] = [&places, &lifted]
            .map(|vectors| Vec::from_iter((0..1 << count).map(|set| rank(&subset(vectors, set)))));
        for (locus, ranks, most) in
            [(Locus::Flat, &flat, width), (Locus::Sphere, &round, width + 1)]
        {
            let is_degenerate = |&set: &usize| {
                let keeps_rank = |bit: usize| ranks[set ^ 1 << bit] == ranks[set];
                (0..count).all(|bit| keeps_rank(bit) == (set >> bit & 1 == 1))
                    && ranks[set] == flat[set]
                    && ranks[set] <= most
            };
            let row =
                |set: usize| (ranks[set] - 1, members(set as u32).map(|it| it as u32).collect());
            let mut expected: Vec<_> = (1..1 << count).filter(is_degenerate).map(row).collect();
            expected.sort();
            assert_eq!(degeneracies(&points, locus), expected, "{locus:?} {points:?}");
        }
    });
}

#[test]
fn grids_have_their_known_lines_planes_and_circles() {
    let count = |points: Points, locus, dimension| {
        degeneracies(&points, locus).iter().filter(|it| it.0 == dimension).count()
    };
    for width in 2..5 {
        let lines = (5usize.pow(width) - 3usize.pow(width)) / 2;
        assert_eq!(count(grid(3, width), Locus::Flat, 1), lines);
    }
    assert_eq!(count(grid(2, 3), Locus::Flat, 2), 12);
    assert_eq!(count(grid(2, 3), Locus::Sphere, 2), 12);
    assert_eq!(count(grid(2, 3), Locus::Sphere, 3), 1);
    assert_eq!(count(grid(4, 1), Locus::Sphere, 1), 0);
}
