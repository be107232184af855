//! The points that lie on one flat or sphere, in O(n) memory (Edelsbrunner and Guibas, section 5.6).
//!
//! The flats that points span are those of the dual arrangement, so a walk comes to each once.
//! Testing one takes time linear in its points, and a point is on O(nᵈ⁻¹) flats. Spheres are flats of
//! the lifted points; but a vertical flat is the lift of a flat, and no sphere.

use super::points::{Points, Sites, lifted};
use super::restriction::{PLANE, Restriction, sweep_seconds};
use super::slice::{Stop, Walk};
use crate::base::exact::{LinearSpan, Vectors};
use crate::{Error, Workers};

const SECONDS_PER_VERTEX: f64 = 4e-8;

/// The vertices in a portion, and how many of them a number in exact arithmetic is worth.
const PORTION: usize = 1 << 17;
const EXACT: usize = 16;

/// What degenerate points lie on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Locus {
    /// A point, a line, a plane and so on, short of the whole space.
    #[default]
    Flat,
    /// A point, two points, a circle, a sphere and so on.
    Sphere,
}

/// Every set of all the points on a flat or sphere, that still spans it without any one of them.
///
/// A set's dimension is that of the flat which it spans: 0 for a repeated point, and 2 for a circle.
/// For n distinct points that span d dimensions it takes O(nᵈ + n log n) time, and for spheres
/// O(nᵈ⁺¹). The sets are not held.
///
/// ```
/// use planesweep::Workers;
/// use planesweep::space::{Degeneracies, Locus, Points};
///
/// let points = Points::of([[0.0, 0.0], [5.0, 0.0], [1.0, 1.0], [3.0, 3.0]])?;
/// let (mut search, mut found) = (Degeneracies::new(&points, Locus::Flat, &Workers::default())?, vec![]);
/// while search.advance(|dimension, rows| found.push((dimension, rows.to_vec())))? {}
/// assert_eq!(found, [(1, vec![0, 2, 3])]);
/// # Ok::<(), planesweep::Error>(())
/// ```
pub struct Degeneracies {
    search: Option<(Walk, DegeneracyTest)>,
    workers: Workers,
}

impl Degeneracies {
    /// Prepares the search, unless it would take too long.
    pub fn new(points: &Points, locus: Locus, workers: &Workers) -> Result<Self, Error> {
        if points.is_empty() {
            return Ok(Self { search: None, workers: workers.clone() });
        }
        let (sites, places) = Sites::of(points);
        let (vectors, places) = match locus {
            Locus::Flat => (places, None),
            Locus::Sphere => (lifted(&places), Some(places)),
        };
        let (width, vectors) = (vectors.width(), vectors.spanning());
        workers.admit(sweep_seconds(vectors.len(), vectors.width(), SECONDS_PER_VERTEX))?;
        let walk = Walk::new(Restriction::whole(vectors.clone()));
        let is_flat = vectors.width() < width;
        let test = DegeneracyTest { sites, vectors, places, is_flat, rows: Vec::new(), work: 0 };
        Ok(Self { search: Some((walk, test)), workers: workers.clone() })
    }

    /// Works for milliseconds, and shows `visit` the sets that it finds: the dimension of each, and
    /// its rows in ascending order. Returns whether there is more to do.
    pub fn advance(&mut self, mut visit: impl FnMut(usize, &[u32])) -> Result<bool, Error> {
        self.workers.check()?;
        let Some((walk, test)) = &mut self.search else { return Ok(false) };
        test.work = 0;
        while test.work < PORTION {
            match walk.advance() {
                Some(Stop::Flat(flat)) => {
                    test.work += flat.len() * EXACT;
                    for trace in (0..flat.len() as u32).filter(|_| flat.width() > 1) {
                        test.meeting(&flat, &[trace], &mut visit);
                    }
                }
                Some(Stop::Vertex(slice)) if slice.plane.width() == PLANE => {
                    test.meeting(&slice.plane, slice.traces(), &mut visit);
                }
                Some(Stop::Vertex(_)) => {}
                None => {
                    if test.is_flat {
                        test.set(0..test.sites.len() as u32, test.vectors.width(), &mut visit);
                    }
                    self.search = None;
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

struct DegeneracyTest {
    sites: Sites,
    vectors: Vectors,
    /// For spheres, the sites before they were lifted.
    places: Option<Vectors>,
    /// Whether all the vectors lie on a flat.
    is_flat: bool,
    rows: Vec<u32>,
    work: usize,
}

impl DegeneracyTest {
    /// Tests the flat in which some traces meet: one trace, or all through a vertex.
    #[inline]
    fn meeting(&mut self, flat: &Restriction, traces: &[u32], visit: impl FnMut(usize, &[u32])) {
        self.work += 1;
        // In general position no arithmetic is needed: one of two traces is a single point.
        let is_single = |&trace: &u32| matches!(flat.members(trace), [only] if self.sites.weight(only.element) == 1);
        if (traces.len() > 2 || !traces.iter().any(is_single)) && flat.leads_to(traces) {
            self.set(flat.elements(traces), flat.rank + traces.len().min(2), visit);
        }
    }

    /// Tests all the sites of a flat, whose vectors have this rank.
    fn set(
        &mut self,
        sites: impl Iterator<Item = u32> + Clone,
        rank: usize,
        mut visit: impl FnMut(usize, &[u32]),
    ) {
        let count = sites.clone().count();
        self.work += count * rank * rank * EXACT;
        let is_repeated = |site: u32| self.sites.weight(site) > 1;
        let can_lose_any = if count == rank {
            sites.clone().all(is_repeated)
        } else {
            // Any two distinct points span their line. Otherwise a site of a basis can go if it has a
            // part in another site, which then takes its place.
            rank == 2 || {
                let sites: Vec<u32> = sites.clone().collect();
                let columns = Vec::from_iter(sites.iter().map(|&it| self.vectors.row(it as usize)));
                LinearSpan::of_columns(&columns).rows().all(|(pivot, row)| {
                    is_repeated(sites[pivot]) || row.iter().filter(|it| !it.is_zero()).count() > 1
                })
            }
        };
        let is_vertical = |places: &Vectors| {
            LinearSpan::of(places.width(), sites.clone().map(|it| places.row(it as usize))).rank()
                < rank
        };
        if can_lose_any && !self.places.as_ref().is_some_and(is_vertical) {
            self.rows.clear();
            self.rows.extend(sites.flat_map(|site| self.sites.rows(site)));
            self.rows.sort_unstable();
            self.work += self.rows.len();
            visit(rank - 1, &self.rows);
        }
    }
}
