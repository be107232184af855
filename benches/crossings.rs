//! The methods of `Crossings` side by side: `cargo bench --bench crossings [-- THREADS [CASE]]`.
//!
//! A time is the least of three runs, from the layers to the last row. That of the bundle sweep
//! includes checking that neither layer crosses itself, and is missing if one does.

use geo_types::Coord;
use planesweep::{CrossingMethod, Crossings, Layer, Workers};
use std::time::{Duration, Instant};

const METHODS: [CrossingMethod; 4] = [
    CrossingMethod::Filter,
    CrossingMethod::Sweep,
    CrossingMethod::Bundles,
    CrossingMethod::Automatic,
];

/// A feature for each of `count` lines, whose vertices are given by line and position.
fn lines(count: u32, vertices: u32, mut vertex: impl FnMut(f64, f64) -> (f64, f64)) -> Layer {
    let mut layer = Layer::new();
    for line in (0..count).map(f64::from) {
        let path = (0..vertices).map(|at| Coord::from(vertex(line, at.into())));
        layer.push_with(|feature| feature.line(path)).expect("the vertices are finite");
    }
    layer
}

/// The same lines twice, the second time mirrored in the diagonal.
fn mirrored(count: u32, vertices: u32, vertex: fn(f64, f64) -> (f64, f64)) -> [Layer; 2] {
    let swap = |(x, y)| (y, x);
    [lines(count, vertices, vertex), lines(count, vertices, |line, at| swap(vertex(line, at)))]
}

/// Winding lines of short segments, as rivers and borders are.
fn map() -> [Layer; 2] {
    mirrored(50, 2000, |line, at| (at, 40.0 * line + 15.0 * (at / 7.0 + line).sin()))
}

/// All boxes meet, and no segments do.
fn diagonals() -> [Layer; 2] {
    [0.0, 0.5].map(|shift| lines(5000, 2, |line, end| (line + shift + 1e5 * end, 1e5 * end)))
}

fn grid() -> [Layer; 2] {
    mirrored(1200, 2, |line, end| (1300.0 * end - 50.0, line + 9.7 * end))
}

/// Nearly parallel, so that all boxes meet, but a line crosses only `CROSSED` others.
fn slanted_grid<const LINES: u32, const CROSSED: u32>() -> [Layer; 2] {
    [(0.0, 1e5), (0.4, 1e5 + f64::from(CROSSED))]
        .map(|(shift, run)| lines(LINES, 2, |line, end| (line + shift + run * end, 1e5 * end)))
}

/// One layer crosses itself far more often than the other.
fn tangle() -> [Layer; 2] {
    let mut random = fastrand::Rng::with_seed(1);
    [2000, 50].map(|count| lines(count, 2, |_, _| (random.f64(), random.f64())))
}

fn run(
    layers: &[Layer; 2],
    method: CrossingMethod,
    threads: usize,
) -> (Duration, CrossingMethod, usize) {
    let start = Instant::now();
    let crossings = Crossings::between(&layers[..1], &layers[1..], method, &Workers::new(threads))
        .expect("the layers are small");
    let drain =
        || std::iter::from_fn(|| crossings.next()).map(|rows| rows.kind.len()).sum::<usize>();
    let rows = std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads).map(|_| scope.spawn(drain)).collect();
        drain() + others.into_iter().map(|other| other.join().expect("no panic")).sum::<usize>()
    });
    (start.elapsed(), crossings.method(), rows)
}

fn main() {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let threads = arguments.next().map_or(1, |count| count.parse().expect("a number of threads"));
    let only = arguments.next();
    let cases = [
        ("map", map as fn() -> _),
        ("diagonals", diagonals),
        ("grid", grid),
        ("slanted_grid", slanted_grid::<2000, 300>),
        ("narrow_grid", slanted_grid::<5000, 30>),
        ("tangle", tangle),
    ];
    println!("case           vertices      rows    filter     sweep   bundles automatic (ms)");
    for (name, make) in cases.iter().filter(|case| only.as_ref().is_none_or(|it| it == case.0)) {
        let layers = make();
        let best = |method| (0..3).map(|_| run(&layers, method, threads)).min_by_key(|run| run.0);
        let runs = METHODS.map(|method| best(method).expect("three runs"));
        let (_, chosen, rows) = runs[3];
        assert!(runs.iter().all(|run| run.2 == rows), "the methods disagree");
        print!("{name:13}{:10}{rows:10}", layers.iter().map(Layer::vertex_count).sum::<usize>());
        for (asked, (time, used, _)) in METHODS.into_iter().zip(runs) {
            match asked == used || asked == CrossingMethod::Automatic {
                true => print!("{:10.1}", time.as_secs_f64() * 1e3),
                false => print!("{:>10}", "-"),
            }
        }
        println!(" {chosen:?}");
    }
}
