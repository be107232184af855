//! What must hold of any pieces, checked by brute force in every gap between two columns.

use crate::Workers;
use crate::base::exact::Dyadic;
use crate::base::plane::Point;
use crate::curves::algebra::trace::columns;
use crate::curves::algebra::{MonotonePieces, Source};
use std::cmp::Ordering;

pub(super) fn check(pieces: &MonotonePieces, sources: &[Source]) {
    let sites = pieces.sites();
    for two in sites.windows(2) {
        assert!((two[0].column, two[0].row) < (two[1].column, two[1].row));
        assert!(two[0].at.x <= two[1].at.x);
    }
    let Some([min, max]) = pieces.sites.corners else { return assert!(pieces.pieces().is_empty()) };
    let count = pieces.pieces().len() as u32;
    let span = |piece: u32| {
        let piece = pieces.piece(piece);
        sites[piece.tail as usize].column..sites[piece.head as usize].column
    };
    let mut before: Vec<u32> = Vec::new();
    for column in min.column..max.column {
        let mut stack: Vec<u32> = (0..count).filter(|&it| span(it).contains(&column)).collect();
        stack.sort_by(|&f, &g| pieces.order(f, g, column));
        check_swaps(pieces, &before, &stack, column);
        check_column(pieces, &stack, column);
        for (number, source) in (0..).zip(sources) {
            check_source(pieces, number, source, &stack, column);
        }
        before = stack;
    }
    (0..count).filter(|&it| !span(it).is_empty()).for_each(|it| check_points(pieces, it));
}

/// Two pieces change sides exactly where they meet with an odd multiplicity.
fn check_swaps(pieces: &MonotonePieces, before: &[u32], after: &[u32], column: u32) {
    let places: Vec<_> =
        after.iter().filter_map(|it| before.iter().position(|old| old == it)).collect();
    for (at, &lower) in places.iter().enumerate() {
        for &upper in &places[at + 1..] {
            let (f, g) = (before[lower], before[upper]);
            let here =
                pieces.meetings(f, g).find(|&it| pieces.sites()[it as usize].column == column);
            let is_odd = here.is_some_and(|site| pieces.multiplicity(f, g, site) % 2 == 1);
            assert_eq!(lower > upper, is_odd, "pieces {f} and {g} in column {column}");
        }
    }
}

/// The sites of a column are in the order of the pieces that leave it.
fn check_column(pieces: &MonotonePieces, stack: &[u32], column: u32) {
    let sites = (0..).zip(pieces.sites());
    for (site, _) in
        sites.filter(|(site, it)| it.column == column && !pieces.holders(*site).is_empty())
    {
        let sides: Vec<_> = stack.iter().map(|&piece| pieces.side(piece, site)).collect();
        assert!(sides.iter().rev().is_sorted(), "site {site}: {sides:?}");
        for (&piece, side) in stack.iter().zip(sides) {
            let is_on = pieces.piece(piece).tail == site || pieces.stops(piece).contains(&site);
            assert_eq!(side.is_eq(), is_on);
            let holds = |source| pieces.holders(site).contains(&source);
            assert!(!is_on || pieces.owners(piece).iter().all(|owner| holds(owner.source)));
        }
    }
}

/// An equation owns as many pieces as it has roots, and its sign changes at those that say so.
fn check_source(pieces: &MonotonePieces, number: u32, source: &Source, stack: &[u32], column: u32) {
    let Source::Equation(equation, _) = source else { return };
    let owner = |piece: u32| pieces.owners(piece).iter().find(|owner| owner.source == number);
    let inner = &stack[1..stack.len() - 1];
    let range = columns(&pieces.survey, pieces.chart(), number);
    let is_in_range = pieces.equations[number as usize].is_some()
        && (*range.start()..*range.end()).contains(&column);
    let fibre = equation.polynomial().fibre(&pieces.sites.gaps.after(column));
    let ends = [pieces.frame().min.y, pieces.frame().max.y].map(Dyadic::from);
    let [roots] = fibre.count_roots([ends.each_ref()], &Workers::default()).unwrap();
    let owned = inner.iter().filter(|&&piece| owner(piece).is_some()).count();
    assert_eq!(owned, if is_in_range { roots } else { 0 }, "source {number}, column {column}");
    if is_in_range && equation.poles().is_none() {
        let sign =
            |two: &[u32]| pieces.sign(number, &pieces.probe(two[0], two[1], column)).unwrap();
        let signs: Vec<Ordering> = stack.windows(2).map(sign).collect();
        for (two, &piece) in signs.windows(2).zip(inner) {
            assert_eq!(two[0] != two[1], owner(piece).is_some_and(|owner| owner.flips));
        }
    }
}

/// Evaluation is right to the last place.
fn check_points(pieces: &MonotonePieces, piece: u32) {
    let ends = [pieces.piece(piece).tail, pieces.piece(piece).head];
    let [tail, head] = ends.map(|site| pieces.sites()[site as usize].at);
    let x = tail.x.midpoint(head.x);
    if tail.x < x && x < head.x {
        let y = pieces.y_near(piece, Point::zero(), x);
        let slack = 1e-26 * (tail.y.abs() + head.y.abs());
        let at = format!("({x:?} {y:?}) between {tail:?} and {head:?}");
        assert!(pieces.side_of(piece, Point { x, y: (y - slack).next_down() }).is_lt(), "{at}");
        assert!(pieces.side_of(piece, Point { x, y: (y + slack).next_up() }).is_gt(), "{at}");
    }
    let y = tail.y.midpoint(head.y);
    if y != tail.y && y != head.y {
        let x = pieces.x_near(piece, Point::zero(), y);
        let slack = 1e-26 * (tail.x.abs() + head.x.abs());
        let [left, right] = [(x - slack).next_down(), (x + slack).next_up()]
            .map(|x| pieces.side_at(pieces.piece(piece), [&x.into(), &y.into()]).unwrap());
        assert_eq!(
            (left.is_gt(), right.is_lt()),
            (tail.y < head.y, tail.y < head.y),
            "({x:?} {y:?}) between {tail:?} and {head:?}"
        );
    }
}
