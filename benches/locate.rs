//! The strategies of point location: `cargo bench -p planesweep --bench locate [-- THREADS]`.
//!
//! A time includes building the strategy's own structure, but not the arrangement. A strategy gets
//! ten times the points as long as that is likely to take at most a few seconds.

use fastrand::Rng;
use geo_types::Coord;
use planesweep::{Arrangement, Error, Layer, Strategy, Workers};
use std::time::Instant;

const STRATEGIES: [Strategy; 5] =
    [Strategy::Naive, Strategy::Walk, Strategy::Landmarks, Strategy::Trapezoids, Strategy::Sweep];

/// A grid in the unit square, whose lines waver through `steps` points between two crossings.
fn districts(lines: u32, steps: u32, random: &mut Rng) -> Result<Layer, Error> {
    let (mut layer, count) = (Layer::new(), lines * steps);
    for line in 0..=lines {
        for is_upright in [false, true] {
            let points = (0..=count).map(|step| {
                let across =
                    (f64::from(line) + random.f64() / f64::from(4 * steps)) / f64::from(lines);
                let along = f64::from(step) / f64::from(count);
                Coord::from(if is_upright { (across, along) } else { (along, across) })
            });
            layer.push_with(|feature| feature.line(points))?;
        }
    }
    Ok(layer)
}

fn main() -> Result<(), Error> {
    let threads = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(1);
    let (workers, mut random) = (Workers::new(threads), Rng::with_seed(0));
    let points: Vec<Coord> = (0..1_000_000).map(|_| (random.f64(), random.f64()).into()).collect();
    for (lines, steps) in [(20, 4), (50, 100), (300, 1)] {
        let map = Arrangement::new(districts(lines, steps, &mut random)?.features(), &workers)?;
        let segments: usize = map.edges().map(|edge| map.points(edge).len() - 1).sum();
        println!("{segments} segments, {} faces, {threads} threads", map.faces().len());
        let expected = map.locate_all(&points, Strategy::default(), &workers)?;
        for strategy in STRATEGIES {
            print!("  {:<11}", format!("{strategy:?}"));
            let mut before = 0.0;
            for count in (2..=6).map(|power| 10usize.pow(power)) {
                let start = Instant::now();
                let cells = map.locate_all(&points[..count], strategy, &workers)?;
                let seconds = start.elapsed().as_secs_f64();
                assert!(cells == expected[..count]);
                print!(" {count}: {:7.1} ms ", seconds * 1e3);
                if seconds > 0.25
                    && seconds > 5.0 * before
                    && (count > 100 || strategy == Strategy::Naive)
                {
                    break;
                }
                before = seconds;
            }
            println!();
        }
    }
    Ok(())
}
