//! What a spatial join computes.
//!
//! Columns are numbered through the left input and then the right. The number after those stands
//! for the mark, which says whether a row has a partner.

use super::condition::Condition;
use crate::input::columns_of;
use datafusion::arrow::datatypes::FieldRef;
use datafusion::common::JoinType;
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_plan::ExecutionPlan;
use planesweep::engine::{JoinCondition, Wanted};
use std::sync::Arc;

pub(super) const LEFT: usize = 0;
pub(super) const RIGHT: usize = 1;

#[derive(Debug, Clone)]
pub(super) struct Join {
    pub kind: JoinType,
    /// Whether it has only the rows that come alone.
    pub drops_pairs: bool,
    pub condition: Condition,
    /// Whether two keys that are NULL are equal.
    pub null_equals_null: bool,
    pub sides: [Side; 2],
    /// The side that is loaded and indexed.
    pub indexed: usize,
    /// The other conditions. They include those on the keys, of which the index sees only a hash.
    pub filter: Option<PhysicalExprRef>,
    pub output: Vec<usize>,
    pub threads: usize,
    /// Whether it was planned in another process.
    pub is_deserialized: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Side {
    pub plan: Arc<dyn ExecutionPlan>,
    /// Its argument of the condition, on the columns of `plan`.
    pub geometry: PhysicalExprRef,
    pub field: FieldRef,
    /// The name of that argument.
    pub argument: &'static str,
    /// The limit of the distance, if it comes from this side. The indexed side has a constant one.
    pub distance: Option<PhysicalExprRef>,
    /// Each must equal that of the other side.
    pub keys: Vec<PhysicalExprRef>,
}

impl Join {
    pub fn streamed(&self) -> usize {
        1 - self.indexed
    }

    /// Whether the function's first argument is from the streamed side.
    pub fn streams_first(&self) -> bool {
        self.sides[self.streamed()].argument == "a"
    }

    /// What the index tests of a streamed row and one of its own.
    pub fn index_condition(&self) -> JoinCondition {
        match (&self.condition.globe, self.streams_first()) {
            (Some(_), _) => JoinCondition::BoxesMeet,
            (None, true) => self.condition.test,
            (None, false) => self.condition.test.converse(),
        }
    }

    /// The pairs that the index must find.
    pub fn wanted(&self) -> Wanted {
        match (self.keeps_pairs(), self.emits_unmatched(self.indexed)) {
            (true, _) => Wanted::All,
            (false, true) => Wanted::OnePerRow,
            (false, false) => Wanted::OnePerProbe,
        }
    }

    /// Whether a pair of partners is a row.
    pub fn keeps_pairs(&self) -> bool {
        !self.drops_pairs
            && matches!(
                self.kind,
                JoinType::Inner | JoinType::Left | JoinType::Right | JoinType::Full
            )
    }

    /// Whether a row of `side` comes out alone.
    pub fn keeps_alone(&self, side: usize, has_partner: bool) -> bool {
        match (self.kind, side) {
            (JoinType::LeftMark, LEFT) | (JoinType::RightMark, RIGHT) => true,
            (JoinType::LeftSemi, LEFT) | (JoinType::RightSemi, RIGHT) => has_partner,
            (JoinType::Left | JoinType::LeftAnti, LEFT)
            | (JoinType::Right | JoinType::RightAnti, RIGHT)
            | (JoinType::Full, _) => !has_partner,
            _ => false,
        }
    }

    pub fn emits_unmatched(&self, side: usize) -> bool {
        self.keeps_alone(side, true) || self.keeps_alone(side, false)
    }

    /// About how many rows it gives, from those of its sides. On a map, most features of the larger
    /// layer meet about one of the other.
    pub fn estimate_rows(&self, [left, right]: [Option<usize>; 2]) -> Option<usize> {
        match (self.keeps_pairs(), self.emits_unmatched(LEFT)) {
            (true, _) => Some(left?.max(right?)),
            (false, true) => left,
            (false, false) => right,
        }
    }

    /// The side of a column and its position there; none for the mark.
    pub fn source(&self, column: usize) -> Option<(usize, usize)> {
        let [left, right] = self.sides.each_ref().map(|side| side.plan.schema().fields().len());
        match column.checked_sub(left) {
            None => Some((LEFT, column)),
            Some(position) => (position < right).then_some((RIGHT, position)),
        }
    }

    /// The columns that the filter reads, in order.
    pub fn filter_columns(&self) -> Vec<usize> {
        sorted(self.filter.iter().flat_map(columns_of))
    }

    /// The positions of the columns of `side` that the filter or the output needs, in order.
    pub fn needs(&self, side: usize) -> Vec<usize> {
        let all = self.filter_columns().into_iter().chain(self.output.iter().copied());
        let sources = all.filter_map(|column| self.source(column));
        sorted(sources.filter(|source| source.0 == side).map(|source| source.1))
    }
}

fn sorted(columns: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut columns: Vec<_> = columns.collect();
    columns.sort_unstable();
    columns.dedup();
    columns
}
