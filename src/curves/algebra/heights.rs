//! The points of a piece: y at x and x at y, in balls, and exactly where those fail.

use super::pieces::{MonotonePiece, MonotonePieces};
use super::polynomial::RealAlgebraic;
use super::solve::{ImplicitCurve, Shape, roots};
use super::trace::{Strip, heights};
use crate::Error;
use crate::base::exact::{Ball, Dyadic};
use crate::base::plane::Point;
use std::cmp::Ordering;

/// What a piece is a part of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Straight,
    /// The true centre is `centre + low`.
    Circular {
        centre: Point,
        low: Point,
        radius: f64,
    },
    Other,
}

impl MonotonePieces {
    pub fn form(&self, piece: u32) -> Form {
        match self.curve(self.piece(piece)).shape {
            Shape::Line(_) | Shape::Parallels => Form::Straight,
            Shape::Circle { centre, square, .. } if square.strict_sign().is_some() => {
                let [x, y] = centre.map(Ball::pair);
                let (centre, low) = (Point { x: x[0], y: y[0] }, Point { x: x[1], y: y[1] });
                Form::Circular { centre, low, radius: square.square_root().value() }
            }
            _ => Form::Other,
        }
    }

    /// y - `origin.y` at `origin.x + dx`, or at the nearer end if the piece is not there.
    pub fn y_near(&self, piece: u32, origin: Point, dx: f64) -> f64 {
        self.near(self.piece(piece), 0, [origin.x, dx], origin.y).unwrap_or(0.0)
    }

    /// x - `origin.x` at `origin.y + dy`, likewise.
    pub fn x_near(&self, piece: u32, origin: Point, dy: f64) -> f64 {
        self.near(self.piece(piece), 1, [origin.y, dy], origin.x).unwrap_or(0.0)
    }

    /// The other coordinate, less `base`, where that along the axis is the sum of two doubles.
    fn near(
        &self,
        piece: &MonotonePiece,
        axis: usize,
        place: [f64; 2],
        base: f64,
    ) -> Result<f64, Error> {
        let (at, mut ends) = (Ball::from(place[0]) + place[1].into(), [piece.tail, piece.head]);
        if axis == 1 && !self.rises(piece) {
            ends.reverse();
        }
        let [first, last] = ends.map(|site| {
            let site = self.chart().site(site);
            [site.at, site.low].map(|it| [it.x, it.y][1 - axis])
        });
        let of_end = |[value, low]: [f64; 2]| value - base + low;
        if self.reaches(ends[1], axis, at)?.is_ge() {
            return Ok(of_end(last));
        } else if self.curve(piece).fixed_axis().is_some()
            || self.reaches(ends[0], axis, at)?.is_le()
        {
            return Ok(of_end(first));
        }
        let estimate = if axis == 0 { self.height(piece, at) } else { self.abscissa(piece, at)? };
        let estimate = estimate - base.into();
        let extent = (of_end(last) - of_end(first)).abs().min(estimate.value().abs());
        let allowed = 1e-17 * extent + 1e-27 * (first[0].abs() + last[0].abs());
        if estimate.radius() <= allowed && estimate.size().is_finite() {
            return Ok(estimate.value());
        }
        let at = Dyadic::of_pair(at.pair());
        let exact = if axis == 0 {
            self.exact_height(piece, &at)?
        } else {
            self.exact_abscissa(piece, &at)?
        };
        Ok((exact.ends()[0].clone() - base.into()).quotient(1.0.into()))
    }

    /// How a sum of two doubles compares with a coordinate of a site. It counts as equal if neither
    /// the site's ball nor its double differs from it.
    #[inline]
    fn reaches(&self, site: u32, axis: usize, at: Ball) -> Result<Ordering, Error> {
        let (chart, Point { x, y }) = (self.chart(), self.chart().site(site).at);
        Ok(match (at - chart.balls(site)[axis]).sign() {
            Some(sign) => sign,
            None if at.value() == [x, y][axis] => Ordering::Equal,
            None => chart.against(site, axis, &Dyadic::of_pair(at.pair()))?.reverse(),
        })
    }

    /// y at an x strictly inside a piece. The ball can be of any size.
    pub(super) fn height(&self, piece: &MonotonePiece, x: Ball) -> Ball {
        let curve = self.curve(piece);
        match curve.shape {
            Shape::Line([a, b, c]) => -(a * x + c) / b,
            Shape::Parallels => self.chart().balls(piece.tail)[1],
            Shape::Circle { centre, square, .. } => on_circle(centre, square, x, piece.is_upper),
            Shape::Graph => curve.floating().height(x),
            Shape::General => match self.candidates(piece, 0, x).as_deref() {
                Some(&[only]) => only,
                Some(_) => self.height_in_strip(piece, x).unwrap_or(Ball::UNKNOWN),
                None => Ball::UNKNOWN,
            },
        }
    }

    fn height_in_strip(&self, piece: &MonotonePiece, x: Ball) -> Option<Ball> {
        let (strips, chart) = (&self.strips[piece.carrier as usize], self.chart());
        let sign = |strip: &Strip| (chart.balls(strip.site)[0] - x).strict_sign();
        let next = strips.partition_point(|strip| sign(strip) == Some(Ordering::Less));
        sign(strips.get(next)?)?;
        let place =
            strips[next.checked_sub(1)?].branches.iter().position(|&it| it == piece.branch)?;
        heights(chart, self.curve(piece), x)?.get(place).copied()
    }

    pub(super) fn exact_height(
        &self,
        piece: &MonotonePiece,
        x: &Dyadic,
    ) -> Result<RealAlgebraic, Error> {
        let (curve, chart, workers) =
            (self.curve(piece), self.chart(), &self.survey.solver.workers);
        let fibre = curve.polynomial.fibre(x);
        let mut roots = match curve.shape {
            Shape::Line(_) | Shape::Graph => return Ok(fibre.only_root()),
            Shape::Parallels => return chart.real(piece.tail, 1),
            Shape::Circle { .. } => {
                return Ok(fibre.roots(workers)?.swap_remove(piece.is_upper.into()).0);
            }
            Shape::General => fibre.roots(workers)?,
        };
        for strip in self.strips[piece.carrier as usize].iter().rev() {
            match chart.against(strip.site, 0, x)? {
                Ordering::Greater => {}
                Ordering::Less => {
                    let bottom = Dyadic::from(chart.frame.min.y);
                    let outside = roots.partition_point(|root| root.0.against(&bottom).is_le());
                    let below = strip.branches.iter().take_while(|&&it| it != piece.branch).count();
                    return Ok(roots.swap_remove(outside + below).0);
                }
                Ordering::Equal => {
                    // Other branches end or start here. Close in on this one from both sides.
                    let mut gain = 16;
                    while roots.len() > 1 {
                        let [low, high] = self.heights_beside(piece, strip.site, gain)?;
                        let mut kept = Vec::new();
                        for root in roots {
                            if root.0.compare(&low, workers)?.is_gt()
                                && root.0.compare(&high, workers)?.is_lt()
                            {
                                kept.push(root);
                            }
                        }
                        (roots, gain) = (kept, 2 * gain);
                    }
                    break;
                }
            }
        }
        Ok(roots.swap_remove(0).0)
    }

    /// The lower and the upper of a piece's heights just left and right of a site whose column is
    /// strictly inside it. They close in as `gain` grows.
    pub(super) fn heights_beside(
        &self,
        piece: &MonotonePiece,
        site: u32,
        gain: i64,
    ) -> Result<[RealAlgebraic; 2], Error> {
        let (chart, column) = (self.chart(), self.sites()[site as usize].column);
        chart.solver.workers.check()?;
        let [before, after] = [column - 1, column].map(|column| self.sites.gaps.after(column));
        let [left, right] =
            chart.around(site, 0, (after.clone() - before.clone()).scale() - gain)?;
        let (left, right) = (
            self.exact_height(piece, &left.max(before))?,
            self.exact_height(piece, &right.min(after))?,
        );
        Ok(if self.rises(piece) { [left, right] } else { [right, left] })
    }

    /// x at a y strictly inside a piece, which is a sum of two doubles.
    fn abscissa(&self, piece: &MonotonePiece, y: Ball) -> Result<Ball, Error> {
        Ok(match self.curve(piece).shape {
            Shape::Line([a, b, c]) => -(b * y + c) / a,
            Shape::Circle { centre: [cx, cy], square, .. } => {
                on_circle([cy, cx], square, y, piece.is_upper != self.rises(piece))
            }
            _ => match self.candidates(piece, 1, y).filter(|found| !found.is_empty()) {
                Some(found) => {
                    let middle = |two: &[Ball]| Ok(two[0].value().midpoint(two[1].value()).into());
                    found[self.passed(
                        piece,
                        found.windows(2).map(middle),
                        &Dyadic::of_pair(y.pair()),
                    )?]
                }
                None => Ball::UNKNOWN,
            },
        })
    }

    fn exact_abscissa(&self, piece: &MonotonePiece, y: &Dyadic) -> Result<RealAlgebraic, Error> {
        let workers = &self.survey.solver.workers;
        let mut roots = self.curve(piece).polynomial.transposed().fibre(y).roots(workers)?;
        let middles = roots.windows(2).map(|two| two[0].0.between(&two[1].0, workers));
        let place = self.passed(piece, middles, y)?;
        Ok(roots.swap_remove(place).0)
    }

    /// How many of some ascending x a piece has passed when it reaches a height.
    fn passed(
        &self,
        piece: &MonotonePiece,
        places: impl Iterator<Item = Result<Dyadic, Error>>,
        y: &Dyadic,
    ) -> Result<usize, Error> {
        let mut count = 0;
        for x in places {
            if self.side_at(piece, [&x?, y])?.is_gt() != self.rises(piece) {
                break;
            }
            count += 1;
        }
        Ok(count)
    }

    /// Whether a point is above a piece, which is continued horizontally from its ends.
    pub(super) fn side_at(
        &self,
        piece: &MonotonePiece,
        [x, y]: [&Dyadic; 2],
    ) -> Result<Ordering, Error> {
        let chart = self.chart();
        let piece_is = if chart.against(piece.tail, 0, x)?.is_ge() {
            chart.against(piece.tail, 1, y)?
        } else if chart.against(piece.head, 0, x)?.is_le() {
            chart.against(piece.head, 1, y)?
        } else if let Some(sign) = (self.height(piece, x.ball()) - y.ball()).sign() {
            sign
        } else {
            self.exact_height(piece, x)?.against(y)
        };
        Ok(piece_is.reverse())
    }

    /// The points of a piece's curve on a line across an axis, in the piece's box or near it.
    fn candidates(&self, piece: &MonotonePiece, axis: usize, at: Ball) -> Option<Vec<Ball>> {
        let floating = self.curve(piece).floating();
        let origin = [floating.origin.x, floating.origin.y].map(Ball::from);
        let [a, b] = [piece.tail, piece.head]
            .map(|it| (self.chart().balls(it)[1 - axis] - origin[1 - axis]).range());
        let mut found =
            roots(&floating.fibre(axis, at - origin[axis]), [a[0].min(b[0]), a[1].max(b[1])])?;
        found.iter_mut().for_each(|root| *root = *root + origin[1 - axis]);
        Some(found)
    }

    #[inline]
    pub(super) fn piece(&self, piece: u32) -> &MonotonePiece {
        &self.pieces()[piece as usize]
    }

    #[inline]
    pub(super) fn curve(&self, piece: &MonotonePiece) -> &ImplicitCurve {
        self.survey.solver.curve(piece.carrier)
    }

    #[inline]
    pub(super) fn rises(&self, piece: &MonotonePiece) -> bool {
        self.sites()[piece.tail as usize].row < self.sites()[piece.head as usize].row
    }
}

/// The greater or the lesser second coordinate that goes with a first.
#[inline]
fn on_circle(centre: [Ball; 2], square: Ball, at: Ball, is_greater: bool) -> Ball {
    let offset = at - centre[0];
    let half = (square - offset * offset).square_root();
    centre[1] + if is_greater { half } else { -half }
}
