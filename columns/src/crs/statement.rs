//! A CRS as GeoPackage, FlatGeobuf and GeoJSON state it: by a code, in WKT, or both.

use super::wkt::{self, Version, Wkt};
use super::{Crs, codes, projjson};

/// What a file may say of a CRS without changing it. At least one of the three is there.
pub struct Statement {
    /// `AUTHORITY:CODE`, if that says all. One that leaves out heights or a datum shift does not.
    pub code: Option<String>,
    pub wkt1: Option<String>,
    /// It is left out where a code or WKT 1 is the definition as it came.
    pub wkt2: Option<String>,
}

impl Statement {
    /// `None` if the CRS is unknown, or has neither a code nor a sure translation into WKT.
    pub fn of(crs: &Crs) -> Option<Self> {
        let crs = &crs.with_epsg_for_crs84();
        let code = crs.code().filter(|code| crs.is_all_in(code));
        let listed = code.as_deref().and_then(codes::definition);
        // Readers trust a code in WKT, so one that the definition contradicts is left out.
        let is_credible =
            |stated: Option<String>| stated.is_none_or(|it| Some(codes::proper(it)) == crs.code());
        let mut projjson = listed.clone().or_else(|| crs.projjson());
        if let Some(projjson) =
            projjson.as_mut().filter(|it| listed.is_none() && !is_credible(projjson::code(it)))
        {
            projjson::remove(projjson, &["id", "ids"]);
        }
        let translated = |version| wkt::write(projjson.as_ref()?, version);
        let text = crs.given()?.as_str().filter(|text| !text.starts_with("COORDINATEMETADATA"));
        let original = text.and_then(|text| {
            let wkt = Wkt::parse(text).filter(|it| projjson.is_none() || is_credible(it.code()))?;
            Some((text, wkt.version()))
        });
        let (wkt1, wkt2) = match original {
            Some((text, Version::One)) => (Some(text.to_owned()), None),
            Some((text, Version::Two)) => (translated(Version::One), Some(text.to_owned())),
            None => match translated(Version::One) {
                Some(wkt1) if listed.is_some() => (Some(wkt1), None),
                wkt1 => (wkt1, translated(Version::Two)),
            },
        };
        (code.is_some() || wkt1.is_some() || wkt2.is_some()).then_some(Self { code, wkt1, wkt2 })
    }

    /// The authority and the code, if that is a number.
    pub fn number(&self) -> Option<(&str, i32)> {
        let (authority, code) = self.code.as_ref()?.split_once(':')?;
        Some((authority, code.parse().ok()?))
    }

    /// The fuller of the texts.
    pub fn wkt(&self) -> Option<&str> {
        self.wkt2.as_deref().or(self.wkt1.as_deref())
    }
}

impl Crs {
    /// Whether a code is all that there is to say of this CRS.
    fn is_all_in(&self, code: &str) -> bool {
        match (Self::parse(code).description(), self.description()) {
            (Some(listed), Some(own)) => {
                !own.has_shift()
                    && own.axes.len() <= listed.axes.len()
                    && own.others.len() <= listed.others.len()
            }
            // Of a code that is not listed, a reader may know nothing.
            (None, Some(_)) => false,
            (_, None) => true,
        }
    }

    /// The CRS of a file that gives a code and a definition, of which either may be empty. As in
    /// GDAL, a code of EPSG's or OGC's counts before the definition, if it is listed.
    #[doc(hidden)]
    pub fn of_statement(code: &str, definition: &str) -> Self {
        let (coded, defined) = (Self::parse(code), || Self::parse(definition));
        let is_binding = coded.srid().is_some() || code.to_uppercase().starts_with("OGC:");
        if is_binding && coded.code().is_some_and(|code| super::catalogue::has(&code)) {
            return coded;
        }
        match defined() {
            // Esri's WKT is not always enough to find its code again.
            defined if defined.is_known() && !defined.is_short_for(&coded) => defined,
            _ if definition.trim().is_empty() || coded.translated().is_some() => coded,
            unknown => unknown,
        }
    }

    fn is_short_for(&self, listed: &Self) -> bool {
        self.description().zip(listed.description()).is_some_and(|(own, listed)| {
            own.equals(listed) || own.equals(&listed.clone().on_the_ellipsoid())
        })
    }
}
