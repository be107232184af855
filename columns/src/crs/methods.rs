//! The projections and their parameters, as PROJJSON, WKT 1 and PROJ strings name them.

use Role::{
    Azimuth, Easting, FirstLatitude, FirstLongitude, FirstParallel, Height, Latitude, Longitude,
    Northing, PseudoParallel, Scale, SecondLatitude, SecondLongitude, SecondParallel, Skew,
};
use serde_json::{Value, json};

use super::projjson::{self, Quantity, epsg_number, key, name};

/// What a parameter means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Easting,
    Northing,
    Height,
    Scale,
    Longitude,
    Latitude,
    FirstParallel,
    SecondParallel,
    PseudoParallel,
    Azimuth,
    Skew,
    FirstLatitude,
    FirstLongitude,
    SecondLatitude,
    SecondLongitude,
}

/// The names of each role in WKT 1, of which the first is written, and its keys in a PROJ string.
const ROLES: [(Role, &[&str], &[&str]); 15] = [
    (Easting, &["false_easting"], &["x_0"]),
    (Northing, &["false_northing"], &["y_0"]),
    (Height, &["height", "satellite_height"], &[]),
    (Scale, &["scale_factor"], &["k", "k_0"]),
    (Longitude, &["central_meridian", "longitude_of_center", "longitude_of_origin"], &["lon_0"]),
    (Latitude, &["latitude_of_origin", "latitude_of_center", "central_parallel"], &["lat_0"]),
    (FirstParallel, &["standard_parallel_1"], &[]),
    (SecondParallel, &["standard_parallel_2"], &["lat_2"]),
    (PseudoParallel, &["pseudo_standard_parallel_1"], &[]),
    (Azimuth, &["azimuth"], &["alpha"]),
    (Skew, &["rectified_grid_angle", "xy_plane_rotation"], &["gamma"]),
    (FirstLatitude, &["latitude_of_1st_point", "latitude_of_point_1"], &[]),
    (FirstLongitude, &["longitude_of_1st_point", "longitude_of_point_1"], &[]),
    (SecondLatitude, &["latitude_of_2nd_point", "latitude_of_point_2"], &[]),
    (SecondLongitude, &["longitude_of_2nd_point", "longitude_of_point_2"], &[]),
];

/// Whether two names differ only in case and punctuation.
fn is_alike(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.bytes().filter(u8::is_ascii_alphanumeric).map(|it| it.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}

impl Role {
    /// The role of a parameter by its name in WKT 1, or in the EPSG Dataset.
    pub fn named(name: &str) -> Option<Self> {
        let short = ROLES.iter().find(|it| it.1.iter().any(|known| is_alike(known, name)));
        let long = || {
            let mut all = METHODS.iter().flat_map(|method| method.parameters);
            all.find(|known| is_alike(known.1, name)).map(|known| known.2)
        };
        short.map(|it| it.0).or_else(long)
    }

    pub fn of_proj_key(key: &str) -> Option<Self> {
        ROLES.iter().find(|it| it.2.contains(&key)).map(|it| it.0)
    }

    pub fn quantity(self) -> Quantity {
        match self {
            Easting | Northing | Height => Quantity::Length,
            Scale => Quantity::Scale,
            _ => Quantity::Angle,
        }
    }

    /// The value of a parameter that is left out.
    pub fn default(self) -> f64 {
        if self == Scale { 1.0 } else { 0.0 }
    }
}

/// What a parameter without a unit measures, as far as its name tells.
pub(super) fn quantity(name: &str) -> Quantity {
    let has = |words: &[&str]| words.iter().any(|word| key(name).contains(word));
    match Role::named(name) {
        Some(role) => role.quantity(),
        None if has(&["scal"]) => Quantity::Scale,
        None if has(&["easting", "northing", "height"]) => Quantity::Length,
        None if has(&["itude", "meridian", "parallel", "azimuth", "angle", "rotation"]) => {
            Quantity::Angle
        }
        None => Quantity::Scale,
    }
}

/// The EPSG code or 0, the name in PROJJSON, and the role.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Parameter(pub u32, pub &'static str, pub Role);

const LATITUDE: Parameter = Parameter(8801, "Latitude of natural origin", Latitude);
const LONGITUDE: Parameter = Parameter(8802, "Longitude of natural origin", Longitude);
const SCALE: Parameter = Parameter(8805, "Scale factor at natural origin", Scale);
const X: Parameter = Parameter(8806, "False easting", Easting);
const Y: Parameter = Parameter(8807, "False northing", Northing);
const CENTRE_LATITUDE: Parameter = Parameter(8811, "Latitude of projection centre", Latitude);
const CENTRE_LONGITUDE: Parameter = Parameter(8812, "Longitude of projection centre", Longitude);
const AZIMUTH: Parameter = Parameter(8813, "Azimuth at projection centre", Azimuth);
const SKEW: Parameter = Parameter(8814, "Angle from Rectified to Skew Grid", Skew);
const CENTRE_SCALE: Parameter = Parameter(8815, "Scale factor at projection centre", Scale);
const CENTRE_X: Parameter = Parameter(8816, "Easting at projection centre", Easting);
const CENTRE_Y: Parameter = Parameter(8817, "Northing at projection centre", Northing);
const FALSE_LATITUDE: Parameter = Parameter(8821, "Latitude of false origin", Latitude);
const FALSE_LONGITUDE: Parameter = Parameter(8822, "Longitude of false origin", Longitude);
const FIRST: Parameter = Parameter(8823, "Latitude of 1st standard parallel", FirstParallel);
const SECOND: Parameter = Parameter(8824, "Latitude of 2nd standard parallel", SecondParallel);
const FALSE_X: Parameter = Parameter(8826, "Easting at false origin", Easting);
const FALSE_Y: Parameter = Parameter(8827, "Northing at false origin", Northing);
const PARALLEL: Parameter = Parameter(8832, "Latitude of standard parallel", FirstParallel);
const ORIGIN: Parameter = Parameter(8833, "Longitude of origin", Longitude);
const LATITUDE_1: Parameter = Parameter(0, "Latitude of 1st point", FirstLatitude);
const LONGITUDE_1: Parameter = Parameter(0, "Longitude of 1st point", FirstLongitude);
const LATITUDE_2: Parameter = Parameter(0, "Latitude of 2nd point", SecondLatitude);
const LONGITUDE_2: Parameter = Parameter(0, "Longitude of 2nd point", SecondLongitude);

type Parameters = &'static [Parameter];

const WORLD: Parameters = &[LONGITUDE, X, Y];
const CENTRED: Parameters = &[LATITUDE, LONGITUDE, X, Y];
const SCALED: Parameters = &[LATITUDE, LONGITUDE, SCALE, X, Y];
const CYLINDER: Parameters = &[FIRST, LONGITUDE, X, Y];
const CONE: Parameters = &[FALSE_LATITUDE, FALSE_LONGITUDE, FIRST, SECOND, FALSE_X, FALSE_Y];
const BONNE: Parameters = &[Parameter(LATITUDE.0, LATITUDE.1, FirstParallel), LONGITUDE, X, Y];
const SATELLITE: Parameters = &[LONGITUDE, Parameter(0, "Satellite Height", Height), X, Y];
const KROVAK: Parameters = &[
    CENTRE_LATITUDE,
    ORIGIN,
    Parameter(1036, "Co-latitude of cone axis", Azimuth),
    Parameter(8818, "Latitude of pseudo standard parallel", PseudoParallel),
    Parameter(8819, "Scale factor on pseudo standard parallel", Scale),
    X,
    Y,
];

/// A projection that WKT 1 can state.
#[derive(Debug)]
pub(crate) struct Method {
    /// EPSG's, or 0.
    pub code: u32,
    /// As in PROJJSON.
    pub name: &'static str,
    /// Its names in WKT 1, if they are not that one. The first is written. A digit after a slash is
    /// the value of Esri's parameter `Option`.
    short_names: &'static str,
    /// Its names in a PROJ string, where all keys have their usual meanings.
    proj_names: &'static str,
    pub parameters: Parameters,
}

const fn method(
    code: u32,
    name: &'static str,
    short_names: &'static str,
    proj_names: &'static str,
    parameters: Parameters,
) -> Method {
    Method { code, name, short_names, proj_names, parameters }
}

pub(super) const TRANSVERSE_MERCATOR: u32 = 9807;
pub(super) const SOUTH_ORIENTATED: u32 = 9808;
pub(super) const LAMBERT_1SP: u32 = 9801;
pub(super) const LAMBERT_2SP: u32 = 9802;
pub(super) const LAMBERT_MICHIGAN: u32 = 1051;
pub(super) const LAMBERT_WEST: u32 = 9826;
pub(super) const BONNE_SOUTH: u32 = 9828;
pub(super) const MERCATOR_A: u32 = 9804;
pub(super) const MERCATOR_B: u32 = 9805;
pub(super) const PSEUDO_MERCATOR: u32 = 1024;
pub(super) const POLAR_A: u32 = 9810;
pub(super) const POLAR_B: u32 = 9829;
pub(super) const HOTINE_A: u32 = 9812;
pub(super) const HOTINE_B: u32 = 9815;
pub(super) const KROVAK_SOUTH: u32 = 9819;
pub(super) const KROVAK_NORTH: u32 = 1041;
pub(super) const ORTHOGRAPHIC: u32 = 9840;
pub(super) const ESRI_ORTHOGRAPHIC: &str = "Orthographic (Spherical)";

/// Of those with one name, the first that takes all of the given parameters is meant.
#[rustfmt::skip]
static METHODS: &[Method] = &[
    method(TRANSVERSE_MERCATOR, "Transverse Mercator", "Transverse_Mercator Gauss_Kruger Transverse_Mercator_Complex", "tmerc etmerc", SCALED),
    method(SOUTH_ORIENTATED, "Transverse Mercator (South Orientated)", "Transverse_Mercator_South_Orientated", "", SCALED),
    method(LAMBERT_1SP, "Lambert Conic Conformal (1SP)", "Lambert_Conformal_Conic_1SP Lambert_Conformal_Conic", "lcc", SCALED),
    method(LAMBERT_2SP, "Lambert Conic Conformal (2SP)", "Lambert_Conformal_Conic_2SP Lambert_Conformal_Conic", "lcc", CONE),
    method(LAMBERT_MICHIGAN, "Lambert Conic Conformal (2SP Michigan)", "Lambert_Conformal_Conic", "lcc", &[FALSE_LATITUDE, FALSE_LONGITUDE, FIRST, SECOND, FALSE_X, FALSE_Y, Parameter(1038, "Ellipsoid scaling factor", Scale)]),
    method(9803, "Lambert Conic Conformal (2SP Belgium)", "Lambert_Conformal_Conic_2SP_Belgium", "", CONE),
    method(9817, "Lambert Conic Near-Conformal", "Lambert_Conic_Near-Conformal", "", SCALED),
    method(LAMBERT_WEST, "Lambert Conic Conformal (West Orientated)", "", "", SCALED),
    method(9822, "Albers Equal Area", "Albers_Conic_Equal_Area Albers", "aea", CONE),
    method(1119, "Equidistant Conic", "", "eqdc", CONE),
    method(MERCATOR_A, "Mercator (variant A)", "Mercator_1SP Mercator", "merc", SCALED),
    method(MERCATOR_B, "Mercator (variant B)", "Mercator_2SP Mercator Mercator_1SP", "merc", CYLINDER),
    method(PSEUDO_MERCATOR, "Popular Visualisation Pseudo Mercator", "Mercator_Auxiliary_Sphere", "webmerc", CENTRED),
    method(9841, "Mercator (1SP) (Spherical)", "", "", SCALED),
    method(9820, "Lambert Azimuthal Equal Area", "", "laea", CENTRED),
    method(1125, "Azimuthal Equidistant", "", "aeqd", CENTRED),
    method(9806, "Cassini-Soldner", "Cassini_Soldner Cassini", "cass", CENTRED),
    method(9818, "American Polyconic", "Polyconic", "poly", CENTRED),
    method(ORTHOGRAPHIC, "Orthographic", "", "ortho", CENTRED),
    method(0, ESRI_ORTHOGRAPHIC, "Orthographic", "", CENTRED),
    method(1130, "Local Orthographic", "Local", "", &[CENTRE_LATITUDE, CENTRE_LONGITUDE, AZIMUTH, CENTRE_SCALE, CENTRE_X, CENTRE_Y]),
    method(9811, "New Zealand Map Grid", "", "", CENTRED),
    method(9809, "Oblique Stereographic", "Oblique_Stereographic Double_Stereographic", "sterea", SCALED),
    method(0, "Stereographic", "", "stere", SCALED),
    method(POLAR_A, "Polar Stereographic (variant A)", "Polar_Stereographic", "", SCALED),
    method(POLAR_B, "Polar Stereographic (variant B)", "Polar_Stereographic Stereographic_North_Pole Stereographic_South_Pole", "", &[PARALLEL, ORIGIN, X, Y]),
    method(9830, "Polar Stereographic (variant C)", "", "", &[PARALLEL, ORIGIN, FALSE_X, FALSE_Y]),
    method(HOTINE_A, "Hotine Oblique Mercator (variant A)", "Hotine_Oblique_Mercator Hotine_Oblique_Mercator_Azimuth_Natural_Origin Rectified_Skew_Orthomorphic_Natural_Origin", "", &[CENTRE_LATITUDE, CENTRE_LONGITUDE, AZIMUTH, SKEW, CENTRE_SCALE, X, Y]),
    method(HOTINE_B, "Hotine Oblique Mercator (variant B)", "Hotine_Oblique_Mercator_Azimuth_Center Rectified_Skew_Orthomorphic_Center Oblique_Mercator", "", &[CENTRE_LATITUDE, CENTRE_LONGITUDE, AZIMUTH, SKEW, CENTRE_SCALE, CENTRE_X, CENTRE_Y]),
    method(0, "Hotine Oblique Mercator Two Point Natural Origin", "", "", &[CENTRE_LATITUDE, LATITUDE_1, LONGITUDE_1, LATITUDE_2, LONGITUDE_2, CENTRE_SCALE, CENTRE_X, CENTRE_Y]),
    method(9813, "Laborde Oblique Mercator", "", "", &[CENTRE_LATITUDE, CENTRE_LONGITUDE, AZIMUTH, CENTRE_SCALE, X, Y]),
    method(KROVAK_NORTH, "Krovak (North Orientated)", "Krovak", "", KROVAK),
    method(KROVAK_SOUTH, "Krovak", "", "", KROVAK),
    method(9835, "Lambert Cylindrical Equal Area", "Cylindrical_Equal_Area Behrmann", "cea", CYLINDER),
    method(1028, "Equidistant Cylindrical", "Equirectangular Plate_Carree Equidistant_Cylindrical_Ellipsoidal", "eqc", CYLINDER),
    method(1028, "Equidistant Cylindrical", "Equirectangular", "eqc", &[FIRST, LATITUDE, LONGITUDE, X, Y]),
    method(1052, "Colombia Urban", "IGAC_Plano_Cartesiano", "", &[LATITUDE, LONGITUDE, X, Y, Parameter(1039, "Projection plane origin height", Height)]),
    method(9816, "Tunisia Mining Grid", "Tunisia_Mining_Grid Tunisia_Mapping_Grid", "", &[FALSE_LATITUDE, FALSE_LONGITUDE, FALSE_X, FALSE_Y]),
    method(9838, "Vertical Perspective", "Vertical_Near_Side_Perspective", "", &[Parameter(8834, "Latitude of topocentric origin", Latitude), Parameter(8835, "Longitude of topocentric origin", Longitude), Parameter(8840, "Viewpoint height", Height), X, Y]),
    method(9827, "Bonne", "", "bonne", BONNE),
    method(BONNE_SOUTH, "Bonne (South Orientated)", "", "", CENTRED),
    method(0, "Geostationary Satellite (Sweep Y)", "Geostationary_Satellite", "", SATELLITE),
    method(0, "Two Point Equidistant", "", "", &[LATITUDE_1, LONGITUDE_1, LATITUDE_2, LONGITUDE_2, X, Y]),
    method(0, "International Map of the World Polyconic", "", "", &[LONGITUDE, LATITUDE_1, LATITUDE_2, X, Y]),
    method(0, "Gauss Schreiber Transverse Mercator", "", "gstmerc", SCALED),
    method(0, "Transverse Cylindrical Equal Area", "", "", SCALED),
    method(0, "Peirce Quincuncial (Square)", "Peirce_Quincuncial", "", SCALED),
    method(0, "Peirce Quincuncial (Diamond)", "Peirce_Quincuncial/1", "", SCALED),
    method(0, "Gnomonic", "", "gnom", CENTRED),
    method(0, "Loximuthal", "", "", CENTRED),
    method(0, "Quadrilateralized Spherical Cube", "", "qsc", CENTRED),
    method(0, "Winkel I", "", "", CYLINDER),
    method(0, "Winkel II", "", "", CYLINDER),
    method(0, "Winkel Tripel", "", "", CYLINDER),
    method(0, "Wagner III", "", "", &[Parameter(0, "Latitude of true scale", Latitude), LONGITUDE, X, Y]),
    method(1078, "Equal Earth", "", "eqearth", WORLD),
    method(0, "Aitoff", "", "aitoff", WORLD),
    method(0, "Compact Miller", "", "comill", WORLD),
    method(0, "Craster Parabolic", "", "crast", WORLD),
    method(0, "Eckert I", "", "eck1", WORLD),
    method(0, "Eckert II", "", "eck2", WORLD),
    method(0, "Eckert III", "", "eck3", WORLD),
    method(0, "Eckert IV", "", "eck4", WORLD),
    method(0, "Eckert V", "", "eck5", WORLD),
    method(0, "Eckert VI", "", "eck6", WORLD),
    method(0, "Flat Polar Quartic", "", "mbtfpq", WORLD),
    method(0, "Gall Stereographic", "", "gall", WORLD),
    method(0, "Goode Homolosine", "", "goode", WORLD),
    method(0, "Interrupted Goode Homolosine", "Interrupted_Goode_Homolosine Goode_Homolosine/1", "igh", WORLD),
    method(0, "Interrupted Goode Homolosine Ocean", "Goode_Homolosine/2", "igh_o", WORLD),
    method(0, "Miller Cylindrical", "", "mill", WORLD),
    method(0, "Mollweide", "", "moll", WORLD),
    method(0, "Natural Earth", "", "natearth", WORLD),
    method(0, "Natural Earth II", "", "natearth2", WORLD),
    method(0, "Patterson", "", "patterson", WORLD),
    method(0, "Quartic Authalic", "", "qua_aut", WORLD),
    method(0, "Robinson", "", "robin", WORLD),
    method(0, "Sinusoidal", "", "sinu", WORLD),
    method(0, "Times", "", "times", WORLD),
    method(0, "Van Der Grinten", "VanDerGrinten Van_der_Grinten_I", "vandg", WORLD),
    method(0, "Wagner I", "", "wag1", WORLD),
    method(0, "Wagner II", "", "wag2", WORLD),
    method(0, "Wagner IV", "", "wag4", WORLD),
    method(0, "Wagner V", "", "wag5", WORLD),
    method(0, "Wagner VI", "", "wag6", WORLD),
    method(0, "Wagner VII", "", "wag7", WORLD),
];

/// The parameters of a projection, in whatever units their source has.
#[derive(Debug, Clone, Default)]
pub(crate) struct Values(pub Vec<(Role, f64)>);

impl Values {
    pub fn get(&self, role: Role) -> Option<f64> {
        self.0.iter().find(|it| it.0 == role).map(|it| it.1)
    }

    pub fn or_default(&self, role: Role) -> f64 {
        self.get(role).unwrap_or(role.default())
    }

    pub fn take(&mut self, role: Role) -> Option<f64> {
        Some(self.0.remove(self.0.iter().position(|it| it.0 == role)?).1)
    }

    pub fn set(&mut self, role: Role, value: f64) {
        self.take(role);
        self.0.push((role, value));
    }
}

impl Method {
    pub fn with_code(code: u32) -> Option<&'static Self> {
        METHODS.iter().find(|method| method.code == code && code != 0)
    }

    /// The method of a conversion in PROJJSON.
    pub fn of(method: &Value) -> Option<&'static Self> {
        match epsg_number(method) {
            Some(code) => Self::with_code(code),
            None => METHODS.iter().find(|known| is_alike(known.name, name(method))),
        }
    }

    /// All that a name in WKT 1 can mean, with this value of Esri's parameter `Option`.
    pub fn called(name: &str, option: f64) -> Vec<&'static Self> {
        let is_called = |method: &&Self| {
            let mut names = method.short_names.split_whitespace().chain([method.name]);
            names.any(|known| {
                let (known, digit) = known.split_once('/').unwrap_or((known, "0"));
                is_alike(known, name) && digit.parse() == Ok(option)
            })
        };
        METHODS.iter().filter(is_called).collect()
    }

    /// All that a name in a PROJ string can mean.
    pub fn of_proj_name(name: &str) -> Vec<&'static Self> {
        METHODS.iter().filter(|it| it.proj_names.split_whitespace().any(|it| it == name)).collect()
    }

    /// Its name in WKT 1, and the value of `Option` that goes with it.
    pub fn short_name(&self) -> (String, Option<&'static str>) {
        let name = self.short_names.split_whitespace().next().unwrap_or(self.name);
        let (name, option) = name.split_once('/').map_or((name, None), |it| (it.0, Some(it.1)));
        (name.replace(' ', "_"), option)
    }

    /// What GDAL calls one of its parameters in WKT 1.
    pub fn short_name_of(&self, role: Role) -> &'static str {
        const ABOUT_A_CENTRE: [u32; 6] = [9822, 1119, 9820, 1125, 1052, 9838];
        let has_centre = ABOUT_A_CENTRE.contains(&self.code)
            || ["Miller Cylindrical", "Robinson", "Sinusoidal", ESRI_ORTHOGRAPHIC]
                .contains(&self.name)
            || self.parameters[0].0 == CENTRE_LATITUDE.0;
        let names = ROLES.iter().find(|it| it.0 == role).map_or(&[][..], |it| it.1);
        match role {
            FirstParallel if self.code == POLAR_B => "latitude_of_origin",
            Longitude | Latitude if has_centre => names[1],
            Height if self.code == 0 => names[1],
            _ => names[0],
        }
    }

    /// The role of a parameter in PROJJSON.
    pub fn role_of(&self, parameter: &Value) -> Option<Role> {
        let code = epsg_number(parameter);
        let is_it = |it: &&Parameter| code == Some(it.0) || is_alike(it.1, name(parameter));
        self.parameters.iter().find(is_it).map(|it| it.2)
    }

    pub fn takes(&self, role: Role) -> bool {
        self.parameters.iter().any(|it| it.2 == role)
    }

    /// The PROJJSON of a conversion; `None` if a value that says something has no place in it.
    pub fn conversion(&self, values: &Values, angle: &Value, length: &Value) -> Option<Value> {
        // A cone has a second parallel even if that is the equator.
        let is_idle = |role: Role, value| value == role.default() && role != SecondParallel;
        if !values.0.iter().all(|&(role, value)| self.takes(role) || is_idle(role, value)) {
            return None;
        }
        let parameters = self.parameters.iter().map(|&Parameter(code, name, role)| {
            let unit = unit(role.quantity(), angle, length);
            projjson::parameter(name, code, values.or_default(role), &unit)
        });
        Some(conversion(projjson::term(self.name, self.code), parameters.collect()))
    }

    /// Whether it is of those made for a region, in which they keep about one scale.
    pub fn is_regional(&self) -> bool {
        const WIDE: [&str; 7] =
            ["Mercator", "Popular", "Peirce", "Loximuthal", "Wagner", "Vertical", "Quadri"];
        (self.takes(Latitude) || self.code == POLAR_B)
            && !WIDE.iter().any(|it| self.name.starts_with(it))
    }
}

pub(super) fn unit(quantity: Quantity, angle: &Value, length: &Value) -> Value {
    match quantity {
        Quantity::Angle => angle.clone(),
        Quantity::Length => length.clone(),
        Quantity::Scale => "unity".into(),
    }
}

pub(super) fn conversion(method: Value, parameters: Vec<Value>) -> Value {
    json!({ "name": "unnamed", "method": method, "parameters": parameters })
}
