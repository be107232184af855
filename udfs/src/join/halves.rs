//! A join as joins that can each be done tile by tile.
//!
//! That takes a *home* side, whose rows are each in one tile with all their partners. Rows of the
//! other side may be in several tiles, so none of these can tell that they have no partner.

use super::description::{Join, LEFT, RIGHT};
use super::plan::SpatialJoinExec;
use super::window::placement;
use datafusion::common::JoinType;
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_plan::ExecutionPlan;
use std::sync::Arc;

pub(crate) struct Half {
    pub function: &'static str,
    pub plan: Arc<dyn ExecutionPlan>,
    pub home: usize,
    /// For each side, the name of its argument of the condition, and the geometry that places its rows.
    pub arguments: [(&'static str, PhysicalExprRef); 2],
}

/// One, or two for a full join. Their rows together are those of `plan`, if that is a spatial join.
pub(crate) fn halves(plan: &dyn ExecutionPlan) -> Option<Vec<Half>> {
    let SpatialJoinExec { join, .. } = plan.downcast_ref()?;
    let half = |kind, drops_pairs| {
        let join = Join { kind, drops_pairs, threads: 1, ..join.clone() };
        let home = [LEFT, RIGHT].into_iter().find(|&side| join.emits_unmatched(side));
        Half {
            function: join.condition.function,
            home: home.unwrap_or(join.streamed()),
            arguments: [LEFT, RIGHT]
                .map(|side| (join.sides[side].argument, placement(&join, side))),
            plan: Arc::new(SpatialJoinExec::new(join, plan.schema())),
        }
    };
    Some(match join.kind {
        JoinType::Full => vec![half(JoinType::Left, false), half(JoinType::Right, true)],
        kind => vec![half(kind, false)],
    })
}
