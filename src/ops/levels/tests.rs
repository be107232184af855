use super::*;
use crate::base::plane::{Point, Segment};
use crate::testing::rational::{Spot, exact, lies_on, meeting};
use crate::testing::{Lattice, each_seed, layer, text};
use dashu_ratio::RBig;
use std::collections::{BTreeMap, BTreeSet};

/// Each stretch's vertices and features.
type Rows = Vec<(Vec<Point>, Vec<u32>)>;

fn rows(level: &Level) -> Rows {
    level.stretches().map(|row| (row.geometry.vertices().to_vec(), row.features.to_vec())).collect()
}

fn spot_at(segment: &Segment, x: &RBig) -> Spot {
    let (start, end) = (Spot::from(segment.start), Spot::from(segment.end));
    start.towards(&end, &((x - &start.0) / (&end.0 - &start.0)))
}

/// The segments that are k-th from below at an x where nothing ends or crosses.
fn kth_segments(wide: &[Segment], x: &RBig, k: usize) -> Vec<usize> {
    let over = |at: &usize| exact(wide[*at].start.x) < *x && *x < exact(wide[*at].end.x);
    let mut all: Vec<_> =
        (0..wide.len()).filter(over).map(|at| (spot_at(&wide[at], x), at)).collect();
    all.sort();
    let is_kth = |spot: &Spot| all.get(k - 1).is_some_and(|kth| kth.0 == *spot);
    all.iter().filter(|(spot, _)| is_kth(spot)).map(|&(_, at)| at).collect()
}

/// The dots that are k-th from below at `x`.
fn kth_dots(graphs: &Graphs, x: &RBig, k: usize) -> Vec<usize> {
    let wide = &graphs.curves[..graphs.first_dot];
    // For each place: the segments on its left, those on its right, and its free dots.
    let mut places = BTreeMap::<Spot, (usize, usize, Vec<usize>)>::new();
    for (index, curve) in graphs.curves.iter().enumerate() {
        let (from, to, dot) = (exact(curve.start.x), exact(curve.end.x), curve.start.into());
        if from < to && from <= *x && *x <= to {
            let place = places.entry(spot_at(curve, x)).or_default();
            place.0 += usize::from(from < *x);
            place.1 += usize::from(*x < to);
        } else if from == *x && !wide.iter().any(|segment| lies_on(segment, &dot)) {
            places.entry(dot).or_default().2.push(index);
        }
    }
    let mut ranks = places
        .into_values()
        .flat_map(|(left, right, dots)| vec![dots.clone(); left.max(right) + dots.len()]);
    ranks.nth(k - 1).unwrap_or_default()
}

/// Sorts everything anew at and between all the x where segments end or meet.
fn by_sorting(graphs: &Graphs, k: usize) -> Rows {
    let wide = &graphs.curves[..graphs.first_dot];
    let ends = graphs.curves.iter().flat_map(|curve| [curve.start.x, curve.end.x].map(exact));
    let crossings = wide.iter().flat_map(|a| wide.iter().filter_map(|b| Some(meeting(a, b)?.0)));
    let stops: Vec<RBig> = ends.chain(crossings).collect::<BTreeSet<_>>().into_iter().collect();
    let owners = |curves: &[usize]| -> BTreeSet<u32> {
        curves.iter().map(|&curve| graphs.owners[curve]).collect()
    };

    let (mut found, mut before) = (Vec::<(Vec<Spot>, BTreeSet<u32>)>::new(), Vec::new());
    for (index, x) in stops.iter().enumerate() {
        let dots = kth_dots(graphs, x, k);
        if let Some(&dot) = dots.first() {
            found.push((vec![graphs.curves[dot].start.into()], owners(&dots)));
            before.clear();
        }
        let Some(next) = stops.get(index + 1) else { break };
        let now = kth_segments(wide, &((x + next) / RBig::from(2)), k);
        if let Some(&segment) = now.first() {
            let (start, end) = (spot_at(&wide[segment], x), spot_at(&wide[segment], next));
            match found.last_mut() {
                Some((line, _)) if now == before => *line.last_mut().unwrap() = end,
                Some((line, _))
                    if owners(&now) == owners(&before) && line.last() == Some(&start) =>
                {
                    line.push(end)
                }
                _ => found.push((vec![start, end], owners(&now))),
            }
        }
        before = now;
    }
    let drawn = found.into_iter().map(|(line, owners)| {
        let mut line: Vec<_> =
            line.iter().map(|spot| graphs::mirror(graphs.side, spot.rounded())).collect();
        line.dedup();
        (line, owners.into_iter().collect())
    });
    drawn.collect()
}

#[test]
fn levels_are_those_of_sorting_in_fractions() {
    let workers = Workers::default();
    each_seed(300, |random| {
        let count = random.usize(..5);
        let input = Lattice::any(random).mixed(random, count);
        let side = random.choice([LevelSide::Lower, LevelSide::Upper]).unwrap();
        let graphs = Graphs::of(input.features(), side).unwrap();
        for k in [1, random.usize(2..6)] {
            let level = Level::new(input.features(), k.try_into().unwrap(), side, &workers);
            assert_eq!(rows(&level.unwrap()), by_sorting(&graphs, k), "level {k}");
        }
    });
}

#[test]
fn the_sweep_finds_the_envelope_of_divide_and_conquer() {
    let workers = Workers::default();
    each_seed(300, |random| {
        let input = Lattice::any(random).mixed(random, 12);
        let graphs = Graphs::of(input.features(), LevelSide::Lower).unwrap();
        let [merged, swept] =
            [envelope::outline(&graphs, &workers), higher::outline(&graphs, 1, &workers)]
                .map(|outline| rows(&draw::level(&graphs, &outline.unwrap(), &workers).unwrap()));
        assert_eq!(merged, swept);
    });
}

fn described(texts: &[&str], k: usize, side: LevelSide) -> Vec<String> {
    let level = Level::new(layer(texts).features(), k.try_into().unwrap(), side, &Workers::new(1));
    let describe = |row: Stretch<'_>| format!("{} {:?}", text(row.geometry), row.features);
    level.unwrap().stretches().map(describe).collect()
}

#[test]
fn a_vertical_counts_as_its_end_on_the_chosen_side() {
    let cross = ["LINESTRING(0 0,4 0)", "LINESTRING(1 -1,1 0,1 3)"];
    let around = |tip| ["LINESTRING(0 0,1 0) [0]", tip, "LINESTRING(1 0,4 0) [0]"];
    assert_eq!(described(&cross, 1, LevelSide::Lower), around("POINT(1 -1) [1]"));
    assert_eq!(described(&cross, 1, LevelSide::Upper), around("POINT(1 3) [1]"));
}

#[test]
fn a_shared_border_is_on_two_levels() {
    let stack = ["POLYGON((0 0,2 0,2 1,0 1,0 0))", "POLYGON((0 1,2 1,2 2,0 2,0 1))"];
    let levels: Vec<_> = (1..6).map(|k| described(&stack, k, LevelSide::Upper).concat()).collect();
    let shared = "LINESTRING(0 1,2 1) [0, 1]";
    assert_eq!(levels, ["LINESTRING(0 2,2 2) [1]", shared, shared, "LINESTRING(0 0,2 0) [0]", ""]);
}

/// The tangents of a parabola all cross each other: a sweep would stop a billion times.
#[test]
fn the_envelope_does_not_visit_the_crossings_behind_it() {
    let mut tangents = Layer::new();
    for at in (0..50_000).map(f64::from) {
        let on = |x: f64| (x, at * at - 2.0 * at * x);
        tangents.push(&geo_types::Line::new(on(-1.0), on(50_000.0))).unwrap();
    }
    let level =
        Level::new(tangents.features(), NonZeroUsize::MIN, LevelSide::Lower, &Workers::default());
    let level = level.unwrap();
    assert!(level.stretches().map(|row| row.features[0]).eq(0..50_000));
    assert!(level.stretches().skip(1).all(|row| row.x_from == f64::from(row.features[0]) - 0.5));
}

#[test]
fn cancelled_workers_stop_both_methods() {
    let (input, workers) = (layer(&["LINESTRING(0 0,1 1,0 2)"]), Workers::default());
    workers.cancel();
    for k in [1, 2] {
        let level = Level::new(input.features(), k.try_into().unwrap(), LevelSide::Lower, &workers);
        assert_eq!(level.err(), Some(Error::Cancelled));
    }
}
