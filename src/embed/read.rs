//! Reading a model from any format that is written, and from word2vec's files of any maker.

use std::io::{BufRead, Read};
use std::path::Path;

use super::model::Model;
use super::npy::{self, Matrix, check_end};
use super::stored;
use super::vocabulary::{Vocabulary, add_new, invalid};
use crate::{Control, Input, Interner, Result, reserve};

const WHAT: &str = "the vectors";
/// In the binary format, where nothing else shows that an id has gone on for too long.
const MAX_ID_BYTES: u64 = 1 << 20;

/// The content tells the format. It also gives the notes on what was guessed.
pub(super) fn read(path: &Path, control: &Control) -> Result<(Model, Vec<String>)> {
    let (input, mut notes) = (Input::open(path)?, Vec::new());
    if input.start().starts_with(&stored::MAGIC) {
        return Ok((input.read_bytes(stored::read)?, notes));
    }
    let name = input.name().to_owned();
    let mut rows =
        Rows { ids: Interner::default(), values: Vec::new(), shape: None, dimensions: 0, control };
    if input.start().starts_with(npy::MAGIC) {
        let ids = npy::read_ids(path, &mut notes)?;
        input.read_bytes(|bytes| rows.read_npy(bytes, ids))?;
    } else if let Some(shape) = binary_shape(input.start()) {
        input.read_bytes(|bytes| rows.read_binary(bytes, shape))?;
    } else {
        notes = input.read_lines(|line| rows.read_line(line))?;
    }
    let Rows { ids, values, shape, dimensions, .. } = rows;
    if dimensions == 0 {
        return Err(invalid(format!(
            "{name}: it has no vectors; give a file that `corowalk embed` or word2vec wrote"
        )));
    }
    if let Some([count, _]) = shape.filter(|&[count, _]| count != ids.len()) {
        let found = ids.len();
        return Err(invalid(format!(
            "{name}: it has {found} vectors, and its header says {count}; get a fresh copy"
        )));
    }
    let vocabulary = Vocabulary { ids, ..Vocabulary::default() };
    Ok((Model { vocabulary, dimensions, vectors: values.into(), ..Model::default() }, notes))
}

/// The counts of vectors and dimensions in a first line.
fn parse_shape(line: &str) -> Option<[usize; 2]> {
    let mut numbers = line.split_ascii_whitespace().map(|number| number.parse().ok());
    let shape = [numbers.next()??, numbers.next()??];
    (numbers.next().is_none() && shape[1] > 0).then_some(shape)
}

/// The shape, if these first bytes are of the binary format: a header, and then neither numbers
/// after the first id nor any other text.
fn binary_shape(start: &[u8]) -> Option<[usize; 2]> {
    let mut lines = start.splitn(2, |&byte| byte == b'\n');
    let (shape, rest) = (parse_shape(str::from_utf8(lines.next()?).ok()?)?, lines.next()?);
    let values = rest.splitn(2, |&byte| byte == b' ').nth(1)?;
    let first = values.split(|&byte| byte == b'\n').next()?;
    let are_numbers =
        first.len() > 2 && first.iter().all(|byte| b"0123456789.+-eE \r".contains(byte));
    let is_text = str::from_utf8(values).map_or_else(|fault| fault.error_len().is_none(), |_| true)
        && !values.iter().any(|&byte| byte < b'\t');
    (!are_numbers && !is_text).then_some(shape)
}

/// The vectors read so far. They grow as they come, since a header may be wrong.
struct Rows<'a> {
    ids: Interner,
    values: Vec<f32>,
    shape: Option<[usize; 2]>,
    /// 0 until it is known.
    dimensions: usize,
    control: &'a Control,
}

impl Rows<'_> {
    fn add(&mut self, id: &str, values: impl Iterator<Item = Result<f32>>) -> Result<()> {
        self.control.check()?;
        let before = self.values.len();
        for value in values {
            reserve(&mut self.values, 1, WHAT)?;
            if !self.values.push_mut(value?).is_finite() {
                return Err(invalid(format!("the vector of {id:?} is not finite; remove it")));
            }
        }
        let len = self.values.len() - before;
        if self.dimensions == 0 {
            self.dimensions = len;
        }
        if len != self.dimensions || len == 0 {
            let wanted = self.dimensions.max(1);
            return Err(invalid(format!(
                "{id:?} has {len} numbers, and a vector has {wanted}; repair the line"
            )));
        }
        add_new(&mut self.ids, id)
    }

    /// The header may be missing, as in GloVe's files.
    fn read_line(&mut self, line: &str) -> Result<()> {
        if let Some(shape) = parse_shape(line).filter(|_| self.dimensions == 0) {
            (self.shape, self.dimensions) = (Some(shape), shape[1]);
            return Ok(());
        }
        let mut fields = line.split_ascii_whitespace();
        let refusal = |field| {
            invalid(format!(
                "{field:?} is no number; give a file with an id and its vector on each line"
            ))
        };
        let Some(id) = fields.next() else { return Ok(()) };
        self.add(id, fields.map(|field| field.parse().map_err(|_| refusal(field))))
    }

    fn read_binary(
        &mut self,
        bytes: &mut dyn BufRead,
        [count, dimensions]: [usize; 2],
    ) -> Result<()> {
        bytes.skip_until(b'\n')?;
        self.dimensions = dimensions;
        let (mut id, mut value) = (Vec::new(), [0; 4]);
        for _ in 0..count {
            id.clear();
            bytes.take(MAX_ID_BYTES).read_until(b' ', &mut id)?;
            // Some writers end each vector with a line break.
            let id = str::from_utf8(id.trim_ascii())
                .map_err(|_| invalid("an id is not UTF-8; get a fresh copy"))?;
            let next = |_| Ok(bytes.read_exact(&mut value).map(|()| f32::from_le_bytes(value))?);
            self.add(id, (0..dimensions).map(next))?;
        }
        check_end(bytes)
    }

    fn read_npy(&mut self, bytes: &mut dyn BufRead, ids: Option<Interner>) -> Result<()> {
        let matrix = Matrix::open(bytes, 'f')?;
        if let Some(listed) = ids.as_ref().map(Interner::len).filter(|&len| len != matrix.rows) {
            let rows = matrix.rows;
            return Err(invalid(format!(
                "it has {rows} rows, and the list beside it {listed} ids; write both again"
            )));
        }
        self.dimensions = matrix.columns;
        let mut number = itoa::Buffer::new();
        for row in 0..matrix.rows {
            let id = ids.as_ref().map_or(number.format(row), |ids| ids.get(row));
            let next =
                |_| matrix.next(bytes, f32::from_le_bytes, |wide| f64::from_le_bytes(wide) as f32);
            self.add(id, (0..matrix.columns).map(next))?;
        }
        check_end(bytes)
    }
}
