//! The polygons that cover each face, and the equations whose left side is the smaller in all of it.
//!
//! One walk through the subfaces carries all winding numbers and signs, from the signs at one exact
//! point. So no sign is computed in a sliver, and signs agree with the edges whatever the error.
//!
//! n lines have n² faces with n features each. So the walk logs only what changes, and writes the
//! whole list when the changes since the last one outnumber it. Memory is linear in the graph, and
//! reading s features takes O(s log s).

use super::cells::Cells;
use super::graph::Graph;
use super::input::{Curves, Extent, Origin};
use super::scene::Scene;
use crate::base::plane::Role;
use crate::base::support::Groups;
use crate::topology::dcel::Windings;
use crate::topology::noding::Source;
use crate::{Error, Face, Workers};
use std::ops::Range;

#[derive(Default)]
pub(super) struct Cover {
    log: Vec<u32>,
    /// For each face, a range of the log: the features that are in it an odd number of times.
    ranges: Vec<Range<usize>>,
    /// For each face, the equations that change their sign inside it.
    mixed: Groups<u32>,
}

impl Cover {
    pub fn wind(
        curves: &Curves,
        scene: &Scene,
        graph: &Graph,
        cells: &Cells,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let has_inside =
            |feature: &Extent| !matches!(feature, Extent::Geometry(it) if it.is_empty());
        if graph.spans.is_empty() || !curves.features.iter().any(has_inside) {
            return Ok(Self::default());
        }
        let mut cover =
            Self { ranges: vec![0..0; cells.skeleton.faces().len()], ..Self::default() };
        let mut walker = Walker::start(&curves.regions, scene, graph, workers)?;
        let mut borders = Groups::default();
        let darts = 0..2 * graph.spans.len() as u32;
        borders.fill(graph.subface_count, darts.map(|dart| (graph.subface(dart) as usize, dart)));

        let mut is_seen = vec![false; graph.subface_count];
        let (mut subface, mut tried, mut trail) = (graph.subface(0), 0, Vec::new());
        (is_seen[0], is_seen[subface as usize]) = (true, true);
        loop {
            if tried == 0 {
                workers.check()?;
                cover.ranges[cells.faces[subface as usize].index()] = walker.mark();
            }
            let rest: &[u32] = &borders.get(subface as usize)[tried..];
            let is_way_on = |dart: &u32| !is_seen[graph.subface(dart ^ 1) as usize];
            let dart = if let Some(step) = rest.iter().position(is_way_on) {
                trail.push((rest[step] ^ 1, tried + step + 1));
                tried = 0;
                rest[step]
            } else if let Some((back, next)) = trail.pop() {
                tried = next;
                back
            } else {
                break;
            };
            walker.cross(graph.piece(dart), if dart % 2 == 0 { -1 } else { 1 }, true);
            subface = graph.subface(dart ^ 1);
            is_seen[subface as usize] = true;
        }
        cover.ranges[Face::UNBOUNDED.index()] = 0..0;
        cover.log = walker.log;
        cover.find_mixed(&curves.regions, scene, graph, cells);
        Ok(cover)
    }

    fn find_mixed(&mut self, regions: &[Source], scene: &Scene, graph: &Graph, cells: &Cells) {
        let mut mixed = Vec::new();
        for (span, record) in (0..).zip(&graph.spans) {
            if let crate::Cell::Face(face) = cells.of_span(graph, span) {
                let flipped = flips(scene, record.piece).map(|it| regions[it as usize].owner);
                mixed.extend(flipped.map(|feature| (face.index(), feature)));
            }
        }
        mixed.sort_unstable();
        mixed.dedup();
        self.mixed.fill(self.ranges.len(), mixed.into_iter());
    }

    /// Replaces the contents of `features` with those of a face, sorted.
    pub fn read(&self, face: Face, features: &mut Vec<u32>) {
        features.clear();
        let Some(range) = self.ranges.get(face.index()) else { return };
        features.extend(&self.log[range.clone()]);
        features.sort_unstable();
        let mut kept = 0;
        for at in 0..features.len() {
            if kept > 0 && features[kept - 1] == features[at] {
                kept -= 1;
            } else {
                (features[kept], kept) = (features[at], kept + 1);
            }
        }
        features.truncate(kept);
        let mixed = self.mixed.get(face.index());
        features.retain(|feature| mixed.binary_search(feature).is_err());
    }

    pub fn memory_size(&self) -> usize {
        size_of_val(&self.log[..]) + size_of_val(&self.ranges[..])
    }
}

/// The regions of the equations that change their sign across a piece.
fn flips(scene: &Scene, piece: u32) -> impl Iterator<Item = u32> {
    let flipping = scene.pieces.owners(piece).iter().filter(|owner| owner.flips);
    flipping.filter_map(|owner| match scene.origins[owner.source as usize] {
        Origin::Whole { region } | Origin::Pole { region } => Some(region),
        Origin::Equation { region, .. } => region,
        _ => None,
    })
}

/// The state at the current subface. An equation winds once around where its left side is the smaller.
struct Walker<'a> {
    regions: &'a [Source],
    scene: &'a Scene,
    windings: Windings,
    log: Vec<u32>,
    /// Where the last whole list begins in the log.
    start: usize,
}

impl<'a> Walker<'a> {
    /// Enters the frame by span 0, which is the left end of its bottom.
    fn start(
        regions: &'a [Source],
        scene: &'a Scene,
        graph: &Graph,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let mut walker =
            Self { regions, scene, windings: Windings::default(), log: Vec::new(), start: 0 };
        walker.windings.reset(regions.len());
        let mut pieces = graph.spans.iter().map(|span| span.piece);
        let mut next = || pieces.find(|&it| !scene.is_vertical(it)).expect("a frame has two sides");
        let (bottom, above) = (next(), next());
        walker.cross(bottom, 1, false);
        let column = scene.pieces.sites()[graph.site(0) as usize].column;
        let probe = scene.pieces.probe(bottom, above, column);
        for (source, origin) in (0..).zip(&scene.origins) {
            if let Origin::Whole { region } | Origin::Equation { region: Some(region), .. } =
                *origin
            {
                workers.check()?;
                if scene.pieces.sign(source, &probe).is_some_and(|sign| sign.is_lt()) {
                    walker.wind(region, 1);
                }
            }
        }
        Ok(walker)
    }

    /// Crosses a piece: with `sense` 1, upwards.
    #[inline]
    fn cross(&mut self, piece: u32, sense: i32, with_signs: bool) {
        let scene = self.scene;
        for owner in scene.pieces.owners(piece) {
            if let Origin::Path { region, .. } = scene.origins[owner.source as usize]
                && self.regions[region as usize].role != Role::Line
            {
                self.wind(region, if owner.forward { sense } else { -sense });
            }
        }
        for region in flips(scene, piece).filter(|_| with_signs) {
            self.wind(region, if self.windings.winds(region as usize) { -1 } else { 1 });
        }
    }

    #[inline]
    fn wind(&mut self, region: u32, step: i32) {
        if self.windings.wind(self.regions, region as usize, step) {
            self.log.push(self.regions[region as usize].owner);
        }
    }

    /// The range of the log that gives the current features.
    #[inline]
    fn mark(&mut self) -> Range<usize> {
        let covering = self.windings.covering(self.regions);
        if self.log.len() - self.start > 2 * covering.len() + 8 {
            self.start = self.log.len();
            self.log.extend(covering);
        }
        self.start..self.log.len()
    }
}
