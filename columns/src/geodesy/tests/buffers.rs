use super::{any_place, indexed, layer, line, place_near, polygon, star};
use crate::geodesy::{Ellipsoid, Interior};
use fastrand::Rng;
use geo_types::Coord;
use planesweep::{Layer, Part, Predicate, Relator, Validator, Workers};

fn buffer(input: &Layer, distance: f64, style: &str) -> Result<Layer, String> {
    let (style, workers) = (style.parse().unwrap(), Workers::default());
    let buffer =
        Ellipsoid::wgs84().buffer(input.feature(0), Interior::Smaller, distance, &style, &workers);
    let buffer = buffer.map_err(|fault| fault.to_string())?;
    assert_eq!(Validator::default().flaw(buffer.feature(0)), None);
    Ok(buffer)
}

fn area(layer: &Layer) -> f64 {
    Ellipsoid::wgs84().area(layer.feature(0), Interior::Smaller).unwrap()
}

/// Holds points of the border, and others on both sides of it, against their distance from the input.
fn assert_buffer(path: &[Coord], is_ring: bool, distance: f64, random: &mut Rng) {
    let input = if is_ring { polygon(path.to_vec()) } else { line(path.to_vec()) };
    let result = buffer(&input, distance, "quad_segs=32").unwrap();
    let (solid, found) = (indexed(&input), indexed(&result));
    let border = indexed(&line(path.iter().chain(path.first().filter(|_| is_ring)).copied()));
    let signed = |point: Coord| {
        let nearest = border.nearest(&indexed(&line([point])), &Workers::default());
        nearest.unwrap().unwrap().distance * if solid.encloses(point) { -1.0 } else { 1.0 }
    };
    // The chords alone may take 0.07% of the distance.
    let error = 1e-3 * distance.abs() + 2e-3;
    let rings = result.feature(0).parts().flat_map(|part| match part {
        Part::Polygon(rings) => rings,
        _ => panic!("a buffer has only polygons"),
    });
    let edges: Vec<_> = rings.flat_map(<[_]>::array_windows::<2>).collect();
    for _ in 0..20 {
        let on_border = random.choice(&edges).map(|&&[from, to]| (from + to) / 2.0);
        let on_border = on_border.filter(|at| at.x.abs() < 180.0 && at.y.abs() < 90.0);
        if let Some(point) = on_border {
            let off = signed(point) - distance;
            assert!(off.abs() < error, "{path:?} {distance}: {point:?} is off by {off}");
        }
        let near = on_border.filter(|_| random.bool()).unwrap_or(path[random.usize(..path.len())]);
        let point = place_near(near, 2.0 * distance.abs(), random);
        if (signed(point) - distance).abs() > error {
            let is_inside = signed(point) < distance;
            let (dot, mut relator) = (line([point]), Relator::default());
            let on_map = relator.holds(Predicate::Intersects, result.feature(0), dot.feature(0));
            assert_eq!(
                [on_map, found.encloses(point)],
                [is_inside; 2],
                "{path:?} {distance} {point:?}"
            );
        }
    }
}

#[test]
fn the_border_is_at_the_distance_anywhere_on_the_globe() {
    let mut random = Rng::with_seed(5);
    for _ in 0..90 {
        let sizes =
            [(30.0, 2.0), (1.3e5, 50.0), (1.3e5, 3e4), (1.3e5, 8e6), (1e6, 2e4), (2e6, 2e6)];
        let (centre, (reach, distance)) = (any_place(&mut random), random.choice(sizes).unwrap());
        let ring = star(centre, reach, &mut random);
        match random.u8(..4) {
            0 => assert_buffer(&[centre], false, distance, &mut random),
            1 => assert_buffer(&[ring[0], ring[3], centre], false, distance, &mut random),
            2 => assert_buffer(&ring, true, distance, &mut random),
            _ => assert_buffer(&ring, true, -distance, &mut random),
        }
    }
}

#[test]
fn a_buffer_may_hold_both_poles_or_lead_around_the_globe() {
    let mut random = Rng::with_seed(6);
    let meridian = [(0.0, -90.0), (0.0, 0.0), (0.0, 90.0)].map(Coord::from);
    assert_buffer(&meridian, false, 5e5, &mut random);
    let equator = [(0.0, 0.0), (120.0, 0.0), (-120.0, 0.0), (0.0, 0.0)].map(Coord::from);
    assert_buffer(&equator, false, 5e5, &mut random);
    let both_poles =
        [(9.0, 0.0), (99.0, 80.0), (-99.0, 80.0), (-9.0, 0.0), (-99.0, -80.0), (99.0, -80.0)];
    assert_buffer(&both_poles.map(Coord::from), true, -1e5, &mut random);
}

#[test]
fn a_cut_at_the_antimeridian_is_no_border() {
    for (centre, radius) in [("POINT(180 20)", 1e4), ("POINT(179 20)", 1e6), ("POINT(0 90)", 1e4)] {
        let disc = buffer(&layer(centre), radius, "64").unwrap();
        let shrunk = buffer(&disc, -radius / 2.0, "64").unwrap();
        let expected = area(&buffer(&layer(centre), radius / 2.0, "64").unwrap());
        assert!((area(&shrunk) / expected - 1.0).abs() < 1e-3, "{centre}");
    }
    let [beside, elsewhere] = [179, 9].map(|west| {
        let east = west + 1;
        let square = layer(&format!("POLYGON(({west} 0,{east} 0,{east} 1,{west} 1,{west} 0))"));
        area(&buffer(&square, -1e4, "").unwrap())
    });
    assert!((beside / elsewhere - 1.0).abs() < 1e-4);
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    let cases = [
        ("POINT(0 0)", f64::NAN, "", "finite"),
        ("POINT(0 0)", 1e7, "", "at most"),
        ("POINT(0 91)", 1.0, "", "no longitude and latitude"),
        ("LINESTRING(0 0,90 0)", 8e6, "", "half the globe"),
        ("LINESTRING(0 0,180 0)", 1.0, "", "antipodes"),
        ("LINESTRING(0 0,9 0)", 1.0, "endcap=flat", "ST_Transform"),
    ];
    for (text, distance, style, cause) in cases {
        assert!(buffer(&layer(text), distance, style).unwrap_err().contains(cause), "{text}");
    }
}
