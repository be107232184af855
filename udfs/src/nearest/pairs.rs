//! Finds the rows of some probes among candidates that are in memory, and makes batches of them.
//!
//! If a condition comes before the ranking, a search cannot know how many candidates it must give.
//! It is repeated for four times as many until enough have passed, which costs a third more.

use super::candidates::{Candidates, Pair};
use super::description::{Join, Source};
use super::rows::Rows;
use crate::errors::Blame;
use crate::input::{BATCH_BYTES, columns_of, renumber};
use datafusion::arrow::array::{
    ArrayRef, AsArray, Float64Array, Int64Array, RecordBatch, RecordBatchOptions,
};
use datafusion::common::Result;
use datafusion::physical_expr::PhysicalExprRef;
use planesweep::neighbours::{Query, Scratch};
use std::ops::Range;
use std::sync::Arc;

/// About the most pairs that are held to a condition at once.
const MOST_PAIRS: usize = 1 << 13;

#[derive(Clone, Copy)]
pub(super) struct Pairing<'a> {
    pub join: &'a Join,
    pub candidates: &'a Candidates,
    pub probes: &'a Rows,
}

impl Pairing<'_> {
    /// The rows of the result for these probes.
    pub fn rows(&self, probes: Range<usize>, scratch: &mut Scratch) -> Result<Vec<Pair>> {
        let (search, first) = (&self.join.search, probes.start);
        let all = probes.clone().map(|probe| (probe as u32, search.max_distance()));
        let mut pairs = self.nearest(all.collect(), scratch)?;
        if search.skipped > 0 {
            pairs.retain(|pair| pair.rank as usize > search.skipped);
        }
        self.filter(self.join.after.as_ref(), &mut pairs)?;
        if search.keeps_unmatched {
            let mut is_matched = vec![false; probes.len()];
            pairs.iter().for_each(|pair| is_matched[pair.probe as usize - first] = true);
            let alone = probes.filter(|probe| !is_matched[probe - first]).map(|it| it as u32);
            pairs.extend(alone.map(|probe| Pair {
                probe,
                candidate: None,
                distance: None,
                rank: 0,
            }));
        }
        Ok(pairs)
    }

    /// The nearest candidates of some probes, which come in order, each with its greatest distance.
    pub fn nearest(
        &self,
        mut pending: Vec<(u32, f64)>,
        scratch: &mut Scratch,
    ) -> Result<Vec<Pair>> {
        let (Self { join, candidates, probes }, count) = (*self, self.join.search.count);
        let may_reject = join.is_self_join() || join.before.is_some();
        let mut query = Query::new(count.saturating_add(usize::from(may_reject)));
        let (mut nearest, mut found, mut has_more) = (Vec::new(), Vec::new(), Vec::new());
        while !pending.is_empty() {
            let mut again = Vec::new();
            for some in pending.chunks(MOST_PAIRS.div_ceil(query.count.max(1))) {
                for &(probe, max_distance) in some {
                    let before = found.len();
                    query.max_distance = max_distance;
                    (candidates.search((probes, probe), query, scratch, &mut found))
                        .map_err(|fault| fault.of(join.search.function))?;
                    has_more.push(found.len() - before == query.count);
                }
                if join.is_self_join() {
                    let number = |pair: &Pair| pair.candidate.map(|it| candidates.rows.number(it));
                    found.retain(|pair| number(pair) != Some(probes.number(pair.probe)));
                }
                self.filter(join.before.as_ref(), &mut found)?;
                let mut rest = &found[..];
                for (&probe, has_more) in some.iter().zip(has_more.drain(..)) {
                    let own;
                    (own, rest) =
                        rest.split_at(rest.iter().take_while(|it| it.probe == probe.0).count());
                    if has_more && own.len() < count {
                        again.push(probe);
                    } else {
                        let ranked = own.iter().take(count).zip(1..);
                        nearest.extend(ranked.map(|(&pair, rank)| Pair { rank, ..pair }));
                    }
                }
                found.clear();
            }
            (pending, query.count) = (again, query.count.saturating_mul(4));
        }
        Ok(nearest)
    }

    fn filter(&self, condition: Option<&PhysicalExprRef>, pairs: &mut Vec<Pair>) -> Result<()> {
        let Some(condition) = condition else { return Ok(()) };
        let mut columns: Vec<_> = columns_of(condition).collect();
        columns.sort_unstable();
        let condition = renumber(condition, |column| columns.partition_point(|&it| it < column))?;
        let mut passes = Vec::with_capacity(pairs.len());
        while passes.len() < pairs.len() {
            let batch = self.gather(&pairs[passes.len()..], &columns, MOST_PAIRS)?;
            let verdicts = condition.evaluate(&batch)?.into_array(batch.num_rows())?;
            match verdicts.as_boolean_opt() {
                Some(verdicts) => passes.extend(verdicts.iter().map(|it| it == Some(true))),
                None => passes.resize(passes.len() + batch.num_rows(), false),
            }
        }
        let mut passes = passes.into_iter();
        pairs.retain(|_| passes.next() == Some(true));
        Ok(())
    }

    /// A batch of these columns, for as many of the first pairs as fit.
    pub fn gather(&self, pairs: &[Pair], columns: &[usize], most: usize) -> Result<RecordBatch> {
        let attributes = [&self.candidates.rows.attributes, &self.probes.attributes];
        let sources: Vec<_> = columns.iter().map(|&column| self.join.source(column)).collect();
        let (mut pairs, mut places) = (&pairs[..most.min(pairs.len())], [Vec::new(), Vec::new()]);
        for (side, places) in places.iter_mut().enumerate() {
            if !sources.iter().any(|it| matches!(*it, Source::Attribute(own, _) if own == side)) {
                continue;
            }
            let mut bytes = 0;
            places.extend(pairs.iter().map_while(|pair| {
                let (place, weight) =
                    attributes[side].find([pair.candidate, Some(pair.probe)][side]);
                bytes += weight;
                (bytes - weight < BATCH_BYTES / 2).then_some(place)
            }));
            pairs = &pairs[..places.len()];
        }
        let mut arrays: Vec<ArrayRef> = Vec::new();
        for source in sources {
            match source {
                Source::Attribute(side, column) => {
                    let places = &places[side][..pairs.len()];
                    arrays.extend(attributes[side].gather(column..column + 1, places)?);
                }
                Source::Distance => {
                    let distances = pairs.iter().map(|pair| pair.distance);
                    arrays.push(Arc::new(match pairs.iter().all(|it| it.distance.is_some()) {
                        true => Vec::from_iter(distances.map(Option::unwrap_or_default)).into(),
                        false => Float64Array::from_iter(distances),
                    }));
                }
                Source::Rank => {
                    let ranks = pairs.iter().map(|it| it.candidate.and(Some(i64::from(it.rank))));
                    arrays.push(Arc::new(Int64Array::from_iter(ranks)));
                }
            }
        }
        let schema = Arc::new(self.join.columns.project(columns)?);
        let options = RecordBatchOptions::new().with_row_count(Some(pairs.len()));
        Ok(RecordBatch::try_new_with_options(schema, arrays, &options)?)
    }
}
