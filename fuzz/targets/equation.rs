//! Equations are refused, or else within the limits, and brackets do not change them.
#![no_main]

use planesweep::curves::Equation;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let equation = match text.parse::<Equation>() {
        Ok(equation) => equation,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    assert!(equation.degree() <= Equation::MAX_EXPLICIT_DEGREE + 1);
    let (left, right) = text.split_once('=').unwrap_or((text, "0"));
    // The brackets may pass a limit of length or depth.
    if let Ok(turned) = format!("({right}) = ({left})").parse::<Equation>() {
        let point = (0.375, -1.25).into();
        assert_eq!(turned.sign_at(point), equation.sign_at(point).map(|sign| sign.reverse()));
    }
});
