//! The seven types of the simple features, the five with circular arcs, and the axes that their
//! vertices have.

use planesweep::Dimension;

/// A geometry's type. The number is its code in WKB.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Point = 1,
    LineString,
    Polygon,
    MultiPoint,
    MultiLineString,
    MultiPolygon,
    GeometryCollection,
    CircularString,
    CompoundCurve,
    CurvePolygon,
    MultiCurve,
    MultiSurface,
}

impl Kind {
    /// In the order of their codes.
    pub const ALL: [Self; 12] = [
        Self::Point,
        Self::LineString,
        Self::Polygon,
        Self::MultiPoint,
        Self::MultiLineString,
        Self::MultiPolygon,
        Self::GeometryCollection,
        Self::CircularString,
        Self::CompoundCurve,
        Self::CurvePolygon,
        Self::MultiCurve,
        Self::MultiSurface,
    ];

    /// The names of the straight types in GeoJSON and GeoParquet, in the order of their codes.
    pub const NAMES: [&str; 7] = [
        "Point",
        "LineString",
        "Polygon",
        "MultiPoint",
        "MultiLineString",
        "MultiPolygon",
        "GeometryCollection",
    ];

    /// The type of a single part.
    pub fn of(dimension: Dimension) -> Self {
        match dimension {
            Dimension::Point => Self::Point,
            Dimension::Line => Self::LineString,
            Dimension::Area => Self::Polygon,
        }
    }

    /// The type that holds members of these types: a multi-geometry if they are parts of one
    /// type, or else a collection.
    pub fn holding(mut members: impl Iterator<Item = Self>) -> Self {
        match members.next() {
            Some(first) if members.all(|kind| kind == first) => first.multi(),
            _ => Self::GeometryCollection,
        }
    }

    /// The type that holds several geometries of this type.
    pub fn multi(self) -> Self {
        match self {
            Self::Point => Self::MultiPoint,
            Self::LineString => Self::MultiLineString,
            Self::Polygon => Self::MultiPolygon,
            Self::CircularString | Self::CompoundCurve => Self::MultiCurve,
            Self::CurvePolygon => Self::MultiSurface,
            _ => Self::GeometryCollection,
        }
    }

    /// The type of the components that have no keyword in WKT: all of them, in a multi-geometry.
    pub fn member(self) -> Option<Self> {
        match self {
            Self::CompoundCurve | Self::CurvePolygon => Some(Self::LineString),
            _ => self.dimension().filter(|_| self.has_members()).map(Self::of),
        }
    }

    /// Whether it is a multi-geometry or a collection.
    pub fn has_members(self) -> bool {
        !matches!(self.straight(), Self::Point | Self::LineString | Self::Polygon)
    }

    /// Whether it is made of geometries: members, the sections of a line, or rings.
    pub fn has_components(self) -> bool {
        !matches!(self, Self::Point | Self::LineString | Self::Polygon | Self::CircularString)
    }

    pub fn can_hold(self, component: Self) -> bool {
        match self {
            Self::GeometryCollection => true,
            Self::CompoundCurve => matches!(component, Self::LineString | Self::CircularString),
            _ if self.is_curved() => self.member() == Some(component.straight()),
            _ => self.member() == Some(component),
        }
    }

    /// Whether it may have arcs.
    pub fn is_curved(self) -> bool {
        self != self.straight()
    }

    /// The type that it has when it is drawn in chords.
    pub fn straight(self) -> Self {
        match self {
            Self::CircularString | Self::CompoundCurve => Self::LineString,
            Self::CurvePolygon => Self::Polygon,
            Self::MultiCurve => Self::MultiLineString,
            Self::MultiSurface => Self::MultiPolygon,
            straight => straight,
        }
    }

    pub fn dimension(self) -> Option<Dimension> {
        match self.straight() {
            Self::Point | Self::MultiPoint => Some(Dimension::Point),
            Self::LineString | Self::MultiLineString => Some(Dimension::Line),
            Self::Polygon | Self::MultiPolygon => Some(Dimension::Area),
            _ => None,
        }
    }

    /// The name in WKT.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Point => "POINT",
            Self::LineString => "LINESTRING",
            Self::Polygon => "POLYGON",
            Self::MultiPoint => "MULTIPOINT",
            Self::MultiLineString => "MULTILINESTRING",
            Self::MultiPolygon => "MULTIPOLYGON",
            Self::GeometryCollection => "GEOMETRYCOLLECTION",
            Self::CircularString => "CIRCULARSTRING",
            Self::CompoundCurve => "COMPOUNDCURVE",
            Self::CurvePolygon => "CURVEPOLYGON",
            Self::MultiCurve => "MULTICURVE",
            Self::MultiSurface => "MULTISURFACE",
        }
    }
}

/// The types of meshes, from WKB code 15 on.
pub(super) const SURFACES: [&str; 3] = ["POLYHEDRALSURFACE", "TIN", "TRIANGLE"];

/// Collections nest at most this deep, which bounds every recursion over a geometry.
pub const MAX_DEPTH: usize = 64;

/// Which ordinates a vertex has besides x and y.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Axes {
    pub z: bool,
    pub m: bool,
}

impl Axes {
    pub const XY: Self = Self { z: false, m: false };

    pub fn count(self) -> usize {
        2 + usize::from(self.z) + usize::from(self.m)
    }

    /// The axes that both have.
    pub fn common(self, other: Self) -> Self {
        Self { z: self.z && other.z, m: self.m && other.m }
    }

    /// The tag in WKT.
    pub fn tag(self) -> &'static str {
        match (self.z, self.m) {
            (false, false) => "",
            (true, false) => "Z",
            (false, true) => "M",
            (true, true) => "ZM",
        }
    }
}
