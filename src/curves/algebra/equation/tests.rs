use super::*;

fn polynomial(text: &str) -> Bivariate {
    text.parse::<Equation>().unwrap().polynomial().clone().primitive()
}

fn complaint(text: &str) -> String {
    text.parse::<Equation>().unwrap_err().to_string()
}

#[test]
fn all_usual_spellings_are_read_alike() {
    let spellings = [
        (
            "4*x^2 + y^2 = 1",
            &["4x**2+Y²-1", " (2 X)^2 == 1 − y y", "[x/.5]^(2) + y^{+2.0} = 10e-1"][..],
        ),
        ("1000*y = x", &["y = 1e-3x", "y = x/1E+3", "y÷1 = 0.001·x", "y = x*10^-3"]),
        ("x*y = 1", &["y = x^-1", "y = x⁻¹", "xy = 1", "y = 1/x", "y = (x+1)/(x^2+x)", "1/y = x"]),
        ("2*y = x", &["y = 1/2x", "y = --x/2", "y - -y = +x", "(y)2 = x^1 x^0"]),
        ("y + x*x = 0", &["y = -x^2", "y = -(-x)^2", "y = x*-x"]),
        ("y = x^10", &["y = x¹⁰", "y = (x^5)^2", "y = x^1e1"]),
    ];
    for (plain, others) in spellings {
        others.iter().for_each(|other| assert_eq!(polynomial(other), polynomial(plain), "{other}"));
    }
}

#[test]
fn decimals_are_exact() {
    assert_eq!(polynomial("y = (0.1 + 0.2 - 0.3) x^2"), polynomial("y"));
    assert_ne!(polynomial("y = 0.1000000000000000000000000000000001"), polynomial("y = 0.1"));
}

#[test]
fn a_mistake_is_shown_at_its_place() {
    assert_eq!(
        complaint("y = x^^2"),
        "in the equation at character 7: an exponent must be a whole number, as in x^2 or x^-1\n  \
         y = x^^2\n        ^"
    );
    let mistakes = [
        ("y = sin(x)", "character 5: 'sin' is unknown"),
        ("y = xz", "character 5: 'xz' is unknown"),
        ("y = (x + 1", "character 5: this bracket is never closed"),
        ("y = (x + 1]", "character 11: expected an operator or ')'"),
        ("y = x)", "character 6: this bracket was never opened"),
        ("y = x +", "character 8: it ends where"),
        ("y = x = 1", "character 7: an equation has only one"),
        ("y = x2", "character 6: expected an operator"),
        ("y = 1,5", "Write decimals with a point"),
        ("y < x", "character 3: a curve is an equation"),
        ("y = x^0.5", "character 7: an exponent must be"),
        ("y = x^y", "character 7: an exponent must be"),
        ("y = x^2^3", "character 8: a power of a power"),
        ("y = x/(x - x)", "character 6: this divides by zero"),
        ("y = .", "character 5: a number needs a digit"),
        ("x = x", "holds at every point"),
        (" ", "it is empty"),
    ];
    for (text, expected) in mistakes {
        assert!(complaint(text).contains(expected), "{text}: {}", complaint(text));
    }
}

#[test]
fn too_much_is_refused_before_it_is_expanded() {
    for text in ["y = x^40", "y = (x+1)^40 / (x-1)^40", "x = y^40", "x^40 = 2", "(x+y+1)^16 = 1"] {
        assert!(text.parse::<Equation>().is_ok(), "{text}");
    }
    let excesses = [
        ("y = x^41".into(), "the degree reaches 41"),
        ("y^2 = x^17".into(), "the degree reaches 17"),
        ("(((x+y)^9)^999)^999".into(), "the degree reaches"),
        ("x^99999999999999999999".into(), "the exponent is past"),
        ("y = 1e99999999999999999999".into(), "a number grows past"),
        ("y = (9^999)^999".into(), "a number grows past"),
        ("x^16 + y^16 = 1e-1000".into(), "its coefficients span"),
        ("(".repeat(50_000), "brackets nest"),
        ("x+".repeat(60_000), "more than 100000 characters"),
        ("(x+y+1)^16+".repeat(9000), "too much to multiply out"),
    ];
    for (text, expected) in excesses {
        assert!(complaint(&text).contains(expected), "{}", complaint(&text));
    }
}

#[test]
fn the_smaller_side_changes_across_a_pole() {
    let equation: Equation = "y = 1/(2 - 2x)".parse().unwrap();
    let signs =
        [(0.0, 0.0), (0.0, 0.5), (1.0, 0.0), (2.0, 0.0)].map(|at| equation.sign_at(at.into()));
    assert_eq!(signs, [Some(Ordering::Less), Some(Ordering::Equal), None, Some(Ordering::Greater)]);
    assert_eq!(equation.poles().unwrap().polynomial().clone().primitive(), polynomial("x = 1"));
}

#[test]
fn no_text_panics() {
    let symbols: Vec<char> = "xxyy0129.e+-*/^()=² ⁻".chars().collect();
    crate::testing::each_seed(20_000, |random| {
        let text: String =
            (0..random.usize(..12)).map(|_| symbols[random.usize(..symbols.len())]).collect();
        match text.parse::<Equation>() {
            Ok(equation) => assert!(equation.degree() <= Equation::MAX_EXPLICIT_DEGREE + 1),
            Err(error) => assert!(matches!(error, Error::Equation(_))),
        }
    });
}
