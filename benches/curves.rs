//! Repeats the experiments of Milenkovic and Sacks, section 7, and races CGAL's exact arrangements.
//!
//! `cargo bench --bench curves -- [EXPERIMENT] [COUNT]` runs the experiments with that word in their
//! name, on that many curves. If `CGAL_CURVES` and `CGAL_CIRCLES` name the programs built from
//! `peers/`, they get the same curves, and must find as many crossings.

use dashu_ratio::Relaxed;
use fastrand::Rng;
use geo_types::{Coord, Rect};
use planesweep::Workers;
use planesweep::arcs::{ArcLayer, Step};
use planesweep::curves::{CurveArrangement, CurveCrossings, Curves};
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

/// A name, the usual number of curves, and the experiment on that many.
type Experiment = (&'static str, usize, fn(usize));

/// A coefficient, with its powers of x and y.
type Term = (f64, usize, usize);

const EXPERIMENTS: [Experiment; 8] = [
    ("accuracy", 100, accuracy),
    ("random", 1000, random_curves),
    ("segments", 1000, parallel_to_the_axes),
    ("twins", 200, nearly_identical),
    ("explicit", 200, |count| through_one_point(count, explicit)),
    ("implicit", 200, |count| through_one_point(count, implicit)),
    ("quartics", 100, quartics),
    ("circles", 5000, circles),
];

const DEGREES: [usize; 8] = [1, 2, 3, 4, 5, 6, 10, 15];

fn main() {
    let mut words = std::env::args().skip(1).filter(|it| !it.starts_with('-'));
    let word = words.next().unwrap_or_default();
    let count = words.next().map(|it| it.parse().expect("the second argument is a count"));
    for (name, usual, run) in EXPERIMENTS.into_iter().filter(|it| it.0.contains(&word)) {
        println!("{name}, {}", count.unwrap_or(usual));
        run(count.unwrap_or(usual));
    }
}

fn accuracy(count: usize) {
    for (name, most) in [("roots", 40), ("double root", 40), ("coefficients", 40), ("system", 15)] {
        let (random, mut errors) = (&mut Rng::with_seed(1), [Vec::new(), Vec::new()]);
        for degree in (1..=most).flat_map(|degree| vec![degree; count]) {
            let mut numbers = |count| (0..count).map(|_| signed(random)).collect::<Vec<_>>();
            let mut roots = numbers(degree);
            if name == "double root" {
                roots[degree - 1] = roots[0];
            }
            let f = match name {
                "coefficients" => Known { coefficients: numbers(degree + 1), roots: Vec::new() },
                _ => Known::with_roots(roots),
            };
            let errors = &mut errors[usize::from(degree > 10)];
            if name == "system" {
                let g = Known::with_roots(numbers(degree));
                let points = crossings([f.text('x'), g.text('y')]);
                errors.extend(f.errors(points.iter().map(|(at, times)| (at.x, *times))));
                errors.extend(g.errors(points.iter().map(|(at, times)| (at.y, *times))));
            } else {
                let points = crossings([format!("y = {}", f.text('x')), "y = 0".into()]);
                errors.extend(f.errors(points.iter().map(|(at, times)| (at.x, *times))));
            }
        }
        for (errors, degrees) in errors.iter().zip([1..=10, 11..=most]) {
            let mean = errors.iter().map(|it| it.1).sum::<f64>() / errors.len() as f64;
            let worst = errors.iter().map(|it| it.1).fold(0.0, f64::max);
            // Far from 0, no double is near a root.
            let scaled = errors.iter().map(|(s, it)| it / s.abs().max(1.0)).fold(0.0, f64::max);
            print!("  {name:12}  degree {degrees:2?}  mean {mean:.0e}  worst {worst:.0e}");
            println!("  worst over max(1, |root|) {scaled:.0e}");
        }
    }
}

/// A polynomial in one variable, and the roots from which it was multiplied out in doubles.
struct Known {
    coefficients: Vec<f64>,
    roots: Vec<f64>,
}

impl Known {
    fn with_roots(roots: Vec<f64>) -> Self {
        let mut coefficients = vec![1.0];
        for root in &roots {
            coefficients.insert(0, 0.0);
            for power in 1..coefficients.len() {
                coefficients[power - 1] -= root * coefficients[power];
            }
        }
        Self { coefficients, roots }
    }

    fn text(&self, variable: char) -> String {
        let terms = (0..).zip(&self.coefficients).map(|(power, &coefficient)| match variable {
            'x' => (coefficient, power, 0),
            _ => (coefficient, 0, power),
        });
        text(&terms.collect::<Vec<_>>())
    }

    /// Computed exactly, and then rounded.
    fn at(&self, x: f64) -> f64 {
        let exact = |value: f64| Relaxed::try_from(value).unwrap();
        let terms = self.coefficients.iter().rev();
        terms.fold(Relaxed::ZERO, |sum, &it| sum * exact(x) + exact(it)).to_f64().value()
    }

    /// Each root s that was found, with the paper's measure: the lesser of |p(s)| and the distance to
    /// a true root. That says nothing of roots that were missed, so the crossing list must also give
    /// the exact sign at some places in between.
    fn errors(&self, found: impl Iterator<Item = (f64, u32)>) -> Vec<(f64, f64)> {
        let mut found: Vec<_> = found.collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.dedup();
        let grid = (-10..=10).map(|step| f64::from(step) / 8.0);
        for x in self.roots.iter().copied().chain(grid) {
            let passed = found.iter().filter(|it| it.0 > x).map(|it| it.1).sum::<u32>();
            let leading = self.coefficients[self.coefficients.len() - 1];
            let agrees = (self.at(x) * leading < 0.0) == (passed % 2 == 1);
            assert!(agrees || found.iter().any(|it| it.0 == x), "a root near {x} was missed");
        }
        let error = |&(s, _): &(f64, u32)| {
            let distances = self.roots.iter().map(|root| (root - s).abs());
            // Where no root is known, a change of sign proves one.
            let mut reaches = (0..60).map(|bits| (s.abs().next_up() - s.abs()) * 2f64.powi(bits));
            let proved = || reaches.find(|it| self.at(s - it) * self.at(s + it) <= 0.0);
            let distance = distances.reduce(f64::min).or_else(proved).unwrap_or(f64::INFINITY);
            (s, distance.min(self.at(s).abs()))
        };
        found.iter().map(error).collect()
    }
}

fn random_curves(count: usize) {
    for degree in DEGREES {
        let random = &mut Rng::with_seed(1);
        let curves = equations((0..count).map(|_| text(&implicit(random, degree))));
        report(&format!("degree {degree}"), &clipped(curves, 1.0));
    }
}

fn parallel_to_the_axes(count: usize) {
    let random = &mut Rng::with_seed(1);
    let segment = |_| {
        let [at, from, to] = [(); 3].map(|()| signed(random));
        if random.bool() { [at, from, at, to] } else { [from, at, to, at] }
    };
    report("horizontal and vertical", &segments((0..count).map(segment)));
}

fn nearly_identical(count: usize) {
    for shift in [1e-1, 1e-3, 1e-4, 1e-6, 1e-10, 1e-15] {
        let random = &mut Rng::with_seed(1);
        let first: Vec<_> = (0..count).map(|_| [(); 4].map(|()| signed(random))).collect();
        let mut moved = |ends: &[f64; 4]| ends.map(|it| it + shift * signed(random));
        let pairs = segments(first.iter().flat_map(|ends| [*ends, moved(ends)]));
        report(&format!("pairs, {shift:e} apart"), &pairs);
        report(&format!("all, {shift:e} apart"), &segments((0..count).map(|_| moved(&first[0]))));
    }
}

/// The constant is set, in doubles, so that the curve passes (1, 0), and is then perturbed.
fn through_one_point(count: usize, curve: fn(&mut Rng, usize) -> Vec<Term>) {
    let forced = DEGREES.map(|degree| (degree, 0.0));
    for (degree, shift) in forced.into_iter().chain([(5, 1e-8), (15, 1e-8), (15, 1e-10)]) {
        let random = &mut Rng::with_seed(1);
        let curves = equations((0..count).map(|_| {
            let mut terms = curve(random, degree);
            terms[0].0 -= terms.iter().filter(|it| it.2 == 0).map(|it| it.0).sum::<f64>();
            terms[0].0 += shift * signed(random);
            text(&terms)
        }));
        report(&format!("degree {degree}, off by {shift:e}"), &clipped(curves, 2.0));
    }
}

/// With integer coefficients of 20 bits.
fn quartics(count: usize) {
    let (random, mut input) = (&mut Rng::with_seed(1), String::new());
    let curves = equations((0..count).map(|_| {
        let mut terms = implicit(random, 4);
        input += &terms.len().to_string();
        for (coefficient, i, j) in &mut terms {
            *coefficient = (*coefficient * f64::from(1 << 20)).round();
            input += &format!(" {coefficient} {i} {j}");
        }
        input += "\n";
        text(&terms)
    }));
    race(&[("equations", curves)], 2.0, "CGAL_CURVES", &input);
}

/// On a grid so fine that it makes nothing degenerate, and so coarse that sums are exact.
fn circles(count: usize) {
    let (random, unit) = (&mut Rng::with_seed(1), f64::from(1 << 30));
    let (mut layer, mut texts, mut input) = (ArcLayer::new(), Vec::new(), String::new());
    for _ in 0..count {
        let circle = [signed(random), signed(random), 0.1 * random.f64()];
        let [x, y, radius] = circle.map(|it| (it * unit).ceil() / unit);
        let [end, middle] = [x + radius, x - radius].map(|x| Coord { x, y });
        layer.push_with(|disc| disc.shell([Step::To(end), Step::Arc { middle, end }])).unwrap();
        texts.push(format!("(x - {x:.30})^2 + (y - {y:.30})^2 = {radius:.30}^2"));
        input += &format!("{x:?} {y:?} {radius:?}\n");
    }
    let forms = [("polygons", features(&layer)), ("equations", equations(texts))];
    race(&forms, 1.0, "CGAL_CIRCLES", &input);
}

/// Both sides arrange the whole curves, and count the crossings in a square around the origin.
fn race(forms: &[(&str, Curves)], half: f64, variable: &str, input: &str) {
    let peer = std::env::var(variable).ok().map(|it| cgal(&it, &format!("{half}\n{input}")));
    if let Some((count, seconds)) = peer {
        println!("  CGAL                   {seconds:7.3} s  {count} crossings");
    }
    for (name, curves) in forms {
        for threads in [1, threads()] {
            let runs = (0..3).map(|_| arrange(curves, threads));
            let (map, seconds) = runs.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            let is_inside = |at: Coord| at.x.abs().max(at.y.abs()) <= half;
            let vertices = map.vertices().filter(|&it| is_inside(map.point(it)));
            let count = vertices.filter(|&it| map.leaving(it).count() > 3).count();
            print!("  {name:9}, threads: {threads:<2} {seconds:7.3} s  {count} crossings");
            if let Some((expected, slower)) = peer {
                assert_eq!(count, expected);
                print!("  {:.1} times as fast", slower / seconds);
            }
            println!();
        }
    }
}

fn cgal(program: &str, input: &str) -> (usize, f64) {
    let piped = Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = piped.unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    let (count, seconds) = output.trim().split_once(' ').expect("a count and a time");
    (count.parse().unwrap(), seconds.parse().unwrap())
}

/// If the check passes and no swap was immediate, the sweep's orders are those of the crossing
/// lists, and so no triple is inconsistent.
fn report(name: &str, curves: &Curves) {
    let (map, seconds) = arrange(curves, threads());
    let (vertices, it) = (map.vertices().len(), map.statistics());
    println!(
        "  {name:25} {seconds:7.2} s  {vertices:8} vertices  {:4} common points  {} immediate swaps",
        it.common_points, it.immediate_swaps
    );
    assert_eq!(it.immediate_swaps, 0);
}

/// With every invariant checked, which is not timed.
fn arrange(curves: &Curves, threads: usize) -> (CurveArrangement, f64) {
    let start = Instant::now();
    let map = CurveArrangement::new(curves, &Workers::new(threads)).unwrap();
    let seconds = start.elapsed().as_secs_f64();
    map.check().unwrap();
    (map, seconds)
}

fn crossings(texts: [String; 2]) -> Vec<(Coord, u32)> {
    let found = CurveCrossings::new(&equations(texts), &Workers::new(1)).unwrap();
    let all = (0..found.len()).map(|index| found.get(index));
    all.map(|it| (it.point.unwrap(), it.multiplicity.unwrap())).collect()
}

fn threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

fn signed(random: &mut Rng) -> f64 {
    2.0 * random.f64() - 1.0
}

/// f(x) - y, the constant first.
fn explicit(random: &mut Rng, degree: usize) -> Vec<Term> {
    (0..=degree).map(|i| (signed(random), i, 0)).chain([(-1.0, 0, 1)]).collect()
}

/// All terms up to a total degree, the constant first.
fn implicit(random: &mut Rng, degree: usize) -> Vec<Term> {
    let powers = (0..=degree).flat_map(|i| (0..=degree - i).map(move |j| (i, j)));
    powers.map(|(i, j)| (signed(random), i, j)).collect()
}

/// With all digits of each double, since decimals are taken exactly.
fn text(terms: &[Term]) -> String {
    let terms = terms.iter().map(|(coefficient, i, j)| format!("{coefficient:.200e} x^{i} y^{j}"));
    terms.collect::<Vec<_>>().join(" + ")
}

fn equations(texts: impl IntoIterator<Item = String>) -> Curves {
    let mut curves = Curves::new();
    for text in texts {
        curves.push_equation(text.parse().unwrap(), f64::NEG_INFINITY..=f64::INFINITY).unwrap();
    }
    curves
}

fn segments(ends: impl Iterator<Item = [f64; 4]>) -> Curves {
    let mut layer = ArcLayer::new();
    for [x0, y0, x1, y1] in ends {
        let steps = [(x0, y0), (x1, y1)].map(|end| Step::To(end.into()));
        layer.push_with(|line| line.line(steps)).unwrap();
    }
    features(&layer)
}

fn features(layer: &ArcLayer) -> Curves {
    let mut curves = Curves::new();
    layer.features().for_each(|feature| curves.push_feature(feature).unwrap());
    curves
}

fn clipped(mut curves: Curves, half: f64) -> Curves {
    curves.clip(Rect::new((-half, -half), (half, half))).unwrap();
    curves
}
