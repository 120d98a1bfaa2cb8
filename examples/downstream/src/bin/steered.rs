//! A walk that a large table of vectors steers: of two proposed edges, it takes the one whose target
//! is more like the start. Each vector is a cache miss, which `load_ref` overlaps with other walks.

use corowalk::{HugeArray, Needs, Random, Vertex, load_ref};
use downstream::{Result, compare, input};

const DIMENSIONS: usize = 32;
const STEPS: usize = 20;

/// Eight running sums, so that the compiler can use vector instructions.
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}

fn main() -> Result<()> {
    let (graph, starts) = input()?;
    let mut table = HugeArray::<f32>::zeroed(graph.vertex_count() * DIMENSIONS, "the vectors")?;
    let mut random = Random::new(2, 0);
    table.fill_with(|| random.fraction() as f32 - 0.5);
    let vector = |vertex: Vertex| load_ref(&table[vertex.index() * DIMENSIONS..][..DIMENSIONS]);

    compare(&graph, |engine| {
        let ends =
            engine.run_with(Needs::new().expected_steps(STEPS), starts.clone(), async |walk| {
                let query = vector(walk.start()).await;
                while walk.steps() < STEPS
                    && let Some(first) = walk.propose().await
                    && let Some(second) = walk.propose().await
                {
                    // A load begins when it is made, so both vectors are on their way at once.
                    let (a, b) = (vector(first.target), vector(second.target));
                    let is_first_closer = dot(query, a.await) >= dot(query, b.await);
                    walk.take(if is_first_closer { first } else { second });
                }
                walk.at()
            });
        Ok(ends?)
    })
}
