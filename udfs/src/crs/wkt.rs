//! Reads and writes a CRS in WKT 1, as Esri and GDAL do. The crates for this know only a few of
//! Esri's projections, and a CRS must be carried along whatever its projection is.

use std::fmt::Write;

use super::description::{Description, Named, Projection};

/// Real definitions nest about six deep.
const MAX_DEPTH: usize = 32;

/// No real number comes near it. JSON may not be read back with one near the end of the range.
const LARGEST: f64 = 1e100;

/// `KEYWORD[words and children]`. Quoted text and numbers are both words.
#[derive(Debug, Default)]
pub(super) struct Node {
    keyword: String,
    words: Vec<String>,
    children: Vec<Node>,
}

impl Node {
    /// The first node of the text, of any version of WKT. Esri puts a vertical CRS after it.
    pub fn parse(text: &str) -> Option<Self> {
        let (mut open, mut word) = (Vec::<Self>::new(), String::new());
        let (mut letters, mut is_quoted, mut was_quoted) = (text.chars().peekable(), false, false);
        while let Some(letter) = letters.next() {
            match letter {
                '"' if is_quoted && letters.next_if_eq(&'"').is_some() => word.push('"'),
                '"' => (is_quoted, was_quoted) = (!is_quoted, true),
                _ if is_quoted => word.push(letter),
                '[' | '(' if open.len() == MAX_DEPTH => return None,
                '[' | '(' => {
                    let keyword = std::mem::take(&mut word).to_uppercase();
                    open.push(Self { keyword, ..Self::default() });
                }
                ',' | ']' | ')' => {
                    if std::mem::take(&mut was_quoted) || !word.is_empty() {
                        open.last_mut()?.words.push(std::mem::take(&mut word));
                    }
                    if letter != ',' {
                        let node = open.pop()?;
                        match open.last_mut() {
                            Some(parent) => parent.children.push(node),
                            None => return Some(node),
                        }
                    }
                }
                _ if letter.is_whitespace() => {}
                _ => word.push(letter),
            }
        }
        None
    }

    /// `AUTHORITY:CODE`, if it states one.
    pub fn code(&self) -> Option<String> {
        match &self.child("AUTHORITY").or_else(|| self.child("ID"))?.words[..] {
            [authority, code, ..] => Some(format!("{authority}:{code}")),
            _ => None,
        }
    }

    pub fn name(&self) -> Option<String> {
        self.words.first().cloned()
    }

    /// `None` unless it is a geographic or projected CRS in WKT 1, or has one beside heights.
    pub fn describe(&self) -> Option<Description> {
        match self.keyword.as_str() {
            "COMPD_CS" => self.children.first()?.describe(),
            "GEOGCS" => {
                let datum = self.child("DATUM")?;
                let ellipsoid = datum.child("SPHEROID")?;
                Some(Description {
                    name: self.name()?,
                    datum: datum.name()?,
                    ellipsoid: ellipsoid.name()?,
                    semi_major_axis: ellipsoid.number(1)?,
                    inverse_flattening: ellipsoid.number(2)?,
                    prime_meridian: self.child("PRIMEM")?.named()?,
                    angle: self.unit()?,
                    projection: None,
                })
            }
            // GDAL's extension holds what WKT 1 cannot say, and overrules the rest.
            "PROJCS" if self.child("EXTENSION").is_none() => {
                let base = self.child("GEOGCS")?.describe()?;
                let parameters = self.children.iter().filter(|it| it.keyword == "PARAMETER");
                let projection = Projection {
                    base: base.name.clone(),
                    method: self.child("PROJECTION")?.name()?,
                    parameters: parameters.map(Self::named).collect::<Option<_>>()?,
                    length: self.unit()?,
                };
                let projection = Some(with_polar_variant(projection));
                Some(Description { name: self.name()?, projection, ..base })
            }
            _ => None,
        }
    }

    fn child(&self, keyword: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.keyword == keyword)
    }

    fn number(&self, index: usize) -> Option<f64> {
        self.words.get(index)?.parse().ok().filter(|number: &f64| number.abs() < LARGEST)
    }

    fn named(&self) -> Option<Named> {
        Some(Named { name: self.name()?, value: self.number(1)? })
    }

    fn unit(&self) -> Option<Named> {
        self.child("UNIT")?.named().filter(|unit| unit.value > 0.0)
    }
}

/// GDAL has one name for two projections. Away from the pole, its latitude is that of true scale.
fn with_polar_variant(mut projection: Projection) -> Projection {
    let is_latitude = |it: &&mut Named| it.name.eq_ignore_ascii_case("latitude_of_origin");
    if projection.method.eq_ignore_ascii_case("Polar_Stereographic")
        && let Some(latitude) = projection.parameters.iter_mut().find(is_latitude)
    {
        projection.method = if latitude.value.abs() == 90.0 {
            "Polar_Stereographic_Variant_A".into()
        } else {
            latitude.name = "Standard_Parallel_1".into();
            format!("Stereographic_{}_Pole", if latitude.value > 0.0 { "North" } else { "South" })
        };
    }
    projection
}

pub(super) fn read(text: &str) -> Option<Description> {
    Node::parse(text)?.describe()
}

pub(super) fn write(crs: &Description) -> String {
    let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
    let named = |keyword, it: &Named| format!("{keyword}[{},{:?}]", quoted(&it.name), it.value);
    let base = format!(
        "GEOGCS[{},DATUM[{},SPHEROID[{},{:?},{:?}]],{},{}]",
        quoted(&crs.base().name),
        quoted(&crs.datum),
        quoted(&crs.ellipsoid),
        crs.semi_major_axis,
        crs.inverse_flattening,
        named("PRIMEM", &crs.prime_meridian),
        named("UNIT", &crs.angle),
    );
    let Some(projection) = &crs.projection else { return base };
    let method = quoted(&projection.method);
    let mut text = format!("PROJCS[{},{base},PROJECTION[{method}]", quoted(&crs.name));
    for parameter in &projection.parameters {
        let _ = write!(text, ",{}", named("PARAMETER", parameter));
    }
    format!("{text},{}]", named("UNIT", &projection.length))
}
