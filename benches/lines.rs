//! The topological sweep and its applications: `cargo bench --bench lines [-- CASE SIZE]`.
//!
//! Each case runs in a process of its own, and prints its time and how far it raised the peak of
//! resident memory (on Linux) beyond that of its input. `vertices` sweeps random lines, and
//! `segments` the first of the same lines by the sweep of Bentley and Ottmann, drawn so long that
//! 99% of their vertices are on them. Both only count the vertices. `points` rounds each as well,
//! as the sweep of segments must.

mod memory;

use geo_types::{Coord, Line};
use planesweep::lines::{self, Turns, Vertices};
use planesweep::{Error, Layer, Workers, count_crossings};
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

const RUNS: [(&str, usize); 7] = [
    ("vertices", 20_000),
    ("points", 3000),
    ("segments", 3000),
    ("stabbing", 2000),
    ("stabbing", 20_000),
    ("triangle", 2000),
    ("triangle", 20_000),
];

/// One feature with `count` parts.
fn input(case: &str, count: usize) -> Result<Layer, Error> {
    let (mut random, mut layer) = (fastrand::Rng::with_seed(1), Layer::new());
    let mut point = || Coord { x: random.f64(), y: random.f64() };
    layer.push_with(|feature| {
        (0..count).try_for_each(|_| match case {
            "segments" => {
                let (start, end) = (point(), point());
                let along = (end - start) * (100.0 / (end.x - start.x).hypot(end.y - start.y));
                feature.line([start - along, start + along])
            }
            "vertices" | "points" | "cells" | "path" => feature.line([point(), point()]),
            "stabbing" | "separating" => {
                let start = point();
                feature.line([start, start + (point() - point()) / 20.0])
            }
            _ => feature.point(point()),
        })
    })?;
    Ok(layer)
}

/// The size of the answer.
fn solve(case: &str, layer: &Layer) -> Result<usize, Error> {
    let (all, workers) = (layer.feature(0), &Workers::default());
    let (mut count, sweep) = (0, || Vertices::new([all], None, workers));
    Ok(match case {
        "vertices" => sweep()?.advance(usize::MAX, |_| count += 1).map(|_| count)?,
        "points" => {
            sweep()?
                .advance(usize::MAX, |it| count += usize::from(black_box(it.point()).is_ok()))?;
            count
        }
        "segments" => {
            let ends = |part| match part {
                planesweep::Part::Line(&[start, end]) => Some(Line::new(start, end)),
                _ => None,
            };
            count_crossings(all.parts().filter_map(ends), workers)? as usize
        }
        "cells" => lines::arrangement([all], None, workers)?.cells().len(),
        "stabbing" => lines::stabbing_line(all, workers)?.map_or(0, |it| it.parts.len()),
        "separating" => lines::separating_line(all, workers)?.map_or(0, |it| it.below),
        "triangle" => lines::min_area_triangle(all, workers)?.map_or(0, |it| it.len()),
        "path" => {
            lines::longest_monotone_path(all, Turns::Any, workers)?.map_or(0, |it| it.lines.len())
        }
        "chain" => lines::longest_convex_chain(all, workers)?.len(),
        "subset" => lines::largest_convex_subset(all, workers)?.len(),
        "empty" => lines::largest_empty_convex_subset(all, workers)?.len(),
        _ => panic!("there is no case {case}"),
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let [case, size] = &arguments[..] else {
        for (case, size) in RUNS {
            Command::new(std::env::current_exe()?).args([case, &size.to_string()]).status()?;
        }
        return Ok(());
    };
    // A small call brings in the code, which would count as memory.
    solve(case, &input(case, 10)?)?;
    let layer = input(case, size.parse()?)?;
    let (gauge, start) = (memory::Gauge::start(), Instant::now());
    let answer = solve(case, &layer)?;
    let (seconds, memory) = (start.elapsed().as_secs_f64(), gauge.megabytes());
    print!("{case:10} {size:>6}: answer {answer:9}, {seconds:7.3} s, {memory:6.2} MB");
    if ["vertices", "points", "segments"].contains(&case.as_str()) {
        print!(", {:.1} ns a vertex", seconds * 1e9 / answer as f64);
    }
    println!();
    Ok(())
}
