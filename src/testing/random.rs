//! Seeded input on which nearly everything is degenerate.

use crate::base::plane::Point;
use crate::{Error, FeatureBuilder, Layer};
use fastrand::Rng;

/// Runs a test for `count` seeds, or `PLANESWEEP_SOAK` times as many, and names one that fails.
pub(crate) fn each_seed(count: u64, mut test: impl FnMut(&mut Rng)) {
    struct Blame(u64);
    impl Drop for Blame {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("failed with seed {}", self.0);
            }
        }
    }
    let soak = std::env::var("PLANESWEEP_SOAK").map_or(1, |factor| factor.parse().unwrap());
    for seed in (0..count * soak).map(Blame) {
        test(&mut Rng::with_seed(seed.0));
    }
}

/// Any finite double, with the ends of the range favoured.
pub(crate) fn wild_double(random: &mut Rng) -> f64 {
    let size = match random.u8(..6) {
        0 => f64::from_bits(random.u64(..4)),
        1 => f64::from_bits(f64::MAX.to_bits() - random.u64(..4)),
        2 => random.u8(..4).into(),
        3 => random.f64(),
        _ => f64::from_bits(random.u64(..f64::INFINITY.to_bits())),
    };
    (if random.bool() { size } else { -size }) + 0.0
}

/// A few points to choose vertices from.
pub(crate) struct Lattice {
    points: Vec<Point>,
}

impl Lattice {
    pub fn integers(size: u8) -> Self {
        let values: Vec<f64> = (0..size).map(f64::from).collect();
        Self::product(&values, &values)
    }

    /// One of all the kinds below.
    pub fn any(random: &mut Rng) -> Self {
        match random.u8(..8) {
            0 | 1 => Self::integers(random.u8(3..8)),
            2 => Self::scaled(random),
            3 => Self::wild(random),
            4 | 5 => Self::neighbours(random),
            _ => Self::near_lines(random),
        }
    }

    /// Small integers times a factor that is not exact, or that overflows or underflows products.
    fn scaled(random: &mut Rng) -> Self {
        let factor = random.choice([0.1, 1e-170, 1e170, 5e307, 1e-310]).unwrap();
        let values: Vec<f64> = (-3..4).map(|step| f64::from(step) * factor + 0.0).collect();
        Self::product(&values, &values)
    }

    fn wild(random: &mut Rng) -> Self {
        let mut values = || (0..4).map(|_| wild_double(random)).collect::<Vec<_>>();
        Self::product(&values(), &values())
    }

    /// Consecutive doubles, some across a change of their spacing: all rounding is coarse.
    pub fn neighbours(random: &mut Rng) -> Self {
        let mut values = || {
            let centre = random.choice([0.0, 1.0, -4.0, 1e6, 1e300]).unwrap();
            let count = random.usize(4..40);
            let first = (0..count / 2).fold(centre, |value: f64, _| value.next_down());
            let all = std::iter::successors(Some(first), |value| Some(value.next_up() + 0.0));
            all.take(count).collect::<Vec<_>>()
        };
        Self::product(&values(), &values())
    }

    /// The corners of a triangle, and points within a few last places of its sides.
    pub fn near_lines(random: &mut Rng) -> Self {
        let centre = random.choice([0.0, 1.0, 1e6]).unwrap();
        let mut corner =
            || Point { x: centre + random.f64() - 0.5, y: centre + random.f64() - 0.5 };
        let corners = [corner(), corner(), corner()];
        let mut points = corners.to_vec();
        for _ in 0..20 {
            let (side, anywhere) = (random.usize(..3), random.f64());
            let share = random.choice([0.0, 0.5, anywhere]).unwrap();
            let on = corners[side] + (corners[(side + 1) % 3] - corners[side]) * share;
            let mut nudge = |value: f64| value * (1.0 + f64::from(random.i8(-2..3)) * f64::EPSILON);
            points.push(Point { x: nudge(on.x), y: nudge(on.y) });
        }
        Self { points }
    }

    fn product(xs: &[f64], ys: &[f64]) -> Self {
        Self { points: xs.iter().flat_map(|&x| ys.iter().map(move |&y| Point { x, y })).collect() }
    }

    pub fn point(&self, random: &mut Rng) -> Point {
        self.points[random.usize(..self.points.len())]
    }

    fn path(&self, random: &mut Rng, least: usize) -> Vec<Point> {
        (0..random.usize(least..least + 4)).map(|_| self.point(random)).collect()
    }

    /// Features of one or two tangled polygons, some with a hole.
    pub fn polygons(&self, random: &mut Rng, count: usize) -> Layer {
        self.features(random, count, 1)
    }

    /// Features of polygons, lines and points.
    pub fn mixed(&self, random: &mut Rng, count: usize) -> Layer {
        self.features(random, count, 3)
    }

    fn features(&self, random: &mut Rng, count: usize, kinds: u8) -> Layer {
        let mut layer = Layer::new();
        let mut build = |feature: &mut FeatureBuilder<'_>| -> Result<(), Error> {
            for _ in 0..random.usize(1..3) {
                match random.u8(..kinds) {
                    0 => {
                        feature.shell(self.path(random, 3))?;
                        if random.u8(..3) == 0 {
                            feature.hole(self.path(random, 3))?;
                        }
                    }
                    1 => feature.line(self.path(random, 2))?,
                    _ => feature.point(self.point(random))?,
                }
            }
            Ok(())
        };
        (0..count).for_each(|_| layer.push_with(&mut build).unwrap());
        layer
    }
}
