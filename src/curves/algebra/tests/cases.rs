//! What the papers assume away, with answers worked out by hand.

use super::{contacts, equation, pieces, square};
use crate::base::plane::{Bounds, Point};
use crate::curves::algebra::{MonotonePieces, Source};
use crate::{Error, Workers};
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

fn of(texts: &[&str]) -> MonotonePieces {
    pieces(&texts.iter().map(|text| equation(text)).collect::<Vec<_>>(), None)
}

fn meeting(a: &str, b: &str) -> Vec<(f64, f64, Option<u32>)> {
    contacts(&of(&[a, b]), 0, 1)
}

fn owned(pieces: &MonotonePieces) -> Vec<u32> {
    (0..pieces.pieces().len() as u32).filter(|&it| !pieces.owners(it).is_empty()).collect()
}

fn points<const N: usize>(pairs: [(f64, f64); N]) -> [Point; N] {
    pairs.map(Point::from)
}

#[test]
fn tangencies_have_their_order() {
    for order in [2, 3, 7, 40] {
        assert_eq!(meeting(&format!("y = (x - 0.1)^{order}"), "y = 0"), [(0.1, 0.0, Some(order))]);
    }
    assert_eq!(meeting("x^2 + y^2 = 1", "x = 1"), [(1.0, 0.0, Some(2))]);
    assert_eq!(meeting("x^2 + (y - 0.5)^2 = 0.25", "y = x^2"), [(0.0, 0.0, Some(4))]);
    assert_eq!(meeting("x^2 + y^2 = 1", "x^16 + y^16 = 1").len(), 4);
    let half = FRAC_1_SQRT_2;
    assert_eq!(
        meeting("x^2 + y^2 = 1", "2x y = 1"),
        [(-half, -half, Some(2)), (half, half, Some(2))]
    );
}

#[test]
fn famous_curves_meet_as_often_as_they_should() {
    let total = |a, b| meeting(a, b).iter().filter_map(|contact| contact.2).sum::<u32>();
    assert_eq!(total("(x^2 + y^2 - 1)^3 + 27x^2 y^2", "x^2 + y^2 = 1"), 8);
    assert_eq!(total("(x^2 + y^2 - 1)^3 = x^2 y^3", "y = 1"), 4);
    assert_eq!(total("y^2 = x^5", "y^2 = x^7"), 12);
    assert_eq!(total("(y - x^2)^2 = x^5", "y = x^2"), 5);
    assert_eq!(total("y = x^6 - x", "x = y^6 - y"), 12);
    // Each of these has the second as its asymptote, or shares one with it.
    assert_eq!(total("x^3 + y^3 = 3x y", "x + y + 1"), 0);
    assert_eq!(total("y^2 (2 - x) = x^3", "x = 2"), 0);
    assert_eq!(total("y = x/(x^2 - 1)", "y = 1/(x - 1)"), 0);
}

#[test]
fn a_near_miss_is_no_tangency() {
    assert_eq!(meeting("x^2 + y^2 = 1", "y = 1 + 1e-200"), []);
    assert_eq!(meeting("x^4 + y^4 = 1", "y = 1 + 1e-200"), []);
    assert_eq!(meeting("y = (x - 1)^2", "y = 1e-200"), [(1.0, 1e-200, Some(1)); 2]);
}

#[test]
fn singular_points_count_all_their_branches() {
    let lemniscate = "(x^2 + y^2)^2 = 2(x^2 - y^2)";
    assert_eq!(owned(&of(&[lemniscate])).len(), 8);
    let on_axis = [(-SQRT_2, 0.0, Some(1)), (0.0, 0.0, Some(2)), (SQRT_2, 0.0, Some(1))];
    assert_eq!(meeting(lemniscate, "y"), on_axis);
    assert_eq!(meeting(lemniscate, "y = x"), [(0.0, 0.0, Some(4))]);
    assert_eq!(meeting("y^2 = x^3", "y"), [(0.0, 0.0, Some(3))]);
    assert_eq!(
        meeting("(x^2 + y^2)^2 + 3x^2 y = y^3", "(x^2 + y^2)^3 = 4x^2 y^2")[2],
        (0.0, 0.0, Some(14))
    );
}

#[test]
fn isolated_points_are_kept_and_met() {
    let found = of(&["y^2 = x^2 (x - 1)", "(x^2 - 2)^2 + (y - 5)^2"]);
    let places: Vec<_> = found.isolated().iter().map(|&it| found.sites()[it as usize].at).collect();
    assert_eq!(places, points([(-SQRT_2, 5.0), (0.0, 0.0), (SQRT_2, 5.0)]));
    assert_eq!(meeting("x^2 + y^2", "y = x"), [(0.0, 0.0, Some(2))]);
}

#[test]
fn an_equation_can_have_no_real_point() {
    let found = of(&["x^2 + y^2 + 1", "1 = 0", "x^2 = -1", "1/x"]);
    assert!(found.frame().is_empty() && found.pieces().is_empty());
}

#[test]
fn a_common_factor_is_one_curve_with_two_owners() {
    let found = of(&["(x^2 + 2y^2 - 1)(y - x - 9)", "(x^2 + 2y^2 - 1)^2 (y - x + 9)"]);
    let flips = |piece| found.owners(piece).iter().map(|it| it.flips).collect::<Vec<_>>();
    assert_eq!(owned(&found).into_iter().filter(|&it| flips(it) == [true, false]).count(), 4);
    assert!(contacts(&found, 0, 1).iter().all(|contact| contact.2.is_none()));
}

#[test]
fn an_irrational_point_of_many_curves_is_one_site() {
    let found =
        of(&["x^2 = 2", "y = x", "x^2 + y^2 = 4", "x y = 2", "x^4 + y^2 = 6", "y = x^3 - x"]);
    let common = (0..found.sites().len() as u32).filter(|&site| found.holders(site).len() == 6);
    assert_eq!(common.count(), 2);
}

#[test]
fn crossings_that_only_seem_to_share_a_column_keep_their_order() {
    assert_eq!(meeting("y = 1e40 (x - 1)", "y^2 = 2").len(), 2);
    let steep = of(&["y = 1e40 (x - 1) x - 1e40", "y = 1", "y = 2", "y = 3"]);
    assert_eq!(contacts(&steep, 0, 3).len(), 2);
}

#[test]
fn branches_without_any_event_are_in_the_frame() {
    assert_eq!(owned(&of(&["x y = 1e6"])).len(), 2);
    assert_eq!(owned(&of(&["y = x + 100", "y = x - 1e9"])).len(), 2);
    assert_eq!(owned(&of(&["(x^2 - 2)(x - 50)"])).len(), 3);
}

#[test]
fn a_branch_that_leaves_the_frame_reaches_its_asymptote() {
    let reaches = |text: &str| {
        let found = of(&[text]);
        let ends =
            |piece: u32| [found.piece(piece).tail, found.piece(piece).head].map(|it| (piece, it));
        let is_on_frame = |&(_, site): &(u32, u32)| !found.passing(site).is_empty();
        let ends = owned(&found).into_iter().flat_map(ends).filter(is_on_frame);
        let mut all: Vec<f64> = ends.map(|(piece, site)| found.reach(piece, site)).collect();
        all.sort_by(f64::total_cmp);
        all
    };
    let far = f64::INFINITY;
    assert_eq!(reaches("y = 100x^2"), [-far, far]);
    assert_eq!(reaches("y = 1/(x^2 - 1)"), [-far, -1.0, -1.0, 1.0, 1.0, far]);
    assert_eq!(reaches("((x - 1) y - 1)(y - 100x)"), [-far, -far, 1.0, 1.0, far, far]);
}

#[test]
fn ranges_end_at_their_decimals() {
    let ranged = |text: &str, range| Source::Equation(text.parse().unwrap(), range);
    let found = pieces(&[ranged("y = x", [0.0, 0.3]), ranged("y = 0.6 - x", [0.3, 1.0])], None);
    assert_eq!(contacts(&found, 0, 1), [(0.3, 0.3, Some(1))]);
    let found = pieces(&[ranged("y = x^2", [-0.1, 0.1])], Some(square(0.1)));
    assert!(owned(&found).iter().any(|&it| !found.passing(found.piece(it).head).is_empty()));
    assert_eq!(pieces(&[ranged("x^2 + y^2 = 1", [0.5, 0.5])], None).isolated().len(), 2);
}

#[test]
fn arcs_and_segments_share_pieces_with_equations() {
    let arc = Source::Arc(points([(-3.0, 4.0), (0.0, 5.0), (3.0, 4.0)]));
    let segment = Source::Segment(points([(3.0, 4.0), (6.0, 8.0)]));
    let found = pieces(&[equation("x^2 + y^2 = 25"), arc, segment], None);
    let shared = owned(&found).into_iter().filter(|&it| found.owners(it).len() == 2);
    assert_eq!(shared.map(|it| found.owners(it)[1].forward).collect::<Vec<_>>(), [true, true]);
    assert_eq!(contacts(&found, 1, 2), [(3.0, 4.0, Some(1))]);
}

#[test]
fn nothing_happens_where_an_arc_would_cross_if_it_went_on() {
    let arc = Source::Arc(points([(3.0, 4.0), (-5.0, 0.0), (4.0, 3.0)]));
    let found = pieces(&[equation("y = x"), equation("2y = 2x"), arc], None);
    assert!(contacts(&found, 0, 1).iter().all(|contact| contact.0 != contact.0.clamp(3.0, 4.0)));
    assert_eq!(contacts(&found, 0, 2).len(), 1);
}

#[test]
fn curves_far_from_the_origin_lose_nothing() {
    let found =
        meeting("(x - 500000)^6 + (y - 5700000)^6 = 2", "(x - 500000)^4 + 3(y - 5700000)^2 = 4");
    assert_eq!(found[0], (499_999.0, 5_699_999.0, Some(1)));
    let wilkinson: String = (1..=40).map(|root| format!("(x - {root})")).collect();
    let roots: Vec<_> = (1..=40).map(|root| (f64::from(root), 0.0, Some(1))).collect();
    let sources = [equation(&format!("y = {wilkinson}")), equation("y")];
    assert_eq!(
        contacts(&MonotonePieces::new(&sources, None, &Workers::default()).unwrap(), 0, 1),
        roots
    );
}

#[test]
fn what_doubles_cannot_hold_needs_bounds() {
    let (sources, workers) = ([equation("y = x^40"), equation("x = 1e10")], Workers::default());
    assert!(matches!(MonotonePieces::new(&sources, None, &workers), Err(Error::Curves(_))));
    assert_eq!(owned(&pieces(&sources, Some(square(1e11)))).len(), 3);
    let flat = Bounds::of_pair(points([(0.0, 0.0), (1.0, 0.0)]));
    assert!(matches!(MonotonePieces::new(&sources, Some(flat), &workers), Err(Error::Curves(_))));
}

#[test]
fn cancelled_workers_stop_it() {
    let workers = Workers::default();
    workers.cancel();
    assert!(matches!(
        MonotonePieces::new(&[equation("y = x")], None, &workers),
        Err(Error::Cancelled)
    ));
}
