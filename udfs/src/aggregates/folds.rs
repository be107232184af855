//! The union, the intersection and the bounding box of a group.

use super::backlog::Backlog;
use super::fold::aggregate;
use super::groups::Fold;
use datafusion::execution::memory_pool::MemoryLimit;
use datafusion::logical_expr::AggregateUDF;
use geo_types::{Coord, Rect};
use planesweep::{Grid, Layer, Operation, Workers, Workspace};
use planesweep_columns::geometry::{Fault, Geometry, wkb};

pub(super) fn functions(limit: &MemoryLimit) -> [AggregateUDF; 5] {
    let backlog = Backlog::new(limit);
    let union =
        "The union of a group's geometries: a dissolve. `ST_Union` with one argument is the same.";
    let intersection = "The part that all geometries of a group have in common.";
    let extent = "The bounding box of a group, or NULL if all its geometries are empty.";
    let coverage = "The union of a coverage. It is the same as `ST_Union_Agg`, so it is also \
                    correct for polygons that overlap.";
    let dissolve = |name, about| {
        let backlog = backlog.share();
        aggregate(name, about, true, move |keeps_buffers| {
            let (layer, backlog) = (Layer::new(), backlog.share());
            Box::new(Union { layer, settled: None, backlog, keeps_buffers })
        })
    };
    [
        dissolve("ST_Union_Agg", union),
        dissolve("ST_CoverageUnion", coverage),
        aggregate("ST_Intersection_Agg", intersection, true, |_| Box::new(Intersection::default())),
        aggregate("ST_Extent", extent, false, |_| Box::new(Extent::default())),
        aggregate("ST_Envelope_Agg", extent, false, |_| Box::new(Extent::default())),
    ]
}

/// A group may always wait for this many vertices.
const LEAST_BACKLOG: usize = 1 << 10;

#[derive(Debug)]
struct Union {
    layer: Layer,
    /// The size of the layer's first feature, if that is the result of a union.
    settled: Option<usize>,
    backlog: Backlog,
    /// Without `GROUP BY`, DataFusion reserves each rise of the size anew, and frees nothing when it
    /// falls. So the memory is then kept for the next vertices.
    keeps_buffers: bool,
}

impl Union {
    fn settle(&mut self, workers: &Workers) -> Result<(), Fault> {
        if self.layer.len() > usize::from(self.settled.is_some()) {
            let result = dissolve(&self.layer, workers)?;
            if self.keeps_buffers {
                self.layer.clear();
                self.layer.push_feature(result.feature(0))?;
            } else {
                self.layer = result;
            }
            self.settled = Some(self.layer.vertex_count());
            self.backlog.clear();
        }
        Ok(())
    }

    /// The vertices that may wait even if there is no room. To wait for as many as the last result
    /// has bounds how often a vertex is dissolved again.
    fn allowance(&self) -> usize {
        LEAST_BACKLOG.max(self.settled.unwrap_or(0))
    }
}

impl Fold for Union {
    fn add(&mut self, value: Geometry<'_>, workers: &Workers) -> Result<(), Fault> {
        let before = self.layer.vertex_count();
        value.push_to(&mut self.layer)?;
        let has_room = self.backlog.add(self.layer.vertex_count() - before);
        if !has_room && self.backlog.len() > self.allowance() {
            self.settle(workers)?;
        }
        Ok(())
    }

    fn merge(&mut self, partial: Geometry<'_>, workers: &Workers) -> Result<(), Fault> {
        if !self.layer.is_empty() {
            return self.add(partial, workers);
        }
        partial.push_to(&mut self.layer)?;
        self.settled = Some(self.layer.vertex_count());
        Ok(())
    }

    fn write(&mut self, out: &mut Vec<u8>, workers: &Workers) -> Result<(), Fault> {
        self.settle(workers)?;
        self.layer.features().for_each(|result| wkb::feature(out, result));
        Ok(())
    }

    fn heap_size(&self) -> usize {
        self.layer.memory_size()
    }
}

/// The union of a layer's features, as the only feature of another.
fn dissolve(layer: &Layer, workers: &Workers) -> Result<Layer, Fault> {
    Workspace::lend(layer.vertex_count(), |workspace| {
        let mut result = Layer::new();
        result.push_feature(workspace.dissolve(layer, Grid::default(), workers)?)?;
        Ok(result)
    })
}

#[derive(Debug, Default)]
struct Intersection {
    /// The result so far, if there is one.
    shared: Layer,
    value: Layer,
}

impl Fold for Intersection {
    fn add(&mut self, value: Geometry<'_>, workers: &Workers) -> Result<(), Fault> {
        self.value.clear();
        value.push_to(&mut self.value)?;
        if self.shared.is_empty() {
            // Even the result of a single value is valid.
            self.shared = dissolve(&self.value, workers)?;
            return Ok(());
        }
        Workspace::lend(self.shared.vertex_count() + self.value.vertex_count(), |workspace| {
            let (a, b) = (self.shared.feature(0), self.value.feature(0));
            let shared = workspace.boolean(Operation::Intersection, a, b, Grid::default());
            self.shared.clear();
            Ok(self.shared.push_feature(shared)?)
        })
    }

    fn write(&mut self, out: &mut Vec<u8>, _: &Workers) -> Result<(), Fault> {
        self.shared.features().for_each(|result| wkb::feature(out, result));
        Ok(())
    }

    fn heap_size(&self) -> usize {
        self.shared.memory_size() + self.value.memory_size()
    }
}

#[derive(Debug, Default)]
struct Extent(Option<Rect>);

impl Fold for Extent {
    fn add(&mut self, value: Geometry<'_>, _: &Workers) -> Result<(), Fault> {
        for at in value.bounds()?.into_iter().flat_map(|bounds| [bounds.min(), bounds.max()]) {
            let (min, max) = self.0.map_or((at, at), |bounds| (bounds.min(), bounds.max()));
            let min = Coord { x: min.x.min(at.x), y: min.y.min(at.y) };
            self.0 = Some(Rect::new(min, Coord { x: max.x.max(at.x), y: max.y.max(at.y) }));
        }
        Ok(())
    }

    fn write(&mut self, out: &mut Vec<u8>, _: &Workers) -> Result<(), Fault> {
        self.0.inspect(|&bounds| wkb::envelope(out, bounds));
        Ok(())
    }

    fn heap_size(&self) -> usize {
        0
    }
}
