use super::*;
use crate::base::plane::{PointExt, Role, Segment};
use crate::testing::rational::{area, covers, exact, lies_on, meeting, segments, touches};
use crate::testing::{Lattice, assert_noded, assert_valid, each_seed, layer};
use crate::{Dimension, Grid};
use dashu_ratio::RBig;

fn node(feature: Feature<'_>) -> Layer {
    Workspace::default().node(feature, &Workers::default()).unwrap().clone()
}

fn polygonize(feature: Feature<'_>) -> Layer {
    Workspace::default().polygonize(feature, &Workers::default()).unwrap().clone()
}

fn split(both: &Layer) -> Layer {
    let mut workspace = Workspace::default();
    workspace.split(both.feature(0), both.feature(1), &Workers::default()).unwrap().clone()
}

fn all_segments(feature: Feature<'_>) -> Vec<Segment> {
    feature.paths().flat_map(|(_, path)| segments(path)).collect()
}

/// One feature of all paths of a layer, scaled so that on four whole numbers no crossing rounds.
fn exact_crossings(raw: &Layer, out: &mut Layer) {
    let mut builder = out.builder();
    for (role, path) in raw.features().flat_map(|feature| feature.paths()) {
        builder.computed(role, |out| out.extend(path.iter().map(|&at| at * 720_720.0 * 34.0)));
    }
    builder.finish();
}

fn middle(segment: &Segment) -> Spot {
    Spot::from(segment.start).towards(&segment.end.into(), &exact(0.5))
}

#[test]
fn noding_keeps_ends_order_and_direction() {
    let lines = layer(&["MULTILINESTRING((0 0,2 2,2 0,0 2),(0 2,0 5),(0 6,0 4))"]);
    let edges =
        ["(0 0,1 1)", "(1 1,2 2,2 0,1 1)", "(1 1,0 2)", "(0 2,0 4)", "(0 4,0 5)", "(0 6,0 5)"];
    assert_eq!(texts(&node(lines.feature(0))), edges.map(|edge| format!("LINESTRING{edge}")));
}

#[test]
fn noded_lines_are_the_same_point_set() {
    each_seed(200, |random| {
        let mut input = Layer::new();
        exact_crossings(&Lattice::integers(4).mixed(random, 3), &mut input);
        let edges = node(input.feature(0));
        let after: Vec<_> = edges.features().flat_map(all_segments).collect();
        assert!(after.iter().all(|segment| touches(input.feature(0), &middle(segment))));
        for before in all_segments(input.feature(0)) {
            let is_part = |part: &&Segment| {
                lies_on(&before, &part.start.into()) && lies_on(&before, &part.end.into())
            };
            let length = after.iter().filter(is_part).map(|part| part.end - part.start);
            assert_eq!(length.fold(Point::zero(), |sum, it| sum + it), before.end - before.start);
        }
    });
}

#[test]
fn faces_are_valid_and_as_many_as_eulers_formula_says() {
    each_seed(600, |random| {
        let mut input = Layer::new();
        let raw = Lattice::any(random).mixed(random, 3);
        input.push_paths(raw.features().flat_map(|feature| feature.paths()));
        let edges = node(input.feature(0));
        assert_noded(edges.features().map(|edge| edge.vertices()));

        // Each edge between two ends that are connected already closes a face.
        let mut groups: Vec<Vec<Point>> = Vec::new();
        let mut cycles = 0;
        for edge in edges.features().map(|edge| edge.vertices()) {
            let [a, b] = [edge[0], edge[edge.len() - 1]].map(|end| {
                groups.iter().position(|group| group.contains(&end)).unwrap_or_else(|| {
                    groups.push(vec![end]);
                    groups.len() - 1
                })
            });
            let moved = std::mem::take(&mut groups[a]);
            groups[b].extend(moved);
            cycles += usize::from(a == b);
        }
        let faces = polygonize(input.feature(0));
        assert_eq!(faces.len(), cycles);
        for face in faces.features() {
            assert_valid(face);
            assert_eq!(face.parts().count(), 1);
        }
    });
}

#[test]
fn dangles_and_cut_edges_drop_out_and_islands_make_holes() {
    let lines = layer(&["MULTILINESTRING((0 0,9 0,9 9,0 9,0 0,2 2,4 2,2 4,2 2),(9 9,12 12))"]);
    assert_eq!(
        texts(&polygonize(lines.feature(0))),
        ["POLYGON((0 0,9 0,9 9,0 9,0 0),(2 2,2 4,4 2,2 2))", "POLYGON((2 2,4 2,2 4,2 2))"]
    );
}

#[test]
fn pieces_of_polygons_tile_each_polygon_and_only_the_blade_parts_them() {
    each_seed(300, |random| {
        let lattice = Lattice::integers(4);
        let mut both = Layer::new();
        exact_crossings(&lattice.polygons(random, 1), &mut both);
        exact_crossings(&lattice.mixed(random, 2), &mut both);
        let (pieces, blade) = (split(&both), both.feature(1));
        let mut pieces = pieces.features();
        for polygon in both.feature(0).split() {
            let mut workspace = Workspace::default();
            let whole = workspace.dissolve(&copy(polygon), Grid::default(), &Workers::default());
            let whole = whole.unwrap();
            let mut missing = area(whole);
            let mut own = Vec::new();
            while missing > RBig::ZERO {
                own.push(pieces.next().unwrap());
                missing -= area(own[own.len() - 1]);
            }
            assert_eq!(missing, RBig::ZERO);
            for &piece in &own {
                assert_valid(piece);
                assert_eq!(piece.parts().count(), 1);
                let border = all_segments(piece);
                let is_given = |spot: &Spot| touches(whole, spot) || touches(blade, spot);
                assert!(border.iter().map(middle).all(|spot| is_given(&spot)));
            }
            for spot in spots(random, 3) {
                let spot = Spot::from(spot.rounded() * 720_720.0 * 34.0);
                let count = own.iter().filter(|piece| covers(**piece, &spot)).count();
                assert_eq!(count, usize::from(covers(polygon, &spot)));
            }
            // The blade alone finds no face that reaches across a piece's border.
            for face in polygonize(blade).features() {
                for piece in &own {
                    let shared = workspace.boolean(
                        crate::Operation::Intersection,
                        face,
                        *piece,
                        Grid::default(),
                    );
                    assert!([RBig::ZERO, area(*piece)].contains(&area(shared)));
                }
            }
        }
        assert!(pieces.next().is_none());
    });
}

#[test]
fn lines_are_cut_where_they_reach_or_leave_the_blade() {
    each_seed(600, |random| {
        let lattice = Lattice::integers(4);
        let (mut raw, mut both) = (Layer::new(), Layer::new());
        raw.push_with(|feature| {
            (0..2).try_for_each(|_| feature.line((0..4).map(|_| lattice.point(random))))
        })
        .unwrap();
        exact_crossings(&raw, &mut both);
        exact_crossings(&lattice.mixed(random, 2), &mut both);
        let blade = both.feature(1);

        let mut expected = Vec::new();
        for (_, line) in both.feature(0).paths() {
            let mut stops = vec![line[0]];
            for (segment, ends) in segments(line).zip(line.windows(2)) {
                let crossings =
                    all_segments(blade).into_iter().flat_map(|it| meeting(&segment, &it));
                let vertices = blade.vertices().iter().chain(ends).map(|&at| Spot::from(at));
                let on = crossings.chain(vertices).filter(|spot| lies_on(&segment, spot));
                let mut points: Vec<_> = on.map(|spot| spot.rounded()).collect();
                points.sort_by(
                    |a, b| if ends[0] == segment.start { a.order(*b) } else { b.order(*a) },
                );
                points.dedup();
                stops.extend(&points[1..]);
            }
            let is_shared = |a, b| touches(blade, &middle(&Segment::between(a, b)));
            let mut start = stops[0];
            for three in stops.windows(3).filter(|three| touches(blade, &three[1].into())) {
                if !(is_shared(three[0], three[1]) && is_shared(three[1], three[2])) {
                    expected.push((std::mem::replace(&mut start, three[1]), three[1]));
                }
            }
            expected.push((start, line[line.len() - 1]));
        }
        let pieces = split(&both);
        let ends = |line: &[Point]| (line[0], line[line.len() - 1]);
        assert_eq!(pieces.features().map(|it| ends(it.vertices())).collect::<Vec<_>>(), expected);
    });
}

#[test]
fn pieces_are_valid_however_crossings_round() {
    each_seed(600, |random| {
        let both = Lattice::any(random).mixed(random, 2);
        let pieces = split(&both);
        pieces
            .features()
            .filter(|it| it.dimension() == Some(Dimension::Area))
            .for_each(assert_valid);
        let vertices = |feature: Feature<'_>| {
            let lines = feature.paths().filter(|(role, _)| *role == Role::Line);
            lines.flat_map(|(_, line)| line.to_vec()).collect::<Vec<_>>()
        };
        let mut after = pieces.features().flat_map(vertices).peekable();
        for vertex in vertices(both.feature(0)) {
            while after.next_if(|&point| point != vertex).is_some() {}
            assert!(after.peek().is_some(), "{vertex:?} is lost");
        }
    });
}

#[test]
fn a_line_stays_whole_where_it_crosses_itself() {
    let both = layer(&["LINESTRING(0 0,4 4,4 0,0 4)", "MULTIPOINT(4 1,0 0,9 9)"]);
    assert_eq!(texts(&split(&both)), ["LINESTRING(0 0,4 4,4 1)", "LINESTRING(4 1,4 0,0 4)"]);
}
