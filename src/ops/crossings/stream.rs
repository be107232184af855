//! The stream of rows, and the choice of the method that finds them.
//!
//! A method is chosen by trying it, on a budget that is linear in the input; its rows are kept if
//! it stays. The filter comes first, and on a map that is all. If it runs out of credit, the sweep
//! of Bentley and Ottmann is tried, and gives way to the filter again if it meets more crossings
//! within a layer than the filter has work left. If either finds that crossings far outnumber the
//! vertices, and the filter tests many pairs in vain, a sweep over each layer checks whether the
//! bundle sweep may take over.

use super::linework::Linework;
use super::probe::Probe;
use super::rows::{CrossingKind, CrossingRows};
use super::swept::{Edges, Swept};
use super::tuning::{CrossingTuning, cost};
use crate::base::support::lock;
use crate::{Error, Layer, Workers};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

/// How [`Crossings`] are found. All methods give the same rows.
///
/// Costs are for n segments with k crossing points, and an output of size s.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CrossingMethod {
    /// The one that suits the input, found by trial: O((n + k + s) log n) time.
    #[default]
    Automatic,
    /// Tests the segments whose boxes meet. The fastest on maps, and quadratic at worst.
    Filter,
    /// The sweep of Bentley and Ottmann, which also stops at the crossings within a layer.
    Sweep,
    /// The bundle sweep of Mantler and Snoeyink, which passes crossings in constant time each. It
    /// needs two layers that do not cross themselves. That is checked; else [`Self::Sweep`] is used.
    Bundles,
}

/// Where the lines and borders of features meet: a stream that any number of threads can draw from.
///
/// A pair of features has a row for each longest stretch that their lines and rings have in common,
/// and for each common point that is on no such stretch. A point counts as a line of no length.
/// All of that is decided exactly; only then is a crossing rounded to the nearest double.
///
/// The rows are the same for any method, any number of threads and any order of the features;
/// only their order varies.
///
/// ```
/// use geo_types::{Geometry, Point, Rect, line_string};
/// use planesweep::{CrossingKind, CrossingMethod, Crossings, Layer, Workers};
///
/// let (mut roads, mut fields) = (Layer::new(), Layer::new());
/// roads.push(&line_string![(x: -1.0, y: 0.0), (x: 2.0, y: 1.0)])?;
/// fields.push(&Rect::new((0.0, 0.0), (3.0, 3.0)))?;
///
/// let method = CrossingMethod::Automatic;
/// let crossings = Crossings::between(&[roads], &[fields], method, &Workers::default())?;
/// let mut gates = Vec::new();
/// while let Some(rows) = crossings.next() {
///     gates.extend(rows.kind.into_iter().zip(rows.geometry.features().map(|it| it.to_geometry())));
/// }
/// assert_eq!(gates, [(CrossingKind::Cross, Geometry::from(Point::new(0.0, 1.0 / 3.0)))]);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct Crossings {
    linework: Linework,
    tuning: CrossingTuning,
    method: CrossingMethod,
    /// The rows of the trial.
    ready: Mutex<Vec<CrossingRows>>,
    probe: Option<Probe>,
    /// After a probe, for the leads that it has put off.
    swept: OnceLock<Mutex<Swept>>,
}

impl Crossings {
    /// The pairs of a left and a right feature. Each layer comes in chunks, through which its
    /// features are numbered from 0.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn between(
        left: &[Layer],
        right: &[Layer],
        method: CrossingMethod,
        workers: &Workers,
    ) -> Result<Self, Error> {
        Self::new(Linework::between(left, right)?, method, CrossingTuning::default(), workers)
    }

    /// The pairs of two features of one layer, each once.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn within(
        layer: &[Layer],
        method: CrossingMethod,
        workers: &Workers,
    ) -> Result<Self, Error> {
        Self::new(Linework::within(layer)?, method, CrossingTuning::default(), workers)
    }

    pub(super) fn new(
        linework: Linework,
        method: CrossingMethod,
        tuning: CrossingTuning,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let (ready, swept) = Default::default();
        let mut stream = Self { linework, tuning, method, ready, probe: None, swept };
        match method {
            CrossingMethod::Automatic => stream.choose(workers)?,
            CrossingMethod::Filter => {
                let tuning = CrossingTuning {
                    credit_per_vertex: u64::MAX,
                    spare_contacts: usize::MAX,
                    ..tuning
                };
                stream.use_filter(Probe::new(&stream.linework, tuning));
            }
            CrossingMethod::Bundles if stream.try_bundles(workers)? => {}
            CrossingMethod::Sweep | CrossingMethod::Bundles => {
                stream.use_sweep(CrossingMethod::Sweep, Swept::by_crossings(stream.all_edges()));
            }
        }
        workers.check().map(|()| stream)
    }

    /// Does a few milliseconds of work, and gives the rows that it completed, which may be none.
    ///
    /// `None` says that nothing is left for this caller; all rows are out once every caller has
    /// got that answer.
    pub fn next(&self) -> Option<CrossingRows> {
        if let Some(rows) = lock(&self.ready).pop() {
            return Some(rows);
        }
        if let Some((rows, put_off)) = self.probe.as_ref().and_then(|it| it.next(&self.linework)) {
            if !put_off.is_empty() {
                self.swept.get_or_init(|| {
                    Swept::by_crossings(Edges::new(&self.linework, put_off)).into()
                });
            }
            return Some(rows);
        }
        let portion = lock(self.swept.get()?).next(&self.linework, self.tuning.portion)?;
        Some(portion.finish(&self.linework))
    }

    /// The method that was chosen. A filter may yet leave some features to the sweep.
    pub fn method(&self) -> CrossingMethod {
        self.method
    }

    /// The bytes that the stream holds now.
    pub fn memory_size(&self) -> usize {
        self.linework.memory_size()
            + lock(&self.ready).iter().map(CrossingRows::memory_size).sum::<usize>()
            + self.probe.as_ref().map_or(0, Probe::memory_size)
            + self.swept.get().map_or(0, |swept| lock(swept).memory_size())
    }

    fn choose(&mut self, workers: &Workers) -> Result<(), Error> {
        let mut probe = Probe::new(&self.linework, self.tuning);
        self.try_filter(&probe, workers)?;
        let work = probe.work();
        let in_all = |so_far: u64| {
            so_far.saturating_mul(self.linework.leads.into()) / u64::from(work.reported.max(1))
        };
        let (filter_work, crossings) = (in_all(work.spent), in_all(self.crossings_ready()));
        if work.put_off.is_empty() {
            let is_dense = work.reported < self.linework.leads
                && crossings >= (self.tuning.dense * self.linework.vertex_count()) as u64;
            // Where most of its work is on contacts, the filter is as fast, and uses all threads.
            let is_wasteful = filter_work > crossings.saturating_mul(2 * cost::CONTACT);
            if !(is_dense && is_wasteful && self.try_bundles(workers)?) {
                self.use_filter(probe);
            }
            return Ok(());
        }

        let (mut swept, mut count) = (Swept::by_crossings(self.all_edges()), 0);
        lock(&self.ready).clear();
        while let Some(portion) = swept.next(&self.linework, self.tuning.portion) {
            workers.check()?;
            // The filter then gets no more credit than these crossings are worth.
            if 4 * cost::EVENT * swept.idle_crossings > filter_work {
                lock(&self.ready).clear();
                probe.restart(&self.linework, 2 * filter_work);
                self.use_filter(probe);
                return Ok(());
            }
            if !self.keep(portion.finish(&self.linework), &mut count) {
                if 2 * self.crossings_ready() > count as u64 && self.try_bundles(workers)? {
                    return Ok(());
                }
                break;
            }
        }
        self.use_sweep(CrossingMethod::Sweep, swept);
        Ok(())
    }

    /// Runs the filter until it ends, or has found as much as a trial may hold.
    fn try_filter(&self, probe: &Probe, workers: &Workers) -> Result<(), Error> {
        let count = AtomicUsize::new(0);
        workers.each(0..workers.threads(), &mut (), |_, ()| {
            while let Some((rows, _)) = probe.next(&self.linework) {
                let mut so_far = count.fetch_add(rows.geometry.vertex_count(), Ordering::Relaxed);
                if !self.keep(rows, &mut so_far) || workers.check().is_err() {
                    break;
                }
            }
        })
    }

    /// Holds rows of a trial, adds their vertices to `count`, and tells whether there is room left.
    fn keep(&self, rows: CrossingRows, count: &mut usize) -> bool {
        *count += rows.geometry.vertex_count();
        lock(&self.ready).extend((rows.len() > 0).then_some(rows));
        *count < self.linework.vertex_count() + self.tuning.portion
    }

    fn crossings_ready(&self) -> u64 {
        let ready = lock(&self.ready);
        let kinds = ready.iter().flat_map(|rows| &rows.kind);
        kinds.filter(|&&kind| kind == CrossingKind::Cross).count() as u64
    }

    /// Starts anew with the bundle sweep, if the layers allow it.
    fn try_bundles(&mut self, workers: &Workers) -> Result<bool, Error> {
        let edges = self.linework.has_two_layers().then(|| self.all_edges());
        let Some(edges) = edges else { return Ok(false) };
        let are_plain = edges.are_plain(&self.linework, workers)?;
        if are_plain {
            lock(&self.ready).clear();
            self.use_sweep(CrossingMethod::Bundles, Swept::by_bundles(edges, &self.linework));
        }
        Ok(are_plain)
    }

    fn all_edges(&self) -> std::sync::Arc<Edges> {
        Edges::new(&self.linework, 0..self.linework.leads)
    }

    fn use_filter(&mut self, probe: Probe) {
        (self.method, self.probe) = (CrossingMethod::Filter, Some(probe));
    }

    fn use_sweep(&mut self, method: CrossingMethod, swept: Swept) {
        (self.method, self.swept) = (method, Mutex::new(swept).into());
    }
}
