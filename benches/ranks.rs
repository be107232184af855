//! Halfspace ranks and the other questions in any dimension, on one core:
//! `cargo bench -p planesweep --bench ranks [-- CASE DIMENSION COUNT...]`.
//!
//! Without arguments it ranks 2,000 and 20,000 points in the plane. The cases are `ranks`, `grid`
//! (ranks of points with small integer coordinates), `flats`, `spheres`, `faces`, `signs`, and for
//! points on a sphere `shadows` and `visible`. Memory is the peak of the process beyond what it held
//! before the first call, on Linux, so counts must ascend.

mod memory;

use fastrand::Rng;
use planesweep::space::{
    Degeneracies, HyperplaneFaces, Locus, Measure, Norm, Points, best_signs, halfspace_ranks,
    polytope_shadows,
};
use planesweep::{Error, Workers};
use std::time::Instant;

fn input(case: &str, dimension: usize, count: usize) -> Result<Points, Error> {
    let (mut random, side) = (Rng::with_seed(0), (count as f64).powf(1.0 / dimension as f64));
    Points::of((0..count).map(|_| {
        let width = dimension + usize::from(case == "faces");
        let row: Vec<f64> = (0..width).map(|_| random.f64() - 0.5).collect();
        let length = row.iter().map(|it| it * it).sum::<f64>().sqrt();
        Vec::from_iter(row.into_iter().map(|value| match case {
            "grid" => (value * side).floor(),
            "shadows" | "visible" => value / length,
            _ => value,
        }))
    }))
}

/// One number of the answer.
fn run(case: &str, points: &Points, workers: &Workers) -> Result<f64, Error> {
    let mut answer = 0.0;
    match case {
        "ranks" | "grid" => {
            answer = halfspace_ranks(points, workers)?.into_iter().max().unwrap_or(0).into()
        }
        "flats" | "spheres" => {
            let locus = if case == "flats" { Locus::Flat } else { Locus::Sphere };
            let mut search = Degeneracies::new(points, locus, workers)?;
            while search.advance(|_, _| answer += 1.0)? {}
        }
        "faces" => {
            let mut faces = HyperplaneFaces::new(points, workers)?;
            while faces.advance(|_, _| answer += 1.0)? {}
        }
        "signs" => answer = best_signs(points, Norm::L2, workers)?.length,
        "shadows" | "visible" => {
            let measure = if case == "shadows" { Measure::Volume } else { Measure::Visible };
            answer = polytope_shadows(points, measure, workers)?.map_or(0.0, |it| it.min.measure);
        }
        _ => panic!("there is no case {case}"),
    }
    Ok(answer)
}

fn main() -> Result<(), Error> {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let case = words.first().map_or("ranks", String::as_str);
    let mut numbers = words.iter().skip(1).map(|word| word.parse().expect("a number"));
    let dimension = numbers.next().unwrap_or(2);
    let counts = Some(Vec::from_iter(numbers)).filter(|counts| !counts.is_empty());

    // A small call brings in the code, which would count as memory.
    run(case, &input(case, dimension, dimension + 1)?, &Workers::default())?;
    let (gauge, mut first) = (memory::Gauge::start(), None);
    for count in counts.unwrap_or(vec![2_000, 20_000]) {
        let points = input(case, dimension, count)?;
        let start = Instant::now();
        let answer = run(case, &points, &Workers::default())?;
        let (seconds, memory) = (start.elapsed().as_secs_f64(), gauge.megabytes());
        let estimate = match run(case, &points, &Workers::default().with_max_seconds(0.0)) {
            Err(Error::TooLong { seconds, .. }) => seconds,
            _ => 0.0,
        };
        let (first_seconds, first_memory) = *first.get_or_insert((seconds, memory));
        println!(
            "{case} of {count} in {dimension} dimensions: {answer}; {seconds:.3} s ({:.1}-fold, \
             estimated {estimate:.3} s), {memory:.2} MB ({:.1}-fold)",
            seconds / first_seconds,
            memory / first_memory
        );
    }
    Ok(())
}
