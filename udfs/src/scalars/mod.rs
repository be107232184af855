//! The scalar functions. [`function`] and [`arguments`] are the frame that all are built with.

mod affine;
mod answers;
mod arcs;
mod arguments;
mod assembly;
mod booleans;
mod boxes;
mod constants;
mod constructors;
mod conversions;
mod crossings;
mod directions;
mod distances;
mod dumps;
mod editing;
mod function;
mod geography;
mod geojson;
mod geometries;
mod in_place;
mod lines;
mod measures;
mod members;
mod overloads;
mod points;
mod predicates;
mod properties;
mod referencing;
mod shapes;
mod simplify;
mod space;
mod subdivide;
mod summaries;
mod topology;
mod transform;
mod triangles;
mod validity;
mod vertices;
mod visibility;
mod written;

use datafusion::logical_expr::ScalarUDF;

pub(crate) use boxes::{BOXES_MEET, add_box_operator};
#[cfg(feature = "stages")]
pub(crate) use conversions::{IN_PLACE, from_wkb_in_place};
pub(crate) use function::is_long;
pub(crate) use in_place::ReadInPlace;
pub(crate) use overloads::own_name;
pub(crate) use predicates::PREDICATES;

pub(crate) fn functions() -> impl Iterator<Item = ScalarUDF> {
    let groups = [
        affine::functions,
        arcs::functions,
        assembly::functions,
        booleans::functions,
        boxes::functions,
        constructors::functions,
        conversions::functions,
        crossings::functions,
        directions::functions,
        distances::functions,
        dumps::functions,
        geojson::functions,
        lines::functions,
        measures::functions,
        members::functions,
        predicates::functions,
        properties::functions,
        referencing::functions,
        shapes::functions,
        simplify::functions,
        space::functions,
        subdivide::functions,
        summaries::functions,
        transform::functions,
        topology::functions,
        triangles::functions,
        validity::functions,
        vertices::functions,
        visibility::functions,
    ];
    groups.into_iter().flat_map(|group| group())
}
