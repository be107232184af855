//! Overlays spilled layers without slivers, window by window. A row is made with its first feature.
//!
//! The first layer never gives way, so the rows of one of its features depend on nothing outside
//! that feature. Only the faces *outside* that layer can be in doubt. A polygon of those is in doubt
//! if it reaches beyond the frame, or lies at a face that was in doubt at the step before. Doubt
//! then spreads through the narrow polygons.

use super::noding::node;
use super::windows::{Window, Windows};
use crate::base::error::check_distance;
use crate::exec::codec::Tags;
use crate::exec::spill::SpilledLayers;
use crate::ops::coverage::overlay::{Labels, OverlayRows};
use crate::ops::coverage::pieces::Polygons;
use crate::ops::coverage::regions::{beyond, cover, half_edges};
use crate::{Error, Face, Grid, How};

/// [`overlay_without_slivers`](crate::coverage::overlay_without_slivers) with its work in temporary
/// files. A feature must fit in memory with all features whose boxes meet its own.
#[derive(Debug)]
pub struct SpilledSliverOverlay {
    how: How,
    width: f64,
    /// The first number of each layer, and the end of the last.
    starts: Vec<u32>,
    windows: Windows,
}

impl SpilledSliverOverlay {
    /// Nodes the first `count` of the layers.
    ///
    /// # Errors
    ///
    /// Those of the overlay in memory, and [`Error::Storage`].
    pub fn new(
        layers: SpilledLayers,
        count: usize,
        how: How,
        width: f64,
        grid: Grid,
    ) -> Result<Self, Error> {
        check_distance("sliver width", width)?;
        let noded = node(&layers, count, grid, false)?;
        drop(layers);
        Ok(Self { how, width, starts: noded.starts, windows: Windows::new(noded.features, width)? })
    }

    /// Some rows, perhaps none, and tags for each layer. The rows' numbers are places among those.
    ///
    /// Any number of threads may call it. All rows are out once each has got `None`.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`], [`Error::Overflow`] and [`Error::Cancelled`].
    pub fn next(&self) -> Result<Option<(OverlayRows, Vec<Tags>)>, Error> {
        self.windows.next(|window, marks| {
            let place = |start: &u32| window.numbers.partition_point(|number| number < start);
            let places: Vec<_> = self.starts.iter().map(place).collect();
            let sizes: Vec<_> = places.windows(2).map(|ends| ends[1] - ends[0]).collect();
            let is_in_doubt = vec![false; window.map.faces().len()];
            let mut doubt = Doubt { window, first_layer: sizes[0] as u32, is_in_doubt };
            let watch = |polygons: &Polygons<'_>, narrow: &[bool]| doubt.spread(polygons, narrow);
            let labels = Labels::new(&window.map, &sizes, self.width, &window.workers, watch)?;
            for face in doubt.affected() {
                let features =
                    cover(&window.map, face).iter().copied().chain(labels.features_at(face));
                features.for_each(|feature| marks[feature as usize] = false);
            }
            let chunks =
                labels.rows(self.how, |feature| marks[feature as usize], &window.workers)?;
            let tags = places.windows(2).map(|ends| window.tags_of(ends[0]..ends[1]));
            Ok((OverlayRows::concat(chunks, sizes.len())?, tags.collect()))
        })
    }

    /// The share of the work after [`new`](Self::new) that is done, from 0 to 1, roughly.
    pub fn progress(&self) -> f64 {
        self.windows.progress()
    }
}

struct Doubt<'a> {
    window: &'a Window<'a>,
    /// The number of its features.
    first_layer: u32,
    /// For each face.
    is_in_doubt: Vec<bool>,
}

impl Doubt<'_> {
    fn is_outside(&self, face: Face) -> bool {
        cover(&self.window.map, face).first().is_none_or(|&feature| feature >= self.first_layer)
    }

    /// The faces in doubt, and their neighbours outside the first layer.
    fn affected(&self) -> impl Iterator<Item = Face> {
        let map = &self.window.map;
        let halves = half_edges(map).filter(|&half| self.is_in_doubt[map.face(half).index()]);
        halves
            .flat_map(|half| [map.face(half), beyond(map, half)])
            .filter(|&it| self.is_outside(it))
    }

    fn spread(&mut self, polygons: &Polygons<'_>, is_narrow: &[bool]) {
        let map = polygons.map;
        let is_open = |&polygon: &u32| {
            polygons.border(polygon).next().is_some_and(|half| self.is_outside(map.face(half)))
                && self.window.is_left_by(polygons.border(polygon))
        };
        let mut front: Vec<u32> = (0..polygons.len() as u32).filter(is_open).collect();
        front.extend(self.affected().flat_map(|face| polygons.at(face)));
        let mut is_in_doubt = vec![false; polygons.len()];
        while let Some(polygon) = front.pop() {
            // What lies outside all layers stays so, whatever happens at its other end.
            if polygons.row(polygon) == 0
                || std::mem::replace(&mut is_in_doubt[polygon as usize], true)
            {
                continue;
            }
            let around = polygons.border(polygon).map(|half| beyond(map, half));
            let next =
                around.filter(|&face| self.is_outside(face)).flat_map(|face| polygons.at(face));
            front.extend(next.filter(|&&other| is_narrow[other as usize]));
        }
        for face in map.faces() {
            self.is_in_doubt[face.index()] |=
                polygons.at(face).iter().any(|&it| is_in_doubt[it as usize]);
        }
    }
}
