//! What lies above what. Every answer is exact: doubles are tried, then balls, then algebra.

use super::pieces::{MonotonePiece, MonotonePieces};
use super::polynomial::Bivariate;
use super::solve::{Shape, solutions};
use super::trace::columns;
use crate::Error;
use crate::base::exact::{Ball, Dyadic};
use crate::base::plane::Point;
use std::cmp::Ordering;

/// A point that is on no piece and in no column.
#[derive(Debug, Clone)]
pub(crate) struct Probe {
    at: [Dyadic; 2],
    near: [Ball; 2],
    /// The one to its left.
    column: u32,
}

impl MonotonePieces {
    /// Whether `f` is below `g` between a column and the next. Both must span that gap.
    pub fn order(&self, f: u32, g: u32, column: u32) -> Ordering {
        if f == g {
            return Ordering::Equal;
        }
        let (f, g) = (self.piece(f), self.piece(g));
        let ([f_low, f_high], [g_low, g_high]) = (self.rows(f), self.rows(g));
        if f_high <= g_low || g_high <= f_low {
            return (f_low + f_high).cmp(&(g_low + g_high));
        }
        if let Some(x) = self.sites.gaps.double(column) {
            let ([first, doubt], [second, more]) =
                (self.rough_height(f, x), self.rough_height(g, x));
            if (first - second).abs() > doubt + more {
                return first.total_cmp(&second);
            }
        }
        let x = self.sites.gaps.after(column);
        let exactly = || {
            self.exact_height(f, &x)?
                .compare(&self.exact_height(g, &x)?, &self.survey.solver.workers)
        };
        let estimate = self.height(f, x.ball()) - self.height(g, x.ball());
        estimate.sign().unwrap_or_else(|| exactly().unwrap_or(Ordering::Less))
    }

    /// Whether a site is above a piece that is not vertical, and reaches its column. The site is no
    /// scaffolding.
    pub fn side(&self, piece: u32, site: u32) -> Ordering {
        let (it, at) = (self.piece(piece), &self.sites()[site as usize]);
        let ends = [it.tail, it.head].map(|end| &self.sites()[end as usize]);
        let [low, high] = self.rows(it);
        if let Some(end) = ends.iter().find(|end| end.column == at.column) {
            return at.row.cmp(&end.row);
        } else if at.row <= low || at.row >= high {
            return (2 * at.row).cmp(&(low + high));
        } else if self.passing(site).contains(&piece) {
            return Ordering::Equal;
        }
        let [x, y] = self.chart().balls(site);
        let estimate = (y - self.height(it, x)).sign().or_else(|| self.side_from_beside(it, site));
        estimate.unwrap_or_else(|| self.side_exactly(it, site).unwrap_or(Ordering::Less))
    }

    /// How the true coordinates of a site compare with a point's.
    pub fn compare(&self, site: u32, point: Point) -> [Ordering; 2] {
        let (chart, at) = (self.chart(), [point.x, point.y]);
        [0, 1].map(|axis| {
            let exactly = || chart.against(site, axis, &at[axis].into()).unwrap_or(Ordering::Less);
            (chart.balls(site)[axis] - at[axis].into()).sign().unwrap_or_else(exactly)
        })
    }

    /// Whether a point is above a piece that is not vertical, and reaches its x.
    pub fn side_of(&self, piece: u32, point: Point) -> Ordering {
        let piece = self.piece(piece);
        let [height, doubt] = self.rough_height(piece, point.x);
        if (point.y - height).abs() > doubt {
            return point.y.total_cmp(&height);
        }
        self.side_at(piece, [&point.x.into(), &point.y.into()]).unwrap_or(Ordering::Less)
    }

    /// A point strictly between two pieces, in the gap after a column.
    pub fn probe(&self, below: u32, above: u32, column: u32) -> Probe {
        let (x, [below, above]) =
            (self.sites.gaps.after(column), [below, above].map(|it| self.piece(it)));
        let (low, high) =
            (self.height(below, x.ball()).range()[1], self.height(above, x.ball()).range()[0]);
        let exactly = || {
            let workers = &self.survey.solver.workers;
            self.exact_height(below, &x)?.between(&self.exact_height(above, &x)?, workers)
        };
        let middle = low.midpoint(high);
        let y = if low < middle && middle < high {
            middle.into()
        } else {
            exactly().unwrap_or(0.0.into())
        };
        Probe { near: [x.ball(), y.ball()], at: [x, y], column }
    }

    /// How the left side of an equation compares with the right. None outside its range of x, on a
    /// pole, and for other sources.
    pub fn sign(&self, source: u32, probe: &Probe) -> Option<Ordering> {
        let equation = self.equations[source as usize].as_ref()?;
        let range = columns(&self.survey, self.chart(), source);
        (*range.start()..*range.end()).contains(&probe.column).then_some(())?;
        equation.sign(probe.near, probe.at.each_ref())
    }

    /// For an end of a piece on a frame that was not given: the x towards which the branch runs on
    /// outside. That is infinite, or a vertical asymptote.
    pub fn reach(&self, piece: u32, site: u32) -> f64 {
        let piece = self.piece(piece);
        let onwards = if site == piece.head { Ordering::Greater } else { Ordering::Less };
        let asymptote = self.asymptote(piece, site, onwards).ok().flatten();
        asymptote.unwrap_or(f64::from(onwards as i8) * f64::INFINITY)
    }

    /// Beyond the top, branches neither turn nor cross, and those that left later lie nearer. So one
    /// gets past a pole if the curve has more points out there than such branches.
    fn asymptote(
        &self,
        piece: &MonotonePiece,
        site: u32,
        onwards: Ordering,
    ) -> Result<Option<f64>, Error> {
        let (chart, curve, workers) =
            (self.chart(), self.curve(piece), &self.survey.solver.workers);
        let leading = curve.polynomial.coefficient(curve.polynomial.degree());
        let at = chart.site(site);
        let is_on_side =
            self.sites.corners.iter().flatten().any(|corner| corner.column == at.column);
        if is_on_side || leading.degree() == 0 || curve.fixed_axis().is_some() {
            return Ok(None);
        }
        let outwards =
            if at.at.y == chart.frame.max.y { Ordering::Greater } else { Ordering::Less };
        let mut poles = leading.roots(workers)?;
        if onwards.is_lt() {
            poles.reverse();
        }
        let points = solutions([&curve.polynomial, &Bivariate::of([leading])], workers)?;
        let exits = self.pieces().iter().filter(|it| it.carrier == piece.carrier);
        let exits = exits.map(|it| if onwards.is_gt() { it.head } else { it.tail });
        let later = exits.filter(|&it| chart.site(it).row == at.row && it.cmp(&site) == onwards);
        for (pole, _) in poles {
            let has_left = |site: u32| {
                Ok::<_, Error>(pole.compare(&chart.real(site, 0)?, workers)? == onwards)
            };
            let mut spare = 0;
            for [x, y] in points.iter().map(|point| &point.at) {
                spare += i32::from(
                    y.against(&at.at.y.into()) == outwards && x.compare(&pole, workers)?.is_eq(),
                );
            }
            for exit in later.clone() {
                spare -= i32::from(has_left(exit)?);
            }
            if spare <= 0 && has_left(site)? {
                return Ok(Some(pole.ball().value()));
            }
        }
        Ok(None)
    }

    /// Where another branch of the curve turns, floating point finds no height. But a monotone piece
    /// passes between its heights to the left and to the right.
    fn side_from_beside(&self, piece: &MonotonePiece, site: u32) -> Option<Ordering> {
        let ([x, y], column) = (self.chart().balls(site), self.sites()[site as usize].column);
        let gaps = [self.sites.gaps.double(column - 1)?, self.sites.gaps.double(column)?];
        [1.0, 1e-3, 1e-6].into_iter().find_map(|share| {
            let [left, right] = gaps.map(|gap| {
                let place = (x.value() + share * (gap - x.value())).clamp(gaps[0], gaps[1]);
                let is_beside =
                    (x - place.into()).strict_sign()? == (x - gap.into()).strict_sign()?;
                (y - self.height(piece, place.into())).strict_sign().filter(|_| is_beside)
            });
            left.filter(|_| left == right)
        })
    }

    /// For a site that is not on the piece.
    fn side_exactly(&self, piece: &MonotonePiece, site: u32) -> Result<Ordering, Error> {
        let (y, workers) = (self.chart().real(site, 1)?, &self.survey.solver.workers);
        let mut gain = 128;
        loop {
            let [low, high] = self.heights_beside(piece, site, gain)?;
            if y.compare(&low, workers)?.is_le() {
                return Ok(Ordering::Less);
            } else if y.compare(&high, workers)?.is_ge() {
                return Ok(Ordering::Greater);
            }
            gain *= 2;
        }
    }

    /// The height of a line or a circle in plain doubles, and a bound on its error.
    #[inline]
    fn rough_height(&self, piece: &MonotonePiece, x: f64) -> [f64; 2] {
        const SHARE: f64 = 8.0 * f64::EPSILON;
        let error = |ball: Ball| SHARE * ball.value().abs() + 2.0 * ball.radius() + 1e-290;
        match self.curve(piece).shape {
            Shape::Line([a, b, c]) if b.value().abs() > 1e-100 => {
                let y = -(a.value() * x + c.value()) / b.value();
                [y, 2.0 * (error(a) * x.abs() + error(c) + error(b) * y.abs()) / b.value().abs()]
            }
            Shape::Circle { centre: [cx, cy], square, .. } => {
                let (offset, shift) = (x - cx.value(), error(cx) + SHARE * x.abs());
                let half = (square.value() - offset * offset).sqrt();
                let doubt = (error(square) + shift * (2.0 * offset.abs() + shift)) / half;
                [cy.value() + if piece.is_upper { half } else { -half }, 2.0 * (doubt + error(cy))]
            }
            _ => [0.0, f64::INFINITY],
        }
    }

    /// The lower and the upper row of its ends.
    #[inline]
    fn rows(&self, piece: &MonotonePiece) -> [u32; 2] {
        let [tail, head] = [piece.tail, piece.head].map(|end| self.sites()[end as usize].row);
        [tail.min(head), tail.max(head)]
    }
}
