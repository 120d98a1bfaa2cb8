//! Decides which format a file has, and calls its reader.
//!
//! The content counts before the name, since files are often misnamed and a pipe has no name.

use super::attributed::HAS_NO_SIDES;
use super::extension::extension;
use super::known::{KNOWN, Known, Mark, Reader};
use super::opening::Opening;
use crate::io::read::source::Source;
use crate::io::read::text::Text;
use crate::io::read::{Format, ReadContext, ReadOptions};
use crate::{Error, Result};

/// Recognises the file, and hands it to the reader of its format.
pub(in crate::io::read) fn read(source: Source, context: &mut ReadContext) -> Result<()> {
    let given = context.options.format.map(Known::of);
    let found = by_bytes(&source);
    if let (None, Some(Known { title, mark: Mark::Bytes(_), .. })) = (found, given) {
        return Err(Error::input(format!("the file is not {title}; check --format")));
    }
    if let Some(known) = found {
        known.admit(context)?;
        return match known.reader {
            Reader::Bytes(read) => read(source, context),
            _ => Err(known.refusal()),
        };
    }
    let mut text = Text::new(source, context.options)?;
    let known = given.unwrap_or_else(|| by_text(&Opening::new(text.ahead(), &text.origin.0)));
    known.admit(context)?;
    let read = match known.reader {
        Reader::Lines(read) => text.keep_lines_whole().and_then(|()| read(&mut text, context)),
        Reader::Document(read) => read(&mut text, context),
        _ => Err(known.refusal()),
    };
    read.map_err(|error| match text.header_line {
        Some(line) => text.origin.locate(line, error),
        None => error,
    })?;
    text.describe(&mut context.report);
    Ok(())
}

/// Opens a file of types, starts or hosts, which must be text.
pub(in crate::io::read) fn side_file<'a>(
    source: Source<'a>,
    options: &ReadOptions,
) -> Result<Text<'a>> {
    if let Some(Known { title, .. }) = by_bytes(&source) {
        let cause = format_args!("the file is {title}, and this one must be text; save it as CSV");
        return Err(source.origin.fault(cause));
    }
    let mut text = Text::new(source, options)?;
    text.keep_lines_whole().map(|()| text)
}

/// Visits the lines of a small file in any encoding. An error gets the file and the line.
pub(crate) fn for_each_line(
    path: &std::path::Path,
    mut visit: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    side_file(Source::open(path)?, &ReadOptions::new())?.for_each_line(|_, line| visit(line))
}

/// Whether the file holds other files. A workbook does too, but is read as a whole.
pub(in crate::io::read) fn is_archive(source: &Source) -> bool {
    by_bytes(source).is_some_and(|known| matches!(known.reader, Reader::Archive))
}

/// Whether a file of this name is in a format that is made for graphs, and is read.
pub(in crate::io::read) fn names_a_graph(name: &str) -> bool {
    let extension = extension(name);
    KNOWN.iter().any(|known| known.format.is_some() && known.has_extension(&extension))
}

fn by_bytes(source: &Source) -> Option<&'static Known> {
    let (start, extension) = (&source.start[..], extension(&source.origin.0));
    let binary = || KNOWN.iter().filter(|known| matches!(known.mark, Mark::Bytes(_)));
    let marked = || binary().filter(|known| matches!(known.mark, Mark::Bytes(is) if is(start)));
    let is_named = |known: &&Known| known.has_extension(&extension);
    let is_control = |byte: &u8| *byte < b'\t';
    let is_text = !start.iter().any(is_control) || Text::is_wide(start);
    // Several formats are zip files, and then the name tells which.
    let by_name = binary().filter(|_| !is_text).find(is_named);
    let is_zip = start.starts_with(b"PK\x03\x04");
    by_name.filter(|known| is_zip && known.may_be_zip).or_else(|| marked().next()).or(by_name)
}

fn by_text(opening: &Opening) -> &'static Known {
    let is_marked = |known: &&Known| matches!(known.mark, Mark::Text(is) if is(opening));
    let is_named = |known: &&Known| {
        !matches!(known.mark, Mark::Bytes(_))
            && known.has_extension(&opening.extension)
            && (known.name_decides || !opening.is_plain_table())
    };
    let found = KNOWN.iter().find(is_marked).or_else(|| KNOWN.iter().find(is_named));
    found.unwrap_or(Known::of(Format::EdgeList))
}

impl Known {
    fn of(format: Format) -> &'static Self {
        let found = KNOWN.iter().find(|known| known.format == Some(format));
        found.expect("every format is in the table")
    }

    fn has_extension(&self, extension: &str) -> bool {
        self.extensions.split_whitespace().any(|own| own == extension)
    }

    /// Records the format, and refuses the options that would be without effect.
    fn admit(&self, context: &mut ReadContext) -> Result<()> {
        use Format::*;
        let Some(format) = self.format else { return Ok(()) };
        let (options, title) = (context.options, self.title);
        context.report.format = Some(format);
        let refuse = |cause: &str| Err(Error::input(format!("the file is {title}, {cause}")));
        if context.member.is_some() && format != Excel {
            return refuse("which has no members; drop --member");
        }
        if options.id_attribute.is_some() && !matches!(format, Gml | GraphMl | Gexf | Json) {
            return refuse("which has no node attributes; drop --id-attribute");
        }
        if options.bipartite
            && matches!(format, Metis | Dimacs | Pajek | Gml | GraphMl | Gexf | NTriples | Turtle)
        {
            return refuse(HAS_NO_SIDES);
        }
        Ok(())
    }

    fn refusal(&self) -> Error {
        let title = self.title;
        let advice = if let Reader::Refused(advice) = self.reader { advice } else { "unpack it" };
        let or_else = match self.mark {
            Mark::Bytes(_) => "",
            _ => ". If it is an edge list after all, give --format edgelist",
        };
        Error::input(format!("the file is {title}, which is not read; {advice}{or_else}"))
    }
}
