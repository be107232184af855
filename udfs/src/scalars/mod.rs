//! The scalar functions. [`function`] and [`arguments`] are the frame that all are built with.

mod answers;
mod arcs;
mod arguments;
mod booleans;
mod constants;
mod constructors;
mod conversions;
mod crossings;
mod function;
mod lines;
mod measures;
mod members;
mod predicates;
mod properties;
mod recent;
mod shapes;
mod simplify;
mod space;
mod stoppable;
mod summaries;
mod validity;
mod visibility;

use datafusion::logical_expr::ScalarUDF;

pub(crate) use predicates::PREDICATES;
#[cfg(feature = "stages")]
pub(crate) use stoppable::StoppableExec;

pub(crate) const STOPPABLE_CALLS: stoppable::StoppableCalls =
    stoppable::StoppableCalls { is_long: function::is_long };

pub(crate) fn functions() -> impl Iterator<Item = ScalarUDF> {
    let groups = [
        arcs::functions,
        booleans::functions,
        constructors::functions,
        conversions::functions,
        crossings::functions,
        lines::functions,
        measures::functions,
        members::functions,
        predicates::functions,
        properties::functions,
        shapes::functions,
        simplify::functions,
        space::functions,
        summaries::functions,
        validity::functions,
        visibility::functions,
    ];
    groups.into_iter().flat_map(|group| group())
}
