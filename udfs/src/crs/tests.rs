use super::*;

fn spelt(text: &str) -> Crs {
    Crs::from_json(&text.into())
}

fn defined(crs: &Crs) -> Crs {
    Crs::from_json(&crs.projjson().unwrap())
}

#[test]
fn one_crs_is_the_same_in_every_spelling() {
    let utm = Crs::from_srid(25832);
    let quoted = spelt(&utm.projjson().unwrap().to_string());
    for other in [spelt("epsg:25832"), spelt("25832"), defined(&utm), quoted] {
        assert!(other.same_as(&utm));
        assert_eq!(other.to_string(), "EPSG:25832");
        assert!(!other.same_as(&Crs::from_srid(25833)));
    }
}

#[test]
fn crs84_is_epsg_4326_with_longitude_first() {
    let crs84 = defined(&Crs::crs84());
    assert!(crs84.same_as(&Crs::from_srid(4326)));
    assert_eq!(crs84.to_string(), "OGC:CRS84");
    assert_eq!(crs84.projjson().unwrap()["coordinate_system"]["axis"][0]["direction"], "east");
}

#[test]
fn custom_definitions_are_compared_without_their_descriptions() {
    let mut projjson = Crs::from_srid(25832).projjson().unwrap();
    projjson.as_object_mut().unwrap().remove("id");
    let custom = Crs::from_json(&projjson);
    projjson["name"] = "site grid".into();
    assert!(Crs::from_json(&projjson).same_as(&custom));
    assert_eq!(Crs::from_json(&projjson).to_string(), "the custom CRS \"site grid\"");
    projjson["conversion"]["parameters"][1]["value"] = 15.into();
    assert!(!Crs::from_json(&projjson).same_as(&custom));
}

#[test]
fn a_field_carries_its_crs() {
    for crs in [Crs::default(), Crs::crs84(), defined(&Crs::from_srid(3857))] {
        assert_eq!(Crs::of_field(&crs.wkb_field("g")).definition, crs.definition);
    }
    assert!(!Crs::of_field(&Field::new("g", DataType::Binary, true)).is_known());
    assert!(!Crs::from_srid(0).is_known());
    assert!(!Crs::default().same_as(&Crs::crs84()));
}

const UTM: &str = r#"PROJCS["ETRS_1989_UTM_Zone_32N",GEOGCS["GCS_ETRS_1989",DATUM["D_ETRS_1989",
    SPHEROID["GRS_1980",6378137,298.257222101]],PRIMEM["Greenwich",0],
    UNIT["Degree",0.017453292519943295]],PROJECTION["Transverse_Mercator"],
    PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",9],
    PARAMETER["scale_factor",0.9996],PARAMETER["false_easting",500000],
    PARAMETER["false_northing",0],UNIT["Meter",1]]"#;

/// Of every common projection, with feet, grads and both poles.
const SAMPLES: [i32; 16] = [
    4326, 4269, 25832, 31467, 2263, 2154, 27572, 5070, 3035, 3857, 3413, 3031, 2056, 28992, 6933,
    27700,
];

#[test]
fn a_prj_file_is_known_by_its_numbers_whatever_its_names() {
    let gdal = UTM.replace("D_ETRS_1989", "European_Terrestrial_Reference_System_1989");
    let renamed = UTM.replace("ETRS_1989_UTM_Zone_32N", "Unser Netz");
    let with_heights = format!("\u{feff}{UTM},VERTCS[\"DHHN\",UNIT[\"Meter\",1.0]]\r\n");
    for text in [UTM, &gdal, &renamed, &with_heights] {
        assert_eq!(spelt(text).to_string(), "EPSG:25832");
    }
    for srid in SAMPLES {
        let crs = Crs::from_srid(srid);
        assert_eq!(spelt(&crs.esri_wkt().unwrap()).srid(), Some(srid));
        assert_eq!(spelt(&crs.wkt().unwrap()).srid(), Some(srid));
        assert_eq!(crs.is_geographic(), matches!(srid, 4326 | 4269));
    }
}

#[test]
fn a_prj_file_with_a_known_name_and_other_numbers_is_another_crs() {
    let changes = [
        ("500000", "32500001"),
        ("0.9996", "0.9997"),
        ("\"Meter\",1", "\"Foot\",0.3048"),
        ("D_ETRS_1989", "D_Atlantis"),
    ];
    for (old, new) in changes {
        let crs = spelt(&UTM.replace(old, new));
        assert_eq!(crs.to_string(), "the custom CRS \"ETRS_1989_UTM_Zone_32N\"");
        assert!(!crs.same_as(&Crs::from_srid(25832)));
        assert!(spelt(&crs.esri_wkt().unwrap()).same_as(&crs));
        assert!(defined(&crs).same_as(&crs));
    }
}

#[test]
fn a_definition_without_its_code_is_still_the_same_crs() {
    for srid in SAMPLES {
        let crs = Crs::from_srid(srid);
        let mut from_epsg = crs.projjson().unwrap();
        from_epsg.as_object_mut().unwrap().remove("id");
        let from_esri = to_projjson(&crs.description().unwrap());
        for projjson in [from_epsg, from_esri] {
            let bare = Crs::from_json(&projjson);
            assert_eq!(bare.code(), None);
            for other in SAMPLES {
                assert_eq!(
                    bare.same_as(&Crs::from_srid(other)),
                    other == srid,
                    "{other}: {projjson}"
                );
            }
        }
    }
}

/// PROJ refuses a definition without them.
#[test]
fn the_base_of_a_projection_has_axes_in_its_own_unit() {
    let unit = |crs: &Value| crs["base_crs"]["coordinate_system"]["axis"][0]["unit"].clone();
    let listed = |srid| Crs::from_srid(srid).projjson().unwrap();
    assert_eq!(unit(&listed(25832)), "degree");
    assert_eq!(unit(&listed(27572))["name"], "grad");
    assert_eq!(unit(&listed(7415)["components"][0]), "degree");
    let custom = r#"PROJCRS["a",BASEGEOGCRS["b",DATUM["c",ELLIPSOID["d",6378000,300]]],
        CONVERSION["e",METHOD["Mollweide"]],CS[Cartesian,2],AXIS["(E)",east],AXIS["(N)",north],
        LENGTHUNIT["metre",1]]"#;
    assert_eq!(unit(&spelt(custom).projjson().unwrap()), "degree");
}

#[test]
fn the_polar_stereographic_of_gdal_is_told_apart_by_its_latitude() {
    let base = Crs::from_srid(4326).esri_wkt().unwrap();
    for (latitude, meridian, srid) in [(70, -45, 3413), (-71, 0, 3031)] {
        let text = format!(
            r#"PROJCS["a",{base},PROJECTION["Polar_Stereographic"],
            PARAMETER["latitude_of_origin",{latitude}],PARAMETER["central_meridian",{meridian}],
            UNIT["metre",1]]"#
        );
        assert_eq!(spelt(&text).srid(), Some(srid));
    }
}

#[test]
fn esri_codes_and_addresses_are_codes() {
    let albers = spelt("esri:102003");
    assert_eq!(spelt(&albers.esri_wkt().unwrap()).to_string(), "ESRI:102003");
    assert!(defined(&albers).same_as(&albers));
    assert_eq!(spelt("urn:ogc:def:crs:EPSG::3857").srid(), Some(3857));
    assert_eq!(spelt("urn:ogc:def:crs:OGC:1.3:CRS84").srid(), Some(4326));
    assert_eq!(spelt("http://www.opengis.net/def/crs/EPSG/0/25832").srid(), Some(25832));
}

#[test]
fn codes_that_differ_only_in_heights_or_the_order_of_axes_are_one_crs() {
    for (a, b) in [(25832, 3044), (31467, 5677), (4326, 4979), (28992, 7415)] {
        assert!(Crs::from_srid(a).same_as(&Crs::from_srid(b)), "{a}");
    }
    // Other datums, though less than two metres apart.
    assert!(!Crs::from_srid(4326).same_as(&Crs::from_srid(4258)));
    assert!(!Crs::from_srid(4269).same_as(&Crs::from_srid(4258)));
}

#[test]
fn broken_wkt_is_only_a_name() {
    let deep = "COMPOUNDCRS[\"a\",".repeat(100_000);
    for text in (1..UTM.len()).step_by(7).map(|end| &UTM[..end]).chain([deep.as_str()]) {
        let crs = spelt(text);
        assert!(crs.is_known() && crs.projjson().is_none() && crs.same_as(&crs));
    }
}

#[test]
fn a_custom_crs_is_still_itself_after_a_field_has_carried_it() {
    // JSON's reader is a last place off on these, and the last two make quotients that are no number.
    let factors =
        ["1.0174532925199433", "0.9999999999999999", "1.7976931348623157e308", "1e-320", "0"];
    for (angle, length) in factors.into_iter().flat_map(|a| factors.map(|b| (a, b))) {
        let text = UTM
            .replace("0.017453292519943295", angle)
            .replace("Meter\",1", &format!("Rod\",{length}"));
        for text in [text.replace("Transverse_Mercator", "A method unheard of"), text] {
            let crs = Crs::parse(&text);
            assert!(Crs::of_field(&crs.wkb_field("g")).same_as(&crs), "{text}");
            assert!(!crs.same_as(&Crs::from_srid(25832)), "{text}");
        }
    }
}

#[test]
fn a_unit_of_no_size_makes_a_definition_a_mere_name() {
    let crs = spelt(&UTM.replace("Meter\",1", "Meter\",0"));
    assert!(crs.is_known() && crs.projjson().is_none());
}
