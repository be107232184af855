//! Where points lie, and which cells a line passes.
//!
//! Points are located by going through the sweep's events again. A line is swept with the curves,
//! hidden, and its spans are read in order. Both are exact.
//!
//! A box that the user has not given must not change the answer. Nothing crosses or turns outside
//! it, so each curve and each face there continues one inside, and answers with that cell.

use super::CurveArrangement;
use super::graph::Classes;
use super::input::{Curves, Extent, Origin};
use super::scene::Scene;
use super::sweep::SweepLine;
use crate::arrangement::subdivision::checked;
use crate::base::plane::{Bounds, Point, PointExt};
use crate::base::support::{Groups, NONE};
use crate::{Cell, Error, Face, Workers};
use geo_types::Coord;
use std::cmp::Ordering;

impl CurveArrangement {
    /// The arrangement that [`new`](Self::new) gives, and the cell in which each point lies.
    ///
    /// A point that equals the rounded point of a vertex lies in that vertex. If the curves are not
    /// clipped, a point beyond the box lies in the cell that runs on to it. m points add
    /// O((n + m) log (n + m)) time for an arrangement of size n.
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`], and those of [`new`](Self::new).
    pub fn locating(
        curves: &Curves,
        points: &[Coord],
        workers: &Workers,
    ) -> Result<(Self, Vec<Cell>), Error> {
        let points = points.iter().map(|&point| checked(point)).collect::<Result<Vec<_>, _>>()?;
        let scene = Scene::full(curves, &[], room(curves, &points), workers)?;
        let mut map = Self::of(curves, scene, workers)?;
        map.run_on(curves);
        let cells = map.locate(&points, workers)?;
        Ok((map, cells))
    }

    /// The arrangement that [`new`](Self::new) gives, and for each path the cells that it passes, in
    /// order. A path of one point has the cell that [`locating`](Self::locating) gives.
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`], and those of [`new`](Self::new).
    pub fn with_zones(
        curves: &Curves,
        paths: &[Vec<Coord>],
        workers: &Workers,
    ) -> Result<(Self, Vec<Vec<Cell>>), Error> {
        let check = |path: &Vec<Coord>| -> Result<_, Error> {
            let mut path = path.iter().map(|&it| checked(it)).collect::<Result<Vec<_>, _>>()?;
            path.dedup();
            Ok(path)
        };
        let paths = paths.iter().map(check).collect::<Result<Vec<_>, _>>()?;
        let segments = paths.iter().flat_map(|path| path.windows(2)).map(|two| [two[0], two[1]]);
        let segments: Vec<_> = segments.collect();
        let scene = Scene::full(curves, &segments, Bounds::of(&paths.concat()), workers)?;
        let mut map = Self::of(curves, scene, workers)?;
        let runs_on = map.run_on(curves);

        let dots: Vec<_> = paths.iter().filter(|path| path.len() == 1).map(|it| it[0]).collect();
        let mut dots = map.locate(&dots, workers)?.into_iter();
        let (spans, mut segments) = (map.probe_spans(segments.len()), segments.iter().enumerate());
        let mut zones = Vec::new();
        for path in &paths {
            let mut zone = Vec::from_iter(if path.len() == 1 { dots.next() } else { None });
            for (segment, [from, to]) in segments.by_ref().take(path.len().saturating_sub(1)) {
                workers.check()?;
                let start = zone.len();
                for &span in spans.get(segment) {
                    let nodes = map.graph.spans[span as usize].nodes;
                    let [tail, head] = nodes.map(|node| map.cells.of_node(&map.graph, node));
                    zone.extend([tail, map.cells.of_span(&map.graph, span), head]);
                }
                // With no curves there is no frame either.
                zone.extend((zone.len() == start).then_some(Cell::Face(Face::UNBOUNDED)));
                if to.precedes(*from) {
                    zone[start..].reverse();
                }
            }
            if runs_on && zone.iter().any(|&cell| !map.is_bare(cell)) {
                zone.retain(|&cell| !map.is_bare(cell));
            }
            zone.dedup();
            zones.push(zone);
        }
        Ok((map, zones))
    }

    /// Whether a cell lies on the box and on nothing else.
    fn is_bare(&self, cell: Cell) -> bool {
        !matches!(cell, Cell::Face(_)) && self.holders(cell).is_empty()
    }

    /// The spans of each segment that was swept as a probe, from left to right.
    fn probe_spans(&self, segments: usize) -> Groups<u32> {
        let entries = (0..).zip(&self.graph.spans).flat_map(|(span, record)| {
            self.scene.origins_of(record.piece).filter_map(move |origin| match origin {
                Origin::Probe { segment } => Some((segment as usize, span)),
                _ => None,
            })
        });
        let mut spans = Groups::default();
        spans.fill(segments, entries);
        spans
    }

    /// Gives what lies beyond a box that was not asked for to the cells that run on to it. Where the
    /// box lies in one face that nothing holds, what is beyond stays the unbounded face.
    fn run_on(&mut self, curves: &Curves) -> bool {
        let mut rim = self.boundary(Face::UNBOUNDED).map(|half| self.face(half.twin()));
        let is_plain = rim.all(|face| self.holders(Cell::Face(face)).is_empty())
            && self.boundary(Face::UNBOUNDED).all(|it| self.is_bare(Cell::Vertex(self.origin(it))));
        drop(rim);
        if curves.bounds.is_some() || is_plain {
            return false;
        }
        let Self { scene, graph, cells, .. } = self;
        let is_curve = |piece: u32| scene.features_of(piece).next().is_some();
        // A curve is monotone outside, so it is followed in one pass each way.
        for node in graph.nodes().chain(graph.nodes().rev()) {
            let darts = graph.leaving(node).iter().filter(|&&dart| is_curve(graph.piece(dart)));
            let spans = darts.map(|&dart| dart as usize / 2);
            let half = spans.clone().map(|span| cells.halves[span]).min().unwrap_or(NONE);
            for span in spans {
                if cells.halves[span] == NONE {
                    cells.halves[span] = half;
                }
            }
        }
        let mut classes = Classes::new(graph.subface_count);
        let open = graph.spans.iter().filter(|it| !is_curve(it.piece) && !it.subfaces.contains(&0));
        open.for_each(|span| classes.unite(span.subfaces[0], span.subfaces[1]));
        let (classes, mut inside) = (classes.names(), vec![Face::UNBOUNDED; graph.subface_count]);
        for (&class, &face) in classes.iter().zip(&cells.faces) {
            inside[class as usize] = face.max(inside[class as usize]);
        }
        cells.faces = classes.iter().map(|&class| inside[class as usize]).collect();
        true
    }

    fn locate(&self, points: &[Point], workers: &Workers) -> Result<Vec<Cell>, Error> {
        let Self { scene, graph, cells, .. } = self;
        let mut found = vec![Cell::Face(Face::UNBOUNDED); points.len()];
        let mut order: Vec<_> = (0..points.len()).collect();
        order.sort_unstable_by(|&a, &b| points[a].order(points[b]));
        let mut vertices: Vec<_> = self.vertices().collect();
        vertices.sort_by(|&a, &b| self.point(a).order(self.point(b)));

        let (mut line, mut begun) = (SweepLine::new(graph.spans.len()), Vec::new());
        let mut nodes = graph.nodes().peekable();
        for index in order {
            workers.check()?;
            let point = points[index];
            let compare = |node: &u32| {
                let [x, y] = scene.pieces.compare(graph.site(*node), point);
                x.then(y)
            };
            while let Some(node) = nodes.next_if(|node| compare(node).is_lt()) {
                workers.check()?;
                graph.replay(node, &mut line, &mut begun);
            }
            let exact = match nodes.peek().filter(|node| compare(node).is_eq()) {
                Some(&node) => cells.of_node(graph, node),
                None => match line.search(|span| self.side(span, point)) {
                    Ok(span) => cells.of_span(graph, span),
                    Err(below) => Cell::Face(
                        cells.faces[below.map_or(0, |it| graph.subface(2 * it)) as usize],
                    ),
                },
            };
            let rank = vertices.partition_point(|&vertex| self.point(vertex).precedes(point));
            found[index] = match (exact, vertices.get(rank)) {
                (Cell::Vertex(_), _) => exact,
                (_, Some(&vertex)) if self.point(vertex) == point => Cell::Vertex(vertex),
                _ => exact,
            };
        }
        Ok(found)
    }

    /// Whether a point is above a span that is on the sweep line when it comes.
    fn side(&self, span: u32, point: Point) -> Ordering {
        let [from, to] = self.graph.ends(span).map(|site| self.scene.point(site).y);
        match self.graph.piece(2 * span) {
            // A span is monotone and mostly short, so its ends save solving for its height.
            _ if point.y > from.max(to).next_up().next_up() => Ordering::Greater,
            _ if point.y < from.min(to).next_down().next_down() => Ordering::Less,
            piece if self.scene.is_vertical(piece) => Ordering::Equal,
            piece => self.scene.pieces.side_of(piece, point),
        }
    }
}

/// The room that points need. Only an equation runs on beyond the box.
fn room(curves: &Curves, points: &[Point]) -> Bounds {
    let has_equation = curves.features.iter().any(|it| matches!(it, Extent::Equation { .. }));
    if has_equation && curves.bounds.is_none() { Bounds::of(points) } else { Bounds::EMPTY }
}
