use geo_types::Coord;
use planesweep::{Part, Workers};

use super::system::System;
use super::{Options, Pair, Transform};
use crate::crs::{Crs, catalogue};
use crate::geometry::{Fault, Geometry, Path, Wkt, parse, wkb};

pub(super) fn transform_with(from: &str, to: &str, options: &Options) -> Result<Transform, Fault> {
    Transform::new(&Crs::parse(from), &Crs::parse(to), options)
}

fn transform(from: &str, to: &str) -> Transform {
    transform_with(from, to, &Options::default()).unwrap_or_else(|it| panic!("{from}, {to}: {it}"))
}

fn fault(from: &str, to: &str, at: Pair) -> String {
    let image = transform_with(from, to, &Options::default()).and_then(|it| it.point(at));
    image.expect_err(to).to_string()
}

/// Lines of some texts, a point and its image.
pub(super) fn rows<const N: usize>(table: &str) -> impl Iterator<Item = ([&str; N], [Pair; 2])> {
    table.lines().filter(|line| !line.starts_with('#')).map(|line| {
        let cells: Vec<_> = line.split('\t').collect();
        let pair = |at: usize| [at, at + 1].map(|at| cells[N + at].parse().unwrap());
        (std::array::from_fn(|at| cells[at]), [pair(0), pair(2)])
    })
}

fn placed(system: &System, angles: Pair) -> Option<Pair> {
    let mut points = [angles];
    system.place(&mut points);
    points[0].iter().all(|it| it.is_finite()).then_some(points[0])
}

/// About the metres between two points of a CRS.
fn apart(crs: &str, a: Pair, b: Pair) -> f64 {
    match Crs::parse(crs).is_geographic() {
        true => 1.1e5 * ((a[0] - b[0]) * a[1].to_radians().cos()).hypot(a[1] - b[1]),
        false => (a[0] - b[0]).hypot(a[1] - b[1]),
    }
}

#[test]
fn points_land_where_proj_puts_them() {
    let mut misses = Vec::new();
    for ([from, to], [point, image]) in rows(include_str!("agreed.tsv")) {
        let (there, back) = (transform(from, to).point(point), transform(to, from).point(image));
        let there = apart(to, there.unwrap(), image);
        // A shift is not quite undone, since each direction starts on its own ellipsoid.
        let back = apart(from, back.unwrap(), point);
        if there > 1e-3 || back > 0.1 {
            misses.push(format!("{from} to {to}: {there} m, and {back} m on the way back"));
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

/// PROJ lacks these methods, or computes them otherwise. The numbers are from the examples in
/// IOGP's Guidance Note 7-2.
#[test]
fn points_land_where_epsg_puts_them() {
    let degrees = |[d, m, s]: [f64; 3]| (d.abs() + m / 60.0 + s / 3600.0).copysign(d);
    for (from, to, lon, lat, image) in [
        ("4313", "31300", [5.0, 48.0, 26.533], [50.0, 40.0, 46.461], [251763.20, 153034.13]),
        ("4636", "2985", [140.0, 4.0, 17.040], [-66.0, 36.0, 18.820], [303169.52, 244055.72]),
        ("4297", "8441", [44.0, 27.0, 27.260], [-16.0, 11.0, 23.280], [188333.848, 1098841.091]),
    ] {
        let there = transform(from, to).point([degrees(lon), degrees(lat)]).unwrap();
        assert!(apart(to, there, image) < 0.03, "{to}: {there:?}");
    }
}

#[test]
fn every_method_leads_back_from_all_over_its_map() {
    let mut random = fastrand::Rng::with_seed(15);
    let mut misses = Vec::new();
    for ([from, to], [point, _]) in rows(include_str!("agreed.tsv")) {
        let system = System::of(&Crs::parse(to)).unwrap();
        let centre = System::of(&Crs::parse(from)).unwrap().to_angles(point).unwrap();
        let is_world = to.starts_with("ESRI:5") || ["EPSG:8857", "EPSG:6933"].contains(&to);
        let reach = if is_world { [360.0, 180.0] } else { [3.0, 3.0] };
        for _ in 0..200 {
            let [lon, lat] = [0, 1].map(|it| centre[it] + reach[it] * (2.0 * random.f64() - 1.0));
            let at = [super::wrap(lon), lat];
            let Some(image) = placed(&system, at).filter(|_| lat.abs() < 89.9) else { continue };
            let back = system.to_angles(image);
            if !back.is_some_and(|back| apart("4326", at, back) < 1e-4) {
                misses.push(format!("{to}: {at:?} comes back as {back:?}"));
                break;
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn the_outline_of_a_world_map_leads_back() {
    for to in ["8857", "6933", "4087", "54009", "54030", "54008", "54042", "54012", "54052"] {
        let (there, back) = (transform("4326", to), transform(to, "4326"));
        for lat in [-90.0, -89.0, -65.0, 0.0, 33.0, 90.0] {
            for lon in [-180.0, 0.0, 180.0] {
                let image = there.point([lon, lat]).unwrap();
                let again = back.point(image).unwrap_or_else(|it| panic!("{lon} {lat}: {it}"));
                assert!(apart(to, there.point(again).unwrap(), image) < 0.5, "{to} {lon} {lat}");
            }
        }
    }
}

/// The slow twin of the formulas is their promise: a small square keeps its area, or its shape.
#[test]
fn projections_keep_the_areas_or_the_angles_that_they_promise() {
    let equal_area = ["6933", "8857", "54008", "3035", "6931", "5070", "54024"];
    let conformal = ["32631", "3395", "3034", "3413", "54026", "+proj=sterea +lat_0=40"];
    let mut random = fastrand::Rng::with_seed(2);
    for to in equal_area.into_iter().chain(conformal) {
        let system = System::of(&Crs::parse(to)).unwrap();
        let (a, flattening) = Crs::parse(to).ellipsoid().unwrap();
        let e2 = flattening * (2.0 - flattening);
        for _ in 0..50 {
            let (lon, lat) = (40.0 * random.f64() - 20.0, 80.0 * random.f64());
            let w = (1.0 - e2 * lat.to_radians().sin().powi(2)).sqrt();
            // The images of a metre to the east, and of one to the north.
            let steps =
                [[w / (a * lat.to_radians().cos()), 0.0], [0.0, w.powi(3) / (a * (1.0 - e2))]];
            let [east, north] = steps.map(|step| {
                let [x, y] = step.map(|it| (50.0 * it).to_degrees());
                let [p, q] =
                    [[lon + x, lat + y], [lon - x, lat - y]].map(|it| placed(&system, it).unwrap());
                [(p[0] - q[0]) / 100.0, (p[1] - q[1]) / 100.0]
            });
            let error = match equal_area.contains(&to) {
                true => east[0] * north[1] - east[1] * north[0] - 1.0,
                false => (east[0] - north[1]).hypot(east[1] + north[0]),
            };
            assert!(error.abs() < 1e-7, "{to} at {lon} {lat}: {error}");
        }
    }
}

#[test]
fn few_projected_systems_of_epsg_are_refused() {
    let sample = catalogue::codes().filter(|it| it.starts_with("EPSG:")).step_by(7).map(Crs::parse);
    let projected = sample.filter(|it| it.description().is_some_and(|it| it.meridian().is_some()));
    let (taken, refused): (Vec<_>, Vec<_>) = projected.partition(|it| Transform::check(it).is_ok());
    assert!(taken.len() > 700 && refused.len() < taken.len() / 100, "{refused:?}");
}

#[test]
fn a_point_without_an_image_is_a_fault() {
    for (from, to, at, cause) in [
        ("4326", "3857", [0.0, 90.0], "the projection does not reach it"),
        ("4326", "32631", [93.0, 0.0], "the projection does not reach it"),
        ("4326", "3035", [-170.0, -52.0], "the projection does not reach it"),
        ("4326", "3413", [0.0, -90.0], "the projection does not reach it"),
        ("4326", "+proj=ortho", [120.0, 0.0], "the projection does not reach it"),
        ("4326", "3857", [10.0, 91.0], "x is a longitude and y a latitude"),
        ("4326", "4258", [5e5, 50.0], "x is a longitude and y a latitude"),
        ("4326", "3857", [f64::NAN, 0.0], "it is not finite"),
        ("3857", "4326", [0.0, f64::INFINITY], "it is not finite"),
        ("54009", "4326", [1.7e7, 8e6], "off the map of ESRI:54009"),
        ("54042", "4326", [1.6e7, 9.9e6], "off the map of ESRI:54042"),
        ("6933", "4326", [0.0, 8e6], "off the map of EPSG:6933"),
        ("32631", "4326", [1e9, 1e9], "off the map of EPSG:32631"),
    ] {
        assert!(fault(from, to, at).contains(cause), "{}", fault(from, to, at));
    }
}

#[test]
fn a_system_that_is_not_understood_is_refused() {
    for (to, cause) in [
        ("EPSG:999999", "no definition of EPSG:999999 is known"),
        ("{\"type\": ", "no definition of a custom CRS is known"),
        ("5783", "does not place x and y on the earth"),
        ("4978", "its axes do not run east or west"),
        ("54050", "the projection \"Fuller\" is not supported"),
        ("+proj=robin +lat_0=10", "is not supported"),
        ("+proj=hammer +W=0.25", "is not supported with these parameters"),
        ("+proj=longlat +datum=WGS84 +lon_wrap=180", "neither longitude and latitude nor"),
        ("+proj=aea +lat_1=30 +lat_2=-30", "has parameters that make no map"),
        ("+proj=tmerc +k=0", "has parameters that make no map"),
        ("+proj=laea +lat_0=95", "has parameters that make no map"),
    ] {
        assert!(fault("4326", to, [0.0; 2]).contains(cause), "{}", fault("4326", to, [0.0; 2]));
    }
}

#[test]
fn an_unknown_shift_is_skipped_only_on_request() {
    let ballpark = Options { allow_ballpark: true, ..Options::default() };
    for from in ["+proj=longlat +ellps=bessel", "4901", "4024"] {
        let fault = fault(from, "4277", [1.0, 50.0]);
        assert!(fault.contains("SET planesweep.allow_ballpark = true"), "{fault}");
    }
    let skipped = transform_with("+proj=longlat +ellps=bessel +pm=2", "4326", &ballpark).unwrap();
    assert_eq!(skipped.point([1.0, 50.0]), Ok([3.0, 50.0]));
    assert_eq!(skipped.shift_at([1.0, 50.0]).unwrap(), "none is known");
    let known = transform_with("4277", "4326", &ballpark).unwrap();
    assert_eq!(known.point([1.0, 52.0]), transform("4277", "4326").point([1.0, 52.0]));
}

#[test]
fn a_point_outside_all_areas_is_shifted_all_the_same() {
    let (british, madrid) = (transform("4277", "4326"), [-3.7, 40.4]);
    assert!(apart("4326", british.point(madrid).unwrap(), madrid) > 50.0);
    assert_eq!(british.shift_at(madrid).unwrap(), "OSGB36 to WGS 84 (6), outside its area of use");
}

#[test]
fn a_point_outside_the_direct_shifts_takes_one_by_way_of_a_third_datum() {
    let (european, rome) = (transform("4230", "4258"), [12.5, 41.9]);
    let by_wgs84 = transform("4230", "4326").point(rome).unwrap();
    assert!(apart("4326", european.point(rome).unwrap(), by_wgs84) < 1e-3);
    assert!(european.shift_at([-3.7, 40.4]).unwrap().starts_with("ED50 to ETRS89"));
}

#[test]
fn datums_without_a_common_area_meet_in_wgs84() {
    let at = [-3.7, 40.4];
    let by_hand = transform("4326", "4301").point(transform("4230", "4326").point(at).unwrap());
    assert!(apart("4326", transform("4230", "4301").point(at).unwrap(), by_hand.unwrap()) < 0.05);
}

#[test]
fn a_shift_of_nothing_keeps_every_bit() {
    for at in [[9.123456789012345, 48.1], [190.0, -90.0]] {
        assert_eq!(transform("4326", "4258").point(at), Ok(at));
    }
}

#[test]
fn an_image_does_not_depend_on_the_other_vertices() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut draw = || Coord { x: 40.0 * random.f64() - 10.0, y: 35.0 + 30.0 * random.f64() };
    let vertices: Vec<_> = (0..100).map(|_| draw()).collect();
    let (european, mut line, mut out) = (transform("4230", "3035"), Vec::new(), Vec::new());
    wkb::feature_part(&mut line, Part::Line(&vertices));
    european.geometry(Geometry::read(&line).unwrap(), &Workers::default(), &mut out).unwrap();
    let together = Geometry::read(&out).unwrap().all_paths().flat_map(Path::xy).map(Pair::from);
    assert!(together.eq(vertices.iter().map(|&at| european.point(at.into()).unwrap())));
}

fn moved(text: &str, workers: &Workers) -> Result<String, Fault> {
    let (mut given, mut out) = (Vec::new(), vec![7]);
    parse(text, &mut given)?;
    let east = transform("+proj=longlat +ellps=intl +pm=10", "+proj=longlat +ellps=intl");
    east.geometry(Geometry::read(&given)?, workers, &mut out)?;
    Ok(Wkt { geometry: Geometry::read(&out[1..])?, decimals: None }.to_string())
}

#[test]
fn every_type_keeps_its_structure_with_z_and_m() {
    for shape in [
        "POINT(@1 2)",
        "POINT ZM (@1 2 3 4)",
        "POINT Z EMPTY",
        "LINESTRING M (@1 2 3,@4 5 6)",
        "LINESTRING EMPTY",
        "POLYGON Z ((@0 0 1,@9 0 2,@0 9 3,@0 0 1),(@1 1 0,@2 1 0,@1 2 0,@1 1 0))",
        "MULTIPOLYGON(EMPTY,((@0 0,@9 0,@0 9,@0 0)))",
        "GEOMETRYCOLLECTION(POINT EMPTY,MULTIPOINT((@1 2),(@3 4)),GEOMETRYCOLLECTION(POINT(@5 6)))",
        "COMPOUNDCURVE((@0 0,@1 1),(@1 1,@2 0))",
    ] {
        let image = moved(&shape.replace('@', ""), &Workers::default());
        assert_eq!(image.unwrap(), shape.replace('@', "1"));
    }
}

#[test]
fn arcs_are_refused_and_a_cancel_is_heard() {
    let workers = Workers::default();
    let fault = moved("CIRCULARSTRING(0 0,1 1,2 0)", &workers).unwrap_err();
    assert!(fault.to_string().contains("ST_CurveToLine"));
    workers.cancel();
    assert_eq!(moved("POINT(1 2)", &workers), Err(planesweep::Error::Cancelled.into()));
}
