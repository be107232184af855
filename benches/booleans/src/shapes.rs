//! The operands: valid polygons without holes, each given by its open ring.

use std::f64::consts::TAU;

pub type Ring = Vec<[f64; 2]>;
pub type Pair = [Vec<Ring>; 2];

/// Each case, with the pairs over which its time is averaged.
pub fn cases() -> Vec<(&'static str, Vec<Pair>)> {
    let random = &mut fastrand::Rng::with_seed(1);
    // One pair alone would teach the processor all its branches.
    let small = (0..1000).map(|_| [0.0, 0.7].map(|x| vec![blob(random, x)])).collect();
    vec![
        ("small", small),
        ("large", vec![[0.0, 0.1].map(|x| vec![coast(random, x, 100_000)])]),
        ("checkerboard", vec![[squares(128, 0.0), squares(127, 1.5)]]),
        ("spiral", vec![[0.0, 0.3].map(|phase| vec![spiral(25_000, phase)])]),
    ]
}

fn polar(x: f64, radius: f64, angle: f64) -> [f64; 2] {
    [x + radius * angle.cos(), radius * angle.sin()]
}

/// Eight vertices around (x, 0).
fn blob(random: &mut fastrand::Rng, x: f64) -> Ring {
    let mut corner = |at| polar(x, 0.6 + 0.4 * random.f64(), (at + 0.8 * random.f64()) * TAU / 8.0);
    (0..8).map(|at| corner(f64::from(at))).collect()
}

/// A border with bays of all sizes.
fn coast(random: &mut fastrand::Rng, x: f64, vertices: u32) -> Ring {
    let waves: Vec<_> =
        (2..15).map(|octave| (f64::from(1 << octave), TAU * random.f64())).collect();
    let radius = |angle: f64| {
        let wave = |&(count, phase): &(f64, f64)| (count * angle + phase).sin() * count.powf(-0.7);
        1.0 + 0.2 * waves.iter().map(wave).sum::<f64>()
    };
    let angles = (0..vertices).map(|at| f64::from(at) * TAU / f64::from(vertices));
    angles.map(|angle| polar(x, radius(angle), angle)).collect()
}

/// Squares of side 2, with gaps of 1.
fn squares(across: u32, shift: f64) -> Vec<Ring> {
    let square = |at: u32| {
        let [x, y] = [at / across, at % across].map(|step| 3.0 * f64::from(step) + shift);
        vec![[x, y], [x + 2.0, y], [x + 2.0, y + 2.0], [x, y + 2.0]]
    };
    (0..across * across).map(square).collect()
}

/// A zigzag band that winds outwards in steps of length 1. Two of them cross at every step.
fn spiral(steps: u32, phase: f64) -> Ring {
    let side = |offset: f64| {
        (0..steps).map(move |step| {
            let angle = (TAU * (f64::from(step) + phase + 20.0)).sqrt();
            polar(0.0, 2.0 * angle / TAU + offset + 0.6 * f64::from(step % 2), angle)
        })
    };
    side(0.25).chain(side(0.0).rev()).collect()
}
