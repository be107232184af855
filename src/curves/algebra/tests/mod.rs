mod algebra;
mod cases;
mod check;
mod random;

use super::polynomial::Bivariate;
use super::{Equation, MonotonePieces, Source};
use crate::Workers;
use crate::base::plane::Bounds;

const EVERYWHERE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

fn polynomial(text: &str) -> Bivariate {
    text.parse::<Equation>().unwrap().polynomial().clone()
}

fn equation(text: &str) -> Source {
    Source::Equation(text.parse().unwrap(), EVERYWHERE)
}

fn square(half: f64) -> Bounds {
    Bounds::of_pair([(-half, -half).into(), (half, half).into()])
}

/// With every invariant checked.
fn pieces(sources: &[Source], bounds: Option<Bounds>) -> MonotonePieces {
    let pieces = MonotonePieces::new(sources, bounds, &Workers::default()).unwrap();
    check::check(&pieces, sources);
    pieces
}

/// Where two sources meet, with the multiplicity.
fn contacts(pieces: &MonotonePieces, a: u32, b: u32) -> Vec<(f64, f64, Option<u32>)> {
    let sites = (0..).zip(pieces.sites());
    let common =
        sites.filter(|(site, _)| [a, b].iter().all(|it| pieces.holders(*site).contains(it)));
    common.map(|(site, it)| (it.at.x, it.at.y, pieces.contact(a, b, site))).collect()
}
