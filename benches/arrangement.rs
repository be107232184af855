//! Times the arrangement on many crossings, and its growth on input that defeats box filters.
//!
//! `cargo bench --bench arrangement -- [WORD]` runs the inputs with that word in their name. If
//! `CGAL_ARRANGEMENT` names the program built from `peers/cgal_arrangement.cpp`, that gets the same
//! random segments, and must find as many vertices, edges and faces.

use geo_types::Line;
use planesweep::{Arrangement, Layer, Workers};
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

/// The numbers of vertices, edges and faces.
type Counts = [usize; 3];

/// Segment `i` of `n`.
type Family = fn(i: f64, n: f64) -> Line;

const RANDOM: &str = "3000 random segments in a square";

const FAMILIES: [(&str, Family); 3] = [
    ("parallel diagonals", |i, n| Line::new((i, 0.0), (i + n, n))),
    ("star through (0 0)", |i, n| {
        let (y, x) = (std::f64::consts::PI * i / n).sin_cos();
        Line::new((x, y), (-x, -y))
    }),
    ("star through (1/3 1/3)", |i, n| {
        let (x, y) = (-n, 2.0 * i - n);
        Line::new((x, y), (1.0 - 2.0 * x, 1.0 - 2.0 * y))
    }),
];

fn main() {
    let word = std::env::args().skip(1).find(|it| !it.starts_with('-')).unwrap_or_default();
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    if RANDOM.contains(&word) {
        random(threads);
    }
    for (name, family) in FAMILIES.into_iter().filter(|(name, _)| name.contains(&word)) {
        growth(name, family, threads);
    }
}

fn random(threads: usize) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut point = || (random.f64(), random.f64());
    let segments: Vec<Line> = (0..3000).map(|_| Line::new(point(), point())).collect();
    let peer = std::env::var("CGAL_ARRANGEMENT").ok().map(|program| cgal(&program, &segments));
    println!("{RANDOM}");
    if let Some((counts, seconds)) = peer {
        println!("  CGAL          {seconds:6.3} s  {counts:?}");
    }
    for threads in [1, threads] {
        let (counts, seconds) = measure(&segments, threads);
        print!("  threads: {threads:<4} {seconds:6.3} s  {counts:?}");
        if let Some((expected, slower)) = peer {
            assert_eq!(counts, expected);
            print!("  {:.1} times as fast", slower / seconds);
        }
        println!();
    }
}

fn growth(name: &str, family: Family, threads: usize) {
    let [small, large] = [50_000, 500_000].map(|count: u32| {
        let segments: Vec<Line> = (0..count).map(|i| family(i.into(), count.into())).collect();
        measure(&segments, threads).1
    });
    println!("{name}: 50,000 in {small:.3} s, 500,000 in {large:.3} s: {:.1} times", large / small);
}

/// The best of three runs.
fn measure(segments: &[Line], threads: usize) -> (Counts, f64) {
    let mut layer = Layer::new();
    segments.iter().for_each(|segment| layer.push(segment).unwrap());
    let runs = (0..3).map(|_| {
        let start = Instant::now();
        let map = Arrangement::new(layer.features(), &Workers::new(threads)).unwrap();
        let seconds = start.elapsed().as_secs_f64();
        ([map.vertices().len(), map.edges().len(), map.faces().len()], seconds)
    });
    runs.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

fn cgal(program: &str, segments: &[Line]) -> (Counts, f64) {
    let piped = Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = piped.unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
    let mut input = child.stdin.take().unwrap();
    for Line { start, end } in segments {
        writeln!(input, "{:?} {:?} {:?} {:?}", start.x, start.y, end.x, end.y).unwrap();
    }
    drop(input);
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    let words: Vec<&str> = output.split_whitespace().collect();
    (std::array::from_fn(|index| words[index].parse().unwrap()), words[3].parse().unwrap())
}
