//! A geometry on the ellipsoid, with a tree of its edges.
//!
//! Long edges are cut into short ones. Each node of the binary tree has an axis between two vertices,
//! and bounds how far its edges are from that: in space from the chord, and on the surface from the
//! geodesic. Building it takes O(n log n) time. A point is located by the edges that cross its
//! meridian to the south of it, which on a map takes O(√n) time.

use super::ellipsoid::{Ellipsoid, Place, checked_path, half_open, wrapped};
use super::measures::{Interior, holds_south_pole};
use super::vector::Vector;
use crate::geometry::Fault;
use geo_types::Coord;
use planesweep::neighbours::Extent;
use planesweep::{Feature, Part};

/// The longest edge as a share of the radius: 200 km on the earth. The distance from a point then has
/// one minimum along the edge.
const LONGEST_EDGE: f64 = 1.0 / 32.0;

/// The longest axis that is used as a geodesic.
const LONGEST_AXIS: f64 = 1.0 / 6.0;

/// The most vertices that cutting may add. They are a gigabyte of index.
const MOST_CUTS: usize = 1 << 22;

/// A geometry that is ready for [distances](Self::nearest).
#[derive(Debug)]
pub struct Geography {
    pub(super) ellipsoid: Ellipsoid,
    interior: Interior,
    places: Vec<Place>,
    /// Each comes after its children.
    nodes: Vec<Node>,
    /// The first vertex of each path.
    pub(super) starts: Vec<Coord>,
    /// For each ring, the number of its shell. Holes follow their shell.
    shells: Vec<u32>,
    /// The rings that enclose the south pole.
    polar_rings: Vec<u32>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    axis: [u32; 2],
    /// How far its edges are from the chord of the axis, in space.
    pub radius: f64,
    /// How far they are from the geodesic of the axis, on the surface. It may be infinite.
    pub spread: f64,
    /// The longitudes between which it has edges of rings.
    span: [f64; 2],
    pub content: Content,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Content {
    /// The axis itself, with the number of its ring if it has one.
    Edge(Option<u32>),
    Children([u32; 2]),
}

impl Geography {
    pub fn new(
        ellipsoid: &Ellipsoid,
        feature: Feature<'_>,
        interior: Interior,
    ) -> Result<Self, Fault> {
        let (places, nodes, starts, shells, polar_rings) = Default::default();
        let mut this = Self {
            ellipsoid: ellipsoid.clone(),
            interior,
            places,
            nodes,
            starts,
            shells,
            polar_rings,
        };
        let (mut edges, most) = (Vec::new(), feature.vertex_count() + MOST_CUTS);
        for part in feature.parts() {
            match part {
                Part::Point(at) => this.add_path(&checked_path(&[at])?, None, most, &mut edges)?,
                Part::Line(line) => this.add_path(&checked_path(line)?, None, most, &mut edges)?,
                Part::Polygon(rings) => {
                    let shell = this.shells.len() as u32;
                    for (number, ring) in (shell..).zip(rings) {
                        let (ring, first) = (checked_path(ring)?, this.places.len());
                        this.add_path(&ring, Some(number), most, &mut edges)?;
                        this.shells.push(shell);
                        let is_large = ellipsoid.is_large(&ring, number != shell, interior);
                        if holds_south_pole(this.places[first..].iter().map(|it| it.at)) != is_large
                        {
                            this.polar_rings.push(number);
                        }
                    }
                }
            }
        }
        if !edges.is_empty() {
            this.nodes.reserve_exact(2 * edges.len());
            this.add_node(&mut edges);
        }
        Ok(this)
    }

    /// Whether it was made with these arguments.
    pub fn is_on(&self, ellipsoid: &Ellipsoid, interior: Interior) -> bool {
        self.ellipsoid == *ellipsoid && self.interior == interior
    }

    /// The bytes allocated.
    pub fn memory_size(&self) -> usize {
        self.places.capacity() * size_of::<Place>()
            + self.nodes.capacity() * size_of::<Node>()
            + self.starts.capacity() * size_of::<Coord>()
            + (self.shells.capacity() + self.polar_rings.capacity()) * size_of::<u32>()
    }

    fn add_path(
        &mut self,
        path: &[Coord],
        ring: Option<u32>,
        most_places: usize,
        edges: &mut Vec<Edge>,
    ) -> Result<(), Fault> {
        let (first, longest) = (self.places.len(), LONGEST_EDGE * self.ellipsoid.radius());
        self.starts.push(path[0]);
        for &vertex in path {
            let place = self.ellipsoid.place(vertex);
            if let Some(last) = self.places[first..].last()
                && (place.position - last.position).norm() > longest
            {
                let cuts = self.ellipsoid.cuts(last.at, place.at, longest);
                self.places.extend(cuts.into_iter().map(|cut| self.ellipsoid.place(cut)));
            }
            self.places.push(place);
            if self.places.len() > most_places {
                let kilometres = MOST_CUTS as f64 * longest / 1000.0;
                return Err(Fault::new(format_args!(
                    "its edges are more than {kilometres:.0} km long in all. Split it into rows"
                )));
            }
        }
        // A path of one vertex has one edge, of no length.
        let last = self.places.len() - 1;
        edges.extend((first..last.max(first + 1)).map(|from| {
            let to = last.min(from + 1);
            let middle = (self.places[from].position + self.places[to].position) * 0.5;
            Edge { ends: [from as u32, to as u32], ring, middle }
        }));
        Ok(())
    }

    /// Adds the nodes for `edges`, and gives the last one's index.
    fn add_node(&mut self, edges: &mut [Edge]) -> u32 {
        let node = if let [edge] = edges {
            self.leaf(edge)
        } else {
            let [min, max] = Vector::bounds(edges.iter().map(|edge| edge.middle));
            let (Vector(size), half) = (max - min, edges.len() / 2);
            let axis =
                (1..3).fold(0, |best, axis| if size[axis] > size[best] { axis } else { best });
            edges
                .select_nth_unstable_by(half, |a, b| a.middle.0[axis].total_cmp(&b.middle.0[axis]));
            let (low, high) = edges.split_at_mut(half);
            let children = [self.add_node(low), self.add_node(high)];
            self.parent(children)
        };
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    fn leaf(&self, &Edge { ends, ring, .. }: &Edge) -> Node {
        let [from, to] = ends.map(|end| self.places[end as usize]);
        let [one, other] = [from, to].map(|end| half_open(end.at.x));
        let span = match ring {
            None => [f64::INFINITY, f64::NEG_INFINITY],
            Some(_) if (one - other).abs() > 180.0 => [-180.0, 180.0],
            Some(_) => [one.min(other), one.max(other)],
        };
        let radius = self.ellipsoid.sagitta((to.position - from.position).norm());
        Node { axis: ends, radius, spread: 0.0, span, content: Content::Edge(ring) }
    }

    /// Its axis joins two ends of the children's that are far apart.
    fn parent(&self, children: [u32; 2]) -> Node {
        let (ellipsoid, [a, b]) = (&self.ellipsoid, children.map(|child| self.node(child)));
        let ends = [(a.axis[0], a), (a.axis[1], a), (b.axis[0], b), (b.axis[1], b)];
        let position = |end: u32| self.places[end as usize].position;
        let farthest = |from: u32| {
            let squares = ends.map(|(end, _)| (position(end) - position(from), end));
            let squares = squares.map(|(offset, end)| (offset.dot(offset), end));
            squares
                .into_iter()
                .fold((0.0, from), |best, it| if it.0 > best.0 { it } else { best })
                .1
        };
        let start = farthest(a.axis[0]);
        let axis = [start, farthest(start)];
        let chord = axis.map(position);
        let length = (chord[1] - chord[0]).norm();
        let is_short = length <= LONGEST_AXIS * ellipsoid.radius();
        // A lifted chord is no geodesic, and an edge can bulge out beyond both its ends.
        let detour = 2.0 * ellipsoid.0.flattening() * ellipsoid.sagitta(length);
        let (mut radius, mut spread) = (0f64, if is_short { 0.0 } else { f64::INFINITY });
        for (end, child) in ends {
            let (point, foot) = (position(end), position(end).foot(chord));
            radius = radius.max((point - foot).norm() + child.radius);
            let aside = if point == foot { 0.0 } else { (point - ellipsoid.lift(foot)).norm() };
            spread = spread.max(1.03 * (aside + detour) + child.spread);
        }
        let span = [a.span[0].min(b.span[0]), a.span[1].max(b.span[1])];
        Node { axis, radius, spread, span, content: Content::Children(children) }
    }

    pub(super) fn root(&self) -> Option<&Node> {
        self.nodes.last()
    }

    pub(super) fn node(&self, index: u32) -> &Node {
        &self.nodes[index as usize]
    }

    pub(super) fn axis(&self, node: &Node) -> [Coord; 2] {
        node.axis.map(|end| self.places[end as usize].at)
    }

    pub(super) fn chord(&self, node: &Node) -> [Vector; 2] {
        node.axis.map(|end| self.places[end as usize].position)
    }

    /// A box in space around all its edges and polygons.
    pub(super) fn extent(&self) -> Extent<3> {
        let edges = self.nodes.iter().filter(|node| matches!(node.content, Content::Edge(_)));
        let ends = edges.flat_map(|edge| self.chord(edge).map(|end| (end, edge.radius)));
        // Within a polygon, a coordinate can be extreme only where its axis leaves the ellipsoid.
        let on_axes = [(0, 0), (90, 0), (180, 0), (-90, 0), (0, 90), (0, -90)]
            .map(|(x, y)| Coord { x: x.into(), y: y.into() });
        let inner = on_axes.into_iter().filter(|&at| self.has_area() && self.encloses(at));
        let balls = ends.chain(inner.map(|at| (self.ellipsoid.place(at).position, 0.0)));
        let boxes = balls.map(|(centre, radius)| centre.extent(radius + self.ellipsoid.noise()));
        boxes.fold(Extent::EMPTY, Extent::union)
    }

    pub(super) fn has_area(&self) -> bool {
        !self.shells.is_empty()
    }

    /// Whether a point is in a polygon. On a ring it may be either.
    pub(super) fn encloses(&self, point: Coord) -> bool {
        let mut rings = self.polar_rings.clone();
        self.root().inspect(|root| self.cross_southwards(root, point, &mut rings));
        rings.sort_unstable();
        let around = rings.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1);
        let around: Vec<_> = around.map(|same| same[0]).collect();
        let shell = |ring: &u32| self.shells[*ring as usize];
        around.chunk_by(|a, b| shell(a) == shell(b)).any(|rings| rings == [shell(&rings[0])])
    }

    /// Notes the ring of each edge between `point` and the south pole.
    fn cross_southwards(&self, node: &Node, point: Coord, rings: &mut Vec<u32>) {
        if !(node.span[0]..=node.span[1]).contains(&half_open(point.x)) {
            return;
        }
        match node.content {
            Content::Children(children) => {
                children
                    .into_iter()
                    .for_each(|it| self.cross_southwards(self.node(it), point, rings));
            }
            Content::Edge(ring) => rings.extend(ring.filter(|_| self.passes_south_of(node, point))),
        }
    }

    fn passes_south_of(&self, edge: &Node, point: Coord) -> bool {
        let ([from, to], [start, end]) = (self.axis(edge), self.chord(edge));
        let [one, other, meridian] = [from, to, point].map(|it| half_open(it.x));
        let crosses_antimeridian = (other - one).abs() > 180.0;
        if ((one <= meridian) != (other <= meridian)) == crosses_antimeridian {
            return false;
        }
        let east = wrapped(other - one);
        if from.y.abs() == 90.0 || to.y.abs() == 90.0 || east.abs() > 180.0 - 1e-11 {
            // It changes its longitude only at the pole.
            return from.y < 0.0;
        }
        let reach = ((end - start).norm() / self.ellipsoid.least_radius()).to_degrees();
        if (point.y - from.y).abs() > 1.01 * reach {
            return point.y > from.y;
        }
        let heading = self.ellipsoid.course(from, to).departure;
        (self.ellipsoid.course(from, point).aside(heading) < 0.0) == (east > 0.0)
    }
}

/// An edge on its way into the tree.
struct Edge {
    ends: [u32; 2],
    ring: Option<u32>,
    middle: Vector,
}
