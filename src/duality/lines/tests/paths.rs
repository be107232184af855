use super::{collection, some_lines};
use crate::base::plane::{Point, Segment};
use crate::duality::lines::trails::Search;
use crate::duality::lines::{Turns, longest_monotone_path};
use crate::sweep::topological::{Dual, TopologicalSweep};
use crate::testing::rational::{Equation, Spot};
use crate::testing::{Lattice, each_seed};
use crate::{Error, Workers};

const ALL: [Turns; 3] = [Turns::Any, Turns::Convex, Turns::Concave];

/// Where a path may turn from one line to another.
fn corner(from: &Segment, to: &Segment, turns: Turns) -> Option<Spot> {
    let [from, to] = [from, to].map(Equation::of);
    let rises = &to.0 * &from.1 < &from.0 * &to.1;
    from.meeting(&to).filter(|_| turns == Turns::Any || rises == (turns == Turns::Convex))
}

/// By going through all turns from left to right.
fn longest(lines: &[Segment], turns: Turns) -> usize {
    let pairs = (0..lines.len()).flat_map(|a| (0..lines.len()).map(move |b| (a, b)));
    let mut corners: Vec<_> =
        pairs.filter_map(|(a, b)| Some((corner(&lines[a], &lines[b], turns)?, a, b))).collect();
    corners.sort();
    let mut lengths = vec![1; lines.len()];
    for at_once in corners.chunk_by(|a, b| a.0 == b.0) {
        let before = lengths.clone();
        at_once.iter().for_each(|&(_, a, b)| lengths[b] = lengths[b].max(before[a] + 1));
    }
    lengths.into_iter().max().unwrap_or(0)
}

#[test]
fn monotone_paths_are_the_longest() {
    each_seed(200, |random| {
        let lattice = Lattice::any(random);
        let mut lines = some_lines(random, &lattice, 12);
        let turns = random.choice(ALL).unwrap();
        let find = |lines: &[Segment]| {
            let parts: Vec<_> = lines.iter().map(|line| vec![line.start, line.end]).collect();
            longest_monotone_path(collection(&parts).feature(0), turns, &Workers::default())
        };
        let usable: Vec<_> = lines.iter().copied().filter(|it| it.start.x != it.end.x).collect();
        let path = match find(&lines) {
            Ok(Some(path)) => path,
            Ok(None) => return assert!(usable.is_empty()),
            Err(error) => {
                let mut all =
                    usable.iter().flat_map(|a| usable.iter().flat_map(|b| corner(a, b, turns)));
                assert!(all.any(|spot| !crate::duality::lines::input::is_finite(&spot.rounded())));
                return assert_eq!(error, Error::FarVertex);
            }
        };
        assert_eq!(path.lines.len(), longest(&usable, turns));
        let turn = |&[a, b]: &[usize; 2]| corner(&lines[a], &lines[b], turns).unwrap();
        let corners: Vec<_> = path.lines.array_windows().map(turn).collect();
        assert!(corners.is_sorted_by(|a, b| a.0 < b.0));
        let rounded: Vec<_> = corners.iter().map(Spot::rounded).collect();
        assert_eq!(path.points[1..path.points.len() - 1], rounded);
        assert!(path.points.is_sorted_by_key(|point| point.x));
        random.shuffle(&mut lines);
        assert_eq!(find(&lines).unwrap().unwrap().points, path.points);
    });
}

#[test]
fn a_path_among_lines_through_integers_ends_exactly_on_them() {
    each_seed(100, |random| {
        let lines = some_lines(random, &Lattice::integers(9), 8);
        let parts: Vec<_> = lines.iter().map(|line| vec![line.start, line.end]).collect();
        let path =
            longest_monotone_path(collection(&parts).feature(0), Turns::Any, &Workers::new(1));
        let Some(path) = path.unwrap() else { return };
        assert!(path.points.is_sorted_by(|a, b| a.x < b.x));
        for (line, end) in
            [(path.lines.first(), path.points.first()), (path.lines.last(), path.points.last())]
        {
            assert!(Equation::of(&lines[*line.unwrap()]).side(&Spot::from(*end.unwrap())).is_eq());
        }
    });
}

#[test]
fn a_path_does_not_depend_on_the_legs_that_recover_it() {
    each_seed(60, |random| {
        let (size, turns) = (random.choice([6, 12, 1000]).unwrap(), random.choice(ALL).unwrap());
        let point = |_| Point { x: random.u16(..size).into(), y: random.u16(..size).into() };
        let sweep = TopologicalSweep::new((0..70).map(point).map(Dual));
        let (search, workers) = (Search::new(sweep, turns, 70), Workers::default());
        let whole = search.clone().path(70, &workers).unwrap();
        for legs in [2, 3, 32] {
            assert_eq!(search.clone().path(legs, &workers).unwrap(), whole);
        }
        assert_eq!(search.length(&workers), Ok(whole.len() as u32));
    });
}
