//! Cleans a spilled layer window by window.
//!
//! An overlap is in doubt if it reaches beyond the frame, or borders on a shallower one in doubt. A
//! narrow gap is in doubt if it borders on such an overlap. A gap that reaches beyond the frame is
//! in doubt, except where the part of it inside the frame is wide already.

use super::noding::node;
use super::windows::{Window, Windows};
use crate::base::plane::{Bounds, Point, Role, Segment};
use crate::base::support::lock;
use crate::exec::codec::Tags;
use crate::exec::spill::{Selection, SpilledLayers};
use crate::index::segments_of;
use crate::ops::coverage::clean::{CleanOptions, Cleaner};
use crate::ops::coverage::outlines::Outline;
use crate::ops::coverage::ranks::Ranks;
use crate::ops::coverage::regions::{Regions, half_edges, segments};
use crate::ops::coverage::width::{TriangleCover, WidthTest};
use crate::{Error, Grid, HalfEdge, Layer, Operation, Workspace};
use std::ops::Range;
use std::sync::Mutex;

/// [`clean`](crate::coverage::clean) with its work in temporary files.
///
/// A feature must fit in memory with all features whose boxes meet its own, and so must a narrow
/// gap with the features around it.
#[derive(Debug)]
pub struct SpilledCleaning {
    options: CleanOptions,
    windows: Windows,
    input: Selection,
    /// The blocks of the input that are still to be searched for features without area.
    unread: Mutex<Range<usize>>,
    has_area: Vec<bool>,
}

impl SpilledCleaning {
    /// Nodes the first of the layers.
    ///
    /// # Errors
    ///
    /// Those of [`clean`](crate::coverage::clean), and [`Error::Storage`]. Snapping needs the whole
    /// layer in memory, and gives [`Error::OutOfRange`].
    pub fn new(layers: SpilledLayers, options: CleanOptions) -> Result<Self, Error> {
        options.check()?;
        if options.snap > 0.0 {
            return Err(Error::OutOfRange("a spilled layer cannot be snapped. Give 0".into()));
        }
        let (noded, [input, _]) = (node(&layers, 1, options.grid, true)?, layers.groups(0));
        let blocks = if noded.has_area.contains(&false) { input.blocks() } else { 0..0 };
        let windows = Windows::new(noded.features, options.gap_width)?;
        Ok(Self { options, windows, input, unread: Mutex::new(blocks), has_area: noded.has_area })
    }

    /// Some features of the result, perhaps none, with their tags. Each feature that is not empty
    /// comes once. `rank` is asked for the ranks of the features that have some tags.
    ///
    /// Any number of threads may call it. All features are out once each has got `None`.
    ///
    /// # Errors
    ///
    /// Those of `rank`, [`Error::Storage`], [`Error::Overflow`] and [`Error::Cancelled`].
    pub fn next(
        &self,
        rank: impl FnOnce(&Tags) -> Result<Ranks, Error>,
    ) -> Result<Option<(Layer, Tags)>, Error> {
        let block = lock(&self.unread).next();
        if let Some(block) = block {
            let (mut layer, mut tags, mut outline) =
                (Layer::new(), Tags::default(), Outline::default());
            self.input.scan(block..block + 1, |item| {
                if self.has_area[item.number as usize] {
                    return Ok(());
                }
                tags.push(item.tag);
                layer.push_feature(outline.finish())
            })?;
            return Ok(Some((layer, tags)));
        }
        self.windows.next(|window, marks| {
            let (regions, workers) = (&Regions::by_cover(&window.map), &window.workers);
            let ranks = &rank(&window.tags_of(0..marks.len()))?;
            let cleaner =
                Cleaner { regions, features: &window.given, ranks, options: &self.options };
            let is_open: Vec<_> = (0..regions.len())
                .map(|it| it == 0 || window.is_left_by(regions.border(it)))
                .collect();
            let (mut test, mut is_narrow) = (WidthTest::default(), vec![false; regions.len()]);
            for region in (1..regions.len()).filter(|&region| !is_open[region]) {
                is_narrow[region] = cleaner.is_narrow_gap(region, &mut test, workers)?;
            }
            unmark_near_overlaps(regions, &is_open, &is_narrow, marks);
            unmark_near_gaps(window, regions, &is_open, self.options.gap_width, marks)?;
            let settled = (0..marks.len()).filter(|&feature| marks[feature]);
            let cleaned = cleaner.relabel(&is_narrow, workers)?;
            Ok((
                cleaned.polygons(settled.clone(), &mut Outline::default())?,
                window.tags_of(settled),
            ))
        })
    }

    /// The share of the work after [`new`](Self::new) that is done, from 0 to 1, roughly.
    pub fn progress(&self) -> f64 {
        self.windows.progress()
    }
}

fn unmark(features: &[u32], marks: &mut [bool]) {
    features.iter().for_each(|&feature| marks[feature as usize] = false);
}

fn unmark_near_overlaps(
    regions: &Regions<'_>,
    is_open: &[bool],
    is_narrow: &[bool],
    marks: &mut [bool],
) {
    let depth = |region: usize| regions.cover(region).len();
    let mut is_in_doubt: Vec<_> =
        (0..regions.len()).map(|it| is_open[it] && depth(it) > 1).collect();
    let mut front: Vec<_> = (0..regions.len()).filter(|&region| is_in_doubt[region]).collect();
    while let Some(region) = front.pop() {
        unmark(regions.cover(region), marks);
        for next in regions.border(region).map(|half| regions.beyond(half)) {
            if is_narrow[region] {
                unmark(regions.cover(next), marks);
            } else if (is_narrow[next] || depth(next) > depth(region))
                && !std::mem::replace(&mut is_in_doubt[next], true)
            {
                front.push(next);
            }
        }
    }
}

fn unmark_near_gaps(
    window: &Window<'_>,
    regions: &Regions<'_>,
    is_open: &[bool],
    width: f64,
    marks: &mut [bool],
) -> Result<(), Error> {
    let Some(frame) = window.frame.filter(|_| width > 0.0) else { return Ok(()) };
    let map = &window.map;
    let is_shore = |half: &HalfEdge| {
        let region = regions.of(map.face(*half));
        is_open[region] && regions.cover(region).is_empty() && regions.beyond(*half) != region
    };
    let shores: Vec<_> = half_edges(map).filter(is_shore).collect();
    let land = |half: HalfEdge| regions.cover(regions.beyond(half));
    if !shores.iter().flat_map(|&half| land(half)).any(|&feature| marks[feature as usize]) {
        return Ok(());
    }
    let wide = sides_of_wide_gaps(window, &shores, frame, width)?;
    let is_wide = |[from, to]: [Point; 2]| {
        wide.binary_search_by(|side| side.order(&Segment::between(from, to))).is_ok()
    };
    for half in shores.into_iter().filter(|&half| !segments(map, half).all(is_wide)) {
        unmark(land(half), marks);
    }
    Ok(())
}

/// Cuts the area on the left of `shores` at the frame. Gives the sorted segments of the parts that
/// are not narrow. One that rounding has bent is missing, which only leaves its feature in doubt.
fn sides_of_wide_gaps(
    window: &Window<'_>,
    shores: &[HalfEdge],
    frame: Bounds,
    width: f64,
) -> Result<Vec<Segment>, Error> {
    let ring = |Bounds { min, max }: Bounds| {
        [min, Point { x: max.x, ..min }, max, Point { y: max.y, ..min }, min]
            .map(|it| it + Point::zero())
    };
    let Bounds { min, max } = Bounds::of(window.map.all_points()).union(frame);
    let outside = Bounds { min: min - (max - min), max: max + (max - min) };
    if !(outside.max.x - outside.min.x + outside.max.y - outside.min.y).is_finite() {
        return Ok(Vec::new());
    }
    let (mut outline, mut inside, mut workspace) =
        (Outline::default(), Layer::new(), Workspace::default());
    outline.add(&ring(outside), true);
    inside.push_paths([(Role::Shell, &ring(frame)[..])]);
    let gaps = outline.add_border(&window.map, shores.iter().copied()).finish();
    let parts =
        workspace.boolean(Operation::Intersection, gaps, inside.feature(0), Grid::default());
    let (mut cover, mut sides) = (TriangleCover::default(), Vec::new());
    for part in parts.split() {
        if !cover.is_narrow(part, width, &window.workers)? {
            let all = part.paths().flat_map(|(_, ring)| segments_of(ring));
            sides.extend(all.map(|[from, to]| Segment::between(from, to)));
        }
    }
    sides.sort_unstable_by(Segment::order);
    Ok(sides)
}
