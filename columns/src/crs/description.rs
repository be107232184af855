//! What a CRS is apart from its spelling: the numbers that place a point, in metres and degrees.
//!
//! Definitions that place every point alike get one description, as far as that is known: the
//! variants of a projection are reduced to one, and a listed datum to its code. A description is
//! what CRSs are compared by, what a translation is checked against, and all that reprojection needs.

use serde_json::Value;

use super::methods::Role::{
    Easting, FirstParallel, Latitude, Longitude, Northing, Scale, SecondParallel,
};
use super::methods::{self, Method, Role, Values};
use super::projjson::{self, Figure, PROJ_REMARK, Quantity, Unit, key, list, measure, name};
use super::{catalogue, proj_string, shift};

#[derive(Debug, Clone)]
pub(crate) struct Description {
    pub datum: Datum,
    /// `None` for a local or a vertical CRS.
    pub figure: Option<Figure>,
    /// The projection, and then any further conversion. None for longitude and latitude.
    pub conversions: Vec<Operation>,
    /// x, y, and perhaps a height. x is the easting or the longitude wherever there is one.
    pub axes: Vec<Axis>,
    /// The datum shift that the definition states, and the datum that it leads to.
    pub shift: Option<(Operation, Datum)>,
    /// The vertical CRS, and any other that stands beside the horizontal one.
    pub others: Vec<Description>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Datum {
    /// By its code.
    Listed(&'static str),
    Named(String),
    /// It is known only by its figure and its shift.
    Unnamed,
}

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub direction: String,
    pub quantity: Quantity,
    /// In metres or degrees.
    pub unit: f64,
}

/// A method with its parameters.
#[derive(Debug, Clone, Default)]
pub(crate) struct Operation {
    pub method: Option<&'static Method>,
    pub values: Values,
    /// The name of any other method, and all parameters that are not numbers. It is sorted.
    pub words: Vec<String>,
    /// The parameters that have no role, sorted by name.
    pub others: Vec<(String, f64)>,
}

/// Writers print nine digits or more. The closest pair that must be told apart, the flattenings of
/// WGS 84 and GRS 80, differ by five parts in 10⁹.
pub(super) fn is_near(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= 1e-9 * a.abs().max(b.abs()).max(1e-3)
}

/// Whether two values of a parameter move no point by more than a few millimetres.
fn is_near_as(role: Role, a: f64, b: f64) -> bool {
    a == b
        || match role.quantity() {
            Quantity::Length => (a - b).abs() < 1e-3,
            Quantity::Angle => (a - b + 5e-8).rem_euclid(360.0) < 1e-7,
            Quantity::Scale => is_near(a, b),
        }
}

fn pairwise<T>(a: &[T], b: &[T], agree: impl Fn(&T, &T) -> bool) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b))
}

impl Description {
    /// `None` if the PROJJSON lacks a part, or is of a kind that is not known here.
    pub fn of(crs: &Value) -> Option<Self> {
        let mut this = Self::as_given(crs)?;
        // Editions of the EPSG Dataset differ on the datum of some CRSs, whose coordinates stay.
        if let Datum::Listed(datum) = this.datum {
            let moved = catalogue::moved(datum, this.meridian()).into_iter();
            let mut moved = moved.filter_map(|code| Self::as_given(&catalogue::definition(code)?));
            if let Some(listed) = moved.find(|listed| listed.has_numbers_of(&this)) {
                this.datum = listed.datum;
            }
        }
        Some(this)
    }

    fn as_given(crs: &Value) -> Option<Self> {
        if let Some(source) = crs.get("source_crs") {
            let target = Self::as_given(&crs["target_crs"])?.datum;
            let shift = Some((Operation::of_shift(&crs["transformation"])?, target));
            return Some(Self { shift, ..Self::as_given(source)? });
        }
        if let Some((first, others)) = list(&crs["components"]).split_first() {
            let others = others.iter().map(Self::of).collect::<Option<_>>()?;
            return Some(Self { others, ..Self::as_given(first)? });
        }
        let remark = crs["remarks"].as_str().and_then(|it| it.split_once(PROJ_REMARK));
        let Some((_, remark)) = remark else { return Self::of_single(crs) };
        let text = remark.split(". ").next()?;
        match proj_string::read(text).filter(|it| !it.to_string().contains(PROJ_REMARK)) {
            Some(stated) => Self::as_given(&stated),
            None => {
                let mut this = Self::of_single(crs)?;
                let words = proj_string::words(text).map(String::from).collect();
                this.conversions = vec![Operation { words, ..Operation::default() }.sorted()];
                Some(this)
            }
        }
    }

    fn of_single(crs: &Value) -> Option<Self> {
        let mut root = crs;
        let mut conversions = Vec::new();
        while let Some(base) = root.get("base_crs") {
            conversions.insert(0, Operation::of(&root["conversion"])?);
            root = base;
        }
        let (datum, figure) = match projjson::kind(root) {
            // Local grids seldom name their datum, so it is their own name that tells them apart.
            "EngineeringCRS" => {
                let datum = Some(name(&root["datum"])).filter(|it| !is_unnamed(it));
                (Datum::Named(plain(&format!("{}/{}", name(root), datum.unwrap_or("")))), None)
            }
            _ => match (projjson::datum(root)?, catalogue::datum(root)) {
                (given, _) if is_unnamed(name(given)) => (Datum::Unnamed, Figure::of(given)),
                (_, Some((code, listed))) => (Datum::Listed(code), Figure::of(&listed)),
                (given, None) => (Datum::Named(plain(name(given))), Figure::of(given)),
            },
        };
        let mut axes = axes(crs)?;
        if let (Some(projection), Some(figure)) = (conversions.first_mut(), figure) {
            projection.reduce(&figure, &mut axes);
        }
        Some(Self { datum, figure, conversions, axes, shift: None, others: Vec::new() })
    }

    /// The central meridian; `None` if there is no projection.
    pub fn meridian(&self) -> Option<f64> {
        Some(self.conversions.first()?.values.or_default(Longitude))
    }

    /// Whether x and y mean the same in both.
    pub fn has_plane_of(&self, other: &Self) -> bool {
        self.has_numbers_of(other) && self.has_datum_of(other)
    }

    /// Whether both have one datum, if their figures agree. A shift is a hint on how to leave a
    /// listed datum, but it is the definition of any other.
    pub fn has_datum_of(&self, other: &Self) -> bool {
        match (&self.datum, &other.datum) {
            (Datum::Listed(_), _) | (_, Datum::Listed(_)) => self.datum == other.datum,
            _ => self.has_shift_of(other) && (self.shift.is_some() || self.datum == other.datum),
        }
    }

    /// Whether both say the same in all, with heights and shifts.
    pub fn equals(&self, other: &Self) -> bool {
        self.has_plane_of(other)
            && self.has_shift_of(other)
            && pairwise(&self.axes, &other.axes, Axis::equals)
            && pairwise(&self.others, &other.others, Self::equals)
    }

    /// Whether no number contradicts the claim to be the CRS that the catalogue describes as
    /// `listed`. Its datum may be of another edition, and its method under a name not known here.
    pub fn may_be(&self, listed: &Self) -> bool {
        let mut renamed = self.clone();
        for (mine, theirs) in renamed.conversions.iter_mut().zip(&listed.conversions) {
            let agrees = |&(role, value): &(Role, f64)| {
                theirs.values.get(role).is_none_or(|it| is_near_as(role, value, it))
            };
            if (mine.method.is_none() || theirs.method.is_none())
                && mine.values.0.iter().all(agrees)
            {
                *mine = theirs.clone();
            }
        }
        renamed.has_numbers_of(listed)
    }

    /// With the ordinary form of a projection in place of the spherical one.
    pub fn on_the_ellipsoid(mut self) -> Self {
        if let (Some(projection), Some(figure)) = (self.conversions.first_mut(), self.figure) {
            projection.reduce(&Figure { inverse_flattening: 0.0, ..figure }, &mut self.axes);
        }
        self
    }

    pub fn has_shift(&self) -> bool {
        self.shift.is_some() || self.others.iter().any(Self::has_shift)
    }

    /// Whether the figure, the conversions and the axes of the plane agree.
    pub fn has_numbers_of(&self, other: &Self) -> bool {
        let figures_agree = |a: &Figure, b: &Figure| {
            a.is_rounded_from(b) && is_near(a.inverse_flattening, b.inverse_flattening)
        };
        let plane = |it: &Self| it.axes.len().min(2);
        pairwise(self.figure.as_slice(), other.figure.as_slice(), figures_agree)
            && pairwise(&self.conversions, &other.conversions, Operation::equals)
            && pairwise(&self.axes[..plane(self)], &other.axes[..plane(other)], Axis::equals)
    }

    fn has_shift_of(&self, other: &Self) -> bool {
        pairwise(self.shift.as_slice(), other.shift.as_slice(), |a, b| {
            a.0.equals(&b.0) && a.1 == b.1
        })
    }
}

fn is_unnamed(datum: &str) -> bool {
    let datum = plain(datum);
    datum.is_empty() || datum.starts_with("unknown") || datum.starts_with("unnamed")
}

/// Like [`key`], for a name that may be in any script.
fn plain(name: &str) -> String {
    key(name) + &name.chars().filter(|letter| !letter.is_ascii()).collect::<String>()
}

fn axes(crs: &Value) -> Option<Vec<Axis>> {
    let axis = |axis: &Value| {
        let (direction, unit) =
            (axis["direction"].as_str()?.to_lowercase(), Unit::of(&axis["unit"])?);
        Some(Axis { direction, quantity: unit.quantity, unit: unit.size() })
    };
    let mut axes: Vec<_> = projjson::axes(crs).iter().map(axis).collect::<Option<_>>()?;
    if let [x, y, ..] = &mut axes[..] {
        match (x.direction.as_str(), y.direction.as_str()) {
            ("north", "east") => std::mem::swap(x, y),
            // At a pole both axes run along meridians, and are an easting and a northing all the same.
            ("north", "north") | ("south", "south") => {
                (x.direction, y.direction) = ("east".into(), "north".into());
            }
            _ => {}
        }
    }
    (!axes.is_empty()).then_some(axes)
}

impl Axis {
    fn equals(&self, other: &Self) -> bool {
        self.direction == other.direction
            && self.quantity == other.quantity
            && (self.unit == other.unit || is_near(self.unit / other.unit, 1.0))
    }
}

impl Operation {
    fn of(conversion: &Value) -> Option<Self> {
        let mut this = Self { method: Method::of(&conversion["method"]), ..Self::default() };
        let called = conversion["method"]["name"].as_str()?;
        match called.strip_prefix("PROJ ") {
            // The name is the rest of a PROJ string, whose numbers may as well be parameters.
            Some(rest) => rest.split_whitespace().for_each(|word| {
                match word.split_once('=').and_then(|it| Some((it.0, it.1.parse().ok()?))) {
                    Some((name, value)) => this.others.push((key(name), value)),
                    None => this.words.push(word.into()),
                }
            }),
            None if this.method.is_none() => this.words.push(plain(called)),
            None => {}
        }
        for parameter in list(&conversion["parameters"]) {
            if let Some(file) = parameter["value"].as_str() {
                this.words.push(file.into());
                continue;
            }
            let role = this.method.and_then(|method| method.role_of(parameter));
            let role = role.or_else(|| Role::named(name(parameter)));
            match role.filter(|&role| this.values.get(role).is_none()) {
                Some(role) => this.values.set(role, measure(parameter)?),
                None => this.others.push((key(name(parameter)), measure(parameter)?)),
            }
        }
        Some(this.sorted())
    }

    fn of_shift(transformation: &Value) -> Option<Self> {
        let Some(values) = shift::helmert(transformation) else { return Self::of(transformation) };
        // WKT 2 states the scale as a factor, which leaves few digits to its parts per million.
        let values = values.map(|value| (value * 1e7).round() / 1e7);
        let others = (0..).zip(values).map(|(place, value)| (format!("helmert{place}"), value));
        Some(Self { others: others.collect(), ..Self::default() })
    }

    fn sorted(mut self) -> Self {
        self.words.sort();
        self.others.sort_by(|a, b| a.0.cmp(&b.0));
        self
    }

    fn equals(&self, other: &Self) -> bool {
        let mut roles = self.values.0.iter().chain(&other.values.0).map(|it| it.0);
        self.method.map(|it| it.name) == other.method.map(|it| it.name)
            && self.words == other.words
            && pairwise(&self.others, &other.others, |a, b| {
                a.0 == b.0 && (is_near(a.1, b.1) || a.1.is_nan() && b.1.is_nan())
            })
            && roles
                .all(|it| is_near_as(it, self.values.or_default(it), other.values.or_default(it)))
    }

    /// Turns a projection into the one variant that stands for all that give the same map.
    fn reduce(&mut self, figure: &Figure, axes: &mut [Axis]) {
        use methods::{
            LAMBERT_1SP, LAMBERT_2SP, LAMBERT_MICHIGAN, MERCATOR_A, MERCATOR_B, ORTHOGRAPHIC,
            POLAR_A, POLAR_B, SOUTH_ORIENTATED, TRANSVERSE_MERCATOR,
        };
        let (values, is_sphere) = (&mut self.values, figure.inverse_flattening == 0.0);
        let [latitude, first, second, scale] =
            [Latitude, FirstParallel, SecondParallel, Scale].map(|role| values.or_default(role));
        if values.get(SecondParallel).is_some() && first > second {
            values.set(FirstParallel, second);
            values.set(SecondParallel, first);
        }
        let is_tangent = [first, second].iter().all(|&it| is_near_as(Latitude, it, latitude));
        let is_pole = |latitude: f64| is_near_as(Latitude, latitude.abs(), 90.0);
        let is_unshifted = [Easting, Northing].iter().all(|&it| values.or_default(it) == 0.0);
        let called = self.method.map_or_else(|| self.words.concat(), |it| key(it.name));
        let reduced = match (self.method.map_or(0, |it| it.code), called.as_str(), axes) {
            (LAMBERT_2SP | LAMBERT_MICHIGAN, ..) if is_tangent => {
                values.0.retain(|it| !matches!(it.0, FirstParallel | SecondParallel));
                LAMBERT_1SP
            }
            (LAMBERT_MICHIGAN, ..) if scale == 1.0 => LAMBERT_2SP,
            (MERCATOR_B, ..) => {
                let (sine, cosine) =
                    values.take(FirstParallel).unwrap_or(0.0).to_radians().sin_cos();
                let squared_eccentricity = figure.flattening() * (2.0 - figure.flattening());
                values.set(Scale, cosine / (1.0 - squared_eccentricity * sine * sine).sqrt());
                MERCATOR_A
            }
            (POLAR_B, ..) if is_pole(first) => {
                values.take(FirstParallel);
                values.set(Latitude, first);
                POLAR_A
            }
            (_, "stereographic", _) if is_pole(latitude) => POLAR_A,
            (TRANSVERSE_MERCATOR, _, [x, ..]) if x.direction == "west" => SOUTH_ORIENTATED,
            // Esri turns the axes by a scale below zero.
            (TRANSVERSE_MERCATOR, _, [x, y, ..]) if scale < 0.0 && is_unshifted => {
                values.set(Scale, -scale);
                (x.direction, y.direction) = ("west".into(), "south".into());
                SOUTH_ORIENTATED
            }
            (_, "orthographicspherical", _) if is_sphere => ORTHOGRAPHIC,
            (_, "lambertazimuthalequalareaspherical", _) if is_sphere => 9820,
            (_, "lambertcylindricalequalareaspherical", _) if is_sphere => 9835,
            (_, "equidistantcylindricalspherical", _) if is_sphere => 1028,
            (_, "modifiedazimuthalequidistant", _) => 1125,
            _ => return,
        };
        (self.method, self.words) = (Method::with_code(reduced), Vec::new());
    }
}
