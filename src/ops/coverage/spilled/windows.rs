//! Brings each feature into memory with all that lies around it.
//!
//! A window has some *wanted* features, a *frame* around them, and every feature whose box meets the
//! frame. So inside the frame, its arrangement is that of the whole input. A window that is too full
//! is halved. For the wanted features that stay in doubt, the margin is doubled.

use crate::base::plane::{Bounds, Point};
use crate::base::support::lock;
use crate::exec::codec::{Block, Cursor, Tags};
use crate::exec::context::{MemoryReservation, SpillContext};
use crate::exec::features::Summaries;
use crate::exec::spill::{Selection, divide};
use crate::index::{BoxTree, halve};
use crate::ops::coverage::regions::Border;
use crate::{Arrangement, Error, Feature, Layer, Workers};
use std::ops::ControlFlow;
use std::sync::Mutex;

/// A window's features, their arrangement, and the result.
const BYTES_PER_VERTEX: usize = 160;

#[derive(Debug)]
pub(super) struct Windows {
    context: SpillContext,
    /// Groups of features that lie near each other, and a tree of their boxes.
    cells: Vec<Selection>,
    tree: BoxTree,
    bounds: Bounds,
    /// The least margin.
    margin: f64,
    queue: Mutex<Queue>,
}

#[derive(Debug, Default)]
struct Queue {
    next_cell: usize,
    jobs: Vec<Job>,
}

#[derive(Debug)]
struct Job {
    wanted: Vec<(u32, Bounds)>,
    margin: f64,
}

/// The features of a window, in the order of their numbers.
pub(super) struct Window<'a> {
    pub numbers: Vec<u32>,
    /// As the input has them.
    pub given: Vec<Feature<'a>>,
    pub tags: Vec<&'a [u8]>,
    /// That of their noded forms.
    pub map: Arrangement,
    /// It is none if the window has all features.
    pub frame: Option<Bounds>,
    /// The calling thread alone. Its memory is reserved already.
    pub workers: Workers,
}

impl Window<'_> {
    /// Whether a border reaches beyond the frame, so that the window may not have all of it.
    pub fn is_left_by(&self, border: impl Border) -> bool {
        let mut points = border.flat_map(|half| self.map.points(half.edge()));
        self.frame.is_some_and(|frame| !points.all(|&point| frame.contains(point)))
    }

    pub fn tags_of(&self, features: impl Iterator<Item = usize>) -> Tags {
        let mut tags = Tags::default();
        features.for_each(|feature| tags.push(self.tags[feature]));
        tags
    }
}

impl Windows {
    /// A frame leaves room for a circle of this `width` around the wanted features.
    pub fn new(features: Selection, width: f64) -> Result<Self, Error> {
        let (context, cells) = (features.context().clone(), divide(features)?);
        let boxes = cells.iter().map(|cell| Ok(cell.totals()?.bounds));
        let boxes = boxes.collect::<Result<Vec<_>, Error>>()?;
        let bounds = boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union);
        let (tree, queue) = (BoxTree::new(boxes.into_iter()), Mutex::default());
        Ok(Self { context, cells, tree, bounds, margin: 2.0 * width, queue })
    }

    pub fn progress(&self) -> f64 {
        lock(&self.queue).next_cell as f64 / self.cells.len().max(1) as f64
    }

    /// Calls `compute` on the next window, if any is left. It is told which features are wanted,
    /// and leaves the marks of those that it has settled.
    pub fn next<T>(
        &self,
        compute: impl FnOnce(&Window<'_>, &mut [bool]) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let Some((mut job, frame, _reservation)) = self.next_job()? else { return Ok(None) };
        let (mut noded, mut given) = (Layer::new(), Block::default());
        for cell in self.cells_in(frame) {
            cell.scan(cell.blocks(), |item| {
                given.read(&mut Cursor(item.tag));
                noded.push_feature(item.feature)
            })?;
        }
        let mut order = Vec::from_iter(0..noded.len());
        order.sort_unstable_by_key(|&at| given.numbers[at]);
        let workers = self.context.workers.alone().with_memory(|_| Ok(()));
        let has_all = frame.contains(self.bounds.min) && frame.contains(self.bounds.max);
        let window = Window {
            numbers: order.iter().map(|&at| given.numbers[at]).collect(),
            given: order.iter().map(|&at| given.layer.feature(at)).collect(),
            tags: order.iter().map(|&at| given.tags.get(at)).collect(),
            map: Arrangement::new(order.iter().map(|&at| noded.feature(at)), &workers)?,
            frame: (!has_all).then_some(frame),
            workers,
        };
        drop(noded);

        let place = |number: u32| window.numbers.partition_point(|&other| other < number);
        let mut marks = vec![false; order.len()];
        job.wanted.iter().for_each(|&(number, _)| marks[place(number)] = true);
        let result = compute(&window, &mut marks)?;
        job.wanted.retain(|&(number, _)| !marks[place(number)]);
        if !job.wanted.is_empty() {
            lock(&self.queue).jobs.push(Job { margin: 2.0 * job.margin, ..job });
        }
        Ok(Some(result))
    }

    /// A job that fits in memory or cannot be made smaller, its frame, and its memory.
    fn next_job(&self) -> Result<Option<(Job, Bounds, MemoryReservation)>, Error> {
        let Some(mut job) = self.claim()? else { return Ok(None) };
        loop {
            let Bounds { min, max } =
                job.wanted.iter().fold(Bounds::EMPTY, |all, it| all.union(it.1));
            let margin = Point::from([job.margin; 2]);
            let frame = Bounds { min: min - margin + Point::zero(), max: max + margin };
            let mut bytes = 0;
            for cell in self.cells_in(frame) {
                cell.summaries(|it| bytes += it.vertices * BYTES_PER_VERTEX + it.tag_bytes)?;
            }
            let can_shrink = job.wanted.len() > 1 && longer_side(&Bounds { min, max }) > job.margin;
            if bytes <= self.context.share / 4 * 3 || !can_shrink {
                return Ok(Some((job, frame, self.context.reserve(bytes)?)));
            }
            let kept = halve(&mut job.wanted, |wanted| wanted.1.centre()).0.len();
            let other = Job { wanted: job.wanted.split_off(kept), margin: job.margin };
            lock(&self.queue).jobs.push(other);
        }
    }

    fn claim(&self) -> Result<Option<Job>, Error> {
        let mut queue = lock(&self.queue);
        if let Some(job) = queue.jobs.pop() {
            return Ok(Some(job));
        }
        let Some(cell) = self.cells.get(queue.next_cell) else { return Ok(None) };
        queue.next_cell += 1;
        drop(queue);
        let mut wanted = Vec::new();
        cell.scan(cell.blocks(), |item| {
            wanted.push((item.number, item.feature.bounds()));
            Ok(())
        })?;
        // The faces around a feature mostly end within the next one.
        let mut sizes: Vec<_> = wanted.iter().map(|it| longer_side(&it.1)).collect();
        let median = *sizes.select_nth_unstable_by(wanted.len() / 2, f64::total_cmp).1;
        Ok(Some(Job { wanted, margin: self.margin.max(median / 2.0).max(f64::MIN_POSITIVE) }))
    }

    /// The features whose boxes meet a frame.
    fn cells_in(&self, frame: Bounds) -> Vec<Selection> {
        let mut found = Vec::new();
        let _ = self.tree.search(&frame, |cell| {
            let mut cell = self.cells[cell as usize].clone();
            cell.retain(move |bounds| bounds.meets(&frame));
            found.push(cell);
            ControlFlow::<()>::Continue(())
        });
        found
    }
}

fn longer_side(Bounds { min, max }: &Bounds) -> f64 {
    (max.x - min.x).max(max.y - min.y)
}
