//! Sorts the rings of a shape into polygons.
//!
//! The format lists rings in any order, shells clockwise and holes the other way. Not every writer
//! keeps to that, so a ring is a hole if the smallest ring around it is a shell that runs against
//! it. A ring that runs as holes do may also stick out of its shell.

use std::ops::ControlFlow;

use geo_types::Coord;
use planesweep::{IndexedLayer, Layer, Predicate, Relator};

use planesweep_columns::geometry::Fault;

/// Scratch space, and the last result.
#[derive(Default)]
pub struct Nesting {
    relator: Relator,
    areas: Vec<f64>,
    /// Each ring's shell and the ring, so that a shell comes just before its holes.
    order: Vec<(usize, usize)>,
}

impl Nesting {
    /// The polygons, each as pairs of which the second is a ring, the shell first.
    pub fn polygons<V: Iterator<Item = Coord> + Clone>(
        &mut self,
        rings: impl Iterator<Item = V> + Clone,
    ) -> Result<impl Iterator<Item = &[(usize, usize)]> + Clone, Fault> {
        self.areas.clear();
        self.areas.extend(rings.clone().map(signed_area));
        self.order.clear();
        self.order.extend((0..self.areas.len()).map(|ring| (ring, ring)));
        if self.areas.windows(2).any(|pair| (pair[0] > 0.0) != (pair[1] > 0.0)) {
            let mut layer = Layer::new();
            for ring in rings {
                layer.push_with(|feature| feature.shell(ring))?;
            }
            self.nest(&layer);
        }
        Ok(self.order.chunk_by(|a, b| a.0 == b.0))
    }

    fn nest(&mut self, rings: &Layer) {
        let Self { relator, areas, order } = self;
        let index = IndexedLayer::new(rings.clone());
        let by_size = |a: &usize, b: &usize| areas[*a].abs().total_cmp(&areas[*b].abs());
        let mut largest_first: Vec<_> = (0..areas.len()).collect();
        largest_first.sort_by(|a, b| by_size(b, a));
        let mut previous = None;
        for ring in largest_first {
            // This spares concentric rings the search, which would test all pairs of them.
            let next_larger = previous.replace(ring).filter(|&other| {
                let (inner, outer) = (rings.feature(ring), rings.feature(other));
                by_size(&other, &ring).is_gt() && relator.holds(Predicate::CoveredBy, inner, outer)
            });
            let mut smallest = |predicate| {
                let mut best = None;
                let _ = index.search::<()>(rings.feature(ring), predicate, relator, |other| {
                    let larger = Some(other as usize).filter(|it| by_size(it, &ring).is_gt());
                    best = best.into_iter().chain(larger).min_by(by_size);
                    ControlFlow::Continue(())
                });
                best
            };
            let runs_as_hole = areas[ring] > 0.0;
            let around = next_larger
                .or_else(|| smallest(Predicate::CoveredBy))
                .or_else(|| runs_as_hole.then(|| smallest(Predicate::Overlaps))?);
            let is_its_shell = |&it: &usize| order[it].0 == it && (areas[it] > 0.0) != runs_as_hole;
            order[ring].0 = around.filter(is_its_shell).unwrap_or(ring);
        }
        order.sort_unstable_by_key(|&(shell, ring)| (shell, ring != shell, ring));
    }
}

/// Twice the area, positive if the ring runs counter-clockwise. A ring that crosses itself has no
/// better direction than this.
fn signed_area(ring: impl Iterator<Item = Coord> + Clone) -> f64 {
    let origin = ring.clone().next().unwrap_or_default();
    let vertices = ring.map(|vertex| vertex - origin);
    vertices.clone().zip(vertices.skip(1)).map(|(a, b)| a.x * b.y - a.y * b.x).sum()
}
