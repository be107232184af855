use super::*;
use geo_types::Rect;
use planesweep::Workers;

fn window(layer: &Layer, interior: Interior, distance: Option<f64>) -> Rect {
    Ellipsoid::wgs84().window(layer.feature(0), interior, distance).unwrap().unwrap()
}

fn meet(a: Rect, b: Rect) -> bool {
    a.min().x <= b.max().x
        && b.min().x <= a.max().x
        && a.min().y <= b.max().y
        && b.min().y <= a.max().y
}

fn any_feature(centre: Coord, reach: f64, random: &mut Rng) -> Layer {
    match random.u8(..5) {
        0 => line([centre]),
        1 => line([place_near(centre, reach, random)]),
        2 => line([(); 2].map(|()| place_near(centre, reach, random))),
        3 => polygon(star(centre, reach, random)),
        _ => polygon(star(centre, reach, random).into_iter().rev()),
    }
}

#[test]
fn the_windows_of_geographies_meet_at_their_distance() {
    let (mut random, earth) = (Rng::with_seed(5), Ellipsoid::wgs84());
    for _ in 0..600 {
        let (centre, reach) =
            (any_place(&mut random), random.choice([10.0, 1e4, 1e6, 8e6]).unwrap());
        let interior = if random.u8(..4) == 0 { Interior::Left } else { Interior::Smaller };
        let other = place_near(centre, 2.0 * reach, &mut random);
        let a = any_feature(centre, reach, &mut random);
        let b = any_feature(other, random.choice([1.0, reach / 8.0]).unwrap(), &mut random);
        let [one, two] =
            [&a, &b].map(|it| Geography::new(&earth, it.feature(0), interior).unwrap());
        let distance = one.nearest(&two, &Workers::default()).unwrap().map(|it| it.distance);
        for (grown, plain) in [(&a, &b), (&b, &a)] {
            let windows = (window(grown, interior, distance), window(plain, interior, None));
            assert!(meet(windows.0, windows.1), "{windows:?} at {distance:?}");
        }
    }
}

#[test]
fn a_window_is_no_larger_than_it_must_be() {
    let sides = |text: &str, distance: f64| {
        let found = window(&layer(text), Interior::Smaller, Some(distance));
        [found.min().x, found.min().y, found.max().x, found.max().y].map(f64::round)
    };
    assert_eq!(sides("POINT(10 60)", 111e3), [8.0, 59.0, 12.0, 61.0]);
    assert_eq!(sides("POINT(190 0)", 0.0), [-170.0, 0.0, -170.0, 0.0]);
    assert_eq!(sides("LINESTRING(-45 45,45 45)", 0.0), [-45.0, 45.0, 45.0, 55.0]);
    assert_eq!(sides("POLYGON((179 1,-179 1,-179 2,179 1))", 0.0), [-180.0, 1.0, 180.0, 2.0]);
    assert_eq!(sides("POLYGON((0 80,120 80,-120 80,0 80))", 0.0), [-180.0, 80.0, 180.0, 90.0]);
}
