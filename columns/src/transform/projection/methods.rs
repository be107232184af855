//! Which formulas a method has, and what its parameters mean to them.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

use super::azimuthal::{EqualArea, Equidistant, Geostationary, Gnomonic, Orthographic, Rays};
use super::conic::{Bonne, Cone, Property};
use super::cylindrical::{Cylinder, TransverseMercator};
use super::ellipsoid::{Ellipsoid, GREATEST_FLATTENING};
use super::oblique::{Hotine, Krovak, Laborde, Stereographic};
use super::parameters::Parameters;
use super::regional::{Regional, Survey};
use super::sphere::ConformalSphere;
use super::world::{Homolosine, Pseudocylinder, Stretched};
use super::{Formulas, Projection};
use crate::crs::description::Operation;
use crate::crs::methods::Role::{
    Azimuth, Easting, FirstParallel, Height, Latitude, Northing, PseudoParallel, Scale,
    SecondParallel, Skew,
};
use crate::crs::projjson::Figure;

/// The methods that project an ellipsoid as the sphere with the same area. Other projections of a
/// sphere give it the semi-major axis. PROJ does both.
const ON_THE_AUTHALIC_SPHERE: [&str; 3] = [
    "lambertazimuthalequalareaspherical",
    "lambertcylindricalequalareaspherical",
    "millercylindrical",
];

/// The Belgian grid of 1972 is turned by this angle.
const BELGIAN_TURN: f64 = (29.2985 / 3600.0_f64).to_radians();

impl Projection {
    /// The error continues a sentence that starts with the name of the method.
    pub fn new(
        conversion: &Operation,
        is_proj_string: bool,
        figure: &Figure,
    ) -> Result<Self, &'static str> {
        const IMPOSSIBLE: &str = "has parameters that make no map";
        let mut given = Parameters::of(conversion, is_proj_string);
        let (method, mut radius) = (given.method.clone(), figure.semi_major_axis);
        if !(0.0..=GREATEST_FLATTENING).contains(&figure.flattening()) {
            return Err("is not supported on an ellipsoid that is flattened by more than 1/100");
        } else if !given.are_in_range() {
            return Err(IMPOSSIBLE);
        }
        let mut ellipsoid = Ellipsoid::new(figure.flattening());
        if given.flag("R_A") || ON_THE_AUTHALIC_SPHERE.contains(&&*method) {
            (radius, ellipsoid) = (radius * ellipsoid.authalic_radius(), Ellipsoid::new(0.0));
        }
        let (meridian, [x, y]) = (given.meridian(), [Easting, Northing].map(|it| given.take(it)));
        // These count their false origin along axes that point west and south.
        let (turn, false_origin) = match &*method {
            "lambertconicconformalwestorientated" => (0.0, [-x, y]),
            "bonnesouthorientated" => (0.0, [-x, -y]),
            "lambertconicconformal2spbelgium" => (-BELGIAN_TURN, [x, y]),
            "localorthographic" => (given.take(Azimuth), [x, y]),
            _ => (0.0, [x, y]),
        };
        let formulas = match cone(&method, &mut given, ellipsoid) {
            Some(cone) => cone.ok_or(IMPOSSIBLE)?,
            None => other(&method, &mut given, ellipsoid, radius).ok_or("is not supported")?,
        };
        // PROJ reads a scale for every projection, and ignores it in most.
        let has_scale = conversion.method.is_some_and(|it| it.takes(Scale))
            || ["lambertconicconformal1spvariantb", "transversemercator3d", "proj lcc"]
                .contains(&&*method);
        let size = radius * if has_scale { given.take(Scale) } else { 1.0 };
        if !given.are_used() {
            return Err("is not supported with these parameters");
        }
        Ok(Self { formulas, meridian, scale: [size * turn.cos(), size * turn.sin()], false_origin })
    }
}

fn boxed(formulas: impl Formulas + 'static) -> Box<dyn Formulas> {
    Box::new(formulas)
}

/// `None` if the method is no cone, and `Some(None)` if its parallels make none.
fn cone(
    method: &str,
    given: &mut Parameters,
    ellipsoid: Ellipsoid,
) -> Option<Option<Box<dyn Formulas>>> {
    let secant = |given: &mut Parameters, property| {
        let parallels = [FirstParallel, SecondParallel].map(|it| given.take(it));
        Some(Cone::new(ellipsoid, property, parallels)?.with_origin(given.take(Latitude)))
    };
    let conformal = |parallels, origin| {
        Some(Cone::new(ellipsoid, Property::Conformal, parallels)?.with_origin(origin))
    };
    let cone = match method {
        "lambertconicconformal2sp"
        | "lambertconicconformal2spmichigan"
        | "lambertconicconformal2spbelgium" => secant(given, Property::Conformal),
        "lambertconicconformal1sp"
        | "lambertconicconformal1spvariantb"
        | "lambertconicconformalwestorientated" => {
            let latitude = given.take(Latitude);
            conformal([latitude; 2], given.other_angle("latitudeoffalseorigin").unwrap_or(latitude))
        }
        "proj lcc" => {
            let (first, second) = (given.take(FirstParallel), given.optional(SecondParallel));
            let origin = given.optional(Latitude).unwrap_or(second.map_or(first, |_| 0.0));
            conformal([first, second.unwrap_or(first)], origin)
        }
        "albersequalarea" => secant(given, Property::EqualArea),
        "equidistantconic" => secant(given, Property::Equidistant),
        "polarstereographicvarianta" => Cone::polar(ellipsoid, given.take(Latitude)),
        "polarstereographicvariantb" => Cone::polar(ellipsoid, given.take(FirstParallel)),
        "polarstereographicvariantc" => {
            let parallel = given.take(FirstParallel);
            Cone::polar(ellipsoid, parallel).map(|it| it.with_origin(parallel))
        }
        "bonne" => return Some(Bonne::new(ellipsoid, given.take(FirstParallel)).map(boxed)),
        "bonnesouthorientated" => {
            return Some(Bonne::new(ellipsoid, given.take(Latitude)).map(boxed));
        }
        _ => return None,
    };
    Some(cone.map(boxed))
}

fn other(
    method: &str,
    given: &mut Parameters,
    ellipsoid: Ellipsoid,
    radius: f64,
) -> Option<Box<dyn Formulas>> {
    let sphere = Ellipsoid::new(0.0);
    Some(match method {
        "mercatorvarianta" => boxed(Cylinder::Mercator(ellipsoid)),
        "popularvisualisationpseudomercator" | "mercator1spspherical" => {
            boxed(Cylinder::Mercator(sphere))
        }
        "lambertcylindricalequalarea" | "lambertcylindricalequalareaspherical" => {
            let width = ellipsoid.parallel_radius(given.take(FirstParallel));
            boxed(Cylinder::EqualArea(ellipsoid, width))
        }
        "equidistantcylindrical" | "equidistantcylindricalspherical" => {
            boxed(Cylinder::Equidistant(given.take(FirstParallel).cos(), given.take(Latitude)))
        }
        "geostationarysatellitesweepy" | "geostationarysatellitesweepx" | "proj geos" => {
            let sweeps_x = !given.flag("sweep=y") && given.flag("sweep=x") || method.ends_with('x');
            boxed(Geostationary { ellipsoid, height: given.take(Height) / radius, sweeps_x })
        }
        "sinusoidal" => boxed(Pseudocylinder::sinusoidal(ellipsoid)),
        "equalearth" => boxed(Pseudocylinder::equal_earth(ellipsoid)),
        "winkeli" => boxed(Pseudocylinder::winkel_i(given.take(FirstParallel))),
        "interruptedgoodehomolosine" => boxed(Homolosine::new()),
        "aitoff" => boxed(Stretched::Aitoff),
        "hammeraitoff" | "proj hammer" => boxed(Stretched::Hammer),
        "winkeltripel" | "proj wintri" => boxed(Stretched::WinkelTripel(
            given.optional(FirstParallel).map_or(FRAC_2_PI, f64::cos),
        )),
        "proj mill" => boxed(Pseudocylinder::named("millercylindrical")?),
        _ => match Pseudocylinder::named(method) {
            Some(world) => boxed(world),
            None => centred(method, given, ellipsoid, radius)?,
        },
    })
}

/// The methods whose origin has a latitude.
fn centred(
    method: &str,
    given: &mut Parameters,
    ellipsoid: Ellipsoid,
    radius: f64,
) -> Option<Box<dyn Formulas>> {
    let latitude = given.take(Latitude);
    let regional = |survey| boxed(Regional::new(survey, ellipsoid, latitude));
    Some(match method {
        "transversemercator" | "transversemercatorsouthorientated" | "transversemercator3d" => {
            boxed(TransverseMercator::new(ellipsoid, latitude))
        }
        "lambertazimuthalequalarea" | "lambertazimuthalequalareaspherical" => {
            boxed(EqualArea::new(ellipsoid, latitude))
        }
        "azimuthalequidistant" => boxed(Equidistant(Rays::new(ellipsoid, latitude))),
        "gnomonic" => boxed(Gnomonic(Rays::new(ellipsoid, latitude))),
        "orthographic" | "localorthographic" => boxed(Orthographic::new(ellipsoid, latitude)),
        "orthographicspherical" => boxed(Orthographic::new(Ellipsoid::new(0.0), latitude)),
        "obliquestereographic" if latitude.abs() > FRAC_PI_2 - 1e-9 => {
            boxed(Cone::polar(ellipsoid, latitude)?)
        }
        "obliquestereographic" => {
            boxed(Stereographic(ConformalSphere::of_gauss(ellipsoid, latitude)))
        }
        "stereographic" => boxed(Stereographic(ConformalSphere::plain(ellipsoid, latitude))),
        "hotineobliquemercatorvarianta" | "hotineobliquemercatorvariantb" => {
            let hotine = Hotine::new(ellipsoid, latitude, given.take(Azimuth), given.take(Skew));
            boxed(if method.ends_with('a') { hotine.with_natural_origin() } else { hotine })
        }
        "labordeobliquemercator" | "gaussschreibertransversemercator" => {
            boxed(Laborde::new(ellipsoid, latitude, given.take(Azimuth)))
        }
        "krovak" | "krovaknorthorientated" => {
            boxed(Krovak::new(ellipsoid, latitude, given.take(Azimuth), given.take(PseudoParallel)))
        }
        "cassinisoldner" => regional(Survey::Cassini),
        "hyperboliccassinisoldner" => regional(Survey::HyperbolicCassini),
        "americanpolyconic" => regional(Survey::Polyconic),
        "guamprojection" => regional(Survey::Guam),
        "colombiaurban" => regional(Survey::ColombiaUrban(given.take(Height) / radius)),
        "newzealandmapgrid" | "proj nzmg" if latitude == (-41.0_f64).to_radians() => {
            regional(Survey::NewZealand)
        }
        _ => return None,
    })
}
