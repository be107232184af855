//! The carriers of all spans: curves without a repeated factor, no two of which share one.
//!
//! Lines, graphs and regular conics cannot be factored, so equal ones are found by sorting. Every other
//! polynomial is tried against all, and split where it has a factor in common.

use super::polynomial::{Bivariate, Fingerprint, Ring};
use super::solve::ImplicitCurve;
use super::source::{Source, Span};
use crate::{Error, Workers};

/// The seconds for which two fingerprints are compared.
const SECONDS_PER_PAIR: f64 = 2e-7;

/// Each carrier with its spans, in an order that depends only on the geometry.
pub(super) fn carriers(
    mut spans: Vec<(Bivariate, Span)>,
    sources: &[Source],
    workers: &Workers,
) -> Result<Vec<(ImplicitCurve, Vec<Span>)>, Error> {
    spans.sort_by(|a, b| a.0.cmp(&b.0));
    let mut carriers: Vec<(ImplicitCurve, Vec<Span>)> = Vec::new();
    for (polynomial, span) in spans {
        workers.check()?;
        match carriers.last_mut() {
            Some((last, spans)) if last.polynomial == polynomial => spans.push(span),
            _ => carriers.push((ImplicitCurve::new(polynomial), vec![span])),
        }
    }
    let composite: Vec<_> = carriers.extract_if(.., |it| it.0.may_split()).collect();
    if !composite.is_empty() {
        let pairs = composite.len() as f64 * (carriers.len() + composite.len() / 2) as f64;
        workers.admit(pairs * SECONDS_PER_PAIR)?;
        let mut prints: Vec<_> =
            carriers.iter().map(|it| Fingerprint::of(&it.0.polynomial)).collect();
        for (curve, spans) in composite {
            insert(curve.polynomial, spans, &mut carriers, &mut prints, workers)?;
        }
        carriers.sort_by(|a, b| a.0.polynomial.cmp(&b.0.polynomial));
    }
    for (curve, spans) in &mut carriers {
        workers.check()?;
        spans.sort_by_key(|span| span.source);
        for span in spans {
            span.fit(curve);
            if let Some(Source::Equation(equation, _)) = sources.get(span.source as usize) {
                span.flips = divides_oddly(&curve.polynomial, equation.polynomial());
            }
        }
    }
    Ok(carriers)
}

fn insert(
    mut polynomial: Bivariate,
    spans: Vec<Span>,
    carriers: &mut Vec<(ImplicitCurve, Vec<Span>)>,
    prints: &mut Vec<Fingerprint>,
    workers: &Workers,
) -> Result<(), Error> {
    let print = Fingerprint::of(&polynomial);
    for other in 0..carriers.len() {
        workers.check()?;
        if !print.may_share_a_factor(&prints[other]) {
            continue;
        }
        let common = polynomial.gcd(&carriers[other].0.polynomial, workers)?;
        if common.is_constant() {
            continue;
        }
        let rest = carriers[other].0.polynomial.without(&common);
        if !rest.is_constant() {
            prints.push(Fingerprint::of(&rest));
            carriers.push((ImplicitCurve::new(rest), carriers[other].1.clone()));
        }
        polynomial = polynomial.without(&common);
        prints[other] = Fingerprint::of(&common);
        carriers[other].0 = ImplicitCurve::new(common);
        carriers[other].1.extend(&spans);
        if polynomial.is_constant() {
            return Ok(());
        }
    }
    prints.push(Fingerprint::of(&polynomial));
    carriers.push((ImplicitCurve::new(polynomial), spans));
    Ok(())
}

fn divides_oddly(factor: &Bivariate, polynomial: &Bivariate) -> bool {
    std::iter::successors(polynomial.over(factor), |rest| rest.over(factor)).count() % 2 == 1
}
