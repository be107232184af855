use super::{any_place, layer, polygon, star};
use crate::Crs;
use crate::geodesy::{Ellipsoid, Interior};
use fastrand::Rng;
use std::f64::consts::PI;

fn area(ellipsoid: &Ellipsoid, text: &str, interior: Interior) -> f64 {
    ellipsoid.area(layer(text).feature(0), interior).unwrap()
}

#[test]
fn an_octant_is_an_eighth_unless_its_orientation_says_otherwise() {
    let sphere = Ellipsoid::new(1.0, 0.0).unwrap();
    let [left, right] = ["POLYGON((170 0,-100 0,3 90,170 0))", "POLYGON((0 0,0 90,90 0,0 0))"];
    let cases = [
        (left, Interior::Smaller, 0.5),
        (right, Interior::Smaller, 0.5),
        (left, Interior::Left, 0.5),
        (right, Interior::Left, 3.5),
    ];
    for (text, interior, share) in cases {
        assert!((area(&sphere, text, interior) - share * PI).abs() < 1e-14, "{text}");
    }
}

#[test]
fn a_ring_has_the_area_of_the_triangles_about_its_centre() {
    let (earth, mut random) = (Ellipsoid::wgs84(), Rng::with_seed(1));
    for _ in 0..100 {
        let centre = any_place(&mut random);
        let ring = star(centre, random.choice([1e3, 1e5, 8e6]).unwrap(), &mut random);
        let area = |ring: &[_]| earth.area(polygon(ring.to_vec()).feature(0), Interior::Smaller);
        let edges = ring.iter().zip(ring.iter().cycle().skip(1));
        let sum: f64 = edges.map(|(&a, &b)| area(&[centre, a, b]).unwrap()).sum();
        assert!((area(&ring).unwrap() / sum - 1.0).abs() < 1e-6);
    }
}

#[test]
fn only_a_crs_in_degrees_has_geography() {
    let of = |srid| Ellipsoid::of(&Crs::from_srid(srid)).map_err(|fault| fault.to_string());
    assert_eq!(of(0), Ok(Ellipsoid::wgs84()));
    assert_eq!(of(4267).unwrap().radius(), 6378206.4);
    for srid in [3857, 4807] {
        assert!(of(srid).unwrap_err().contains("ST_Transform"));
    }
}

#[test]
fn a_spheroid_is_read_as_postgis_writes_it() {
    let read = Ellipsoid::parse(" spheroid(\"a, b\", 100, 50) ");
    assert_eq!(read, Ellipsoid::new(100.0, 0.02));
    for bad in
        ["", "SPHEROID[]", "SPHEROID[\"x\",nan,300]", "SPHEROID[\"x\",1,2]", "A[\"x\",1,300]"]
    {
        assert!(Ellipsoid::parse(bad).is_err(), "{bad}");
    }
}
