//! `best_signs` and `polytope_shadows`: questions about a list of vectors in any dimension.

use super::answers::{Answers, list_field};
use super::arguments::Row;
use super::function::{Returns, Scalar, Value};
use crate::definition::{Parameter, Type};
use crate::lists::Cloud;
use datafusion::arrow::datatypes::{DataType, Field, Float64Type, Int8Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep::space::{self, Measure, Norm, Points, Shadow, Shadows};
use planesweep_columns::geometry::Fault;

const NORMS: [(&str, Norm); 3] = [("l2", Norm::L2), ("l1", Norm::L1), ("max", Norm::Max)];

const MEASURES: [(&str, Measure); 3] = [
    ("volume", Measure::Volume),
    ("visible", Measure::Visible),
    ("silhouette", Measure::Silhouette),
];

pub(super) fn functions() -> Vec<ScalarUDF> {
    vec![best_signs(), polytope_shadows()]
}

fn limits() -> String {
    format!(
        "The dimension is at most {}, and `SET planesweep.max_seconds` limits the time.",
        Points::MAX_DIMENSION
    )
}

fn best_signs() -> ScalarUDF {
    let parameters = [
        Parameter::new("vectors", Type::Vectors, "A list of lists of numbers, all of one length."),
        Parameter::new("norm", Type::Text, "'l2' (the default), 'l1' or 'max'.").optional(),
    ];
    let about = format!(
        "A struct of the `signs`, 1 or -1 for each vector, that make their sum longest, and of \
         its `length`. A NULL vector has a NULL sign. If all vectors are NULL, so is the result. \
         For n vectors in d dimensions it takes O(n^(d-1) + n log n) time in the norm 'l2', O(n) \
         in the others, and O(n) memory. {}",
        limits()
    );
    let signs = list_field("signs", DataType::Int8);
    let returns = DataType::Struct(vec![signs, Field::new("length", f64::TYPE, true)].into());
    Scalar::new("best_signs", &parameters, &about).long().batch(
        Returns::Plain(returns),
        |arguments| {
            let found = Answers::of(arguments, |row| {
                let (norm, cloud) = (row.choice(1, &NORMS)?.unwrap_or_default(), cloud(row)?);
                let best = space::best_signs(&cloud.points, norm, row.workers()).map_err(blame)?;
                Ok((!cloud.points.is_empty())
                    .then(|| (Vec::from_iter(cloud.spread(&best.signs)), best.length)))
            })?;
            found.finish(vec![
                found.lists::<Int8Type, _>(|(signs, _)| signs.iter().copied()),
                found.numbers::<Float64Type>(|&(_, length)| length),
            ])
        },
    )
}

fn polytope_shadows() -> ScalarUDF {
    let measure = "'volume' (the default) is the shadow's length, area or volume. 'visible' counts \
                   the vertices that are seen, and in 3 dimensions 'silhouette' those on the \
                   outline, from directions that are parallel to no facet.";
    let parameters = [
        Parameter::new("vertices", Type::Vectors, "A list of points, as lists of one length."),
        Parameter::new("measure", Type::Text, measure).optional(),
    ];
    let about = format!(
        "The least and the greatest orthogonal projection of the points' convex hull: a struct of \
         `min_measure`, `min_direction`, `max_measure` and `max_direction`. A direction is a unit \
         vector towards the viewer. NULL points are left out. If no point remains, the result is \
         NULL. After the hull it takes O(n^(d-1) + n log n) time for n facets in d dimensions, \
         and memory linear in the hull. {}",
        limits()
    );
    let fields = ["min", "max"].into_iter().flat_map(|end| {
        let measure = Field::new(format!("{end}_measure"), f64::TYPE, true);
        [measure, list_field(&format!("{end}_direction"), f64::TYPE)]
    });
    let returns = Returns::Plain(DataType::Struct(fields.collect()));
    Scalar::new("polytope_shadows", &parameters, &about).long().batch(returns, |arguments| {
        let found = Answers::of(arguments, |row| {
            let measure = row.choice(1, &MEASURES)?.unwrap_or_default();
            space::polytope_shadows(&cloud(row)?.points, measure, row.workers()).map_err(blame)
        })?;
        let columns = |end: fn(&Shadows) -> &Shadow| {
            [
                found.numbers::<Float64Type>(|it| end(it).measure),
                found.lists::<Float64Type, _>(|it| end(it).direction.iter().copied().map(Some)),
            ]
        };
        found.finish([columns(|it| &it.min), columns(|it| &it.max)].concat())
    })
}

/// The first argument.
fn cloud(row: &Row<'_>) -> Result<Cloud, Fault> {
    let ((lists, rows), mut cloud) = (row.vectors(0), Cloud::default());
    for (position, at) in (1..).zip(rows) {
        let place = |fault| blame(Fault::new(format_args!("at position {position}, {fault}")));
        cloud.push_list(lists, at).map_err(place)?;
    }
    Ok(cloud)
}

fn blame(fault: impl Into<Fault>) -> Fault {
    fault.into().in_argument(0)
}
