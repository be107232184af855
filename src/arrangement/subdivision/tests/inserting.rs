use super::*;
use crate::base::plane::PointExt;
use crate::testing::{Lattice, each_seed};
use crate::{Edge, Face, Locator, Observer, Split, Vertex};

/// Locates by brute force, checks the arrangement after each change, and counts what it is told.
struct Auditor {
    counts: [usize; 3],
    rebuilds: usize,
}

fn counts(map: &Arrangement) -> [usize; 3] {
    [map.vertices().len(), map.edges().len(), map.faces().len()]
}

impl Auditor {
    fn of(map: &Arrangement) -> Self {
        Self { counts: counts(map), rebuilds: 0 }
    }

    fn count(&mut self, dimension: usize, index: usize) {
        assert_eq!(self.counts[dimension], index);
        self.counts[dimension] += 1;
    }

    fn insert(&mut self, map: &mut Arrangement, from: Point, to: Point) -> u32 {
        let feature = map.insert(from, to, self).unwrap();
        assert_eq!(self.counts, counts(map));
        feature
    }
}

impl Locator for Auditor {
    fn locate(&self, map: &Arrangement, point: Point) -> Cell {
        cell_at(map, &point.into())
    }
}

impl Observer for Auditor {
    fn vertex_made(&mut self, map: &Arrangement, vertex: Vertex) {
        map.check_invariants();
        self.count(0, vertex.index());
    }

    fn edge_split(&mut self, map: &Arrangement, Split { kept, vertex, added, .. }: Split) {
        map.check_invariants();
        assert_eq!([map.target(kept.forward()), map.origin(added.forward())], [vertex; 2]);
        self.count(0, vertex.index());
        self.count(1, added.index());
    }

    fn edge_added(&mut self, map: &Arrangement, edge: Edge) {
        map.check_invariants();
        self.count(1, edge.index());
    }

    fn face_split(&mut self, map: &Arrangement, kept: Face, added: Face) {
        assert_eq!(map.holders(Cell::Face(kept)), map.holders(Cell::Face(added)));
        self.count(2, added.index());
    }

    fn rebuilt(&mut self, map: &Arrangement) {
        map.check_invariants();
        *self = Self { rebuilds: self.rebuilds + 1, ..Self::of(map) };
    }
}

/// The cells in a form that shows neither their order nor the direction of edges.
fn unordered(map: &Arrangement) -> Vec<String> {
    let mut cells = describe(map);
    for edge in map.edges() {
        let (cell, mut points) = (Cell::Edge(edge), map.points(edge).to_vec());
        let last = points.len() - 1;
        if points[0].order(points[last]).then(points[1].order(points[last - 1])).is_gt() {
            points.reverse();
        }
        cells[map.number(cell)] = format!("{points:?} {:?}", map.holders(cell));
    }
    cells.sort();
    cells
}

/// A layer with exact crossings, and a point at each vertex, so that no vertex depends on a ring's
/// being left alone.
fn pinned_layer(random: &mut Rng) -> Layer {
    let count = random.usize(..4);
    let mut layer = exact_layer(random, count);
    let map = arrange(&layer);
    layer.push_with(|dots| map.vertices().try_for_each(|at| dots.point(map.point(at)))).unwrap();
    layer
}

#[test]
fn inserting_one_by_one_gives_the_sweeps_arrangement() {
    each_seed(200, |random| {
        let mut layer = pinned_layer(random);
        let mut map = arrange(&layer);
        let mut auditor = Auditor::of(&map);
        for _ in 0..8 {
            let line = octilinear(random, 1);
            assert_eq!(auditor.insert(&mut map, line[0], line[1]) as usize, layer.len());
            layer.push_with(|feature| feature.line(line)).unwrap();
        }
        assert_eq!(auditor.rebuilds, 0);
        assert_eq!(unordered(&map), unordered(&arrange(&layer)));
        map.insert_all(&Layer::new(), &mut (), &Workers::default()).unwrap();
        assert_eq!(describe(&map), describe(&arrange(&layer)));
    });
}

#[test]
fn inserting_many_gives_the_sweeps_arrangement() {
    each_seed(150, |random| {
        let (old, new) = (pinned_layer(random), exact_layer(random, 3));
        let mut map = arrange(&old);
        let mut auditor = Auditor::of(&map);
        map.insert_all(&new, &mut auditor, &Workers::default()).unwrap();
        let all = Arrangement::new(old.features().chain(new.features()), &Workers::default());
        assert_eq!(describe(&map), describe(&all.unwrap()));
        assert_eq!((auditor.rebuilds, map.feature_count()), (1, old.len() + new.len()));
    });
}

/// The vertices that can be reached from one along the edges that a feature holds.
fn reach(map: &Arrangement, feature: u32, from: Vertex) -> Vec<Vertex> {
    let (mut reached, mut next) = (vec![from], 0);
    while let Some(&vertex) = reached.get(next) {
        for half in map.leaving(vertex) {
            let is_held = map.holders(Cell::Edge(half.edge())).contains(&feature);
            if is_held && !reached.contains(&map.target(half)) {
                reached.push(map.target(half));
            }
        }
        next += 1;
    }
    reached
}

#[test]
fn rounded_crossings_leave_a_valid_arrangement_with_every_segment_in_it() {
    each_seed(150, |random| {
        let lattice = Lattice::any(random);
        let mut map = arrange(&lattice.mixed(random, 1));
        let (mut auditor, mut inserted) = (Auditor::of(&map), Vec::new());
        for _ in 0..6 {
            let ends = [lattice.point(random), lattice.point(random)];
            inserted.push((auditor.insert(&mut map, ends[0], ends[1]), ends));
        }
        for (feature, ends) in inserted {
            let [from, to] =
                ends.map(|end| map.vertices().find(|&at| map.point(at) == end).unwrap());
            assert!(map.holders(Cell::Vertex(from)).contains(&feature));
            assert!(reach(&map, feature, from).contains(&to));
        }
    });
}

#[test]
fn segments_in_general_position_need_no_rebuild() {
    each_seed(5, |random| {
        let (mut map, mut layer) = (Arrangement::default(), Layer::new());
        let mut auditor = Auditor::of(&map);
        for _ in 0..12 {
            let ends = [(); 2].map(|()| Point { x: random.f64(), y: random.f64() });
            auditor.insert(&mut map, ends[0], ends[1]);
            layer.push_with(|feature| feature.line(ends)).unwrap();
        }
        assert_eq!((auditor.rebuilds, counts(&map)), (0, counts(&arrange(&layer))));
    });
}

#[test]
fn segments_through_a_point_that_is_no_double_share_its_vertex() {
    let mut map = Arrangement::default();
    let mut auditor = Auditor::of(&map);
    for y in -4..5 {
        let from = Point { x: -3.0, y: y.into() };
        auditor.insert(&mut map, from, Point { x: 1.0, y: 1.0 } - from * 2.0);
    }
    assert_eq!((auditor.rebuilds, counts(&map)), (0, [19, 18, 1]));
}

#[test]
fn cell_of_an_overlay_lies_in_the_cells_that_it_names() {
    each_seed(100, |random| {
        let sides = [(); 2].map(|()| arrange(&exact_layer(random, 3)));
        let (both, origins) = sides[0].overlay(&sides[1], &Workers::default()).unwrap();
        both.check_invariants();
        for spot in probes(&both, random) {
            let (cell, cells) =
                (cell_at(&both, &spot), sides.each_ref().map(|of| cell_at(of, &spot)));
            assert_eq!(origins[both.number(cell)], cells);
            let mut holders = sides[0].holders(cells[0]);
            holders.extend(sides[1].holders(cells[1]).iter().map(|feature| feature + 3));
            assert_eq!(both.holders(cell), holders);
        }
    });
}
