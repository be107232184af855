//! The conditions that a spatial join can answer, and how they are written in a plan.

use crate::scalars::{self, BOXES_MEET, PREDICATES};
use datafusion::arrow::datatypes::{DataType, FieldRef, Schema};
use datafusion::common::ScalarValue;
use datafusion::common::tree_node::TreeNode;
use datafusion::logical_expr::Operator;
use datafusion::physical_expr::expressions::{BinaryExpr, Literal, cast};
use datafusion::physical_expr::{PhysicalExprRef, ScalarFunctionExpr};
use planesweep::Predicate;
use planesweep::engine::JoinCondition;
use planesweep_columns::crs::Crs;
use planesweep_columns::geodesy::Ellipsoid;
use planesweep_columns::geometry::{Fault, curved_edges};

pub(super) const WITHIN_DISTANCE: &str = "ST_DWithin";
const DISTANCE: &str = "ST_Distance";
const ON_SPHERE: &str = "ST_DistanceSphere";
const ON_SPHEROID: &str = "ST_DistanceSpheroid";

#[derive(Debug, Clone)]
pub(super) struct Condition {
    /// The name of its function in SQL.
    pub function: &'static str,
    /// What must hold of the first argument and the second.
    pub test: JoinCondition,
    /// If it is a distance along geodesics.
    pub globe: Option<Globe>,
}

/// The surface on which distances are measured.
#[derive(Debug, Clone)]
pub(super) struct Globe {
    pub ellipsoid: Ellipsoid,
    /// If no column has a CRS, the SRID inside the values chooses the ellipsoid. This then says
    /// whether its mean sphere is taken.
    pub by_srid: Option<bool>,
}

/// A condition with its operands.
pub(super) struct Call {
    pub condition: Condition,
    pub geometries: [PhysicalExprRef; 2],
    /// As a double.
    pub distance: Option<PhysicalExprRef>,
}

impl Condition {
    /// The one of this function, in the plane. `is_strict` if it gives a distance that is compared by `<`.
    pub fn named(name: &str, is_strict: bool) -> Option<Self> {
        let compared =
            if is_strict { JoinCondition::DistanceBelow } else { JoinCondition::DistanceAtMost };
        let predicates = PREDICATES.into_iter().filter(|it| it.1 != Predicate::Disjoint);
        let (function, test) = predicates
            .map(|(name, predicate, _)| (name, JoinCondition::Predicate(predicate)))
            .chain([(BOXES_MEET, JoinCondition::BoxesMeet)])
            .chain([(WITHIN_DISTANCE, JoinCondition::WithinDistance)])
            .chain([DISTANCE, ON_SPHERE, ON_SPHEROID].map(|name| (name, compared)))
            .find(|known| known.0 == name)?;
        Some(Self { function, test, globe: None })
    }

    /// How its function's result is compared with the distance, if that is no argument.
    pub fn operator(&self) -> Option<Operator> {
        match self.test {
            JoinCondition::DistanceAtMost => Some(Operator::LtEq),
            JoinCondition::DistanceBelow => Some(Operator::Lt),
            _ => None,
        }
    }

    /// Of several conditions, the join takes the one of least rank, and leaves the others to a filter.
    /// That prepares no geometry, which boxes do not need.
    pub fn rank(&self) -> u8 {
        match self.test {
            JoinCondition::Predicate(_) => 0,
            JoinCondition::BoxesMeet => 2,
            _ => 1,
        }
    }
}

impl Globe {
    /// The surface for values that have this SRID.
    pub fn surface(&self, srid: Option<i32>) -> Result<Ellipsoid, Fault> {
        let Some((is_sphere, srid)) = self.by_srid.zip(srid.filter(|&srid| srid != 4326)) else {
            return Ok(self.ellipsoid.clone());
        };
        let own = Ellipsoid::of(&Crs::from_srid(srid))
            .map_err(|fault| Fault::new(format_args!("the geometry {fault}")))?;
        Ok(if is_sphere { own.mean_sphere() } else { own })
    }

    /// That of a call with these geometries and this last argument. None if the argument is no
    /// constant, or if the call would fail.
    fn of(function: &str, fields: &[FieldRef], choice: Option<&PhysicalExprRef>) -> Option<Self> {
        let crs = fields.iter().map(|field| Crs::of_field(field)).find(Crs::is_known);
        let own = Ellipsoid::of(&crs.clone().unwrap_or_default()).ok()?;
        let given = |ellipsoid| Some(Self { ellipsoid, by_srid: None });
        let choice = match choice {
            Some(choice) => Some(choice.downcast_ref::<Literal>()?.value()),
            None => None,
        };
        let is_sphere = match (function, choice) {
            (_, None) => function == ON_SPHERE,
            (ON_SPHERE, Some(radius)) => return given(Ellipsoid::new(number(radius)?, 0.0).ok()?),
            (ON_SPHEROID, Some(text)) => return given(Ellipsoid::parse(text.try_as_str()??).ok()?),
            (_, Some(ScalarValue::Boolean(uses_spheroid))) => !(*uses_spheroid)?,
            _ => return None,
        };
        let ellipsoid = if is_sphere { own.mean_sphere() } else { own };
        Some(Self { ellipsoid, by_srid: crs.is_none().then_some(is_sphere) })
    }
}

impl Call {
    /// `expr`, if it is a condition that an index can answer.
    pub fn of(expr: &PhysicalExprRef, schema: &Schema) -> Option<Self> {
        let (call, limit, is_strict) = match expr.downcast_ref::<BinaryExpr>() {
            Some(it) => match it.op() {
                Operator::Lt | Operator::LtEq => {
                    (it.left(), Some(it.right()), *it.op() == Operator::Lt)
                }
                Operator::Gt | Operator::GtEq => {
                    (it.right(), Some(it.left()), *it.op() == Operator::Gt)
                }
                _ => return None,
            },
            None => (expr, None, false),
        };
        let call = call.downcast_ref::<ScalarFunctionExpr>()?;
        // The host may have a function of the same name, with another meaning.
        let mut condition = Condition::named(scalars::own_name(call.fun())?, is_strict)?;
        let function = condition.function;
        let [a, b, rest @ ..] = call.args() else { return None };
        let (distance, choice) = match (limit, condition.operator()) {
            (Some(limit), Some(_)) => (Some(limit), rest.first()),
            (None, None) => (rest.first(), rest.get(1)),
            _ => return None,
        };
        let fields = [a.return_field(schema).ok()?, b.return_field(schema).ok()?];
        if choice.is_some()
            || [ON_SPHERE, ON_SPHEROID].contains(&function)
            || fields.iter().any(|field| curved_edges(field).is_some())
        {
            distance?;
            condition.globe = Some(Globe::of(function, &fields, choice)?);
        }
        let distance = match distance {
            Some(distance) => Some(as_distance(distance, function, schema)?),
            None => None,
        };
        Some(Self { condition, geometries: [a.clone(), b.clone()], distance })
    }
}

/// None if it has a value for each pair, or is a constant that the function is left to refuse.
fn as_distance(expr: &PhysicalExprRef, function: &str, schema: &Schema) -> Option<PhysicalExprRef> {
    let constant = expr.downcast_ref::<Literal>().and_then(|it| number(it.value()));
    let is_refused = function == WITHIN_DISTANCE && constant.is_some_and(|it| !is_distance(it));
    if is_refused || expr.exists(|part| Ok(part.is_volatile_node())).ok()? {
        return None;
    }
    cast(expr.clone(), schema, DataType::Float64).ok()
}

/// Whether `ST_DWithin` takes it.
pub(super) fn is_distance(value: f64) -> bool {
    (0.0..f64::INFINITY).contains(&value)
}

fn number(value: &ScalarValue) -> Option<f64> {
    match value.cast_to(&DataType::Float64) {
        Ok(ScalarValue::Float64(number)) => number,
        _ => None,
    }
}
