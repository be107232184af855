//! The table functions in any dimension, and how they read a table of points.

pub(super) mod degeneracies;
pub(super) mod faces;
pub(super) mod ranks;

use crate::definition::{Definition, Parameter, Type};
use crate::lists::{self, Cloud};
use crate::tables::operator::{Failure, Loaded};
use datafusion::arrow::array::{Array, ArrayRef};
use planesweep::space::Points;
use planesweep::{Feature, Layer, Part};
use planesweep_columns::geometry::Fault;

const POINT: Parameter = Parameter::new(
    "point",
    Type::Text,
    "The column of lists of numbers, or of point geometries. By default it is `point`, else the \
     geometry, else the only column of such lists.",
)
.optional();

/// About the most that an algorithm holds for a number of its input, in each dimension that it cuts
/// the input down to.
const BYTES_PER_NUMBER: usize = 96;

fn definition(name: &'static str, parameters: &[Parameter], about: &str) -> Definition {
    let about = format!(
        "A table function, for use in FROM. {about} A list has at most {} numbers, and `SET \
         planesweep.max_seconds` limits the time.",
        Points::MAX_DIMENSION
    );
    Definition::new(name, parameters, &about)
}

/// The column that holds the points: see [`Call::points`](crate::tables::binding::Call::points).
struct Input<'a> {
    /// Without lists, the points are geometry.
    lists: Option<&'a ArrayRef>,
    features: Vec<Feature<'a>>,
    id: Option<&'a ArrayRef>,
}

impl<'a> Input<'a> {
    fn new(inputs: &'a [Loaded], is_list: bool) -> Self {
        let Loaded { chunks, keys, .. } = &inputs[0];
        let features = chunks.iter().flat_map(Layer::features).collect();
        Self {
            lists: keys.first().filter(|_| is_list),
            features,
            id: keys.get(usize::from(is_list)),
        }
    }

    fn rows(&self) -> Vec<u32> {
        (0..self.lists.map_or(self.features.len(), |lists| lists.len()) as u32).collect()
    }

    /// The points of these rows. An empty geometry counts as NULL.
    fn cloud(&self, rows: &[u32]) -> Result<Cloud, Failure> {
        let lists = self.lists.map(|lists| lists::decode(lists, 1)).transpose()?;
        let mut cloud = Cloud::default();
        for row in rows.iter().map(|&row| row as usize) {
            let pushed = match &lists {
                Some(lists) => cloud.push_list(lists, row),
                None => push_geometry(&mut cloud, self.features[row]),
            };
            pushed.map_err(|fault| Failure::at(0, row, fault))?;
        }
        Ok(cloud)
    }
}

fn push_geometry(cloud: &mut Cloud, feature: Feature<'_>) -> Result<(), Fault> {
    let mut parts = feature.parts();
    match (parts.next(), parts.next()) {
        (None, _) => cloud.push(None),
        (Some(Part::Point(point)), None) => cloud.push(Some(&[point.x, point.y])),
        _ => Err(Fault::new("the geometry is not one point. Give a point that stands for it")),
    }
}

fn memory_size(points: &Points) -> usize {
    points.len() * points.dimension().pow(2) * BYTES_PER_NUMBER
}
