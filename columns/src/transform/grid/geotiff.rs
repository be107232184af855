//! Reads the horizontal shifts of a Geodetic TIFF Grid, the `.tif` files that PROJ distributes.
//!
//! Each image of the file is a grid, and two of its bands are the shifts. The `tiff` crate reads
//! the directories. It decodes only pictures, so the bands are unpacked here.

use std::io::{Cursor, Read};

use flate2::bufread::ZlibDecoder;
use tiff::TiffError;
use tiff::decoder::Decoder;
use tiff::tags::Tag;

use super::{Grid, MOST_NODES, admit};
use crate::geometry::Fault;

const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// Keys of GeoTIFF, each with the value that matters here.
const MODEL_IS_PROJECTED: [u16; 2] = [1024, 1];
const PIXEL_IS_POINT: [u16; 2] = [1025, 2];

impl From<TiffError> for Fault {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::IoError(error) => error.into(),
            _ => Self::new("it is damaged, or a kind of TIFF that is not supported"),
        }
    }
}

pub(super) fn read(file: &[u8]) -> Result<Vec<Grid>, Fault> {
    let mut tiff = Tiff { decoder: Decoder::new(Cursor::new(file))?, file };
    let (mut grids, mut metadata) = (Vec::new(), Metadata(String::new()));
    loop {
        // What a later image does not say is as in the one before.
        if let Some(text) = tiff.decoder.find_tag(GDAL_METADATA)? {
            metadata.0.insert_str(0, &text.into_string()?);
        }
        let is_overview = tiff.number(Tag::NewSubfileType, 0)? & 1 != 0;
        if !is_overview {
            grids.push(tiff.grid(&metadata, &grids)?);
        }
        if !tiff.decoder.more_images() {
            return Ok(grids);
        }
        tiff.decoder.next_image()?;
    }
}

/// GDAL's list of `<Item name="..." sample="...">value</Item>`.
struct Metadata(String);

impl Metadata {
    fn item(&self, name: &str, band: Option<usize>) -> Option<&str> {
        let (name, band) = (format!("name=\"{name}\""), band.map(|it| format!("sample=\"{it}\"")));
        self.0.split("<Item ").find_map(|item| {
            let (attributes, rest) = item.split_once('>')?;
            let fits = attributes.contains(&name) && band.iter().all(|it| attributes.contains(it));
            fits.then(|| rest.split('<').next().unwrap_or(rest).trim())
        })
    }

    /// The band with this description, and the factor and the term that turn its values into
    /// seconds east or north.
    fn band(
        &self,
        description: &str,
        usual: usize,
        bands: usize,
    ) -> Result<(usize, f64, f64), Fault> {
        let described =
            (0..bands).find(|&it| self.item("DESCRIPTION", Some(it)) == Some(description));
        let is_plain = bands >= 2 && self.item("DESCRIPTION", None).is_none();
        let band = described.or(is_plain.then_some(usual));
        let band = band.ok_or_else(|| Fault::new(format_args!("it has no band {description}")))?;
        let item = |name| self.item(name, Some(band));
        let seconds = match item("UNITTYPE") {
            None | Some("arc-second") => 1.0,
            Some("degree") => 3600.0,
            Some("radian") => 3600_f64.to_degrees(),
            Some(unit) => return Err(Fault::new(format_args!("its unit, {unit}, is no angle"))),
        };
        let seconds = if item("positive_value") == Some("west") { -seconds } else { seconds };
        let number =
            |name, usual| item(name).map_or(Ok(usual), str::parse::<f64>).map_err(Fault::new);
        Ok((band, seconds * number("SCALE", 1.0)?, seconds * number("OFFSET", 0.0)?))
    }
}

struct Tiff<'a> {
    decoder: Decoder<Cursor<&'a [u8]>>,
    file: &'a [u8],
}

impl Tiff<'_> {
    /// The first value of a tag.
    fn number(&mut self, tag: Tag, usual: usize) -> Result<usize, Fault> {
        let values = self.decoder.find_tag_unsigned_vec::<usize>(tag)?;
        Ok(values.and_then(|it| it.first().copied()).unwrap_or(usual))
    }

    fn grid(&mut self, metadata: &Metadata, earlier: &[Grid]) -> Result<Grid, Fault> {
        let size = [self.number(Tag::ImageWidth, 0)?, self.number(Tag::ImageLength, 0)?];
        let nodes = admit(size, earlier)?;
        let keys = self.decoder.find_tag_unsigned_vec::<u16>(Tag::GeoKeyDirectoryTag)?;
        let has =
            |key| keys.iter().flat_map(|it| it.chunks_exact(4)).any(|it| [it[0], it[3]] == key);
        let mut doubles = |tag| self.decoder.get_tag_f64_vec(tag).unwrap_or_default();
        let (scale, tie) = (doubles(Tag::ModelPixelScaleTag), doubles(Tag::ModelTiepointTag));
        let (&[width, height, ..], &[column, row, _, lon, lat, ..], false) =
            (&scale[..], &tie[..], has(MODEL_IS_PROJECTED))
        else {
            return Err(Fault::new("it is not placed by longitude and latitude"));
        };
        let centre = if has(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
        let last_row = size[1] as f64 - 1.0;
        let origin = [lon + (centre - column) * width, lat - (last_row + centre - row) * height];

        let bands = self.number(Tag::SamplesPerPixel, 1)?;
        let wanted = [
            metadata.band("longitude_offset", 1, bands)?,
            metadata.band("latitude_offset", 0, bands)?,
        ];
        let no_data = self.decoder.get_tag_ascii_string(Tag::GdalNodata).ok();
        let no_data = no_data.and_then(|it| it.trim().parse::<f32>().ok());
        let mut shifts = vec![[0.0; 2]; nodes];
        for (axis, (band, factor, term)) in wanted.into_iter().enumerate() {
            self.band(band, bands, size, |column, row, value| {
                let value = if Some(value as f32) == no_data { f64::NAN } else { value };
                shifts[(size[1] - 1 - row) * size[0] + column][axis] =
                    (value * factor + term) as f32;
            })?;
        }
        let is_biquadratic = metadata.item("interpolation_method", None) == Some("biquadratic");
        Ok(Grid { origin, spacing: [width, height], size, shifts, is_biquadratic })
    }

    /// Gives each value of a band to `put`, with its column and its row.
    fn band(
        &mut self,
        band: usize,
        bands: usize,
        [columns, rows]: [usize; 2],
        mut put: impl FnMut(usize, usize, f64),
    ) -> Result<(), Fault> {
        let damaged = || Fault::new("its strips or tiles do not fit its size");
        let (width, height, offsets) = match self.number(Tag::TileWidth, 0)? {
            0 => (columns, self.number(Tag::RowsPerStrip, rows)?.min(rows), Tag::StripOffsets),
            width => (width, self.number(Tag::TileLength, 0)?, Tag::TileOffsets),
        };
        let offsets = self.decoder.find_tag_unsigned_vec::<usize>(offsets)?.unwrap_or_default();
        let is_planar = self.number(Tag::PlanarConfiguration, 1)? == 2;
        let (plane, place, stride) = if is_planar { (band, 0, 1) } else { (0, band, bands) };
        let packing = Packing {
            format: self.number(Tag::SampleFormat, 1)?,
            bytes: self.number(Tag::BitsPerSample, 0)? / 8,
            predictor: self.number(Tag::Predictor, 1)?,
            is_big_endian: self.file.starts_with(b"MM"),
            stride,
        };
        if ![(1, 2), (1, 4), (2, 2), (2, 4), (3, 4), (3, 8)]
            .contains(&(packing.format, packing.bytes))
        {
            return Err(Fault::new("its values are not numbers of 16 bits or more"));
        } else if height == 0 || !(1..=MOST_NODES).contains(&width.saturating_mul(stride)) {
            return Err(damaged());
        }
        let compression = self.number(Tag::Compression, 1)?;
        let across = columns.div_ceil(width);
        let chunks = across * rows.div_ceil(height);
        let offsets = offsets.get(plane * chunks..(plane + 1) * chunks).ok_or_else(damaged)?;
        let mut line = vec![0; width * stride * packing.bytes];
        for (chunk, &offset) in offsets.iter().enumerate() {
            let (left, top) = (chunk % across * width, chunk / across * height);
            let file = self.file.get(offset..).unwrap_or_default();
            let mut lines: Box<dyn Read> = match compression {
                1 => Box::new(file),
                8 | 32946 => Box::new(ZlibDecoder::new(file)),
                _ => return Err(Fault::new("it is compressed, and not with DEFLATE")),
            };
            for row in top..rows.min(top + height) {
                lines.read_exact(&mut line)?;
                let values = packing.unpack(&mut line).skip(place).step_by(stride);
                (left..columns).zip(values).for_each(|(column, value)| put(column, row, value));
            }
        }
        Ok(())
    }
}

/// How the numbers of a line are stored.
struct Packing {
    /// 1 for unsigned integers, 2 for signed ones, and 3 for floating point.
    format: usize,
    bytes: usize,
    /// 2 stores the differences of numbers. 3 sorts their bytes by weight, and stores the
    /// differences of those.
    predictor: usize,
    is_big_endian: bool,
    /// The numbers in a pixel.
    stride: usize,
}

impl Packing {
    fn unpack(&self, line: &mut [u8]) -> impl Iterator<Item = f64> {
        let Self { format, bytes, predictor, is_big_endian, stride } = *self;
        let count = line.len() / bytes;
        if predictor == 3 {
            (stride..line.len()).for_each(|at| line[at] = line[at].wrapping_add(line[at - stride]));
        }
        let byte = |number: usize, rank: usize| match (predictor, is_big_endian) {
            (3, _) => line[rank * count + number],
            (_, true) => line[number * bytes + rank],
            (_, false) => line[number * bytes + bytes - 1 - rank],
        };
        let word = |it| (0..bytes).fold(0, |word, rank| word << 8 | u64::from(byte(it, rank)));
        let mut words: Vec<u64> = (0..count).map(word).collect();
        if predictor == 2 {
            (stride..count).for_each(|at| words[at] = words[at].wrapping_add(words[at - stride]));
        }
        words.into_iter().map(move |word| match (format, bytes) {
            (1, 2) => f64::from(word as u16),
            (1, _) => f64::from(word as u32),
            (2, 2) => f64::from(word as i16),
            (2, _) => f64::from(word as i32),
            (_, 4) => f64::from(f32::from_bits(word as u32)),
            _ => f64::from_bits(word),
        })
    }
}
