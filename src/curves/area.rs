//! The area of a face, on the curves themselves.
//!
//! It is that of a polygon through points of its boundary, and the bulges of the curves beside its
//! sides. The polygon is summed in 100 bits, and each bulge is right to a share of its own box. So
//! nothing cancels in a face that is far smaller than its box, like that under a hyperbola.
//!
//! An arc's bulge has a closed form. Other curves are halved until a quadrature agrees with itself.

use super::CurveArrangement;
use super::stretch::{Stretch, cross};
use crate::Face;
use crate::base::exact::Ball;
use crate::base::plane::Point;
use crate::curves::algebra::{Form, MonotonePieces};

/// The positive nodes of Kronrod's rule of 15 points, with its weights and with those of Gauss's
/// rule of 7, which has every second node.
const KRONROD: [[f64; 3]; 7] = [
    [0.991_455_371_120_812_6, 0.022_935_322_010_529_225, 0.0],
    [0.949_107_912_342_758_5, 0.063_092_092_629_978_56, 0.129_484_966_168_869_7],
    [0.864_864_423_359_769_1, 0.104_790_010_322_250_19, 0.0],
    [0.741_531_185_599_394_5, 0.140_653_259_715_525_92, 0.279_705_391_489_276_64],
    [0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0],
    [0.405_845_151_377_397_2, 0.190_350_578_064_785_42, 0.381_830_050_505_118_9],
    [0.207_784_955_007_898_48, 0.204_432_940_075_298_89, 0.0],
];
/// The two weights of the node in the middle.
const MIDDLE: [f64; 2] = [0.209_482_141_084_727_82, 0.417_959_183_673_469_4];

/// The error of a quadrature, as a share of the box of its own stretch.
const ACCURACY: f64 = 1e-14;

/// A share of the box of a whole span that is lost in the polygon's sum anyway. It ends the halving
/// at a cusp, which looks no smoother from nearby.
const NEGLIGIBLE: f64 = 1e-30;

/// The share of a coordinate to which the points of a curve are known.
const KNOWN: f64 = 1e-26;

/// No span is halved deeper, or more often.
const DEPTH: u32 = 64;
const HALVINGS: u32 = 1000;

/// A point in 100 bits.
type Fine = [Ball; 2];

fn fine(base: Point, rest: Point) -> Fine {
    [Ball::from(base.x) + rest.x.into(), Ball::from(base.y) + rest.y.into()]
}

impl CurveArrangement {
    /// The area of a face, measured on the curves themselves; none for the unbounded one.
    pub fn area(&self, face: Face) -> Option<f64> {
        let (pieces, first) = (&self.scene.pieces, self.cells.skeleton.outer_cycle(face)?);
        let apex = fine(self.point(self.origin(first)), Point::zero());
        let border = self.boundary(face).filter(|half| self.face(half.twin()) != face);
        let mut twice = Ball::from(0.0);
        for dart in border.flat_map(|half| self.cells.darts(half)) {
            let sites = self.graph.ends(dart / 2).map(|site| &pieces.sites()[site as usize]);
            let (piece, extent) = (self.graph.piece(dart), sites[1].at - sites[0].at);
            let negligible = (NEGLIGIBLE * extent.x * extent.y).abs();
            let mut fan = Fan { pieces, piece, apex, negligible, halvings: HALVINGS };
            let swept = fan.sweep(sites.map(|site| fine(site.at, site.low)), DEPTH);
            twice = if dart % 2 == 0 { twice + swept } else { twice - swept };
        }
        // Only an overflow is not a number, and only the rounding of a sliver is negative.
        let area = twice.value() / 2.0;
        Some(if area.is_nan() { f64::INFINITY } else { area.max(0.0) })
    }
}

/// The segments from one point to those of a span.
struct Fan<'a> {
    pieces: &'a MonotonePieces,
    piece: u32,
    apex: Fine,
    negligible: f64,
    /// Those that are left.
    halvings: u32,
}

impl Fan<'_> {
    /// Twice the signed area that it covers between two points.
    fn sweep(&mut self, [from, to]: [Fine; 2], depth: u32) -> Ball {
        let stretch = || Stretch::fine(self.pieces, self.piece, [from, to]);
        let bulge = match self.pieces.form(self.piece) {
            Form::Straight => 0.0,
            Form::Circular { centre, radius, .. } => stretch().bow(centre, radius).signed_area(),
            Form::Other => {
                let stretch = stretch();
                let (middle, is_last) = (stretch.at(0.5), depth == 0 || self.halvings == 0);
                let (bulge, is_sure) = integrate(&stretch, middle, self.negligible);
                if !(is_sure || is_last) {
                    self.halvings -= 1;
                    let middle = fine(stretch.origin, middle);
                    return self.sweep([from, middle], depth - 1)
                        + self.sweep([middle, to], depth - 1);
                }
                bulge
            }
        };
        let [x, y] = [0, 1].map(|axis| [from[axis] - self.apex[axis], to[axis] - from[axis]]);
        x[0] * y[1] - y[0] * x[1] + (2.0 * bulge).into()
    }
}

/// The area between a stretch and its chord, positive if the curve is on the right, and whether that
/// is accurate.
fn integrate(stretch: &Stretch<'_>, middle: Point, negligible: f64) -> (f64, bool) {
    let Stretch { origin, from, to, .. } = *stretch;
    let (chord, beside) = (to - from, |point: Point| cross(point - from, to - from) / 2.0);
    let size = (chord.x * chord.y).abs();
    let noise = (KNOWN * origin.x * chord.y).abs() + (KNOWN * origin.y * chord.x).abs();
    let allowed = ACCURACY * size + noise + negligible;
    if size <= allowed {
        return (beside(middle), true);
    }
    let [mut kronrod, mut gauss] = MIDDLE.map(|weight| weight * beside(middle));
    for [node, fine, coarse] in KRONROD {
        let sum = beside(stretch.at(0.5 - node / 2.0)) + beside(stretch.at(0.5 + node / 2.0));
        (kronrod, gauss) = (kronrod + fine * sum, gauss + coarse * sum);
    }
    // The finer rule's error is about this power of the other's. A curve that nearly follows its box
    // may have a corner that no node sees.
    let error = size * (200.0 * (kronrod - gauss).abs() / size).powf(1.5);
    (kronrod, error <= allowed && kronrod.abs() <= 0.3 * size)
}
