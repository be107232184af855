//! How far two geometries are from each other, and where, in the plane or on the ellipsoid.

use super::arguments::{Arguments, Row};
use super::constants::Constants;
use super::function::{Returns, Scalar, values, write};
use super::geography::{Geographies, Globe, Indexes, USE_SPHEROID};
use super::points;
use super::predicates::Operands;
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::Result;
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep::{Part, Relator};
use planesweep_columns::geodesy::Ellipsoid;
use planesweep_columns::geometry::{Fault, wkb};
use std::num::NonZeroU64;
use std::sync::Arc;

const INDEXED: &str = "Large geometries are indexed, and a constant argument is indexed only \
                       once.";

/// The indexes of constants, which all these functions share.
#[derive(Default)]
struct Caches {
    planar: Constants,
    geodesic: Indexes,
}

pub(super) fn functions() -> Vec<ScalarUDF> {
    let ([a, b], caches) = (Parameter::pair(Type::Feature), Arc::new(Caches::default()));
    let function = |name, more: &[Parameter], about: &str| {
        Scalar::new(name, &[&[a, b], more].concat(), &format!("{about} {INDEXED}"))
    };
    let define = |function: Scalar, returns, body: fn(&mut Pairs<'_>) -> Result<ArrayRef>| {
        let caches = caches.clone();
        function.batch(returns, move |arguments| body(&mut Pairs::new(arguments, &caches)))
    };
    let number = || Returns::Plain(DataType::Float64);
    let limit = "In the units of the CRS, or for geography in metres. It is not negative.";
    let limit = Parameter::new("distance", Type::Number, limit);
    let radius =
        "The sphere's radius in metres, by default the mean radius of the CRS's ellipsoid.";
    let radius = Parameter::new("radius", Type::Number, radius).optional();
    let spheroid =
        "As in 'SPHEROID[\"WGS 84\",6378137,298.257223563]', by default that of the CRS.";
    let spheroid = Parameter::new("spheroid", Type::Text, spheroid).optional();
    let fraction =
        "Each segment is first cut into parts of this share of its length, over 0 and up to 1.";
    let fraction = Parameter::new("densify_fraction", Type::Number, fraction).optional();
    vec![
        define(
            function(
                "ST_Distance",
                &[USE_SPHEROID],
                "The shortest distance between a and b, or NULL if one of them is empty. For \
                 geography it is in metres. For geometry it is 0 if and only if they intersect.",
            )
            .or_geography(),
            number(),
            distance,
        ),
        define(
            function(
                "ST_DWithin",
                &[limit, USE_SPHEROID],
                "Whether a and b are at most `distance` apart. For geometry this is exact. It \
                 stops at the first near pair of edges.",
            )
            .or_geography(),
            Returns::Plain(DataType::Boolean),
            is_within,
        ),
        define(
            function(
                "ST_DistanceKNN",
                &[],
                "The operator `a <-> b`. It is ST_Distance, but measures geography on a sphere, as \
                 in PostGIS.",
            )
            .or_geography(),
            number(),
            |pairs| match Globe::of(pairs.arguments, None)? {
                Some(_) => distance_on(pairs, sphere_of),
                None => distance(pairs),
            },
        ),
        knn(),
        define(
            function(
                "ST_DistanceSphere",
                &[radius],
                "The shortest distance in metres on a sphere, of geometries in longitude and \
                 latitude.",
            )
            .or_geography(),
            number(),
            |pairs| distance_on(pairs, sphere_of),
        ),
        define(
            function(
                "ST_DistanceSpheroid",
                &[spheroid],
                "The shortest distance in metres on an ellipsoid, of geometries in longitude and \
                 latitude.",
            )
            .or_geography(),
            number(),
            |pairs| distance_on(pairs, spheroid_of),
        ),
        define(
            function(
                "ST_ClosestPoint",
                &[USE_SPHEROID],
                "The point of a that is nearest to b, or NULL if one of them is empty.",
            )
            .or_geography(),
            Returns::Geometry,
            |pairs| nearest(pairs, |&[point, _]| Part::Point(point)),
        ),
        define(
            function(
                "ST_ShortestLine",
                &[USE_SPHEROID],
                "The shortest line from a to b, or NULL if one of them is empty. If they meet, its \
                 two points are the same.",
            )
            .or_geography(),
            Returns::Geometry,
            |pairs| nearest(pairs, |points| Part::Line(points)),
        ),
        define(
            function(
                "ST_HausdorffDistance",
                &[fraction],
                "The greatest distance of a vertex of either geometry from the points, lines and \
                 rings of the other, or NULL if one of them is empty.",
            )
            .long(),
            number(),
            hausdorff,
        ),
    ]
}

/// It has no value for one pair. The planner replaces each join on it.
fn knn() -> ScalarUDF {
    let [a, b] = Parameter::pair(Type::Geometry);
    let count = Parameter::new("k", Type::Integer, "A constant, by default 1.").optional();
    let surface = "True measures on the ellipsoid. False measures geometry in the plane, and \
                   geography on a sphere.";
    let surface = Parameter::new("use_spheroid", Type::Boolean, surface).optional();
    let about = "A join condition that pairs each a with its k nearest b. Other conditions are \
                 applied to these pairs. In the plane, distances are compared exactly.";
    Scalar::new("ST_KNN", &[a, b, count, surface], about).or_geography().value::<bool>(|_| {
        Err(Fault::new(
            "it is only a condition of a join, alone or beside AND. Write a JOIN b ON ST_KNN(a.g, b.g, k)",
        ))
    })
}

/// The first two arguments of a batch, in either form.
struct Pairs<'a> {
    arguments: &'a Arguments<'a>,
    operands: Operands<'a>,
    geographies: Geographies<'a>,
    relator: Relator,
}

impl<'a> Pairs<'a> {
    fn new(arguments: &'a Arguments<'a>, caches: &'a Caches) -> Self {
        let operands = Operands::new(arguments, &caches.planar);
        let geographies = Geographies::new(arguments, &caches.geodesic);
        Self { arguments, operands, geographies, relator: Relator::default() }
    }

    fn geodesic_distance(
        &self,
        row: &Row<'_>,
        globe: &Globe,
        surface: &Ellipsoid,
    ) -> Result<Option<f64>, Fault> {
        if let Some(distance) = between_points(row, surface) {
            return Ok(Some(distance));
        }
        let [a, b] = self.geographies.of(row, surface, globe.interiors)?;
        Ok(a.nearest(&b, row.workers())?.map(|nearest| nearest.distance))
    }
}

/// The distance, if both are single points on the globe. Those need no index.
fn between_points(row: &Row<'_>, surface: &Ellipsoid) -> Option<f64> {
    let point = |index| match row.feature(index) {
        feature if feature.vertex_count() == 1 => feature.bounding_rect().map(|it| it.min()),
        _ => None,
    };
    surface.distance(point(0)?, point(1)?).ok()
}

fn distance(pairs: &mut Pairs<'_>) -> Result<ArrayRef> {
    let globe = Globe::of(pairs.arguments, Some(2))?;
    if let Some(distances) = globe.is_none().then(|| points::distances(&pairs.operands)).flatten() {
        return Ok(distances);
    }
    values(pairs.arguments, |row| match &globe {
        Some(globe) => pairs.geodesic_distance(row, globe, &*globe.surface(row, 2)?),
        None => {
            let [a, b] = pairs.operands.of(row);
            Ok(pairs.relator.distance(a, b))
        }
    })
}

fn is_within(pairs: &mut Pairs<'_>) -> Result<ArrayRef> {
    let globe = Globe::of(pairs.arguments, Some(3))?;
    if let Some(answers) = globe.is_none().then(|| points::are_within(&pairs.operands)).flatten() {
        return Ok(answers);
    }
    values(pairs.arguments, |row| {
        let limit = row.number(2);
        if !(0.0..f64::INFINITY).contains(&limit) {
            let cause = format!("the distance is {limit:?}. Give a finite number, 0 or more");
            return Err(Fault::new(cause).in_argument(2));
        }
        let Some(globe) = &globe else {
            let [a, b] = pairs.operands.of(row);
            return Ok(Some(pairs.relator.is_within_distance(a, b, limit)));
        };
        let surface = globe.surface(row, 2)?;
        if let Some(distance) = between_points(row, &surface) {
            return Ok(Some(distance <= limit));
        }
        let [a, b] = pairs.geographies.of(row, &surface, globe.interiors)?;
        Ok(Some(a.is_within(&b, limit, row.workers())?))
    })
}

/// The distance on the surface that `choose` makes of a row's third argument and its own ellipsoid.
fn distance_on(
    pairs: &Pairs<'_>,
    choose: fn(&Row<'_>, &Ellipsoid) -> Result<Ellipsoid, Fault>,
) -> Result<ArrayRef> {
    let globe = Globe::under(pairs.arguments)?;
    values(pairs.arguments, |row| {
        let surface = choose(row, &*globe.surface(row, 2)?).map_err(|it| it.in_argument(2))?;
        pairs.geodesic_distance(row, &globe, &surface)
    })
}

fn sphere_of(row: &Row<'_>, own: &Ellipsoid) -> Result<Ellipsoid, Fault> {
    if row.has(2) { Ellipsoid::new(row.number(2), 0.0) } else { Ok(own.mean_sphere()) }
}

fn spheroid_of(row: &Row<'_>, own: &Ellipsoid) -> Result<Ellipsoid, Fault> {
    if row.has(2) { Ellipsoid::parse(row.text(2)) } else { Ok(own.clone()) }
}

fn nearest(pairs: &mut Pairs<'_>, part: fn(&[Coord; 2]) -> Part<'_>) -> Result<ArrayRef> {
    let globe = Globe::of(pairs.arguments, Some(2))?;
    let column = write(pairs.arguments, |row, out| {
        let points = if let Some(globe) = &globe {
            let [a, b] = pairs.geographies.of(row, &*globe.surface(row, 2)?, globe.interiors)?;
            a.nearest(&b, row.workers())?.map(|nearest| nearest.points)
        } else {
            let [a, b] = pairs.operands.of(row);
            pairs.relator.nearest_points(a, b)
        };
        points.iter().for_each(|points| wkb::feature_part(out, part(points)));
        Ok(())
    });
    Ok(Arc::new(column?.finish()))
}

fn hausdorff(pairs: &mut Pairs<'_>) -> Result<ArrayRef> {
    values(pairs.arguments, |row| {
        let fraction = if row.has(2) { row.number(2) } else { 1.0 };
        let steps = NonZeroU64::new((1.0 / fraction).round() as u64);
        let Some(steps) = steps.filter(|_| fraction > 0.0 && fraction <= 1.0) else {
            let cause = format!("the fraction is {fraction:?}. Give one over 0, and at most 1");
            return Err(Fault::new(cause).in_argument(2));
        };
        let [a, b] = pairs.operands.of(row);
        Ok(pairs.relator.hausdorff_distance(a, b, steps, row.workers())?)
    })
}
