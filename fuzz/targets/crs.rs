//! The spellings of a CRS: codes, WKT, PROJJSON and PROJ strings.
#![no_main]

use datafusion_planesweep::Crs;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let crs = Crs::parse(text);
    if let Some(wkt) = crs.wkt() {
        assert!(Crs::parse(&wkt).same_as(&crs) || crs.srid().is_some(), "{crs} became {wkt}");
    }
    let stored = Crs::of_field(&crs.wkb_field("geometry"));
    assert!(crs.same_as(&stored), "{crs} became {stored}");
    assert_eq!(crs.srid(), stored.srid());
    let other = Crs::from_srid(25832);
    assert_eq!(crs.same_as(&other), other.same_as(&crs));
});
