//! Turning walks into windows, as word2vec does: frequent vertices are dropped at random, and each
//! that is left becomes the centre of a window of random reach.

use bytemuck::{Pod, Zeroable};

use crate::{HugeArray, Random, Result, Vertex};

const WHAT: &str = "the windows of a walk";

/// Windows lie in a row, and the contexts of one are the centres of its neighbours.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Window {
    pub(super) centre: u32,
    /// The contexts on each side, none of which is from another walk.
    pub(super) before: u16,
    pub(super) after: u16,
}

/// The windows of the latest walks.
pub(super) struct Windows {
    /// For each vertex, the chance that a visit is kept.
    chances: HugeArray<f32>,
    reach: usize,
    room: HugeArray<Window>,
    len: usize,
}

impl Windows {
    /// A `subsample` of 0 keeps all visits.
    pub(super) fn new(visits: &[u64], subsample: f64, reach: u16) -> Result<Self> {
        let threshold = subsample * visits.iter().sum::<u64>() as f64;
        let mut chances = HugeArray::zeroed(visits.len(), "the chances of subsampling")?;
        for (chance, &count) in chances.iter_mut().zip(visits) {
            let ratio = if subsample > 0.0 { threshold / count as f64 } else { 1.0 };
            *chance = (ratio.sqrt() + ratio).min(1.0) as f32;
        }
        Ok(Self { chances, reach: reach.into(), room: HugeArray::default(), len: 0 })
    }

    /// The chance that two centres are the same vertex.
    pub(super) fn collision_chance(&self, visits: &[u64]) -> f64 {
        let kept = visits.iter().zip(self.chances.iter());
        let kept = kept.map(|(&count, &chance)| count as f64 * f64::from(chance));
        kept.clone().map(|count| count * count).sum::<f64>() / kept.sum::<f64>().powi(2)
    }

    pub(super) fn add(&mut self, walk: &[Vertex], random: &mut Random) -> Result<()> {
        if walk.len() > self.room.len() - self.len {
            let mut room = HugeArray::zeroed(2 * self.len + walk.len(), WHAT)?;
            room[..self.len].copy_from_slice(self.all());
            self.room = room;
        }
        let (room, mut kept) = (&mut self.room[self.len..], 0);
        for vertex in walk {
            room[kept].centre = vertex.index() as u32;
            kept += usize::from(random.chance(self.chances[vertex.index()].into()));
        }
        if kept < 2 {
            return Ok(());
        }
        for (position, window) in room[..kept].iter_mut().enumerate() {
            let reach = 1 + random.below(self.reach);
            window.before = reach.min(position) as u16;
            window.after = reach.min(kept - 1 - position) as u16;
        }
        self.len += kept;
        Ok(())
    }

    pub(super) fn all(&self) -> &[Window] {
        &self.room[..self.len]
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Generator;

    fn vertices() -> Vec<Vertex> {
        Generator::new(3, 2).build().unwrap().vertices().collect()
    }

    #[test]
    fn subsampling_keeps_word2vecs_share_of_each_vertex() {
        let mut windows = Windows::new(&[900, 100, 0], 0.01, 5).unwrap();
        windows.add(&vertices().repeat(20_000), &mut Random::new(1, 0)).unwrap();
        for (vertex, share) in [(0, 0.1165), (1, 0.4162), (2, 1.0)] {
            let kept = windows.all().iter().filter(|window| window.centre == vertex).count();
            assert!((kept as f64 / 20_000.0 - share).abs() < 0.01, "{vertex}: {kept}");
        }
    }

    #[test]
    fn a_reach_is_uniform_and_ends_with_its_walk() {
        let (mut windows, mut random) = (Windows::new(&[1; 3], 0.0, 4).unwrap(), Random::new(1, 0));
        for _ in 0..4000 {
            windows.add(&vertices().repeat(3), &mut random).unwrap();
            windows.add(&vertices()[..1], &mut random).unwrap();
        }
        assert_eq!(windows.all().len(), 9 * 4000);
        let mut reaches = [0usize; 4];
        for walk in windows.all().chunks(9) {
            for (position, window) in (0..).zip(walk) {
                let reach = window.before.max(window.after);
                assert_eq!(window.before, reach.min(position));
                assert_eq!(window.after, reach.min(8 - position));
                reaches[usize::from(reach) - 1] += 1;
            }
        }
        assert!(reaches.iter().all(|count| count.abs_diff(9000) < 350), "{reaches:?}");
    }
}
