//! The box filter: each lead looks up its runs in a tree of the right runs, and is reported whole.
//!
//! Leads are independent, so any number of threads take them in turn, and crossings within a layer
//! cost nothing. But where long diagonals lie side by side, all boxes meet. So the filter works on
//! credit, which it gets for each vertex and each result, and when that is spent it puts the
//! remaining leads off for a sweep. Its time is thus linear in input and output, but for sorting.

use super::contacts::Contacts;
use super::linework::{Linework, Run};
use super::rows::CrossingRows;
use super::tuning::{CrossingTuning, cost};
use crate::base::plane::Bounds;
use crate::base::support::lock;
use crate::index::BoxTree;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

/// Two features that run along each other have four contacts for each common vertex.
const CONTACTS_PER_VERTEX: usize = 8;

#[derive(Debug, Clone, Default)]
pub(super) struct WorkBudget {
    pub credit: u64,
    pub spent: u64,
    /// How many leads have been reported.
    pub reported: u32,
    pub put_off: Vec<u32>,
}

#[derive(Debug)]
pub(super) struct Probe {
    tuning: CrossingTuning,
    tree: BoxTree,
    next_lead: AtomicU32,
    work: Mutex<WorkBudget>,
}

impl Probe {
    pub fn new(linework: &Linework, tuning: CrossingTuning) -> Self {
        let tree = BoxTree::new(right_runs(linework).iter().map(|run| linework.bounds(run)));
        let mut probe = Self { tuning, tree, next_lead: 0.into(), work: Mutex::default() };
        probe.restart(linework, 0);
        probe
    }

    /// Starts again with the first lead, and with more credit than usual.
    pub fn restart(&mut self, linework: &Linework, more: u64) {
        let usual = self.tuning.credit_per_vertex.saturating_mul(linework.vertex_count() as u64);
        self.next_lead = 0.into();
        self.work =
            WorkBudget { credit: usual.saturating_add(more), ..WorkBudget::default() }.into();
    }

    pub fn work(&self) -> WorkBudget {
        lock(&self.work).clone()
    }

    pub fn memory_size(&self) -> usize {
        self.tree.memory_size()
    }

    /// The rows of the next leads. The call that settles the last gets all that were put off.
    pub fn next(&self, linework: &Linework) -> Option<(CrossingRows, Vec<u32>)> {
        let CrossingTuning { portion, credit_per_result, .. } = self.tuning;
        let claim = |count: u32| {
            let take =
                |lead: u32| (lead < linework.leads).then(|| linework.leads.min(lead + count));
            self.next_lead.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).ok()
        };
        let (mut rows, mut contacts) = (CrossingRows::default(), Contacts::default());
        let credit = lock(&self.work).credit;
        let (mut spent, mut earned, mut reported, mut put_off) = (0, 0u64, 0, Vec::new());
        let mut lead = claim(1)?;
        loop {
            let allowed = credit.saturating_add(earned).saturating_sub(spent);
            let (work, outcome) = self.search(linework, lead, allowed, &mut contacts);
            spent += work;
            if outcome.is_continue() {
                let before = rows.len();
                let results = contacts.report(linework, lead, &mut rows) + rows.len() - before;
                earned = earned.saturating_add(credit_per_result.saturating_mul(results as u64));
                reported += 1;
            } else {
                put_off.push(lead);
            }
            let is_full = rows.len() >= portion || spent >= portion as u64 * cost::EVENT;
            let Some(next) = (!is_full).then(|| claim(1)).flatten() else { break };
            lead = next;
        }

        let work = &mut *lock(&self.work);
        work.credit = work.credit.saturating_add(earned).saturating_sub(spent);
        work.spent += spent;
        work.reported += reported;
        work.put_off.append(&mut put_off);
        if work.credit == 0 {
            work.put_off
                .extend(claim(linework.leads).into_iter().flat_map(|it| it..linework.leads));
        }
        let is_last = work.reported + work.put_off.len() as u32 == linework.leads;
        Some((rows, if is_last { work.put_off.clone() } else { Vec::new() }))
    }

    /// Finds the contacts of a lead, unless that takes too much work or memory. Returns the work.
    fn search(
        &self,
        linework: &Linework,
        lead: u32,
        allowed: u64,
        contacts: &mut Contacts,
    ) -> (u64, ControlFlow<()>) {
        let (runs, others) = (linework.runs(lead..lead + 1), right_runs(linework));
        let vertices = (runs[runs.len() - 1].last - runs[0].first) as usize;
        let room = self.tuning.spare_contacts.saturating_add(CONTACTS_PER_VERTEX * vertices);
        let (mut work, mut nodes) = (0, 0);
        contacts.clear();
        let check = |work: u64, contacts: &Contacts| {
            // Until they are sorted, all contacts are taken to be results.
            let hope = self.tuning.credit_per_result.saturating_mul(contacts.len() as u64);
            let is_over = work > allowed.saturating_add(hope) || contacts.len() > room;
            if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let outcome = runs.iter().try_for_each(|run| {
            check(work + nodes * cost::TREE_NODE, contacts)?;
            self.tree.search_counting(&linework.bounds(run), &mut nodes, |found| {
                let other = &others[found as usize];
                work += if other.owner > lead {
                    test(linework, run, other, contacts)
                } else {
                    cost::BOX
                };
                check(work, contacts)
            })
        });
        (work + nodes * cost::TREE_NODE + contacts.len() as u64 * cost::CONTACT, outcome)
    }
}

fn right_runs(linework: &Linework) -> &[Run] {
    linework.runs(linework.first_right..linework.owners().end)
}

/// Tests the segments of two runs whose boxes meet, and returns the work.
#[inline]
fn test(linework: &Linework, run: &Run, other: &Run, contacts: &mut Contacts) -> u64 {
    let boxes = |run: &Run| (run.first..).zip(linework.points(run).windows(2).map(Bounds::of));
    let work = |run: &Run| u64::from(run.last - run.first) * cost::BOX;
    let (whole, mut total) = (linework.bounds(other), work(run) + work(other));
    for (first, bounds) in boxes(run).filter(|(_, bounds)| bounds.meets(&whole)) {
        total += work(other);
        for (second, _) in boxes(other).filter(|(_, near)| near.meets(&bounds)) {
            contacts.test(linework, other.owner, [first, second]);
            total += cost::SEGMENT_PAIR;
        }
    }
    total
}
