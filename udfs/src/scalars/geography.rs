//! What the functions share that take geography as well as geometry.

use super::arguments::{Arguments, Row};
use super::constants::Constants;
use crate::definition::{Parameter, Type};
use crate::errors::Blame;
use datafusion::common::Result;
use datafusion::logical_expr::ColumnarValue;
use planesweep_columns::crs::Crs;
use planesweep_columns::geodesy::{Ellipsoid, Geography, Interior};
use planesweep_columns::geometry::{Fault, curved_edges};
use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::Arc;

pub(super) const USE_SPHEROID: Parameter = Parameter::new(
    "use_spheroid",
    Type::Boolean,
    "True measures on the ellipsoid, and false on a sphere of its mean radius. If this argument \
     is given, geometry is measured as geography.",
)
.optional();

/// The ellipsoid on which the geometries of one batch lie.
pub(super) struct Globe {
    ellipsoid: Ellipsoid,
    sphere: Ellipsoid,
    /// Those of the first two arguments.
    pub interiors: [Interior; 2],
    /// The place of [`USE_SPHEROID`], if it is given.
    switch: Option<usize>,
    /// Whether only the SRIDs inside values can tell that they are in another CRS.
    is_assumed: bool,
}

impl Globe {
    /// The globe, if an argument is geography or the one at `switch` is given.
    pub fn of(arguments: &Arguments<'_>, switch: Option<usize>) -> Result<Option<Self>> {
        let fields = &arguments.raw.arg_fields;
        let switch = switch.filter(|&index| index < fields.len());
        let is_geodesic = switch.is_some() || fields.iter().any(|it| curved_edges(it).is_some());
        is_geodesic.then(|| Ok(Self { switch, ..Self::under(arguments)? })).transpose()
    }

    /// The globe under any geometry. It must be in longitudes and latitudes.
    pub fn under(arguments: &Arguments<'_>) -> Result<Self> {
        let fields = &arguments.raw.arg_fields;
        let crs = fields.iter().map(|it| Crs::of_field(it)).find(Crs::is_known);
        let ellipsoid = Ellipsoid::of(&crs.clone().unwrap_or_default()).map_err(|fault| {
            Fault::new(format_args!("the geometry {fault}")).of(arguments.function())
        })?;
        let interiors =
            [0, 1].map(|at| fields.get(at).map_or(Interior::Smaller, |it| Interior::of(it)));
        let (sphere, is_assumed) = (ellipsoid.mean_sphere(), crs.is_none());
        Ok(Self { ellipsoid, sphere, interiors, switch: None, is_assumed })
    }

    /// The ellipsoid or the sphere, as the row chooses. Its first `count` arguments are geometry.
    pub fn surface(&self, row: &Row<'_>, count: usize) -> Result<Cow<'_, Ellipsoid>, Fault> {
        let is_sphere = self.switch.is_some_and(|index| !row.flag(index));
        let srid = (0..count).filter(|_| self.is_assumed).find_map(|at| row.geometry(at).srid);
        let Some(srid) = srid.filter(|&srid| srid != 4326) else {
            return Ok(Cow::Borrowed(if is_sphere { &self.sphere } else { &self.ellipsoid }));
        };
        let own = Ellipsoid::of(&Crs::from_srid(srid))
            .map_err(|fault| Fault::new(format_args!("the geometry {fault}")))?;
        Ok(Cow::Owned(if is_sphere { own.mean_sphere() } else { own }))
    }
}

/// The indexes of the constants of earlier batches.
#[derive(Default)]
pub(super) struct Indexes(Constants<Geography>);

/// The first two arguments of a batch as geography. A constant is indexed once.
pub(super) struct Geographies<'a> {
    arguments: &'a Arguments<'a>,
    indexes: &'a Indexes,
    constants: [RefCell<Option<Arc<Geography>>>; 2],
}

impl<'a> Geographies<'a> {
    pub fn new(arguments: &'a Arguments<'a>, indexes: &'a Indexes) -> Self {
        Self { arguments, indexes, constants: Default::default() }
    }

    pub fn of(
        &self,
        row: &Row<'_>,
        surface: &Ellipsoid,
        interiors: [Interior; 2],
    ) -> Result<[Arc<Geography>; 2], Fault> {
        let [a, b] = [0, 1].map(|index| {
            self.one(row, index, surface, interiors[index]).map_err(|it| it.in_argument(index))
        });
        Ok([a?, b?])
    }

    fn one(
        &self,
        row: &Row<'_>,
        index: usize,
        surface: &Ellipsoid,
        interior: Interior,
    ) -> Result<Arc<Geography>, Fault> {
        let build = || Geography::new(surface, row.feature(index), interior);
        let value = match &self.arguments.raw.args[index] {
            ColumnarValue::Scalar(value) if self.arguments.len() > 1 => value,
            _ => return build().map(Arc::new),
        };
        let mut constant = self.constants[index].borrow_mut();
        // In a native encoding, one value is a line or a multipoint as its field says.
        if constant.is_none() && !value.data_type().is_nested() {
            let prepare = || build().map(|it| (it.memory_size(), it)).map(|(size, it)| (it, size));
            *constant = Some(self.indexes.0.get_or_prepare(value, prepare)?);
        }
        // The same value may have come on another ellipsoid.
        let known = constant.take().filter(|it| it.is_on(surface, interior));
        let geography = known.map_or_else(|| build().map(Arc::new), Ok)?;
        Ok(constant.insert(geography).clone())
    }
}
