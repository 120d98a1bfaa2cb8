//! Writes a generated graph to a file. An edge list is written from the rows, with no graph built.

use std::io::Write;
use std::path::Path;

use rayon::prelude::*;

use crate::Result;
use crate::graph::{Generator, Rows};
use crate::io::Output;
use crate::memory::reserve;

const ROWS_A_TASK: usize = 1 << 14;
/// A row has at most three integers and a float with no exponent.
const MAX_ROW_BYTES: usize = 96;

impl Generator {
    /// Writes the graph as its extension says: `.cwg` stores it, and any other gives an edge list
    /// with a header. `.csv` has commas, `.tsv` tabs and the rest spaces; `.gz` or `.zst` after
    /// that compresses. An edge list cannot hold isolated vertices.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build), and if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let mut output = Output::create(&path)?;
        let name = path.as_ref().to_string_lossy().to_ascii_lowercase();
        if name.ends_with(".cwg") {
            return self.build()?.save_to(output);
        }
        let (rows, stem) = (self.rows()?, name.trim_end_matches(".gz").trim_end_matches(".zst"));
        let separator = [(".csv", b','), (".tsv", b'\t')]
            .iter()
            .find(|(end, _)| stem.ends_with(end))
            .map_or(b' ', |&(_, byte)| byte);
        if name.ends_with(".gz") {
            let mut encoder =
                flate2::write::GzEncoder::new(&mut output, flate2::Compression::fast());
            write_rows(&rows, separator, &mut encoder)?;
            encoder.finish()?;
        } else if name.ends_with(".zst") {
            let mut encoder = zstd::Encoder::new(&mut output, 1)?;
            write_rows(&rows, separator, &mut encoder)?;
            encoder.finish()?;
        } else {
            write_rows(&rows, separator, &mut output)?;
        }
        output.finish()
    }
}

fn write_rows(rows: &Rows, separator: u8, output: &mut impl Write) -> Result<()> {
    let names = [
        Some("source"),
        Some("target"),
        rows.weights.as_ref().map(|_| "weight"),
        rows.labels.as_ref().map(|_| "label"),
    ];
    let names: Vec<_> = names.into_iter().flatten().collect();
    output.write_all((names.join(&char::from(separator).to_string()) + "\n").as_bytes())?;
    let firsts: Vec<_> = (0..rows.ends.len()).step_by(ROWS_A_TASK).collect();
    for round in firsts.chunks(8 * rayon::current_num_threads()) {
        let texts: Vec<_> = round
            .par_iter()
            .map(|&first| encode_rows(rows, first, separator))
            .collect::<Result<_>>()?;
        texts.iter().try_for_each(|text| output.write_all(text))?;
    }
    Ok(())
}

fn encode_rows(rows: &Rows, first: usize, separator: u8) -> Result<Vec<u8>> {
    let (mut text, mut digits) = (Vec::new(), itoa::Buffer::new());
    for (row, &[source, target]) in rows.ends.iter().enumerate().skip(first).take(ROWS_A_TASK) {
        reserve(&mut text, MAX_ROW_BYTES, "the output")?;
        text.extend_from_slice(digits.format(source).as_bytes());
        text.push(separator);
        text.extend_from_slice(digits.format(target).as_bytes());
        if let Some(weights) = &rows.weights {
            text.push(separator);
            write!(text, "{}", weights[row])?;
        }
        if let Some(labels) = &rows.labels {
            text.push(separator);
            text.extend_from_slice(digits.format(labels[row]).as_bytes());
        }
        text.push(b'\n');
    }
    Ok(text)
}
