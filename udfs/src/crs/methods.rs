//! The common projections and their parameters, as EPSG, Esri and GDAL name them.

use Role::{
    Azimuth, Easting, FirstParallel, Latitude, Longitude, Northing, Scale, SecondParallel, Skew,
};

/// What a parameter means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Easting,
    Northing,
    Longitude,
    Latitude,
    FirstParallel,
    SecondParallel,
    Scale,
    Azimuth,
    Skew,
}

/// The names in WKT 1. The first for each role is written.
const ROLES: [(&str, Role); 13] = [
    ("False_Easting", Easting),
    ("False_Northing", Northing),
    ("Central_Meridian", Longitude),
    ("Longitude_Of_Center", Longitude),
    ("Longitude_Of_Origin", Longitude),
    ("Latitude_Of_Origin", Latitude),
    ("Latitude_Of_Center", Latitude),
    ("Central_Parallel", Latitude),
    ("Standard_Parallel_1", FirstParallel),
    ("Standard_Parallel_2", SecondParallel),
    ("Scale_Factor", Scale),
    ("Azimuth", Azimuth),
    ("Rectified_Grid_Angle", Skew),
];

impl Role {
    pub fn named(name: &str) -> Option<Self> {
        ROLES.iter().find(|known| known.0.eq_ignore_ascii_case(name)).map(|known| known.1)
    }

    pub fn is_angle(self) -> bool {
        !matches!(self, Easting | Northing | Scale)
    }

    /// The value of a parameter that is left out.
    pub fn default(self) -> f64 {
        if self == Scale { 1.0 } else { 0.0 }
    }
}

/// A parameter of the EPSG Dataset.
#[derive(Debug, Clone, Copy)]
pub(super) struct Parameter(pub u32, pub &'static str, pub Role);

impl Parameter {
    /// Its name in WKT 1.
    pub fn short_name(self) -> &'static str {
        let is_centre = matches!(self.0, 8811 | 8812);
        let mut names = ROLES.iter().filter(|known| known.1 == self.2).map(|known| known.0);
        names.nth(usize::from(is_centre)).unwrap_or_default()
    }
}

pub(super) const PARAMETERS: [Parameter; 20] = [
    Parameter(8801, "Latitude of natural origin", Latitude),
    Parameter(8802, "Longitude of natural origin", Longitude),
    Parameter(8805, "Scale factor at natural origin", Scale),
    Parameter(8806, "False easting", Easting),
    Parameter(8807, "False northing", Northing),
    Parameter(8811, "Latitude of projection centre", Latitude),
    Parameter(8812, "Longitude of projection centre", Longitude),
    Parameter(8813, "Azimuth at projection centre", Azimuth),
    Parameter(8814, "Angle from Rectified to Skew Grid", Skew),
    Parameter(8815, "Scale factor at projection centre", Scale),
    Parameter(8816, "Easting at projection centre", Easting),
    Parameter(8817, "Northing at projection centre", Northing),
    Parameter(8821, "Latitude of false origin", Latitude),
    Parameter(8822, "Longitude of false origin", Longitude),
    Parameter(8823, "Latitude of 1st standard parallel", FirstParallel),
    Parameter(8824, "Latitude of 2nd standard parallel", SecondParallel),
    Parameter(8826, "Easting at false origin", Easting),
    Parameter(8827, "Northing at false origin", Northing),
    Parameter(8832, "Latitude of standard parallel", FirstParallel),
    Parameter(8833, "Longitude of origin", Longitude),
];

/// A projection: EPSG's code or 0, the name in PROJJSON, the names in WKT 1 with Esri's first, and
/// the codes of its parameters.
#[derive(Debug)]
pub(super) struct Method(
    pub u32,
    pub &'static str,
    pub &'static [&'static str],
    pub &'static [u32],
);

const SCALED: &[u32] = &[8801, 8802, 8805, 8806, 8807];
const CENTRED: &[u32] = &[8801, 8802, 8806, 8807];
const CONE: &[u32] = &[8821, 8822, 8823, 8824, 8826, 8827];
const CYLINDER: &[u32] = &[8823, 8802, 8806, 8807];
const WORLD: &[u32] = &[8802, 8806, 8807];

#[rustfmt::skip]
pub(super) const METHODS: [Method; 27] = [
    Method(9807, "Transverse Mercator", &["Transverse_Mercator", "Gauss_Kruger"], SCALED),
    Method(9801, "Lambert Conic Conformal (1SP)", &["Lambert_Conformal_Conic", "Lambert_Conformal_Conic_1SP"], SCALED),
    Method(9802, "Lambert Conic Conformal (2SP)", &["Lambert_Conformal_Conic", "Lambert_Conformal_Conic_2SP"], CONE),
    Method(9822, "Albers Equal Area", &["Albers", "Albers_Conic_Equal_Area"], CONE),
    Method(1119, "Equidistant Conic", &["Equidistant_Conic"], CONE),
    Method(9804, "Mercator (variant A)", &["Mercator", "Mercator_1SP"], SCALED),
    Method(9805, "Mercator (variant B)", &["Mercator", "Mercator_2SP"], CYLINDER),
    Method(1024, "Popular Visualisation Pseudo Mercator", &["Mercator_Auxiliary_Sphere"], CENTRED),
    Method(9820, "Lambert Azimuthal Equal Area", &["Lambert_Azimuthal_Equal_Area"], CENTRED),
    Method(1125, "Azimuthal Equidistant", &["Azimuthal_Equidistant"], CENTRED),
    Method(9806, "Cassini-Soldner", &["Cassini", "Cassini_Soldner"], CENTRED),
    Method(9818, "American Polyconic", &["Polyconic"], CENTRED),
    Method(9840, "Orthographic", &["Orthographic"], CENTRED),
    Method(9811, "New Zealand Map Grid", &["New_Zealand_Map_Grid"], CENTRED),
    Method(9809, "Oblique Stereographic", &["Double_Stereographic", "Oblique_Stereographic"], SCALED),
    Method(9810, "Polar Stereographic (variant A)", &["Polar_Stereographic_Variant_A"], SCALED),
    Method(9829, "Polar Stereographic (variant B)", &["Stereographic_North_Pole", "Stereographic_South_Pole"], &[8832, 8833, 8806, 8807]),
    Method(9812, "Hotine Oblique Mercator (variant A)", &["Hotine_Oblique_Mercator_Azimuth_Natural_Origin", "Hotine_Oblique_Mercator"], &[8811, 8812, 8813, 8814, 8815, 8806, 8807]),
    Method(9815, "Hotine Oblique Mercator (variant B)", &["Hotine_Oblique_Mercator_Azimuth_Center"], &[8811, 8812, 8813, 8814, 8815, 8816, 8817]),
    Method(9835, "Lambert Cylindrical Equal Area", &["Cylindrical_Equal_Area", "Behrmann"], CYLINDER),
    Method(1028, "Equidistant Cylindrical", &["Equidistant_Cylindrical", "Equirectangular", "Plate_Carree"], CYLINDER),
    Method(1078, "Equal Earth", &["Equal_Earth"], WORLD),
    Method(0, "Stereographic", &["Stereographic"], SCALED),
    Method(0, "Mollweide", &["Mollweide"], WORLD),
    Method(0, "Robinson", &["Robinson"], WORLD),
    Method(0, "Sinusoidal", &["Sinusoidal"], WORLD),
    Method(0, "Eckert IV", &["Eckert_IV"], WORLD),
];

impl Method {
    pub fn is_called(&self, name: &str) -> bool {
        self.2.iter().any(|known| known.eq_ignore_ascii_case(name))
    }

    pub fn parameters(&self) -> impl Iterator<Item = Parameter> {
        self.3.iter().filter_map(|&code| PARAMETERS.into_iter().find(|known| known.0 == code))
    }
}

/// What all names of one projection in WKT 1 have in common.
pub(super) fn family(name: &str) -> String {
    let known = METHODS.iter().find(|method| method.is_called(name));
    known.map_or(name, |method| method.2[0]).to_lowercase()
}

/// Whether a projection is of those made for a region, in which they keep about one scale.
#[cfg(feature = "svg")]
pub(super) fn is_regional(name: &str) -> bool {
    METHODS.iter().find(|method| method.is_called(name)).is_some_and(|method| {
        ![WORLD, CYLINDER].contains(&method.3) && !method.2[0].starts_with("Mercator")
    })
}
