//! Reads JSON. An array or a file of lines is a table of edges (`rows`), and an object is a
//! node-link document (`node_link`).

mod cursor;
mod node_link;
mod record;
mod rows;

pub(super) use rows::read_lines;

use crate::Result;
use crate::io::read::ReadContext;
use crate::io::read::text::Text;
use cursor::Cursor;

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let mut cursor = Cursor::new(text);
    let read = if cursor.peek()? == Some(b'[') { rows::read_array } else { node_link::read };
    let read = read(&mut cursor, context).and_then(|()| cursor.end());
    read.map_err(|error| context.report.origin.locate(cursor.line, error))
}
