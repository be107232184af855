use super::twin::{self, Vector, assert_root, dot, homogeneous, members, rank, size, subset};
use super::*;
use crate::testing::each_seed;
use crate::testing::rational::exact;
use dashu_ratio::RBig;

fn shadows(points: &Points, measure: Measure) -> Shadows {
    polytope_shadows(points, measure, &Workers::default()).unwrap().unwrap()
}

fn measures(points: &Points, measure: Measure) -> [f64; 2] {
    let Shadows { min, max } = shadows(points, measure);
    [min.measure, max.measure]
}

/// The points on each facet of their hull, and its outward normal, as long as its measure.
fn facets(points: &[Vector]) -> Vec<(u32, Vector)> {
    let supports = twin::rays(&homogeneous(points)).into_iter().filter(|(signs, _)| signs[0] == 0);
    let facet = |([_, inside], mut normal): (twin::Signs, Vector)| {
        normal.pop();
        let on = ((1 << points.len()) - 1) & !inside;
        let factor = shadow(&subset(points, on), &normal) / dot(&normal, &normal);
        (on, normal.iter().map(|it| it * &factor).collect())
    };
    supports.map(facet).collect()
}

/// The measure of the shadow along a direction, times its length: by a shear onto a hyperplane of
/// the axes.
fn shadow(points: &[Vector], direction: &[RBig]) -> RBig {
    let axis = direction.iter().position(|it| !it.is_zero()).unwrap();
    let project = |point: &Vector| {
        let share = &point[axis] / &direction[axis];
        let kept = (0..point.len()).filter(|&at| at != axis);
        kept.map(|at| &point[at] - &share * &direction[at]).collect()
    };
    volume(&Vec::from_iter(points.iter().map(project))) * size(direction[axis].clone())
}

/// By pyramids over the facets.
fn volume(points: &[Vector]) -> RBig {
    match points[0].len() {
        0 => RBig::ONE,
        width if rank(&homogeneous(points)) <= width => RBig::ZERO,
        width => facets(points).iter().fold(RBig::ZERO, |sum, (on, area)| {
            sum + dot(area, &points[on.trailing_zeros() as usize]) / RBig::from(width)
        }),
    }
}

/// The facets that face each direction in general position.
fn cells(areas: &[Vector]) -> Vec<u32> {
    let (rays, all) = (twin::rays(areas), (1 << areas.len()) - 1);
    (0..=all).filter(|&front| twin::is_face(&rays, [front, all & !front])).collect()
}

/// Points that span their space and have few facets, with those.
fn polytope(random: &mut Rng) -> (Points, Vec<Vector>, Vec<u32>, Vec<Vector>) {
    let width = random.usize(1..6);
    loop {
        let count = width + random.usize(1..=7 - width);
        let points = rows(random, count, width);
        let mut places = twin::vectors(&points);
        places.sort();
        places.dedup();
        // Fractions of thousands of digits are too slow for the twin in many dimensions.
        let is_tame = |it: &f64| *it == 0.0 || (1e-20..1e20).contains(&it.abs());
        let is_affordable = width < 4 || points.rows().flatten().all(is_tame);
        if is_affordable && rank(&homogeneous(&places)) > width {
            let (sets, areas): (Vec<_>, Vec<_>) = facets(&places).into_iter().unzip();
            if sets.len() <= 10 {
                return (points, places, sets, areas);
            }
        }
    }
}

fn is_on_grid(points: &Points) -> bool {
    points.rows().flatten().all(|it| it.fract() == 0.0 && it.abs() < 100.0)
}

fn direction(shadow: &Shadow) -> Vector {
    assert!((shadow.direction.iter().map(|it| it * it).sum::<f64>() - 1.0).abs() < 1e-14);
    shadow.direction.iter().map(|&it| exact(it)).collect()
}

#[test]
fn shadows_are_the_extremes_over_all_rays_and_cells() {
    each_seed(60, |random| {
        let (points, places, _, areas) = polytope(random);
        let squared_shadow = |along: &Vector| {
            let twice = areas.iter().fold(RBig::ZERO, |sum, area| sum + size(dot(area, along)));
            twice.sqr() / dot(along, along) / RBig::from(4)
        };
        let squared_sum = |front: u32| {
            let entry = |at: usize| members(front).fold(RBig::ZERO, |sum, it| sum + &areas[it][at]);
            (0..points.dimension()).fold(RBig::ZERO, |sum, at| sum + entry(at).sqr())
        };
        let found = shadows(&points, Measure::Volume);
        assert_root(
            found.min.measure,
            &twin::rays(&areas).values().map(squared_shadow).min().unwrap(),
        );
        assert_root(found.max.measure, &cells(&areas).into_iter().map(squared_sum).max().unwrap());
        assert_eq!(shadows(&reversed(&points), Measure::Volume), found);
        for view in [found.min, found.max].iter().filter(|_| is_on_grid(&points)) {
            let projected = shadow(&places, &direction(view));
            assert!((projected.to_f64().value() / view.measure - 1.0).abs() < 1e-9);
        }
    });
}

#[test]
fn views_are_the_extremes_over_all_cells() {
    each_seed(80, |random| {
        let (points, places, sets, areas) = polytope(random);
        let is_vertex = |point: &usize| {
            let around = sets.iter().filter(|&set| set >> point & 1 == 1);
            around.fold(u32::MAX, |common, set| common & set) == 1 << point
        };
        let vertices = (0..places.len()).filter(is_vertex).fold(0, |all, point| all | 1 << point);
        let seen = |front: u32| members(front).fold(0u32, |all, it| all | sets[it]) & vertices;
        let count = |measure, front: u32| match measure {
            Measure::Visible => seen(front).count_ones(),
            _ => (seen(front) & seen(((1 << sets.len()) - 1) & !front)).count_ones(),
        };
        let cells = cells(&areas);
        let silhouette = (points.dimension() == 3).then_some(Measure::Silhouette);
        for measure in silhouette.into_iter().chain([Measure::Visible]) {
            let (found, counts) =
                (shadows(&points, measure), cells.iter().map(|&it| count(measure, it)));
            assert_eq!(shadows(&reversed(&points), measure), found);
            for (view, expected) in [(found.min, counts.clone().min()), (found.max, counts.max())] {
                assert_eq!(view.measure, f64::from(expected.unwrap()), "{points:?}");
                let [front, back] = twin::signs_at(&areas, &direction(&view));
                if is_on_grid(&points) {
                    assert_eq!((front | back).count_ones() as usize, sets.len());
                    assert_eq!(Some(count(measure, front)), expected);
                }
            }
        }
    });
}

/// Most points of a grid lie on its facets, or inside.
#[test]
fn a_cube_has_shadows_from_one_to_the_root_of_its_dimension() {
    for (side, width) in (1..7).flat_map(|width| [(2, width), (3, width.min(5)), (6, width.min(3))])
    {
        let (cube, facet) = (grid(side, width), f64::from((side - 1).pow(width - 1)));
        assert_eq!(
            measures(&cube, Measure::Volume),
            [facet, (facet * facet * f64::from(width)).sqrt()]
        );
        assert_eq!(measures(&cube, Measure::Visible), [f64::from((1 << width) - 1); 2]);
    }
    assert_eq!(measures(&grid(4, 3), Measure::Silhouette), [6.0; 2]);
}

/// Its apex lies on all facets but one.
#[test]
fn a_pyramid_shows_from_three_to_all_of_its_vertices() {
    let base = (-50..=50).map(|x| [x, x * x, 0].map(f64::from));
    let pyramid = Points::of(base.chain([[0.0, 100.0, 7.0]])).unwrap();
    assert_eq!(measures(&pyramid, Measure::Visible), [3.0, 102.0]);
    assert_eq!(measures(&pyramid, Measure::Silhouette), [3.0, 102.0]);
}

#[test]
fn a_flat_polytope_is_largest_along_its_normal_and_shows_all_vertices() {
    for width in 1..5 {
        let slanted = |row: &[f64]| [&[row[0]], row].concat();
        let flat = Points::of(grid(3, width).rows().map(slanted)).unwrap();
        let Shadows { min, max } = shadows(&flat, Measure::Volume);
        assert_eq!([min.measure, max.measure], [0.0, f64::from(2 << (2 * width)).sqrt()]);
        assert_eq!(min.direction[0], min.direction[1]);
        assert_eq!(max.direction[..2], [0.5f64.sqrt(), -(0.5f64.sqrt())]);

        let flatter = Points::of(flat.rows().map(slanted)).unwrap();
        assert_eq!(measures(&flatter, Measure::Volume), [0.0; 2]);
        for points in [flat, flatter] {
            assert_eq!(measures(&points, Measure::Visible), [f64::from(1 << width); 2]);
        }
    }
    for (point, volume) in [(&[5.0][..], 1.0), (&[5.0, 6.0, 7.0], 0.0)] {
        let twice = Points::of([point, point]).unwrap();
        assert_eq!(measures(&twice, Measure::Volume), [volume; 2]);
        assert_eq!(measures(&twice, Measure::Visible), [1.0; 2]);
    }
}

/// Too many points for the twin. Neither a convex combination nor another order of the axes, which
/// gives another triangulation and other planes, may change a measure.
#[test]
fn shadows_of_a_crowd_depend_on_its_hull_alone() {
    each_seed(12, |random| {
        let (width, side) = (random.usize(2..6), random.u8(2..9));
        let count = [200, 60, 10, 8][width - 2];
        let row = |_| Vec::from_iter((0..width).map(|_| f64::from(random.u8(..side))));
        let mut rows: Vec<_> = (0..count).map(row).collect();
        let points = Points::of(&rows).unwrap();
        for _ in 0..100 {
            let [a, b] = [0; 2].map(|_| &rows[random.usize(..count)]);
            rows.push(a.iter().zip(b).map(|(a, b)| (a + b) / 2.0).collect());
        }
        rows.iter_mut().for_each(|row| row.rotate_left(1));
        for measure in [Measure::Volume, Measure::Visible] {
            assert_eq!(measures(&Points::of(&rows).unwrap(), measure), measures(&points, measure));
        }
    });
}
