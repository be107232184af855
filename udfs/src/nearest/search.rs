//! What a nearest join looks for, and the calls that measure as it does.

use crate::scalars::own_name;
use datafusion::arrow::compute::SortOptions;
use datafusion::arrow::datatypes::Field;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::Expr;
use planesweep_columns::geometry::curved_edges;
use std::fmt;

/// Where distances are measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Hash)]
pub(crate) enum Surface {
    Plane,
    /// The ellipsoid of the CRS.
    Spheroid,
    /// The sphere of its mean radius.
    Sphere,
}

pub(crate) fn is_geography(field: &Field) -> bool {
    curved_edges(field).is_some()
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Hash)]
pub(crate) struct Search {
    /// How errors name the join: one of [`Self::FUNCTIONS`].
    pub function: &'static str,
    pub surface: Surface,
    /// The number of neighbours, with the `skipped` nearest ones that give no row.
    pub count: usize,
    pub skipped: usize,
    /// Its bits, which can be hashed.
    max_distance: u64,
    /// Whether a probe without a row comes out alone.
    pub keeps_unmatched: bool,
    /// Whether a pair with a NULL or empty geometry comes last, as in `ORDER BY`, or not at all.
    pub ranks_nulls: bool,
    /// The directions of the candidates' first columns, which decide ties before the others do.
    pub(super) order: Vec<SortOptions>,
    /// How many columns must be equal in a probe and its candidates.
    pub(super) keys: usize,
}

impl Search {
    pub const KNN: &'static str = "ST_KNN";
    pub const TABLE: &'static str = "ST_Nearest";
    pub const SUBQUERY: &'static str = "ORDER BY a distance";
    #[cfg(feature = "stages")]
    pub(super) const FUNCTIONS: [&'static str; 3] = [Self::KNN, Self::TABLE, Self::SUBQUERY];

    pub fn new(function: &'static str, surface: Surface, count: usize) -> Self {
        Self {
            function,
            surface,
            count,
            skipped: 0,
            max_distance: f64::INFINITY.to_bits(),
            keeps_unmatched: false,
            ranks_nulls: false,
            order: Vec::new(),
            keys: 0,
        }
    }

    pub fn max_distance(&self) -> f64 {
        f64::from_bits(self.max_distance)
    }

    /// Leaves out the candidates beyond this distance, which is not negative.
    pub fn limit_to(&mut self, distance: f64) {
        self.max_distance = self.max_distance().min(distance + 0.0).to_bits();
    }
}

/// As `EXPLAIN` shows it.
impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.keeps_unmatched { "Left" } else { "Inner" };
        write!(f, "join_type={kind}, k={}, surface={:?}", self.count, self.surface)?;
        for (name, count) in [("skipped", self.skipped), ("keys", self.keys)] {
            if count > 0 {
                write!(f, ", {name}={count}")?;
            }
        }
        match self.max_distance() {
            f64::INFINITY => Ok(()),
            limit => write!(f, ", max_distance={limit}"),
        }
    }
}

/// A call that gives the distance between two geometries.
pub(crate) struct Measure<'a> {
    pub arguments: [&'a Expr; 2],
    /// For geometry, and for geography.
    surfaces: [Surface; 2],
}

impl<'a> Measure<'a> {
    pub fn of(expr: &'a Expr) -> Option<Self> {
        let Expr::ScalarFunction(call) = expr else { return None };
        let [a, b, rest @ ..] = &call.args[..] else { return None };
        Self::of_call(own_name(&call.func)?, [a, b], rest)
    }

    /// That of the function of this name, with `rest` as its further arguments.
    pub fn of_call(name: &str, arguments: [&'a Expr; 2], rest: &[Expr]) -> Option<Self> {
        use Surface::{Plane, Sphere, Spheroid};
        let surfaces = match (name, rest) {
            ("ST_Distance", []) => [Plane, Spheroid],
            ("ST_DistanceKNN", []) => [Plane, Sphere],
            ("ST_Distance", [Expr::Literal(ScalarValue::Boolean(Some(true)), _)])
            | ("ST_DistanceSpheroid", []) => [Spheroid; 2],
            ("ST_Distance", [Expr::Literal(ScalarValue::Boolean(Some(false)), _)])
            | ("ST_DistanceSphere", []) => [Sphere; 2],
            _ => return None,
        };
        Some(Self { arguments, surfaces })
    }

    pub fn surface(&self, is_geography: bool) -> Surface {
        self.surfaces[usize::from(is_geography)]
    }
}
