use serde_json::json;

use super::*;

fn spelt(text: &str) -> Crs {
    Crs::from_json(&text.into())
}

fn defined(crs: &Crs) -> Crs {
    Crs::from_json(&crs.projjson().unwrap())
}

fn without_codes(wkt: &str) -> String {
    let mut parts = wkt.split(",AUTHORITY[");
    let first = parts.next().unwrap().to_owned();
    first + &parts.map(|part| part.split_once(']').unwrap().1).collect::<String>()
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
        assert_eq!(Crs::of_field(&crs.wkb_field("g")).given(), crs.given());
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
        assert!(spelt(&without_codes(&crs.wkt().unwrap())).same_as(&crs), "{srid}");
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
        assert!(spelt(&defined(&crs).wkt().unwrap()).same_as(&crs));
        assert!(defined(&crs).same_as(&crs));
    }
}

#[test]
fn a_definition_without_its_code_is_still_the_same_crs() {
    for srid in SAMPLES {
        let crs = Crs::from_srid(srid);
        let mut from_epsg = crs.projjson().unwrap();
        from_epsg.as_object_mut().unwrap().remove("id");
        let from_wkt = Wkt::parse(&without_codes(&crs.wkt().unwrap())).unwrap().projjson().unwrap();
        for projjson in [from_epsg, from_wkt] {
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
    let base = Crs::from_srid(4326).wkt().unwrap();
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
    assert_eq!(spelt(&without_codes(&albers.wkt().unwrap())).to_string(), "ESRI:102003");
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

/// The CRS after each way that a file may hold it.
fn copies(crs: &Crs) -> Vec<Crs> {
    let statements = [crs.clone(), defined(crs)].map(|crs| Statement::of(&crs).unwrap());
    let texts = statements.into_iter().flat_map(|it| [it.code, it.wkt1, it.wkt2]).flatten();
    texts.map(|text| spelt(&text)).chain([defined(crs)]).collect()
}

fn assert_is_copied_whole(crs: &Crs) {
    for copy in copies(crs) {
        assert!(copy.description().unwrap().equals(crs.description().unwrap()), "{crs:?} {copy:?}");
        assert_eq!(copy.srid(), crs.srid(), "{crs:?} {copy:?}");
    }
}

#[test]
fn listed_crss_can_be_written_in_wkt_2_and_are_found_by_their_numbers() {
    for code in catalogue::codes().step_by(37) {
        let mut projjson = codes::definition(code).unwrap();
        projjson::remove(&mut projjson, &["id", "ids"]);
        let found = spelt(&wkt::write(&projjson, Version::Two).expect(code));
        assert!(found.same_as(&spelt(code)), "{code}");
        assert!(found.code().is_some() || code.starts_with("IGNF"), "{code}");
    }
}

/// Each differs from all others.
const CUSTOM: [&str; 16] = [
    "+proj=tmerc +lon_0=9 +ellps=bessel",
    "+proj=tmerc +lon_0=9 +ellps=bessel +towgs84=598.1,73.7,418.2",
    "+proj=tmerc +lon_0=9 +ellps=bessel +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7",
    "+proj=tmerc +lon_0=9 +ellps=bessel +towgs84=598.1,73.7,418.2,0.202,0.045,2.455,6.7",
    "+proj=tmerc +lon_0=9 +ellps=bessel +nadgrids=a.gsb",
    "+proj=tmerc +lon_0=9 +ellps=bessel +nadgrids=b.gsb",
    "+proj=tmerc +lon_0=9 +ellps=bessel +axis=wsu",
    "+proj=tmerc +lon_0=9 +ellps=bessel +axis=swu",
    "+proj=tmerc +lon_0=9 +ellps=bessel +pm=ferro",
    "+proj=tmerc +lon_0=9 +ellps=bessel +units=ft +x_0=1000",
    "+proj=tmerc +lon_0=9 +ellps=bessel +units=us-ft +x_0=1000",
    "+proj=geos +h=35785831 +sweep=x +datum=WGS84",
    "+proj=geos +h=35785831 +sweep=y +datum=WGS84",
    "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +datum=WGS84",
    r#"LOCAL_CS["北工区",LOCAL_DATUM["peg 1",32767],UNIT["foot",0.3048]]"#,
    r#"LOCAL_CS["南工区",LOCAL_DATUM["peg 1",32767],UNIT["foot",0.3048]]"#,
];

#[test]
fn custom_crss_are_copied_whole_and_stay_apart() {
    for text in CUSTOM {
        assert_is_copied_whole(&spelt(text));
        for (copy, other) in
            copies(&spelt(text)).iter().flat_map(|it| CUSTOM.map(|other| (it, other)))
        {
            assert_eq!(copy.same_as(&spelt(other)), text == other, "{copy:?} and {other}");
        }
    }
}

#[test]
fn a_code_is_not_written_for_a_crs_that_says_more() {
    let heights = r#"VERTCS["DHHN92",VDATUM["Deutsches_Haupthoehennetz_1992"],UNIT["Meter",1]]"#;
    let shifted = UTM.replace("298.257222101]", "298.257222101],TOWGS84[1,2,3,0,0,0,0]");
    for text in [&format!("{UTM},{heights}"), &shifted, "EPSG:25832+5783"] {
        let crs = spelt(text);
        assert_eq!((crs.srid(), Statement::of(&crs).unwrap().code), (Some(25832), None));
        assert!(crs.same_as(&Crs::from_srid(25832)));
        assert_is_copied_whole(&crs);
    }
    let compound = spelt(&format!("{UTM},{heights}")).projjson().unwrap();
    assert_eq!(compound["components"][1]["id"]["code"], 5783);
    let urn = spelt("urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::5783");
    assert_eq!(urn.projjson().unwrap()["components"], compound["components"]);
}

#[test]
fn a_code_that_the_numbers_contradict_does_not_count() {
    let utm = Crs::from_srid(25832);
    for text in [utm.wkt().unwrap(), utm.projjson().unwrap().to_string()] {
        let edited = spelt(&text.replace("500000", "501000"));
        assert!(edited.srid().is_none() && !edited.same_as(&utm));
        assert_is_copied_whole(&edited);
        assert!(!Statement::of(&edited).unwrap().wkt().unwrap().contains("25832"));
    }
    let numbered = |text: String| {
        spelt(&text.replace("\"Meter\",1]", "\"Meter\",1],AUTHORITY[\"USER\",\"1\"]"))
    };
    assert!(!numbered(UTM.replace("500000", "1")).same_as(&numbered(UTM.replace("500000", "2"))));
}

/// PROJ passes over a parameter that it does not know by this name or code.
#[test]
fn the_parameters_of_esri_get_the_codes_of_epsg() {
    let base = Crs::from_srid(4326).wkt().unwrap();
    let with = |parameters: &str| {
        spelt(&format!(
            r#"PROJCS["a",{base},PROJECTION["Winkel_Tripel"],{parameters},UNIT["m",1]]"#
        ))
    };
    let projjson = with(r#"PARAMETER["Standard_Parallel_1",40]"#).projjson().unwrap();
    let parallel = &projjson["conversion"]["parameters"][0];
    assert_eq!((&parallel["id"]["code"], &parallel["value"]), (&json!(8823), &json!(40.0)));

    // What has no place in PROJJSON is not dropped, and stays in WKT.
    let odd = with(r#"PARAMETER["Scale_Factor",2]"#);
    assert!(odd.projjson().is_none());
    assert_eq!(Statement::of(&odd).unwrap().wkt1.as_deref(), odd.given().unwrap().as_str());
}

#[test]
fn variants_of_a_projection_that_give_one_map_are_one_crs() {
    let base = Crs::from_srid(4326).wkt().unwrap();
    let projected = |name: &str, method: &str, parameters: &[(&str, f64)], rest: &str| {
        let parameters =
            parameters.iter().map(|(name, it)| format!(r#"PARAMETER["{name}",{it}],"#));
        let parameters: String = parameters.collect();
        format!(r#"PROJCS["{name}",{base},PROJECTION["{method}"],{parameters}UNIT["m",1]{rest}]"#)
    };
    let sphere =
        r#",EXTENSION["PROJ4","+proj=merc +a=6378137 +b=6378137 +nadgrids=@null +wktext"]"#;
    let pole = [("Latitude_Of_Origin", 90.0), ("Scale_Factor", 0.994)];
    let pole = [&pole[..], &[("False_Easting", 2e6), ("False_Northing", 2e6)]].concat();
    let turned = [("Central_Meridian", 29.0), ("Scale_Factor", -1.0)];
    for (text, other) in [
        (projected("a", "Mercator", &[("Standard_Parallel_1", 0.0)], ""), "EPSG:3395"),
        (projected("WGS_84_Pseudo_Mercator", "Mercator", &[], ""), "EPSG:3857"),
        (projected("a", "Mercator_1SP", &[], sphere), "ESRI:102100"),
        (projected("a", "Stereographic", &pole, ""), "EPSG:32661"),
        (
            projected("a", "Gauss_Kruger", &turned, ""),
            "+proj=tmerc +lon_0=29 +axis=wsu +datum=WGS84",
        ),
        ("+proj=utm +zone=32 +south +datum=WGS84 +no_defs".into(), "EPSG:32732"),
    ] {
        assert!(spelt(&text).same_as(&spelt(other)), "{text}");
    }
}

#[test]
fn a_crs_that_epsg_moved_to_another_datum_is_the_same_on_both() {
    let finnish = UTM.replace("meridian\",9", "meridian\",27");
    let polish = (UTM.replace("meridian\",9", "meridian\",19").replace("0.9996", "0.9993"))
        .replace("northing\",0", "northing\",-5300000");
    assert_eq!(spelt(&finnish.replace("D_ETRS_1989", "EUREF-FIN")).srid(), Some(3067));
    assert!(spelt(&finnish).same_as(&Crs::from_srid(3067)));
    assert_eq!(spelt(&polish).srid(), Some(2180));
    // The datums themselves stay apart.
    assert!(!Crs::from_srid(10690).same_as(&Crs::from_srid(4258)));
}

#[test]
fn a_definition_of_no_crs_is_the_unknown_crs() {
    for text in [
        r#"LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]"#,
        r#"GEOGCS["GCS_Undefined_geographic_SRS",DATUM["D_unknown",SPHEROID["unknown",6378137,298.257223563]]]"#,
        r#"{"type":"EngineeringCRS","name":"Undefined Cartesian SRS with unknown unit"}"#,
        UNKNOWN_TO_ESRI,
        "urn:ogc:def:crs:EPSG::0",
    ] {
        assert!(!spelt(text).is_known(), "{text}");
    }
}

#[test]
fn an_srid_may_be_a_code_of_esri() {
    let (numbered, albers) = (Crs::from_srid(102_003), spelt("ESRI:102003"));
    assert!(numbered.same_as(&albers));
    assert_eq!(numbered.projjson().unwrap()["id"]["authority"], "ESRI");
    assert_eq!((numbered.srid(), albers.srid()), (Some(102_003), None));
    assert_eq!(albers.sql_srid(), Some(102_003));
}
