//! Visibility in a made-up town: `cargo bench -p planesweep --bench visibility -- CASE SIZE`.
//!
//! | Case | Size | What is timed |
//! | --- | --- | --- |
//! | `graph` | vertices | The visibility graph. With a path after the size, the buildings and the edges are written there, for `peers/pyvisgraph_graph.py` |
//! | `view` | vertices | What is seen from a street across the town |
//! | `path` | buildings | Shortest paths from corner to corner and between random crossroads, and a search without a path |
//! | `polygon` | buildings | The visibility polygons of random crossroads |
//!
//! Each runs on a town of turned buildings, and `path` also on one of equal, aligned blocks.

use fastrand::Rng;
use geo_types::{Coord, Rect};
use planesweep::visibility::{Lookout, Router, View, VisibilityGraph};
use planesweep::{Layer, Workers, Workspace};
use std::error::Error;
use std::fmt::Write;
use std::time::Instant;

type Outcome = Result<(), Box<dyn Error>>;

/// The buildings stand on plots of this width, so that streets run along its multiples.
const PLOT: f64 = 30.0;
const QUERIES: u32 = 20;

struct Town {
    buildings: Layer,
    /// The plots along one side.
    plots: u32,
}

impl Town {
    fn new(buildings: u32, is_aligned: bool) -> Result<Self, planesweep::Error> {
        let plots = f64::from(buildings).sqrt().ceil() as u32;
        let (mut random, mut layer) = (Rng::with_seed(0), Layer::new());
        for plot in 0..buildings {
            let place = Coord::from((f64::from(plot / plots) + 0.5, f64::from(plot % plots) + 0.5));
            let [angle, width, depth] = match is_aligned {
                true => [0.0, 11.0, 11.0],
                false => [6.3 * random.f64(), 5.0 + 5.0 * random.f64(), 5.0 + 5.0 * random.f64()],
            };
            let (sine, cosine) = angle.sin_cos();
            let (u, v) =
                (Coord::from((cosine, sine)) * width, Coord::from((-sine, cosine)) * depth);
            let ring = [-u - v, u - v, u + v, v - u].map(|corner| place * PLOT + corner);
            layer.push_with(|feature| feature.shell(ring))?;
        }
        Ok(Self { buildings: layer, plots })
    }

    fn far_corner(&self) -> Coord {
        Coord::from((PLOT, PLOT)) * f64::from(self.plots)
    }

    fn crossroads(&self, random: &mut Rng) -> Coord {
        [(); 2].map(|()| f64::from(random.u32(..=self.plots)) * PLOT).into()
    }
}

fn timed<T>(label: &str, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    println!("{label}: {:.4} s", start.elapsed().as_secs_f64());
    result
}

fn graph(town: &Town, file: Option<&String>, workers: &Workers) -> Outcome {
    let mut edges = Vec::new();
    let graph = timed("graph", || {
        let mut graph = VisibilityGraph::new(town.buildings.features(), workers)?;
        while graph.next_edges(&mut edges) {}
        Ok::<_, planesweep::Error>(graph)
    })?;
    println!("{} vertices, {} edges", graph.vertices().len(), edges.len());
    let Some(file) = file else { return Ok(()) };
    let mut text = String::new();
    let mut line = |word: &str, points: &[Coord]| {
        let numbers: Vec<_> = points.iter().map(|it| format!("{:?} {:?}", it.x, it.y)).collect();
        writeln!(text, "{word} {}", numbers.join(" "))
    };
    for part in town.buildings.features().flat_map(|building| building.parts()) {
        if let planesweep::Part::Polygon(mut rings) = part {
            rings.try_for_each(|ring| line("building", &ring[1..]))?;
        }
    }
    for edge in edges {
        line("edge", &edge.map(|vertex| graph.vertices()[vertex as usize]))?;
    }
    Ok(std::fs::write(file, text)?)
}

fn view(town: &Town, workers: &Workers) -> Outcome {
    let (mut street, y) = (Layer::new(), f64::from(town.plots / 2) * PLOT);
    street
        .push_with(|feature| feature.line([(0.0, y).into(), Coord { y, ..town.far_corner() }]))?;
    let view = timed("view", || View::new(town.buildings.features(), street.feature(0), workers))?;
    println!("{} pieces, {} buildings hidden", view.visible().parts().count(), view.hidden().len());
    Ok(())
}

fn paths(mut town: Town, workers: &Workers) -> Outcome {
    let yard = [(-3.0, -3.0), (-1.0, -3.0), (-2.0, -1.0), (-3.0, -3.0)].map(Coord::from);
    town.buildings.push_with(|feature| feature.line(yard))?;
    let router = timed("  preparing", || Router::new(town.buildings.features(), workers))?;
    let path = |from, to| router.shortest_path(from, to, workers);
    let across = timed("  corner to corner", || path(Coord::zero(), town.far_corner()))?;
    println!("  {} points", across.ok_or("no path across the town")?.len());
    let mut random = Rng::with_seed(1);
    timed(&format!("  {QUERIES} random paths"), || {
        let mut place = || town.crossroads(&mut random);
        (0..QUERIES).try_for_each(|_| path(place(), place()).map(drop))
    })?;
    let none = timed("  into a closed yard", || path(town.far_corner(), (-2.0, -2.0).into()))?;
    assert_eq!(none, None);
    Ok(())
}

fn polygons(town: &Town, workers: &Workers) -> Outcome {
    let lookout = timed("preparing", || Lookout::new(town.buildings.features(), workers))?;
    let (mut random, mut workspace) = (Rng::with_seed(1), Workspace::default());
    for reach in [200.0, town.far_corner().x] {
        timed(&format!("{QUERIES} polygons that reach {reach}"), || {
            (0..QUERIES).try_for_each(|_| {
                let (eye, way) = (town.crossroads(&mut random), Coord::from((reach, reach)));
                let bounds = Rect::new(eye - way, eye + way);
                lookout.polygon(eye, bounds, &mut workspace, workers).map(drop)
            })
        })?;
    }
    Ok(())
}

fn main() -> Outcome {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let (size, workers) = (words.get(1).map_or(Ok(5000), |size| size.parse())?, Workers::default());
    match words.first().map_or("graph", String::as_str) {
        "graph" => graph(&Town::new(size / 4, false)?, words.get(2), &workers),
        "view" => view(&Town::new(size / 4, false)?, &workers),
        "polygon" => polygons(&Town::new(size, false)?, &workers),
        "path" => [("turned", false), ("aligned", true)].iter().try_for_each(|&(name, aligned)| {
            println!("{size} {name} buildings");
            paths(Town::new(size, aligned)?, &workers)
        }),
        other => Err(format!("'{other}' is not one of graph, view, path and polygon").into()),
    }
}
