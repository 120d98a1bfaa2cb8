//! Lets a collector write its rows to disk as they come, for a graph that is split and never
//! loaded.

use std::sync::PoisonError;

use super::row_buffer::RowBuffer;
use super::{Collector, Direction, overlap};
use crate::Result;
use crate::graph::{EdgeList, Row, SpilledEdgeList};
use crate::io::read::ReadOptions;
use crate::io::read::fields::weight::WeightRange;
use crate::memory::{Scratch, Spill};

impl RowBuffer {
    pub(super) fn spill_rows(&mut self) -> Result<()> {
        let Some(spill) = &mut self.spill else { return Ok(()) };
        self.rows.drain(|row| spill.push(0, row))
    }
}

impl Collector {
    pub(in crate::io::read) fn spill_to(&mut self, scratch: &Scratch) -> Result<()> {
        for direction in [Direction::TwoWay, Direction::OneWay] {
            self.buffer(direction).spill = Some(Spill::new(scratch, 1)?);
        }
        Ok(())
    }

    pub(in crate::io::read) fn finish_spilled(
        self,
        options: &ReadOptions,
        scratch: &Scratch,
        notes: &mut Vec<String>,
    ) -> Result<SpilledEdgeList> {
        let (directed, mirrors) = self.choose_direction(options, notes);
        let mut buffers =
            self.buffers.map(|buffer| buffer.into_inner().unwrap_or_else(PoisonError::into_inner));
        let mut spills: Vec<_> =
            buffers.iter_mut().filter_map(|buffer| buffer.spill.take()).collect();
        let mut for_each_row = |visit: &mut dyn FnMut(&Row)| {
            spills.iter_mut().try_for_each(|spill| {
                spill.read(0, |rows| {
                    rows.iter().for_each(&mut *visit);
                    Ok(())
                })
            })
        };
        let (ids, id_gaps) = self.ids.close(|seen| {
            buffers.iter().for_each(|buffer| seen.mark(&buffer.vertices));
            for_each_row(&mut |row| seen.mark(&row.ends))
        })?;
        let has_labels = self.kept[1];
        let (label_names, label_gaps) = self.labels.close(|seen| match has_labels {
            true => for_each_row(&mut |row| seen.mark(&[row.label])),
            false => Ok(()),
        })?;

        let mut scale = None;
        if buffers.iter().any(|buffer| buffer.has_wide_weights) {
            let mut range = WeightRange::EMPTY;
            for_each_row(&mut |row| range = range.with(f32::from_bits(row.weight_bits)))?;
            scale = Some(range.scale());
        }
        let closed = |row: &Row| row.ends.map(|end| id_gaps.close(end));
        let overlap = self.kinds.map(|kinds| {
            overlap::note(kinds, &ids, |visit| for_each_row(&mut |row| _ = visit(closed(row))))
        });

        let ([RowBuffer { rows, .. }, _], multigraph) = (buffers, options.multigraph);
        let count = spills[0].len(0) * (1 + usize::from(mirrors)) + spills[1].len(0);
        let edge_list = EdgeList { directed, multigraph, rows, ids, label_names, types: None };
        let mut edge_list = SpilledEdgeList::new(edge_list, count, scratch)?;
        for (spill, mirrors) in spills.iter_mut().zip([mirrors, false]) {
            spill.read(0, |rows| {
                rows.iter().try_for_each(|row| {
                    let mut row = Row { ends: closed(row), ..*row };
                    row.label = if has_labels { label_gaps.close(row.label) } else { 0 };
                    if let Some(scale) = &mut scale {
                        row.weight_bits = scale.apply(f32::from_bits(row.weight_bits)).to_bits();
                    }
                    edge_list.push(row)?;
                    row.reversed().filter(|_| mirrors).map_or(Ok(()), |row| edge_list.push(row))
                })
            })?;
        }
        scale.inspect(|scale| scale.note(notes));
        notes.extend(overlap.transpose()?.flatten());
        Ok(edge_list)
    }
}
