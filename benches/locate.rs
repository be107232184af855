//! The strategies of point location: `cargo bench -p planesweep --bench locate [-- THREADS]`.
//!
//! A time includes building the strategy's own structure, but not the arrangement. The strategies
//! whose cost for a point grows with the map get only as many points as they can take.

use fastrand::Rng;
use geo_types::Coord;
use planesweep::{Arrangement, Error, Layer, Strategy, Workers};
use std::time::Instant;

/// Each with the most points that it gets.
const STRATEGIES: [(Strategy, usize); 5] = [
    (Strategy::Naive, 100),
    (Strategy::Walk, 100),
    (Strategy::Landmarks, 10_000),
    (Strategy::Trapezoids, 1_000_000),
    (Strategy::Sweep, 1_000_000),
];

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
        for (strategy, most) in STRATEGIES {
            print!("  {:<11}", format!("{strategy:?}"));
            for count in [100, 10_000, 1_000_000].into_iter().filter(|&count| count <= most) {
                let start = Instant::now();
                let cells = map.locate_all(&points[..count], strategy, &workers)?;
                print!(" {count} points {:7.1} ms ", start.elapsed().as_secs_f64() * 1e3);
                assert!(cells == expected[..count]);
            }
            println!();
        }
    }
    Ok(())
}
