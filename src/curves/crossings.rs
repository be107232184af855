//! Where the curves of two features meet: read off the crossing module, which needs no order.

use super::cells::distinct;
use super::draw::push_line;
use super::input::{Curves, Origin};
use super::scene::Scene;
use super::stretch::Stretch;
use crate::base::arcs::Tolerance;
use crate::base::plane::Point;
use crate::{Error, Layer, Workers};
use geo_types::Coord;
use std::fmt;
use std::ops::Range;

/// The seconds that it takes to list a pair of features at a point, on one core.
const SECONDS_PER_PAIR: f64 = 1e-7;

/// The points, and the longest common stretches, where the curves of two features meet.
///
/// Points that are features take no part, and a curve is not held against itself.
///
/// ```
/// use planesweep::Workers;
/// use planesweep::curves::{CurveCrossings, Curves};
///
/// let mut curves = Curves::new();
/// for text in ["y = x^3", "y = 0"] {
///     curves.push_equation(text.parse()?, f64::NEG_INFINITY..=f64::INFINITY)?;
/// }
/// let crossings = CurveCrossings::new(&curves, &Workers::default())?;
/// assert_eq!(crossings.len(), 1);
/// assert_eq!(crossings.get(0).multiplicity, Some(3));
/// # Ok::<(), planesweep::Error>(())
/// ```
pub struct CurveCrossings {
    scene: Scene,
    /// The features, the site and the multiplicity of each point.
    points: Vec<([u32; 2], u32, u32)>,
    /// The features of each stretch, and its range of `steps`.
    stretches: Vec<([u32; 2], Range<usize>)>,
    /// Pieces, each with whether it is followed from its tail.
    steps: Vec<(u32, bool)>,
}

/// A point or a stretch of [`CurveCrossings`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CurveCrossing {
    /// The two features, the lesser first.
    pub features: [u32; 2],
    /// The exact intersection multiplicity of a point. Where a path has a corner, it is the greatest
    /// of those of its edges.
    pub multiplicity: Option<u32>,
    /// The point, within an ulp; none for a stretch.
    pub point: Option<Coord>,
}

/// A common piece as seen from one of its ends: the features, the site and the piece.
type Link = ([u32; 2], u32, u32);

impl CurveCrossings {
    /// Finds them all, on all threads.
    ///
    /// # Errors
    ///
    /// [`Error::Curves`], [`Error::TooLong`], [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn new(curves: &Curves, workers: &Workers) -> Result<Self, Error> {
        let scene = Scene::plain(curves, workers)?;
        let (sites, pieces) = (scene.pieces.sites().len(), scene.pieces.pieces().len());
        let holders = (0..sites as u32).map(|site| scene.pieces.holders(site).len());
        let owners = (0..pieces as u32).map(|piece| scene.pieces.owners(piece).len());
        let pairs: f64 = holders.chain(owners).map(|it| it as f64 * (it as f64 - 1.0) / 2.0).sum();
        workers.admit(pairs * SECONDS_PER_PAIR)?;
        if pairs > Layer::LIMIT as f64 {
            return Err(Error::TooLarge);
        }
        let mut all = Self { scene, points: Vec::new(), stretches: Vec::new(), steps: Vec::new() };
        let links = all.links(workers)?;
        all.find_points(&links, workers)?;
        all.join(&links);
        all.scene.pieces.detach()?;
        Ok(all)
    }

    /// Both ends of each piece that two features share, sorted.
    fn links(&self, workers: &Workers) -> Result<Vec<Link>, Error> {
        let (mut links, mut features) = (Vec::new(), Vec::new());
        for (piece, record) in (0..).zip(self.scene.pieces.pieces()) {
            features.clear();
            features.extend(distinct(self.scene.features_of(piece)));
            for (rank, &b) in features.iter().enumerate() {
                workers.check()?;
                for &a in &features[..rank] {
                    links.extend([record.tail, record.head].map(|site| ([a, b], site, piece)));
                }
            }
        }
        links.sort_unstable();
        Ok(links)
    }

    fn find_points(&mut self, links: &[Link], workers: &Workers) -> Result<(), Error> {
        let (scene, pieces) = (&self.scene, &self.scene.pieces);
        let (mut here, mut shared) = (Vec::new(), Vec::new());
        for site in 0..pieces.sites().len() as u32 {
            here.clear();
            for (&source, origin) in pieces.holders(site).iter().zip(scene.origins_at(site)) {
                let feature = origin.feature().filter(|_| !matches!(origin, Origin::Dot { .. }));
                here.extend(feature.map(|feature| (feature, source)));
            }
            shared.clear();
            shared.extend(pieces.passing(site).iter().filter(|&&it| pieces.owners(it).len() > 1));
            let is_on_stretch = |pair: [u32; 2]| {
                let has_both =
                    |&it: &u32| pair.iter().all(|&f| scene.features_of(it).any(|g| g == f));
                links.binary_search_by_key(&(pair, site), |link| (link.0, link.1)).is_ok()
                    || shared.iter().any(has_both)
            };
            let mut features = here.chunk_by(|a, b| a.0 == b.0);
            while let Some(first) = features.next() {
                workers.check()?;
                for second in features.clone() {
                    let pair = [first[0].0, second[0].0];
                    if !is_on_stretch(pair) {
                        let sources = first.iter().flat_map(|a| second.iter().map(|b| (a.1, b.1)));
                        // Two ends that continue each other on one curve have no multiplicity.
                        let most = sources.filter_map(|(a, b)| pieces.contact(a, b, site)).max();
                        self.points.push((pair, site, most.unwrap_or(1)));
                    }
                }
            }
        }
        Ok(())
    }

    /// Joins the common pieces of each pair wherever just two of them meet.
    fn join(&mut self, links: &[Link]) {
        let (pieces, mut is_used) = (self.scene.pieces.pieces(), vec![false; links.len()]);
        let at = |pair: [u32; 2], site: u32| {
            let start = links.partition_point(|link| (link.0, link.1) < (pair, site));
            start..start + links[start..].partition_point(|link| (link.0, link.1) == (pair, site))
        };
        // Open stretches first. What they leave are closed ones.
        for is_closed in [false, true] {
            for (first, &(pair, site, _)) in links.iter().enumerate() {
                if is_used[first] || (at(pair, site).len() == 2) != is_closed {
                    continue;
                }
                let (start, mut next) = (self.steps.len(), Some(first));
                while let Some(link) = next.filter(|&link| !is_used[link]) {
                    let (_, site, piece) = links[link];
                    let (tail, head) = (pieces[piece as usize].tail, pieces[piece as usize].head);
                    self.steps.push((piece, site == tail));
                    let beyond = at(pair, if site == tail { head } else { tail });
                    let back = beyond.clone().find(|&it| links[it].2 == piece).unwrap_or(link);
                    (is_used[link], is_used[back]) = (true, true);
                    next = beyond.clone().find(|&it| it != back && beyond.len() == 2);
                }
                self.stretches.push((pair, start..self.steps.len()));
            }
        }
    }

    /// The number of points and stretches.
    pub fn len(&self) -> usize {
        self.points.len() + self.stretches.len()
    }

    /// Whether no two features meet.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One of them: first come the points, from left to right, and then the stretches.
    ///
    /// # Panics
    ///
    /// If `index` is not below [`len`](Self::len).
    pub fn get(&self, index: usize) -> CurveCrossing {
        match self.points.get(index) {
            Some(&(features, site, multiplicity)) => {
                let (multiplicity, point) = (Some(multiplicity), Some(self.scene.point(site)));
                CurveCrossing { features, multiplicity, point }
            }
            None => {
                let (features, _) = self.stretches[index - self.points.len()];
                CurveCrossing { features, multiplicity: None, point: None }
            }
        }
    }

    /// A feature for each index: its point, or its stretch within `tolerance` and inside the box.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyPoints`], [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn geometries(
        &self,
        indexes: impl IntoIterator<Item = usize>,
        tolerance: Tolerance,
        workers: &Workers,
    ) -> Result<Layer, Error> {
        let (mut layer, mut points, pieces) =
            (Layer::new(), Vec::<Point>::new(), &self.scene.pieces);
        for index in indexes {
            points.clear();
            points.extend(self.get(index).point);
            let stretch = index.checked_sub(self.points.len()).map(|it| &self.stretches[it]);
            for &(piece, is_forward) in &self.steps[stretch.map_or(0..0, |it| it.1.clone())] {
                let (record, start) = (&pieces.pieces()[piece as usize], points.len());
                let ends = [record.tail, record.head].map(|site| self.scene.point(site));
                points.push(ends[0]);
                Stretch::new(pieces, piece, ends).draw(tolerance, workers, &mut points)?;
                points.push(ends[1]);
                if !is_forward {
                    points[start..].reverse();
                }
            }
            push_line(&mut layer, &points)?;
        }
        Ok(layer)
    }

    /// About the bytes that it holds.
    pub fn memory_size(&self) -> usize {
        let rows = size_of_val(&self.points[..]) + size_of_val(&self.stretches[..]);
        2 * size_of_val(self.scene.pieces.sites()) + rows + size_of_val(&self.steps[..])
    }
}

impl fmt::Debug for CurveCrossings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries((0..self.len()).map(|index| self.get(index))).finish()
    }
}
