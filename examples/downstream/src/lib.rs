//! What both programs share: their input, and the comparison of the ring with one walk at a time.

use std::time::Instant;

use corowalk::{Engine, Executor, Generator, Graph, Random, Starts, Vertex};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const ROUNDS: usize = 5;

/// A power-law graph with as many vertices as the program's argument says, and some random starts.
pub fn input() -> Result<(Graph, Starts)> {
    let count = match std::env::args().nth(1).map_or(Ok(2000), |text| text.parse::<u32>()) {
        Ok(count @ 100..) => count as usize,
        _ => return Err("the argument is the number of vertices, from 100".into()),
    };
    let graph = Generator::new(count, 9 * count).seed(1).build()?;
    let (vertices, mut random): (Vec<Vertex>, _) = (graph.vertices().collect(), Random::new(1, 0));
    let starts = (0..(count / 16).max(4000)).map(|_| vertices[random.below(vertices.len())]);
    Ok((graph, Starts::list(starts, 1)))
}

/// Times `run` on one thread with each executor in turn, and checks that their results agree.
///
/// The gain is the median of the rounds' ratios, which a machine of drifting speed disturbs least.
pub fn compare<T: PartialEq>(graph: &Graph, run: impl Fn(&Engine) -> Result<T>) -> Result<()> {
    let engine = Engine::new(graph).seed(7).threads(1);
    let timed = |executor| -> Result<(T, f64)> {
        let began = Instant::now();
        Ok((run(&engine.clone().executor(executor))?, began.elapsed().as_secs_f64()))
    };
    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        let (expected, sequential) = timed(Executor::Sequential)?;
        let (result, ring) = timed(Executor::Coroutine)?;
        assert!(result == expected, "the executors disagree");
        rounds.push([sequential, ring, sequential / ring]);
    }
    let [sequential, ring, gain] = std::array::from_fn(|column| {
        rounds.sort_by(|a, b| a[column].total_cmp(&b[column]));
        rounds[ROUNDS / 2][column]
    });
    println!("one walk at a time {sequential:.3} s, ring {ring:.3} s, gain {gain:.2}");
    Ok(())
}
