//! Distances on the globe. The index pairs the rows' windows in longitude and latitude, and each pair
//! is then measured as the scalar functions do it.

use datafusion::execution::memory_pool::MemoryReservation;
use planesweep::{Feature, Layer, Workers};
use planesweep_columns::geodesy::{Ellipsoid, Geography, Interior};
use planesweep_columns::geometry::Fault;
use std::sync::{Arc, OnceLock};

/// Some rows of one side.
pub(super) struct Geographies {
    layer: Layer,
    /// In metres, or none if the other side has them.
    distances: Vec<f64>,
    interior: Interior,
    /// The rows' trees, as far as memory allows, if they are the indexed side.
    trees: Vec<OnceLock<Arc<Geography>>>,
    reservation: OnceLock<MemoryReservation>,
}

impl Geographies {
    pub fn new(layer: Layer, distances: Vec<f64>, interior: Interior) -> Self {
        Self { layer, distances, interior, trees: Vec::new(), reservation: OnceLock::new() }
    }

    pub fn keeping_trees(self) -> Self {
        Self { trees: self.layer.features().map(|_| OnceLock::new()).collect(), ..self }
    }

    /// The diagonal of each row's window. That of a row which can have no partner is empty.
    pub fn windows(&self, ellipsoid: &Ellipsoid) -> Result<Layer, (usize, Fault)> {
        let mut windows = Layer::new();
        for (row, feature) in self.layer.features().enumerate() {
            let distance = self.distances.get(row).copied();
            let window = match distance {
                Some(..0.0) => None,
                _ => ellipsoid.window(feature, self.interior, distance).map_err(|it| (row, it))?,
            };
            let corners = window.into_iter().flat_map(|it| [it.min(), it.max()]);
            windows.push_with(|it| it.line(corners)).map_err(|error| (row, error.into()))?;
        }
        Ok(windows)
    }

    /// Without the trees, which have a reservation of their own.
    pub fn memory_size(&self) -> usize {
        self.layer.memory_size() + size_of_val(&self.distances[..]) + size_of_val(&self.trees[..])
    }

    fn distance(&self, row: u32) -> f64 {
        self.distances.get(row as usize).copied().unwrap_or(0.0)
    }
}

/// Tests pairs of a streamed row and an indexed one.
pub(super) struct Measurer<'a> {
    /// In the order of a pair.
    pub sides: [&'a Geographies; 2],
    /// The place in a pair of the function's first argument. Rounding depends on the order.
    pub first: usize,
    pub is_strict: bool,
    pub surface: Ellipsoid,
    /// Trees are reserved in its name.
    pub reservation: &'a MemoryReservation,
    pub workers: &'a Workers,
    /// For each side, the tree that was built last, with its row.
    pub recent: [Option<(u32, Arc<Geography>)>; 2],
}

impl Measurer<'_> {
    /// Keeps the pairs that are within their distance.
    pub fn retain(&mut self, pairs: &mut Vec<[u32; 2]>) -> Result<(), Fault> {
        let mut kept = 0;
        for at in 0..pairs.len() {
            pairs[kept] = pairs[at];
            kept += usize::from(self.is_near(pairs[at])?);
        }
        pairs.truncate(kept);
        Ok(())
    }

    fn is_near(&mut self, pair: [u32; 2]) -> Result<bool, Fault> {
        let limit = self.sides[0].distance(pair[0]) + self.sides[1].distance(pair[1]);
        let limit = if self.is_strict { limit.next_down() } else { limit };
        let [a, b] = [self.first, 1 - self.first];
        let point = |side: usize| {
            let feature = self.feature(side, pair[side]);
            feature.bounding_rect().filter(|_| feature.vertex_count() == 1).map(|it| it.min())
        };
        if let Some((from, to)) = point(a).zip(point(b)) {
            return Ok(self.surface.distance(from, to)? <= limit);
        }
        let (one, other) = (self.tree(a, pair[a])?, self.tree(b, pair[b])?);
        Ok(limit >= 0.0 && one.is_within(&other, limit, self.workers)?)
    }

    fn feature(&self, side: usize, row: u32) -> Feature<'_> {
        self.sides[side].layer.feature(row as usize)
    }

    fn tree(&mut self, side: usize, row: u32) -> Result<Arc<Geography>, Fault> {
        let rows = self.sides[side];
        let slot = rows.trees.get(row as usize);
        let recent = self.recent[side].as_ref().filter(|it| it.0 == row).map(|it| &it.1);
        let kept = slot.and_then(OnceLock::get).filter(|it| it.is_on(&self.surface, rows.interior));
        if let Some(tree) = recent.or(kept) {
            return Ok(tree.clone());
        }
        let feature = self.feature(side, row);
        let tree = Arc::new(Geography::new(&self.surface, feature, rows.interior)?);
        if let Some(slot) = slot.filter(|_| feature.vertex_count() > 1) {
            let bytes = size_of::<Geography>() + tree.memory_size();
            let reservation = rows.reservation.get_or_init(|| self.reservation.new_empty());
            if reservation.try_grow(bytes).is_ok() && slot.set(tree.clone()).is_err() {
                reservation.shrink(bytes);
            }
        }
        self.recent[side] = Some((row, tree.clone()));
        Ok(tree)
    }
}
