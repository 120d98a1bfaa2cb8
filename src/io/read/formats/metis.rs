//! Reads METIS graph files. After the header, line i lists the neighbours of vertex i.

use super::numbered::{Weights, miscount, vertex, vertex_count};
use crate::io::read::collect::Direction;
use crate::io::read::fields::number::whole_number;
use crate::io::read::text::Text;
use crate::io::read::{ReadContext, excerpt};
use crate::random::mix;
use crate::{Error, Result};

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let weights = Weights::new(context.options, &[])?;
    let header = text.header(|line| line.starts_with('%'))?;
    let mut words = header.split_whitespace();
    let (vertices, edges) =
        (vertex_count(words.next())?, whole_number(words.next(), "the number of edges")?);
    let code = words.next().unwrap_or("0");
    let flags = u8::from_str_radix(code, 2).ok().filter(|&flags| flags < 8).ok_or_else(|| {
        Error::input(format!(
            "the format code {} is not up to three binary digits; correct it, or check --format",
            excerpt(code)
        ))
    })?;
    let constraints =
        whole_number(words.next().or(Some("1")), "the number of vertex weights")?.max(1);
    // The vertex's size and weights come before its neighbours.
    let leading =
        u64::from(flags >> 2).saturating_add(if flags & 2 == 0 { 0 } else { constraints });
    let (has_weights, is_directed) = (flags & 1 == 1, context.options.directed == Some(true));
    weights.note(has_weights, &mut context.report);

    let mut batch = context.collector.batch(Direction::TwoWay);
    // The balance returns to 0 if each edge is listed from both ends with one weight.
    let (mut source, mut entries, mut loops, mut balance) = (0, 0u64, 0, 0u64);
    text.for_each_line(|_, line| {
        if line.starts_with('%') || (line.is_empty() && source == vertices) {
            return Ok(());
        }
        source += 1;
        if source > vertices {
            return Err(Error::input(format!("the header declares {vertices} vertices, and this line is one more; correct it, or check --format")));
        }
        let mut words = line.split_ascii_whitespace().skip(leading as usize);
        while let Some(word) = words.next() {
            let target = vertex(Some(word), vertices)?;
            let missing = || Error::input("the last neighbour has no weight; add it, or correct the header's format code");
            let weight = has_weights.then(|| words.next().ok_or_else(missing)).transpose()?;
            let weight = weights.parse(weight)?;
            let edge = mix(source.min(target) << 32 | source.max(target));
            let mark = mix(edge ^ weight.map_or(0, |weight| weight.packed().to_bits().into()));
            balance = balance.wrapping_add(mark.wrapping_mul(source.cmp(&target) as u64));
            entries += 1;
            loops += u64::from(source == target);
            if is_directed || source <= target {
                batch.add_integers([source, target], weight.into())?;
            }
        }
        Ok(())
    })?;
    // METIS forbids self-loops, and the tools that write them count them in either way.
    let fits = |listed: u64| listed == edges.saturating_mul(2);
    if !(fits(entries) || fits(entries + loops) || (is_directed && entries == edges)) {
        return Err(miscount("neighbours, two an edge", edges.saturating_mul(2), entries));
    }
    if balance != 0 && !is_directed {
        return Err(text.origin.fault(
            "some edge is not listed alike from both ends; a blank line is a vertex here, so check those, or give --directed",
        ));
    }
    batch.flush()?;
    context.collector.add_declared(vertices, entries, 0)
}
