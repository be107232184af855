//! The k-th level of curves, by going through the sweep's events again with a cursor on the line.
//!
//! A box that the user has not given must not change the answer: y = x² is the upper envelope also
//! where it has left by the top. So a branch that leaves the box is kept as an *escape* until it
//! ends. Nothing crosses outside, so escapes are in the order in which they meet the box.

use super::arrangement::sweep;
use super::cells::distinct;
use super::draw::push_line;
use super::graph::Graph;
use super::input::Curves;
use super::scene::Scene;
use super::stretch::Stretch;
use super::sweep::SweepLine;
use crate::base::arcs::Tolerance;
use crate::base::plane::Point;
use crate::{Error, Level, LevelSide, Workers};
use std::num::NonZeroUsize;

/// What is k-th from below, or from above, at each x among the curves.
///
/// Curves that overlap take one level each. Points and vertical stretches take none. If the curves
/// are not clipped, a stretch may begin or end at an infinite x, and its geometry is the part that
/// lies in the box. It takes the time of [`CurveArrangement::new`](super::CurveArrangement::new).
///
/// ```
/// use planesweep::curves::{Curves, level};
/// use planesweep::{LevelSide, Workers, arcs::Tolerance};
///
/// let mut curves = Curves::new();
/// for text in ["y = x^2", "y = 4"] {
///     curves.push_equation(text.parse()?, f64::NEG_INFINITY..=f64::INFINITY)?;
/// }
/// let (first, workers) = (std::num::NonZeroUsize::MIN, Workers::default());
/// let lowest = level(&curves, first, LevelSide::Lower, Tolerance::default(), &workers)?;
/// let ends: Vec<_> = lowest.stretches().map(|it| (it.features[0], it.x_to)).collect();
/// assert_eq!(ends, [(1, -2.0), (0, 2.0), (1, f64::INFINITY)]);
/// # Ok::<(), planesweep::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::TooManyPoints`], and those of [`CurveArrangement::new`](super::CurveArrangement::new).
pub fn level(
    curves: &Curves,
    k: NonZeroUsize,
    side: LevelSide,
    tolerance: Tolerance,
    workers: &Workers,
) -> Result<Level, Error> {
    let scene = &Scene::plain(curves, workers)?;
    let graph = &sweep(scene, workers)?;
    let weigh = |it: u32| if scene.is_vertical(it) { 0 } else { scene.features_of(it).count() };
    let weights: Vec<_> = (0..scene.pieces.pieces().len() as u32).map(weigh).collect();
    let mut escapes = Escapes::default();
    if curves.bounds.is_none() {
        escapes.find(scene, graph, &weights);
    }
    let line = SweepLine::new(graph.spans.len());
    let mut cursor =
        LevelCursor { graph, weights, line, begun: Vec::new(), at: None, rank: 0, total: 0 };
    let mut pen = LevelWriter {
        scene,
        graph,
        tolerance,
        workers,
        level: Level::default(),
        hand: None,
        stroke: None,
    };

    let site = |node: u32| &scene.pieces.sites()[graph.site(node) as usize];
    let mut nodes = graph.nodes().peekable();
    loop {
        workers.check()?;
        let next = nodes.peek().map(|&node| (site(node).at.x, site(node).column));
        let x = match (next, escapes.walls.last()) {
            (None, None) => return workers.check().map(|()| pen.level),
            (next, wall) => {
                next.map_or(f64::INFINITY, |it| it.0).min(wall.map_or(f64::INFINITY, |it| it.0))
            }
        };
        let column = next.filter(|next| next.0 == x).map(|next| next.1);
        while let Some(node) = nodes.next_if(|&node| Some(site(node).column) == column) {
            cursor.pass(node);
            escapes.pass(node);
        }
        escapes.reach(x);
        let [low, high] = escapes.weights;
        let all = (low + high).max(0) as usize + cursor.total;
        let rank = match side {
            LevelSide::Lower => Some(k.get()).filter(|&k| k <= all),
            LevelSide::Upper => all.checked_sub(k.get() - 1).filter(|&rank| rank > 0),
        };
        let leg = rank.and_then(|rank| match rank.saturating_sub(low.max(0) as usize) {
            0 => escapes.select(rank),
            inside if inside > cursor.total => escapes.select(rank - cursor.total),
            inside => cursor.select(inside).map(LevelEdge::Inside),
        });
        pen.follow(leg, x, column)?;
    }
}

/// What the level runs along.
#[derive(Debug, Clone, Copy, PartialEq)]
enum LevelEdge {
    Inside(u32),
    /// The escape at the node that this dart leaves.
    Outside(u32),
}

/// A place on the sweep line, with the weight of all spans up to it.
struct LevelCursor<'a> {
    graph: &'a Graph,
    /// The levels that each piece takes.
    weights: Vec<usize>,
    line: SweepLine,
    begun: Vec<u32>,
    at: Option<u32>,
    rank: usize,
    total: usize,
}

impl LevelCursor<'_> {
    fn weight(&self, span: u32) -> usize {
        self.weights[self.graph.piece(2 * span) as usize]
    }

    fn step_down(&mut self, span: u32) {
        (self.rank, self.at) = (self.rank - self.weight(span), self.line.below(span));
    }

    fn pass(&mut self, node: u32) {
        let graph = self.graph;
        while let Some(span) = self.at.filter(|&span| graph.origin(2 * span + 1) == node) {
            self.step_down(span);
        }
        let [gained, lost] = [0, 1].map(|way| {
            let darts = graph.leaving(node).iter().filter(|&dart| dart % 2 == way);
            darts.map(|dart| self.weight(dart / 2)).sum::<usize>()
        });
        let is_over = |at: u32| graph.below(node).is_none_or(|it| self.line.order(it, at).is_lt());
        if gained != lost && self.at.is_some_and(is_over) {
            self.rank = self.rank + gained - lost;
        }
        self.total = self.total + gained - lost;
        graph.replay(node, &mut self.line, &mut self.begun);
    }

    /// The span that has a level, from 1 to the total.
    fn select(&mut self, level: usize) -> Option<u32> {
        while self.rank < level {
            let span = self.line.above(self.at)?;
            (self.rank, self.at) = (self.rank + self.weight(span), Some(span));
        }
        while let Some(span) = self.at.filter(|&span| self.rank - self.weight(span) >= level) {
            self.step_down(span);
        }
        self.at
    }
}

struct Escape {
    dart: u32,
    is_high: bool,
    weight: isize,
    /// 1 while it lasts. Rounding may end it before it begins, and then this is -1 for a moment.
    count: isize,
}

#[derive(Default)]
struct Escapes {
    /// From bottom to top, as far as they last at the same time.
    all: Vec<Escape>,
    /// Where an escape begins (1) or ends (-1), at infinity or an asymptote, and at the box. The
    /// next comes last.
    walls: Vec<(f64, usize, isize)>,
    gates: Vec<(u32, usize, isize)>,
    /// Of those below the box or beside it, and of those above it.
    weights: [isize; 2],
    /// The last answer, until anything changes.
    selected: Option<(usize, Option<LevelEdge>)>,
}

impl Escapes {
    fn find(&mut self, scene: &Scene, graph: &Graph, weights: &[usize]) {
        let Some(last) = graph.nodes().last() else { return };
        let site = |node: u32| &scene.pieces.sites()[graph.site(node) as usize];
        let (bottom, top) = (site(0).row, site(last).row);
        let mut exits = Vec::new();
        for node in graph.nodes() {
            let darts = graph.leaving(node).iter().copied();
            if darts.clone().any(|dart| scene.is_side(graph.piece(dart))) {
                exits.extend(darts.filter(|&dart| weights[graph.piece(dart) as usize] > 0));
            }
        }
        exits.sort_by_key(|&dart| {
            let site = site(graph.origin(dart));
            // It grows with the time that a branch spends in the box.
            let inward = i64::from(site.column) * if dart % 2 == 0 { -1 } else { 1 };
            (site.row, if site.row == bottom { inward } else { -inward })
        });
        for (index, dart) in exits.into_iter().enumerate() {
            let (node, piece) = (graph.origin(dart), graph.piece(dart));
            let (is_high, weight) = (site(node).row == top, weights[piece as usize] as isize);
            self.all.push(Escape { dart, is_high, weight, count: 0 });
            let change = if dart % 2 == 0 { 1 } else { -1 };
            self.walls.push((scene.pieces.reach(piece, graph.site(node)), index, change));
            self.gates.push((node, index, -change));
        }
        self.walls.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.gates.sort_unstable_by(|a, b| b.cmp(a));
    }

    fn pass(&mut self, node: u32) {
        while let Some((_, index, change)) = self.gates.pop_if(|gate| gate.0 == node) {
            self.change(index, change);
        }
    }

    fn reach(&mut self, x: f64) {
        while let Some((_, index, change)) = self.walls.pop_if(|wall| wall.0 <= x) {
            self.change(index, change);
        }
    }

    fn change(&mut self, index: usize, change: isize) {
        let escape = &mut self.all[index];
        escape.count += change;
        self.weights[usize::from(escape.is_high)] += change * escape.weight;
        self.selected = None;
    }

    /// The one that has a level among the escapes alone.
    fn select(&mut self, level: usize) -> Option<LevelEdge> {
        if let Some((_, leg)) = self.selected.filter(|last| last.0 == level) {
            return leg;
        }
        let mut rank = 0;
        let found = self.all.iter().filter(|escape| escape.count > 0).find(|escape| {
            rank += escape.weight as usize;
            rank >= level
        });
        self.selected.insert((level, found.map(|escape| LevelEdge::Outside(escape.dart)))).1
    }
}

/// A stretch that is being drawn.
struct Stroke {
    x_from: f64,
    features: Vec<u32>,
    points: Vec<Point>,
}

struct LevelWriter<'a> {
    scene: &'a Scene,
    graph: &'a Graph,
    tolerance: Tolerance,
    workers: &'a Workers,
    level: Level,
    /// The leg in hand, and where the level came to it, if that is in the box.
    hand: Option<(LevelEdge, Option<Point>)>,
    stroke: Option<Stroke>,
}

impl LevelWriter<'_> {
    /// Goes on along `next` from an x, which may be that of a column.
    fn follow(
        &mut self,
        next: Option<LevelEdge>,
        x: f64,
        column: Option<u32>,
    ) -> Result<(), Error> {
        if self.hand.map(|hand| hand.0) == next {
            return Ok(());
        }
        // What only touches the level adds no point to it.
        if let (Some((leg @ LevelEdge::Inside(_), from)), Some(next @ LevelEdge::Inside(_))) =
            (self.hand, next)
            && self.is_unbent([leg, next].map(|it| self.piece(it)))
        {
            self.hand = Some((next, from));
            return Ok(());
        }
        if let (Some((leg, from)), Some(mut stroke)) = (self.hand, self.stroke.take()) {
            if let Some((from, to)) = from.zip(self.point(leg, x, column)) {
                stroke.points.push(from);
                let stretch = Stretch::new(&self.scene.pieces, self.piece(leg), [from, to]);
                stretch.draw(self.tolerance, self.workers, &mut stroke.points)?;
                stroke.points.push(to);
            }
            let joint = self.node(leg, column);
            let goes_on = next.is_some_and(|next| {
                joint.is_some()
                    && joint == self.node(next, column)
                    && self.features(next).eq(stroke.features.iter().copied())
            });
            if goes_on {
                self.stroke = Some(stroke);
            } else {
                let Stroke { x_from, features, points } = stroke;
                self.level.push([x_from, x], &features, |layer| push_line(layer, &points))?;
            }
        }
        self.hand = next.map(|leg| (leg, self.point(leg, x, column)));
        if let Some(leg) = next.filter(|_| self.stroke.is_none()) {
            let features = self.features(leg).collect();
            self.stroke = Some(Stroke { x_from: x, features, points: Vec::new() });
        }
        Ok(())
    }

    /// Whether two pieces are one, or parts of a horizontal that a lone point has cut.
    fn is_unbent(&self, [first, second]: [u32; 2]) -> bool {
        let pieces = &self.scene.pieces;
        let [a, b] = [first, second].map(|piece| &pieces.pieces()[piece as usize]);
        let rows = [a.tail, a.head, b.head].map(|site| pieces.sites()[site as usize].row);
        first == second
            || a.head == b.tail
                && rows == [rows[0]; 3]
                && pieces.owners(first) == pieces.owners(second)
    }

    fn piece(&self, leg: LevelEdge) -> u32 {
        match leg {
            LevelEdge::Inside(span) => self.graph.piece(2 * span),
            LevelEdge::Outside(dart) => self.graph.piece(dart),
        }
    }

    fn features(&self, leg: LevelEdge) -> impl Iterator<Item = u32> {
        distinct(self.scene.features_of(self.piece(leg)))
    }

    /// The node that a leg has in a column.
    fn node(&self, leg: LevelEdge, column: Option<u32>) -> Option<u32> {
        let nodes = match leg {
            LevelEdge::Inside(span) => self.graph.spans[span as usize].nodes,
            LevelEdge::Outside(dart) => [self.graph.origin(dart); 2],
        };
        let sites = self.scene.pieces.sites();
        nodes.into_iter().find(|&it| Some(sites[self.graph.site(it) as usize].column) == column)
    }

    /// The point of a leg at an x, if the leg is in the box.
    fn point(&self, leg: LevelEdge, x: f64, column: Option<u32>) -> Option<Point> {
        let between =
            || Point { x, y: self.scene.pieces.y_near(self.piece(leg), Point::zero(), x) };
        let at = |node: u32| self.scene.point(self.graph.site(node));
        matches!(leg, LevelEdge::Inside(_)).then(|| self.node(leg, column).map_or_else(between, at))
    }
}
