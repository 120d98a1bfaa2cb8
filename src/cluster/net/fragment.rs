//! Cuts a batch into fragments for timely, and joins them again.
//!
//! A batch grows with the graph's degrees and ids. timely would enlarge its buffers for a long one,
//! for good and with an allocation that cannot fail.

use timely::Accountable;
use timely::bytes::arc::{Bytes, BytesMut};
use timely::dataflow::channels::ContainerBytes;

use super::control::malformed;
use super::slabs::{LONGEST_FRAME, WHAT};
use crate::Result;
use crate::memory::reserve;

/// The rest of a frame is for the headers.
pub(super) const LONGEST_FRAGMENT: usize = LONGEST_FRAME - 1024;
/// The sender as two bytes, and whether the batch ends here.
const HEADER: usize = 3;

#[derive(Clone, Default)]
pub(super) struct Fragment {
    /// The worker that gets it. This field is not sent.
    pub(super) worker: usize,
    sender: u16,
    is_last: bool,
    /// `None` if what arrived was too short for a header.
    bytes: Option<Bytes>,
}

impl Accountable for Fragment {
    fn record_count(&self) -> i64 {
        self.bytes.is_some().into()
    }
}

impl ContainerBytes for Fragment {
    fn from_bytes(mut bytes: Bytes) -> Self {
        let Some(&[low, high, is_last]) = bytes.first_chunk() else { return Self::default() };
        bytes.extract_to(HEADER);
        let sender = u16::from_le_bytes([low, high]);
        Self { worker: 0, sender, is_last: is_last != 0, bytes: Some(bytes) }
    }

    fn length_in_bytes(&self) -> usize {
        HEADER + self.bytes.as_deref().unwrap_or_default().len()
    }

    fn into_bytes<W: std::io::Write>(&self, writer: &mut W) {
        let [low, high] = self.sender.to_le_bytes();
        // The writer is a buffer of the length given above.
        let _ = writer.write_all(&[low, high, self.is_last.into()]);
        let _ = writer.write_all(self.bytes.as_deref().unwrap_or_default());
    }
}

/// The fragments of a batch from the process `sender` to `worker`. They share its memory.
pub(super) fn fragments(
    batch: Vec<u8>,
    sender: usize,
    worker: usize,
    longest: usize,
) -> impl Iterator<Item = Fragment> {
    let mut rest = BytesMut::from(batch).freeze();
    std::iter::from_fn(move || {
        let bytes = (!rest.is_empty()).then(|| rest.extract_to(rest.len().min(longest)))?;
        Some(Fragment {
            worker,
            sender: sender as u16,
            is_last: rest.is_empty(),
            bytes: Some(bytes),
        })
    })
}

/// For each process, the start of a batch whose end has not come yet.
pub(super) struct Joiner(Vec<Vec<u8>>);

impl Joiner {
    pub(super) fn new(processes: usize) -> Self {
        Self(vec![Vec::new(); processes])
    }

    /// Gives the sender and the batch that this fragment completes. The fragments of one sender
    /// come in order.
    pub(super) fn add(&mut self, fragment: Fragment) -> Result<Option<(usize, Bytes)>> {
        let sender = usize::from(fragment.sender);
        let (start, bytes) =
            self.0.get_mut(sender).zip(fragment.bytes).ok_or_else(|| malformed("a process"))?;
        if fragment.is_last && start.is_empty() {
            return Ok(Some((sender, bytes)));
        }
        reserve(start, bytes.len(), WHAT)?;
        start.extend_from_slice(&bytes);
        Ok(fragment.is_last.then(|| (sender, BytesMut::from(std::mem::take(start)).freeze())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arrived(bytes: Vec<u8>) -> Fragment {
        Fragment::from_bytes(BytesMut::from(bytes).freeze())
    }

    fn sent(fragment: Fragment) -> Fragment {
        let mut bytes = Vec::new();
        fragment.into_bytes(&mut bytes);
        assert_eq!(bytes.len(), fragment.length_in_bytes());
        arrived(bytes)
    }

    #[test]
    fn batches_of_two_senders_come_whole_however_they_are_cut() {
        let (mut joiner, senders) = (Joiner::new(301), [0, 300]);
        for longest in 1..12 {
            let batches = [(0..10).collect::<Vec<u8>>(), (10..20).collect()];
            let [first, second] =
                [0, 1].map(|at| fragments(batches[at].clone(), senders[at], 0, longest));
            let in_turns = first.zip(second).flat_map(<[Fragment; 2]>::from);
            let joined = in_turns.filter_map(|fragment| joiner.add(sent(fragment)).unwrap());
            let joined = joined.map(|(sender, batch)| (sender, batch.to_vec()));
            assert!(joined.eq(senders.into_iter().zip(batches)), "{longest}");
        }
    }

    #[test]
    fn a_short_header_and_an_unknown_sender_are_errors() {
        for bytes in [vec![], vec![0, 0], vec![2, 0, 1, 7]] {
            assert!(Joiner::new(2).add(arrived(bytes)).is_err());
        }
    }
}
