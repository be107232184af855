//! The geometry types and the bounds of a column, which GeoParquet states in its footer.

use planesweep_columns::geometry::{Geometry, Kind, Path};

/// What has been seen of a column so far.
#[derive(Clone, Debug)]
pub struct GeometryStatistics {
    /// Which of the straight types occur, without and with Z.
    types: [[bool; Kind::NAMES.len()]; 2],
    /// Whether a value has M, for which GeoParquet has no names.
    has_m: bool,
    min: [f64; 2],
    max: [f64; 2],
}

impl Default for GeometryStatistics {
    fn default() -> Self {
        Self {
            types: Default::default(),
            has_m: false,
            min: [f64::INFINITY; 2],
            max: [f64::NEG_INFINITY; 2],
        }
    }
}

impl GeometryStatistics {
    /// Takes in one value, which has no arcs.
    pub fn add(&mut self, geometry: Geometry<'_>) {
        self.types[usize::from(geometry.axes.z)][geometry.kind.straight() as usize - 1] = true;
        self.has_m |= geometry.axes.m;
        geometry.all_paths().for_each(|path| self.add_path(path));
    }

    fn add_path(&mut self, path: Path<'_>) {
        (self.min, self.max) = path.xy().fold((self.min, self.max), |(min, max), at| {
            (least(min, [at.x, at.y]), greatest(max, [at.x, at.y]))
        });
    }

    /// Takes in another part of the column.
    pub fn merge(&mut self, other: &Self) {
        let types = self.types.as_flattened_mut().iter_mut().zip(other.types.as_flattened());
        types.for_each(|(mine, theirs)| *mine |= theirs);
        self.has_m |= other.has_m;
        self.min = least(self.min, other.min);
        self.max = greatest(self.max, other.max);
    }

    /// GeoParquet's `geometry_types`. An empty list means any.
    pub fn types(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (seen, suffix) in self.types.iter().zip(["", " Z"]).filter(|_| !self.has_m) {
            let seen = Kind::NAMES.iter().zip(seen).filter(|(_, seen)| **seen);
            names.extend(seen.map(|(name, _)| format!("{name}{suffix}")));
        }
        names
    }

    /// West, south, east and north; `None` if there is no point, or an infinite one.
    pub fn bounds(&self) -> Option<[f64; 4]> {
        let bounds = [self.min[0], self.min[1], self.max[0], self.max[1]];
        bounds.iter().all(|bound| bound.is_finite()).then_some(bounds)
    }
}

/// Passes over a NaN in `new`, as `f64::min` does, but is one instruction for both axes.
fn least(old: [f64; 2], new: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|axis| if new[axis] < old[axis] { new[axis] } else { old[axis] })
}

fn greatest(old: [f64; 2], new: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|axis| if new[axis] > old[axis] { new[axis] } else { old[axis] })
}
