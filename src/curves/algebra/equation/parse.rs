//! Reads the text of an equation into the steps of a stack machine, by recursive descent.
//!
//! Each rule returns the [`Size`] of what it read, so a limit is reported where it is passed.

use super::size::Size;
use crate::Error;
use dashu_int::IBig;

const MAX_CHARACTERS: usize = 100_000;
const MAX_NESTING: usize = 64;
const MAX_EXPONENT: u32 = 1000;

/// How many characters a message shows on each side of a mistake.
const CONTEXT: usize = 30;

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

#[derive(Debug)]
pub(super) enum Instruction {
    /// Digits, and the power of ten by which they are multiplied.
    Number(IBig, i64),
    Variable(usize),
    Negate,
    /// With the place to blame for a zero.
    Invert(usize),
    Power(u32),
    Multiply,
    Add,
}

/// A mistake, and the number of characters before it.
#[derive(Debug)]
pub(super) struct Fault {
    place: Option<usize>,
    reason: String,
}

impl Fault {
    pub fn at(place: usize, reason: impl Into<String>) -> Self {
        Self { place: Some(place), reason: reason.into() }
    }

    pub fn general(reason: impl Into<String>) -> Self {
        Self { place: None, reason: reason.into() }
    }

    pub fn shown_in(self, text: &str) -> Error {
        let place = self.place.unwrap_or(0);
        let (first, length) = (place.saturating_sub(CONTEXT), 2 * CONTEXT);
        let plain = |it: char| if it.is_whitespace() || it.is_control() { ' ' } else { it };
        let shown: String = text.chars().skip(first).take(length).map(plain).collect();
        let before = if first > 0 { "..." } else { "" };
        let after = if text.chars().nth(first + length).is_some() { "..." } else { "" };
        let (shown, reason) = (format!("{before}{shown}{after}"), self.reason);
        Error::Equation(match self.place {
            None => format!("in the equation '{shown}': {reason}"),
            Some(_) => format!(
                "in the equation at character {}: {reason}\n  {shown}\n  {:>width$}",
                place + 1,
                '^',
                width = before.len() + place - first + 1
            ),
        })
    }
}

/// The steps that compute the left side less the right.
pub(super) fn parse(text: &str) -> Result<Vec<Instruction>, Fault> {
    let text: Vec<char> = text.chars().take(MAX_CHARACTERS + 1).map(plain).collect();
    if text.len() > MAX_CHARACTERS {
        return Err(Fault::general(format!("it has more than {MAX_CHARACTERS} characters")));
    }
    let mut parser = Parser { text, place: 0, nesting: 0, steps: Vec::new() };
    if parser.peek().is_none() {
        return Err(Fault::general("it is empty. Write one such as x^2 + y^2 = 1"));
    }
    let left = parser.sum()?;
    if parser.take('=') {
        let place = parser.place - 1;
        parser.take('=');
        let right = parser.sum()?;
        parser.steps.push(Instruction::Negate);
        parser.emit(Instruction::Add, left.plus(right), place)?;
    }
    match parser.peek() {
        None => Ok(parser.steps),
        Some('=') => Err(parser.fault("an equation has only one '='")),
        Some(')' | ']') => Err(parser.fault("this bracket was never opened")),
        Some(_) => Err(parser.unexpected("an operator")),
    }
}

/// The character that a typeset one stands for.
fn plain(character: char) -> char {
    match character {
        '−' | '–' => '-',
        '×' | '·' | '⋅' | '∗' => '*',
        '÷' => '/',
        other => other,
    }
}

fn axis_of(character: char) -> Option<usize> {
    ['x', 'y'].iter().position(|name| name.eq_ignore_ascii_case(&character))
}

struct Parser {
    text: Vec<char>,
    place: usize,
    nesting: usize,
    steps: Vec<Instruction>,
}

impl Parser {
    fn sum(&mut self) -> Result<Size, Fault> {
        let mut size = self.product()?;
        // The sign is left for the term to read.
        while matches!(self.peek(), Some('+' | '-')) {
            let place = self.place;
            let term = self.product()?;
            size = self.emit(Instruction::Add, size.plus(term), place)?;
        }
        Ok(size)
    }

    fn product(&mut self) -> Result<Size, Fault> {
        let mut size = self.signed()?;
        loop {
            let after_bracket = matches!(self.text[self.place - 1], ')' | ']');
            let (next, place) = (self.peek(), self.place);
            let factor = match next {
                Some('*' | '/') => {
                    self.place += 1;
                    self.signed()?
                }
                Some('0'..='9') if after_bracket => self.power()?,
                Some(next) if next.is_alphabetic() || matches!(next, '(' | '[') => self.power()?,
                _ => return Ok(size),
            };
            let factor = match next {
                Some('/') => self.emit(Instruction::Invert(place), factor.inverse(), place)?,
                _ => factor,
            };
            size = self.emit(Instruction::Multiply, size.times(factor), place)?;
        }
    }

    fn signed(&mut self) -> Result<Size, Fault> {
        let is_negative = self.signs();
        let size = self.power()?;
        self.steps.extend(is_negative.then_some(Instruction::Negate));
        Ok(size)
    }

    /// Whether they make a minus.
    fn signs(&mut self) -> bool {
        let mut is_negative = false;
        while let Some(sign @ ('+' | '-')) = self.peek() {
            is_negative ^= sign == '-';
            self.place += 1;
        }
        is_negative
    }

    fn power(&mut self) -> Result<Size, Fault> {
        let mut size = self.atom()?;
        let Some((place, is_negative, exponent)) = self.exponent()? else { return Ok(size) };
        if is_negative {
            size = self.emit(Instruction::Invert(place), size.inverse(), place)?;
        }
        if let Some((place, ..)) = self.exponent()? {
            return Err(Fault::at(place, "a power of a power needs brackets, as in (x^2)^3"));
        }
        self.emit(Instruction::Power(exponent), size.power(exponent), place)
    }

    /// Its place, whether it is negative, and its absolute value.
    fn exponent(&mut self) -> Result<Option<(usize, bool, u32)>, Fault> {
        let (end, next, place) = (self.place, self.peek(), self.place);
        let whole = "an exponent must be a whole number, as in x^2 or x^-1";
        let (is_negative, value) = if next == Some('^') || self.text[place..].starts_with(&['*'; 2])
        {
            self.place += if next == Some('^') { 1 } else { 2 };
            let closing = [('(', ')'), ('{', '}')].into_iter().find(|it| self.take(it.0));
            let (is_negative, start) = (self.signs(), self.place);
            let (digits, tens) = self.decimal().map_err(|_| Fault::at(start, whole))?;
            if tens < 0 || closing.is_some_and(|it| !self.take(it.1)) {
                return Err(Fault::at(start, whole));
            }
            (is_negative, format!("{digits}e{tens}").parse().unwrap_or(f64::INFINITY))
        } else if next.is_some_and(|next| next == '⁻' || SUPERSCRIPTS.contains(&next)) {
            let (is_negative, mut value) = (self.take('⁻'), None);
            while let Some(digit) = SUPERSCRIPTS.iter().position(|&it| Some(it) == self.current()) {
                value = Some(10.0 * value.unwrap_or(0.0) + digit as f64);
                self.place += 1;
            }
            (is_negative, value.ok_or_else(|| self.fault(whole))?)
        } else {
            self.place = end;
            return Ok(None);
        };
        if value > f64::from(MAX_EXPONENT) {
            let reason = format!("the exponent is past {MAX_EXPONENT}, the limit for any degree");
            return Err(Fault::at(place, reason));
        }
        Ok(Some((place, is_negative, value as u32)))
    }

    fn atom(&mut self) -> Result<Size, Fault> {
        let (next, place) = (self.peek(), self.place);
        match next {
            Some('0'..='9' | '.') => {
                let (digits, tens) = self.decimal()?;
                let size = Size::number(digits.len(), tens);
                size.excess().map_or(Ok(()), |reason| Err(Fault::at(place, reason)))?;
                self.steps.push(Instruction::Number(digits.parse().expect("only digits"), tens));
                Ok(size)
            }
            Some(opening @ ('(' | '[')) => {
                if self.nesting == MAX_NESTING {
                    return Err(self.fault(format!("brackets nest more than {MAX_NESTING} deep")));
                }
                (self.place, self.nesting) = (place + 1, self.nesting + 1);
                let size = self.sum()?;
                self.nesting -= 1;
                let closing = if opening == '(' { ')' } else { ']' };
                match self.peek() {
                    None | Some('=') => Err(Fault::at(place, "this bracket is never closed")),
                    _ if self.take(closing) => Ok(size),
                    _ => Err(self.unexpected(&format!("an operator or '{closing}'"))),
                }
            }
            Some(letter) if letter.is_alphabetic() => {
                // A run of variables is looked at once, from its start.
                let is_first = place == 0 || axis_of(self.text[place - 1]).is_none();
                let word = self.text[place..].iter().take_while(|it| it.is_alphabetic());
                match axis_of(letter) {
                    Some(axis) if !is_first || word.clone().all(|&it| axis_of(it).is_some()) => {
                        self.place += 1;
                        self.emit(Instruction::Variable(axis), Size::variable(axis), place)
                    }
                    _ => Err(self.fault(format!(
                        "'{}' is unknown. Use x, y, numbers, + - * / and whole powers",
                        word.take(CONTEXT).collect::<String>()
                    ))),
                }
            }
            _ => Err(self.unexpected("a number, x, y or '('")),
        }
    }

    /// Digits without zeros at either end, and the power of ten that goes with them.
    fn decimal(&mut self) -> Result<(String, i64), Fault> {
        let (start, mut digits, mut tens) = (self.place, self.digits(), 0);
        if self.current() == Some('.') {
            self.place += 1;
            let fraction = self.digits();
            (tens, digits) = (-(fraction.len() as i64), digits + &fraction);
        }
        if digits.is_empty() {
            return Err(Fault::at(start, "a number needs a digit"));
        }
        if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] =
            self.text[self.place..]
        {
            self.place += 1;
            let sign = if self.signs() { -1 } else { 1 };
            tens += sign * i64::from(self.digits().parse().unwrap_or(u32::MAX));
        }
        let kept = digits.trim_end_matches('0');
        Ok(match kept.trim_start_matches('0') {
            "" => ("0".into(), 0),
            short => (short.into(), tens + (digits.len() - kept.len()) as i64),
        })
    }

    fn digits(&mut self) -> String {
        let digits: String =
            self.text[self.place..].iter().take_while(|it| it.is_ascii_digit()).collect();
        self.place += digits.len();
        digits
    }

    fn emit(&mut self, step: Instruction, size: Size, place: usize) -> Result<Size, Fault> {
        self.steps.push(step);
        size.excess().map_or(Ok(size), |reason| Err(Fault::at(place, reason)))
    }

    fn current(&self) -> Option<char> {
        self.text.get(self.place).copied()
    }

    /// Skips white space.
    fn peek(&mut self) -> Option<char> {
        while self.current().is_some_and(char::is_whitespace) {
            self.place += 1;
        }
        self.current()
    }

    fn take(&mut self, wanted: char) -> bool {
        let is_there = self.peek() == Some(wanted);
        self.place += usize::from(is_there);
        is_there
    }

    fn fault(&self, reason: impl Into<String>) -> Fault {
        Fault::at(self.place, reason)
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        self.fault(match self.current() {
            None => format!("it ends where {wanted} should follow"),
            Some('<' | '>' | '≤' | '≥' | '≠') => {
                "a curve is an equation. Write '=' here".into()
            }
            Some(',') => format!("expected {wanted}, not ','. Write decimals with a point"),
            Some(found) => format!("expected {wanted}, not {found:?}"),
        })
    }
}
