//! A collector whose rows go to disk as they come.

use std::sync::PoisonError;

use super::{Collector, Direction, RowBuffer};
use crate::Result;
use crate::graph::{EdgeList, Row, SpilledEdgeList};
use crate::io::read::ReadOptions;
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
            self.pile(direction).spill = Some(Spill::new(scratch, 1)?);
        }
        Ok(())
    }

    pub(in crate::io::read) fn finish_spilled(
        self,
        options: &ReadOptions,
        scratch: &Scratch,
        notes: &mut Vec<String>,
    ) -> Result<SpilledEdgeList> {
        let (directed, mirrors) = self.settle(options, notes);
        let mut piles =
            self.piles.map(|pile| pile.into_inner().unwrap_or_else(PoisonError::into_inner));
        let mut spills: Vec<_> = piles.iter_mut().filter_map(|pile| pile.spill.take()).collect();
        let mut for_each_row = |visit: &dyn Fn(&Row)| {
            spills.iter_mut().try_for_each(|spill| {
                spill.read(0, |rows| {
                    rows.iter().for_each(visit);
                    Ok(())
                })
            })
        };
        let (ids, id_gaps) = self.ids.close(|seen| {
            piles.iter().for_each(|pile| seen.mark(&pile.vertices));
            for_each_row(&|row| seen.mark(&row.ends))
        })?;
        let has_labels = self.kept[1];
        let (label_names, label_gaps) = self.labels.close(|seen| match has_labels {
            true => for_each_row(&|row| seen.mark(&[row.label])),
            false => Ok(()),
        })?;

        let ([RowBuffer { rows, .. }, _], multigraph) = (piles, options.multigraph);
        let count = spills[0].len(0) * (1 + usize::from(mirrors)) + spills[1].len(0);
        let edge_list = EdgeList { directed, multigraph, rows, ids, label_names, types: None };
        let mut edge_list = SpilledEdgeList::new(edge_list, count, scratch)?;
        for (spill, mirrors) in spills.iter_mut().zip([mirrors, false]) {
            spill.read(0, |rows| {
                rows.iter().try_for_each(|&Row { ends, label, weight_bits }| {
                    let label = if has_labels { label_gaps.close(label) } else { 0 };
                    let row = Row { ends: ends.map(|end| id_gaps.close(end)), label, weight_bits };
                    edge_list.push(row)?;
                    row.reversed().filter(|_| mirrors).map_or(Ok(()), |row| edge_list.push(row))
                })
            })?;
        }
        Ok(edge_list)
    }
}
