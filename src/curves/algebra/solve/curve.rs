//! A polynomial, with what the methods in floating point need to know of it.

use super::Floating;
use crate::base::exact::{Ball, Dyadic};
use crate::base::plane::Point;
use crate::curves::algebra::polynomial::{Bivariate, RealAlgebraic, Ring};
use dashu_int::IBig;
use std::sync::OnceLock;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Shape {
    /// a x + b y + c = 0, with a or b of about the size 1.
    Line([Ball; 3]),
    /// Its radius is positive.
    Circle {
        centre: [Ball; 2],
        square: Ball,
        radius: f64,
    },
    /// y is a quotient of polynomials in x.
    Graph,
    /// Any number of vertical lines, or of horizontal ones.
    Parallels,
    General,
}

impl Shape {
    #[inline]
    pub fn is_closed_form(&self) -> bool {
        matches!(self, Self::Line(_) | Self::Circle { .. })
    }
}

#[derive(Debug)]
pub(crate) struct ImplicitCurve {
    pub polynomial: Bivariate,
    pub shape: Shape,
    fixed_axis: Option<u8>,
    floating: OnceLock<Box<Floating>>,
}

impl ImplicitCurve {
    /// The polynomial is not constant.
    pub fn new(polynomial: Bivariate) -> Self {
        let fixed_axis = match polynomial.degrees() {
            [_, 0] => Some(0),
            [0, _] => Some(1),
            _ => None,
        };
        let shape = match (polynomial.total_degree(), polynomial.degree()) {
            (1, _) => line(&polynomial),
            _ if fixed_axis.is_some() => Shape::Parallels,
            (_, 1) => Shape::Graph,
            (2, _) => circle(&polynomial).unwrap_or(Shape::General),
            _ => Shape::General,
        };
        Self { polynomial, shape, fixed_axis, floating: OnceLock::new() }
    }

    /// The coordinate that is constant on each of its lines, if they are vertical or horizontal.
    #[inline]
    pub fn fixed_axis(&self) -> Option<usize> {
        self.fixed_axis.map(usize::from)
    }

    /// That coordinate, if it is this one and there is a single line.
    pub fn fixed_value(&self, axis: usize) -> Option<RealAlgebraic> {
        let term = |x, y| self.polynomial.term(x, y);
        (matches!(self.shape, Shape::Line(_)) && self.fixed_axis() == Some(axis))
            .then(|| RealAlgebraic::ratio(&-term(0, 0), &term(1 - axis, axis)))
    }

    /// False proves that it has no factor. A conic has none if its matrix is regular.
    pub fn may_split(&self) -> bool {
        let is_regular_conic = || {
            let powers = [(2, 0), (1, 1), (0, 2), (1, 0), (0, 1), (0, 0)];
            let [a, b, c, d, e, f] = powers.map(|(x, y)| self.polynomial.term(x, y));
            (((&a * &c) << 2) - &b * &b) * f + b * &d * &e != a * &e * &e + c * &d * &d
        };
        matches!(self.shape, Shape::General | Shape::Parallels)
            && !(self.polynomial.total_degree() == 2 && is_regular_conic())
    }

    pub fn floating(&self) -> &Floating {
        self.floating.get_or_init(|| Box::new(Floating::new(&self.polynomial, Point::zero())))
    }

    /// Expands it around a point near it: far from the origin, its terms would cancel.
    pub fn recentre(&mut self, origin: Point) {
        self.floating = Box::new(Floating::new(&self.polynomial, origin)).into();
    }
}

fn line(polynomial: &Bivariate) -> Shape {
    let terms = [(1, 0), (0, 1), (0, 0)].map(|(x, y)| polynomial.term(x, y));
    let scale = terms[0].bits().max(terms[1].bits()) as i64;
    Shape::Line(terms.map(|term| Dyadic::new(term, -scale).ball()))
}

fn circle(polynomial: &Bivariate) -> Option<Shape> {
    let [a, b, c, d] = [(2, 0), (1, 0), (0, 1), (0, 0)].map(|(x, y)| polynomial.term(x, y));
    let square = &b * &b + &c * &c - ((&a * d) << 2);
    if a != polynomial.term(0, 2) || !polynomial.term(1, 1).is_zero() || square <= IBig::ZERO {
        return None;
    }
    let twice = a << 1;
    let square = RealAlgebraic::ratio(&square, &(&twice * &twice)).ball();
    let centre = [b, c].map(|it| RealAlgebraic::ratio(&-it, &twice).ball());
    Some(Shape::Circle { centre, square, radius: square.size().sqrt() })
}
