//! Walks from the residues, which sample the visits that the push did not hand on.
//!
//! The walks of a batch take each step together, so their loads overlap. None tosses a coin to
//! stop. They stand in a random order, and after each step the last of them drop out, which leaves
//! as many as coins would on average. So a step has no branch to mispredict, and the visits add up
//! to exactly what the residues stood for.

use bytemuck::{Pod, Zeroable};

use super::chain::Chain;
use super::sources::Source;
use super::tally::{Cells, Tally, with_cells};
use crate::memory::{BURST, Buffer};
use crate::sampler::StagedSampler;
use crate::stage::{YieldOnce, run_to_completion};
use crate::{Random, Result};

/// The most walks that are under way together.
const BATCH: u64 = 4096;
/// The walks whose arcs are fetched between two yields.
const BLOCK: usize = 16 * BURST;

type Draw<C> = <<C as Chain>::Sampler as StagedSampler>::Draw;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Residue {
    /// With the residues of all states before it.
    running_sum: f64,
    state: u32,
}

pub(super) struct ResidueWalks {
    residues: Buffer<Residue>,
    /// Where each walk of the batch is.
    states: Buffer<u32>,
}

impl ResidueWalks {
    pub(super) fn new() -> Self {
        Self { residues: Buffer::new("the residues"), states: Buffer::new("the walks") }
    }

    /// Settles the tally and keeps its residues. Gives their sum.
    pub(super) fn take_residues(&mut self, tally: &mut Tally) -> Result<f64> {
        self.residues.clear();
        let (room, mut count, mut running_sum) = (self.residues.append(tally.len())?, 0, 0.0);
        tally.settle(|state, residue| {
            running_sum += residue;
            room[count] = Residue { running_sum, state };
            count += 1;
        });
        Ok(running_sum)
    }

    /// Adds the visits that follow from the residues, by `count` walks. Gives the steps taken.
    pub(super) async fn run<C: Chain>(
        &mut self,
        chain: &C,
        tally: &mut Tally,
        sources: &[Source],
        restart: f64,
        count: u64,
        random: &mut Random,
    ) -> Result<u64> {
        let total = self.residues.last().map_or(0.0, |last| last.running_sum);
        let (onward, stratum) = (1.0 - restart, total / count as f64);
        let (mut draws, mut cursor, mut steps) = ([Draw::<C>::default(); BLOCK], 0, 0);
        if count as f64 / restart >= tally.state_count() as f64 / 2.0 {
            tally.unlist()?;
        }
        for first in (0..count).step_by(BATCH as usize) {
            self.states.clear();
            let mut states = self.states.append(BATCH.min(count - first) as usize)?;
            cursor += choose_starts(&self.residues[cursor..], first, stratum, states, random);
            // The walks that coins would have left, on average.
            let mut expected = states.len() as f64;
            while !states.is_empty() {
                let mut visits = stratum * onward * expected / states.len() as f64;
                // Fewer than one cannot be left. So the last walk does toss coins, and puts all
                // visits that are still due where it ends.
                let is_last = expected <= 1.0;
                let is_counted = !is_last || random.chance(restart);
                if is_last {
                    visits /= restart;
                }
                for block in states.chunks_mut(BLOCK) {
                    draw_arcs(chain, block, &mut draws, random);
                    YieldOnce::default().await;
                    tally.reserve(block.len())?;
                    let step = Step { draws: &mut draws, sources, random };
                    let visits = is_counted.then_some(visits);
                    with_cells!(tally, |cells| step.finish(chain, block, cells, visits));
                }
                steps += states.len() as u64;
                if !is_last {
                    expected *= onward;
                }
                let left = if is_last && is_counted { 0 } else { expected.ceil() as usize };
                states = &mut states[..left];
            }
        }
        tally.relist();
        Ok(steps)
    }
}

/// Starts walk `first + i` at a random point of its own stratum of the residues, and shuffles the
/// walks. Gives how many residues were passed.
#[inline(never)]
fn choose_starts(
    residues: &[Residue],
    first: u64,
    stratum: f64,
    states: &mut [u32],
    stream: &mut Random,
) -> usize {
    let (mut random, mut at) = (stream.clone(), 0);
    for walk in 0..states.len() {
        let (other, rest) = random.below_with_rest(walk + 1);
        let mark = ((first + walk as u64) as i64 as f64 + crate::random::fraction(rest)) * stratum;
        // Four at a time, since the number to pass cannot be predicted.
        while let Some(ahead) = residues[at..].first_chunk::<5>() {
            let passed =
                ahead[..4].iter().filter(|residue| { residue.running_sum } <= mark).count();
            at += passed;
            if passed < 4 {
                break;
            }
        }
        while at + 1 < residues.len() && { residues[at].running_sum } <= mark {
            at += 1;
        }
        states[walk] = states[other];
        states[other] = residues[at].state;
    }
    *stream = random;
    at
}

/// Draws an arc for each walk, and asks for its line.
#[inline(never)]
fn draw_arcs<C: Chain>(chain: &C, states: &[u32], draws: &mut [Draw<C>], stream: &mut Random) {
    // Copies can stay in registers.
    let (chain, sampler, mut random) = (*chain, chain.sampler(), stream.clone());
    for (states, draws) in states.chunks(BURST).zip(draws.as_chunks_mut::<BURST>().0) {
        for (&state, draw) in states.iter().zip(&mut *draws) {
            sampler.begin_checked(draw, chain.arcs(state), &mut random);
        }
        draws[..states.len()].iter().for_each(|draw| sampler.prefetch(draw));
    }
    *stream = random;
}

/// A step of a block of walks whose arcs are drawn.
struct Step<'a, D> {
    draws: &'a mut [D],
    sources: &'a [Source],
    random: &'a mut Random,
}

impl<D> Step<'_, D> {
    /// Moves each walk along its arc, or from a dead end to a source, and adds `visits` there.
    #[inline(never)]
    fn finish<C: Chain<Sampler: StagedSampler<Draw = D>>, const DENSE: bool>(
        self,
        chain: &C,
        states: &mut [u32],
        mut cells: Cells<'_, DENSE>,
        visits: Option<f64>,
    ) {
        let (Self { draws, sources, random }, sampler) = (self, chain.sampler());
        for (state, draw) in states.iter_mut().zip(draws) {
            *state = match run_to_completion(|| sampler.resume(draw, random)) {
                Some(pick) => chain.state(pick.target, chain.next_place(*state)),
                None => chain.state(Source::draw(sources, random), 0),
            };
        }
        if let Some(visits) = visits {
            cells.add_to_all(states, visits);
        }
    }
}
