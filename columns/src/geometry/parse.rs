//! Turns text into WKB: WKT, PostGIS's EWKT, and WKB in hexadecimal.
//!
//! The `wkt` crate is not used because it builds a tree for every value, recurses without limit,
//! and knows neither `SRID=4326;` nor `POINT(1 2 3)`.

use super::kind::{MAX_DEPTH, SURFACES};
use super::view::too_deep;
use super::wkb::{self, Count};
use super::{Axes, Fault, Kind};

/// Appends the WKB of `text`, with its SRID if it has one. After a fault `out` may end in a part.
pub fn parse(text: &str, out: &mut Vec<u8>) -> Result<(), Fault> {
    let start = out.len();
    let digits = text.trim_ascii();
    let digits = digits.strip_prefix("\\x").unwrap_or(digits);
    if digits.starts_with('0') {
        out.resize(start + digits.len() / 2, 0);
        return hex::decode_to_slice(digits, &mut out[start..])
            .map_err(|error| Fault::new(format_args!("bad hexadecimal WKB: {error}")));
    }
    let axes = Parser { text, at: 0, axes: None, out }.value()?;
    if axes != Axes::XY {
        // Headers were written before the first vertex showed its axes.
        out.truncate(start);
        Parser { text, at: 0, axes: Some(axes), out }.value()?;
    }
    Ok(())
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    /// Those of the whole value, once a tag or a vertex has shown them.
    axes: Option<Axes>,
    out: &'a mut Vec<u8>,
}

const TAGGED: [Axes; 3] =
    [Axes { z: true, m: true }, Axes { z: true, m: false }, Axes { z: false, m: true }];

impl<'a> Parser<'a> {
    fn value(mut self) -> Result<Axes, Fault> {
        let start = self.out.len();
        let srid = self.srid()?;
        self.geometry(0)?;
        if !self.token().is_empty() {
            return Err(self.expected("the end"));
        }
        srid.inspect(|&srid| wkb::insert_srid(self.out, start, srid));
        Ok(self.axes())
    }

    fn srid(&mut self) -> Result<Option<i32>, Fault> {
        if !self.accept("SRID") {
            return Ok(None);
        }
        self.require("=")?;
        let srid = self.number().ok_or_else(|| self.expected("an SRID"))?;
        self.require(";")?;
        Ok(Some(srid))
    }

    fn geometry(&mut self, depth: usize) -> Result<(), Fault> {
        let word = self.token();
        let Some((kind, attached)) =
            Kind::ALL.into_iter().find_map(|kind| Some((kind, tag_after(word, kind.keyword())?)))
        else {
            let named = |name: &&str| tag_after(word, name).is_some();
            let surface = SURFACES.into_iter().find(named).map(Fault::surface);
            return Err(surface.unwrap_or_else(|| self.expected("a geometry type")));
        };
        self.at += word.len();
        let tag = attached.or_else(|| TAGGED.into_iter().find(|axes| self.accept(axes.tag())));
        if tag.is_some_and(|tag| *self.axes.get_or_insert(tag) != tag) {
            return Err(Fault::new("the members of the WKT differ in Z or M"));
        }
        self.body(kind, depth)
    }

    fn body(&mut self, kind: Kind, depth: usize) -> Result<(), Fault> {
        let axes = self.axes();
        if kind.has_components() && depth == MAX_DEPTH {
            return Err(too_deep());
        }
        if self.accept("EMPTY") {
            wkb::empty(self.out, kind, axes);
            return Ok(());
        }
        wkb::header(self.out, kind, axes);
        match (kind, kind.member()) {
            (Kind::Point, _) => {
                self.require("(")?;
                self.vertex()?;
                self.require(")")
            }
            (Kind::LineString | Kind::CircularString, _) => self.list(Self::vertex),
            (Kind::Polygon, _) => self.list(|parser| parser.list(Self::vertex)),
            (Kind::MultiPoint, _) => self.list(Self::member_point),
            (_, Some(member)) if kind.is_curved() => self.list(|parser| {
                let token = parser.token();
                let is_plain = token == "(" || token.eq_ignore_ascii_case("EMPTY");
                if is_plain { parser.body(member, depth + 1) } else { parser.geometry(depth + 1) }
            }),
            (_, Some(member)) => self.list(|parser| parser.body(member, depth + 1)),
            (_, None) => self.list(|parser| parser.geometry(depth + 1)),
        }
    }

    /// A point of a `MULTIPOINT`, which may go without its parentheses.
    fn member_point(&mut self) -> Result<(), Fault> {
        if self.token().parse::<f64>().is_err() {
            return self.body(Kind::Point, 0);
        }
        let axes = self.axes();
        wkb::header(self.out, Kind::Point, axes);
        self.vertex()
    }

    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Result<(), Fault>) -> Result<(), Fault> {
        let count = Count::reserve(self.out);
        if self.accept("EMPTY") {
            return Ok(());
        }
        self.require("(")?;
        let mut items = 0;
        while items == 0 || self.accept(",") {
            item(self)?;
            items += 1;
        }
        count.fill(self.out, items);
        if self.accept(")") { Ok(()) } else { Err(self.expected("',' or ')'")) }
    }

    fn vertex(&mut self) -> Result<(), Fault> {
        let (least, most) = self.axes.map_or((2, 4), |axes| (axes.count(), axes.count()));
        let mut count = 0;
        while count < most
            && let Some(ordinate) = self.number()
        {
            wkb::ordinates(self.out, [ordinate]);
            count += 1;
        }
        if (2..least).contains(&count) && matches!(self.token(), "," | ")") {
            return Err(
                self.expected(&format!("{least} ordinates in every vertex, for its Z or M,"))
            );
        }
        if count < least {
            return Err(self.expected("a number"));
        }
        self.axes.get_or_insert(Axes { z: count > 2, m: count > 3 });
        Ok(())
    }

    fn axes(&self) -> Axes {
        self.axes.unwrap_or(Axes::XY)
    }

    /// The next word, number or sign, which stays unread. It is empty at the end.
    fn token(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_ascii_start();
        self.at = self.text.len() - rest.len();
        let ends = |byte: u8| matches!(byte, b'(' | b')' | b',' | b';' | b'=' | ..=b' ');
        &rest[..rest.bytes().position(ends).map_or(rest.len(), |end| end.max(1))]
    }

    fn number<T: std::str::FromStr>(&mut self) -> Option<T> {
        let token = self.token();
        token.parse().ok().inspect(|_| self.at += token.len())
    }

    fn accept(&mut self, wanted: &str) -> bool {
        let found = self.token().eq_ignore_ascii_case(wanted);
        self.at += if found { wanted.len() } else { 0 };
        found
    }

    fn require(&mut self, sign: &str) -> Result<(), Fault> {
        if self.accept(sign) { Ok(()) } else { Err(self.expected(&format!("'{sign}'"))) }
    }

    #[cold]
    fn expected(&mut self, what: &str) -> Fault {
        let found = match self.token() {
            "" => "the end".to_owned(),
            token => format!("'{token:.24}'"),
        };
        let place = self.text[..self.at].chars().count() + 1;
        Fault::new(format_args!("expected {what} at character {place} of the WKT, not {found}"))
    }
}

/// If `word` is `keyword`, the tag that is attached to it, as in `POINTM`.
fn tag_after(word: &str, keyword: &str) -> Option<Option<Axes>> {
    let (start, tag) = word.split_at_checked(keyword.len())?;
    let axes = TAGGED.into_iter().find(|axes| tag.eq_ignore_ascii_case(axes.tag()));
    (start.eq_ignore_ascii_case(keyword) && (tag.is_empty() || axes.is_some())).then_some(axes)
}
