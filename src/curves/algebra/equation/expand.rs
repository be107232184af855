//! Multiplies an expression out.

use super::parse::{Fault, Instruction};
use crate::curves::algebra::polynomial::{Bivariate, Ring};
use dashu_int::IBig;

/// A quotient times a power of ten. That is kept apart, or a sum of decimals would get the product
/// of their denominators.
struct Value {
    parts: [Bivariate; 2],
    tens: i64,
}

/// The numerator and the denominator of a whole expression.
pub(super) fn expand(steps: &[Instruction]) -> Result<[Bivariate; 2], Fault> {
    let mut stack: Vec<Value> = Vec::new();
    for step in steps {
        let mut pop = || stack.pop().expect("the parser gives every step its operands");
        let value = match step {
            Instruction::Number(digits, tens) => {
                Value::whole(Bivariate::constant(digits.clone()), *tens)
            }
            Instruction::Variable(axis) => {
                Value::whole(Bivariate::line([0, 1, 2].map(|at| u8::from(at == *axis).into())), 0)
            }
            Instruction::Negate => {
                let Value { parts: [above, below], tens } = pop();
                Value { parts: [above.negated(), below], tens }
            }
            Instruction::Invert(place) => match pop() {
                Value { parts: [above, _], .. } if above.vanishes() => {
                    return Err(Fault::at(*place, "this divides by zero"));
                }
                Value { parts: [above, below], tens } => {
                    Value { parts: [below, above], tens: -tens }
                }
            },
            Instruction::Power(exponent) => {
                let base = pop();
                (0..*exponent).fold(Value::whole(ten_to(0), 0), |power, _| power.times(&base))
            }
            Instruction::Multiply => pop().times(&pop()),
            Instruction::Add => pop().plus(&pop()),
        };
        stack.push(value);
    }
    // The power of ten that is left changes neither zeros nor signs.
    Ok(stack.pop().expect("an expression has a value").parts)
}

impl Value {
    fn whole(above: Bivariate, tens: i64) -> Self {
        Self { parts: [above, ten_to(0)], tens }
    }

    fn times(&self, other: &Self) -> Self {
        let parts = [0, 1].map(|at| self.parts[at].times(&other.parts[at]));
        Self { parts, tens: self.tens + other.tens }
    }

    fn plus(&self, other: &Self) -> Self {
        let tens = self.tens.min(other.tens);
        let [first, second] = [(self, other), (other, self)].map(|(this, that)| {
            this.parts[0].times(&that.parts[1].times(&ten_to(this.tens - tens)))
        });
        Self { parts: [first.plus(&second), self.parts[1].times(&other.parts[1])], tens }
    }
}

fn ten_to(power: i64) -> Bivariate {
    Bivariate::constant(IBig::from(10).pow(power as usize))
}
