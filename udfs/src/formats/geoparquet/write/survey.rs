//! The geometry types and the bounds of a column, which GeoParquet states in its footer.
//!
//! One pass over the WKB, which allocates nothing and also proves each value whole.

/// The names of WKB's types 1 to 7, all that GeoParquet 1.1 allows.
const TYPES: [&str; 7] = [
    "Point",
    "LineString",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
];

/// Real collections nest two or three deep. The limit keeps a hostile value off the stack.
const MAX_DEPTH: usize = 64;

const EXTENDED_Z: u32 = 1 << 31;
const EXTENDED_M: u32 = 1 << 30;
const EXTENDED_SRID: u32 = 1 << 29;
const EXTENDED: u32 = EXTENDED_Z | EXTENDED_M | EXTENDED_SRID;

/// What has been seen of a column so far.
#[derive(Clone, Debug)]
pub struct Survey {
    /// Which of `TYPES` occur, without and with Z.
    types: [[bool; 7]; 2],
    has_measures: bool,
    /// Whether any value is in PostGIS's extended WKB, where GeoParquet wants ISO's.
    pub has_extended_wkb: bool,
    min: [f64; 2],
    max: [f64; 2],
}

impl Default for Survey {
    fn default() -> Self {
        Self {
            types: Default::default(),
            has_measures: false,
            has_extended_wkb: false,
            min: [f64::INFINITY; 2],
            max: [f64::NEG_INFINITY; 2],
        }
    }
}

impl Survey {
    /// Takes in one value, or says what is wrong with it.
    pub fn add(&mut self, mut wkb: &[u8]) -> Result<(), String> {
        self.geometry(&mut wkb, 0)
    }

    /// Takes in another part of the column.
    pub fn merge(&mut self, other: &Self) {
        for (mine, theirs) in
            self.types.as_flattened_mut().iter_mut().zip(other.types.as_flattened())
        {
            *mine |= theirs;
        }
        self.has_measures |= other.has_measures;
        self.has_extended_wkb |= other.has_extended_wkb;
        self.min = least(self.min, other.min);
        self.max = greatest(self.max, other.max);
    }

    /// GeoParquet's `geometry_types`. It has no names for types with M; an empty list means any.
    pub fn types(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (seen, suffix) in self.types.iter().zip(["", " Z"]).filter(|_| !self.has_measures) {
            let seen = TYPES.iter().zip(seen).filter(|(_, seen)| **seen);
            names.extend(seen.map(|(name, _)| format!("{name}{suffix}")));
        }
        names
    }

    /// West, south, east and north; `None` if there is no point, or an infinite one.
    pub fn bounds(&self) -> Option<[f64; 4]> {
        let bounds = [self.min[0], self.min[1], self.max[0], self.max[1]];
        bounds.iter().all(|bound| bound.is_finite()).then_some(bounds)
    }

    fn geometry(&mut self, wkb: &mut &[u8], depth: usize) -> Result<(), String> {
        let is_little = match take(wkb, 1)?[0] {
            order @ (0 | 1) => order == 1,
            _ => return Err("it is not WKB".into()),
        };
        let code = word(wkb, is_little)?;
        let (kind, dimensions) = ((code & !EXTENDED) % 1000, (code & !EXTENDED) / 1000);
        if !(1..=7).contains(&kind) || dimensions > 3 {
            return Err(format!("GeoParquet does not allow the WKB type {}", code & !EXTENDED));
        }
        let has_z = dimensions & 1 != 0 || code & EXTENDED_Z != 0;
        let has_m = dimensions & 2 != 0 || code & EXTENDED_M != 0;
        if code & EXTENDED_SRID != 0 {
            word(wkb, is_little)?;
        }
        self.has_extended_wkb |= code & EXTENDED != 0;
        self.has_measures |= has_m;
        self.types[usize::from(has_z)][kind as usize - 1] |= depth == 0;

        let stride = 8 * (2 + usize::from(has_z) + usize::from(has_m));
        let mut points = |wkb: &mut &[u8], count: u32| {
            let bytes = take(wkb, (count as usize).saturating_mul(stride))?;
            self.points(bytes, stride, is_little);
            Ok(())
        };
        let mut line = |wkb: &mut &[u8]| word(wkb, is_little).and_then(|count| points(wkb, count));
        match kind {
            1 => points(wkb, 1),
            2 => line(wkb),
            3 => (0..word(wkb, is_little)?).try_for_each(|_| line(wkb)),
            _ if depth == MAX_DEPTH => Err(format!("it nests more than {MAX_DEPTH} collections")),
            _ => (0..word(wkb, is_little)?).try_for_each(|_| self.geometry(wkb, depth + 1)),
        }
    }

    fn points(&mut self, mut bytes: &[u8], stride: usize, is_little: bool) {
        if is_little && stride == 16 {
            // Two points at a time, so that a comparison need not wait for the one before.
            let (mut min, mut max) = ([f64::INFINITY; 4], [f64::NEG_INFINITY; 4]);
            let (pairs, rest) = bytes.as_chunks::<32>();
            for pair in pairs {
                let values = doubles(pair, f64::from_le_bytes);
                (min, max) = (least(min, values), greatest(max, values));
            }
            self.min = least(self.min, least([min[0], min[1]], [min[2], min[3]]));
            self.max = greatest(self.max, greatest([max[0], max[1]], [max[2], max[3]]));
            bytes = rest;
        }
        for point in bytes.chunks_exact(stride) {
            let point = match is_little {
                true => doubles(point, f64::from_le_bytes),
                false => doubles(point, f64::from_be_bytes),
            };
            (self.min, self.max) = (least(self.min, point), greatest(self.max, point));
        }
    }
}

fn take<'a>(wkb: &mut &'a [u8], count: usize) -> Result<&'a [u8], String> {
    wkb.split_off(..count).ok_or_else(|| "its WKB ends too soon".into())
}

fn word(wkb: &mut &[u8], is_little: bool) -> Result<u32, String> {
    let bytes = take(wkb, 4)?.as_chunks().0[0];
    Ok(if is_little { u32::from_le_bytes(bytes) } else { u32::from_be_bytes(bytes) })
}

fn doubles<const N: usize>(bytes: &[u8], decode: impl Fn([u8; 8]) -> f64) -> [f64; N] {
    std::array::from_fn(|index| decode(bytes.as_chunks().0[index]))
}

/// NaN among the `new` values, which is how WKB spells an empty point, is passed over.
fn least<const N: usize>(old: [f64; N], new: [f64; N]) -> [f64; N] {
    std::array::from_fn(|lane| if new[lane] < old[lane] { new[lane] } else { old[lane] })
}

fn greatest<const N: usize>(old: [f64; N], new: [f64; N]) -> [f64; N] {
    std::array::from_fn(|lane| if new[lane] > old[lane] { new[lane] } else { old[lane] })
}

#[cfg(test)]
mod tests {
    use wkb::Endianness::{BigEndian, LittleEndian};
    use wkb::writer::{WriteOptions, write_geometry};

    use super::*;

    fn encode(wkt: &str, endianness: wkb::Endianness) -> Vec<u8> {
        let mut wkb = Vec::new();
        let geometry: wkt::Wkt = wkt.parse().unwrap();
        write_geometry(&mut wkb, &geometry, &WriteOptions { endianness }).unwrap();
        wkb
    }

    fn survey(values: &[&str], endianness: wkb::Endianness) -> Survey {
        let mut all = Survey::default();
        for value in values {
            let mut one = Survey::default();
            one.add(&encode(value, endianness)).unwrap();
            all.merge(&one);
        }
        all
    }

    #[test]
    fn types_are_those_of_whole_values_and_bounds_those_of_all_parts() {
        let values = [
            "POINT EMPTY",
            "LINESTRING (0 0, -1 2, 3 1)",
            "GEOMETRYCOLLECTION (MULTIPOLYGON (((0 0, 1 -4, 1 1, 0 0))))",
            "POINT Z (2 5 99)",
        ];
        for endianness in [LittleEndian, BigEndian] {
            let survey = survey(&values, endianness);
            assert_eq!(survey.types(), ["Point", "LineString", "GeometryCollection", "Point Z"]);
            assert_eq!(survey.bounds(), Some([-1.0, -4.0, 3.0, 5.0]));
        }
    }

    #[test]
    fn what_geoparquet_cannot_state_is_left_open() {
        assert_eq!(survey(&["POINT EMPTY", "POLYGON EMPTY"], LittleEndian).bounds(), None);
        assert!(survey(&["POINT (1 2)", "POINT M (1 2 3)"], LittleEndian).types().is_empty());
    }

    #[test]
    fn a_value_cut_short_anywhere_is_refused() {
        let wkb = encode("MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0)))", LittleEndian);
        for length in 0..wkb.len() {
            assert_eq!(Survey::default().add(&wkb[..length]), Err("its WKB ends too soon".into()));
        }
    }

    #[test]
    fn endless_nesting_is_refused() {
        let wkb = [1, 7, 0, 0, 0, 1, 0, 0, 0].repeat(100_000);
        assert!(Survey::default().add(&wkb).unwrap_err().contains("nests"));
    }
}
