//! Reads Arrow IPC message by message, and checks each size before Arrow's decoder trusts it.

use std::collections::HashMap;
use std::io::{Read, Seek, SeekFrom};
use std::vec;

use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::arrow::buffer::Buffer;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::arrow::ipc::convert::fb_to_schema;
use datafusion::arrow::ipc::reader::{read_dictionary, read_record_batch};
use datafusion::arrow::ipc::{self, CompressionType};
use datafusion::common::stats::Precision;

use crate::format::{InputStream, estimate};
use crate::schema::value::{check_columns, cut_short, read_counted};
use crate::tasks::panics::catch_decoder;
use planesweep_columns::geometry::Fault;

const MAGIC: &[u8; 6] = b"ARROW1";

/// The most rows of a batch, and the most bytes of its buffers if they are compressed.
const MAX_BATCH: i64 = i32::MAX as i64;

/// Each header is a request to the store, so the rows of later batches are estimated.
const COUNTED_BATCHES: usize = 64;

pub struct Messages {
    pub schema: SchemaRef,
    input: InputStream,
    /// Where the messages are, if a footer says so. In a stream they follow each other.
    offsets: Option<vec::IntoIter<i64>>,
    dictionaries: HashMap<i64, ArrayRef>,
}

impl Messages {
    pub fn open(mut input: InputStream) -> Result<Self, Fault> {
        let (mut magic, mut bytes) = ([0; MAGIC.len()], Vec::new());
        input.read_exact(&mut magic)?;
        input.rewind()?;
        let (schema, offsets) = if &magic == MAGIC {
            footer(&mut input, &mut bytes)?;
            let footer = ipc::root_as_footer(&bytes).map_err(corrupt)?;
            let blocks = [footer.dictionaries(), footer.recordBatches()].into_iter().flatten();
            let offsets: Vec<_> = blocks.flatten().map(|block| block.offset()).collect();
            (footer.schema(), Some(offsets.into_iter()))
        } else {
            metadata(&mut input, &mut bytes)?;
            (ipc::root_as_message(&bytes).map_err(corrupt)?.header_as_schema(), None)
        };
        let schema = schema.ok_or_else(|| Fault::new("it has no schema"))?;
        if !schema.endianness().equals_to_target_endianness() {
            return Err(Fault::new("its byte order is not that of this machine"));
        }
        let schema = SchemaRef::new(catch_decoder(|| fb_to_schema(schema))?);
        check_columns(schema.fields().len())?;
        Ok(Self { schema, input, offsets, dictionaries: HashMap::new() })
    }

    /// The next batch, with only the columns of `projection`.
    pub fn batch(&mut self, projection: &[usize]) -> Result<Option<RecordBatch>, Fault> {
        let mut bytes = Vec::new();
        while self.next_header(&mut bytes)? {
            let message = ipc::root_as_message(&bytes).map_err(corrupt)?;
            let (body, version) = (self.body(message.bodyLength())?, message.version());
            if let Some(batch) = message.header_as_record_batch() {
                check(batch, &body)?;
                let (schema, known) = (self.schema.clone(), &self.dictionaries);
                let batch = catch_decoder(|| {
                    read_record_batch(&body, batch, schema, known, Some(projection), &version)
                })?;
                return Ok(Some(batch?));
            } else if let Some(dictionary) = message.header_as_dictionary_batch() {
                check(dictionary.data().ok_or_else(|| corrupt("a dictionary is empty"))?, &body)?;
                let (schema, known) = (&self.schema, &mut self.dictionaries);
                catch_decoder(|| read_dictionary(&body, dictionary, schema, known, &version))??;
            } else {
                return Err(corrupt("a message is no batch"));
            }
        }
        Ok(None)
    }

    /// The rows of a file of this size, by the headers of its batches.
    pub fn row_count(mut self, size: u64) -> Result<Precision<usize>, Fault> {
        let (mut bytes, mut rows, mut batches, mut sampled) = (Vec::new(), 0, 0, 0);
        while self.next_header(&mut bytes)? {
            if batches == COUNTED_BATCHES {
                return Ok(estimate::from_sample(rows, sampled, size));
            }
            let message = ipc::root_as_message(&bytes).map_err(corrupt)?;
            let length = message.bodyLength().cast_unsigned();
            if length > self.input.left() {
                return Err(cut_short(length, self.input.left()));
            }
            sampled = self.input.seek(SeekFrom::Current(message.bodyLength()))?;
            if let Some(batch) = message.header_as_record_batch() {
                check_lengths(batch)?;
                (rows, batches) = (rows + batch.length() as usize, batches + 1);
            } else if message.header_as_dictionary_batch().is_none() {
                return Err(corrupt("a message is no batch"));
            }
        }
        Ok(Precision::Exact(rows))
    }

    /// Reads the next message up to its body. `false` at the end.
    fn next_header(&mut self, bytes: &mut Vec<u8>) -> Result<bool, Fault> {
        match self.offsets.as_mut().map(Iterator::next) {
            Some(Some(offset)) => self.input.seek(SeekFrom::Start(offset.cast_unsigned()))?,
            None if self.input.left() > 0 => 0,
            _ => return Ok(false),
        };
        metadata(&mut self.input, bytes)?;
        match self.input.left() {
            _ if !bytes.is_empty() || self.offsets.is_some() => Ok(true),
            0 => Ok(false),
            left => Err(Fault::new(format_args!("{left} bytes follow its end"))),
        }
    }

    fn body(&mut self, length: i64) -> Result<Buffer, Fault> {
        let (length, mut bytes) = (length.cast_unsigned(), Vec::new());
        if length > self.input.left() {
            return Err(cut_short(length, self.input.left()));
        }
        bytes.try_reserve_exact(length as usize)?;
        self.input.by_ref().take(length).read_to_end(&mut bytes)?;
        Ok(Buffer::from_vec(bytes))
    }
}

fn footer(input: &mut InputStream, bytes: &mut Vec<u8>) -> Result<(), Fault> {
    let mut tail = [0; 4 + MAGIC.len()];
    let end = input.seek(SeekFrom::End(-(tail.len() as i64)))?;
    input.read_exact(&mut tail)?;
    let [a, b, c, d, magic @ ..] = tail;
    if &magic != MAGIC {
        return Err(Fault::new("it has no footer, so it is cut short"));
    }
    let length = u64::from(u32::from_le_bytes([a, b, c, d]));
    input.seek(SeekFrom::Start(end.saturating_sub(length)))?;
    read_counted(input, length, end, bytes)
}

/// Reads the metadata of a message, which is empty at the end of a stream.
fn metadata(input: &mut InputStream, bytes: &mut Vec<u8>) -> Result<(), Fault> {
    let mut length = [0; 4];
    input.read_exact(&mut length)?;
    if length == [0xff; 4] {
        input.read_exact(&mut length)?;
    }
    let left = input.left();
    read_counted(input, u32::from_le_bytes(length).into(), left, bytes)
}

fn check_lengths(batch: ipc::RecordBatch<'_>) -> Result<(), Fault> {
    let mut lengths = batch.nodes().into_iter().flatten().map(|node| node.length());
    if lengths.next().is_some_and(|first| first != batch.length())
        || !lengths.all(|it| it >= 0)
        || !(0..=MAX_BATCH).contains(&batch.length())
    {
        return Err(corrupt("a batch has an impossible length"));
    }
    Ok(())
}

fn check(batch: ipc::RecordBatch<'_>, body: &[u8]) -> Result<(), Fault> {
    check_lengths(batch)?;
    // Neither codec can do better.
    let ratio = batch.compression().map(|it| match it.codec() {
        CompressionType::LZ4_FRAME => 256,
        _ => 1 << 15,
    });
    let mut unpacked: i64 = 0;
    for buffer in batch.buffers().into_iter().flatten() {
        let bytes =
            body.get(buffer.offset() as usize..).and_then(|it| it.get(..buffer.length() as usize));
        let bytes = bytes.ok_or_else(|| corrupt("a buffer lies outside its batch"))?;
        if let (Some(ratio), Some(claim)) = (ratio, bytes.first_chunk()) {
            let claim = i64::from_le_bytes(*claim).max(0);
            if claim / ratio > buffer.length() {
                return Err(corrupt("a buffer claims more bytes than it can hold"));
            }
            unpacked = unpacked.saturating_add(claim);
        }
    }
    // The decoder would abort the process where this fails.
    if unpacked > MAX_BATCH || Vec::<u8>::new().try_reserve_exact(unpacked as usize).is_err() {
        return Err(Fault::new(format_args!(
            "a batch unpacks to {unpacked} bytes, too many to hold"
        )));
    }
    Ok(())
}

fn corrupt(cause: impl ToString) -> Fault {
    let cause = cause.to_string();
    let cause = cause.lines().next().unwrap_or_default().trim_end_matches('.');
    Fault::new(format_args!("it is corrupt: {cause}"))
}
