//! The library's side of `speed.py`: `collect GRAPH.cwg` reads lines of `STEPS WALKS P Q THREADS`,
//! and answers each with the seconds that `Engine::collect` took.

use std::error::Error;
use std::time::Instant;

use corowalk::{Engine, Graph, RandomWalk, Starts};

fn main() -> Result<(), Box<dyn Error>> {
    let graph = Graph::open(std::env::args_os().nth(1).ok_or("name a graph")?)?;
    let engine = Engine::new(&graph).seed(1);
    for line in std::io::stdin().lines() {
        let numbers = line?.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let [steps, rounds, p, q, threads] = numbers[..] else { Err("give five numbers")? };
        let walk = RandomWalk::node2vec(p, q).steps(steps as usize);
        let engine = engine.clone().threads(threads as usize);
        let began = Instant::now();
        let walks = engine.collect(&walk, Starts::each_vertex(rounds as u64))?;
        let seconds = began.elapsed().as_secs_f64();
        drop(walks);
        println!("{seconds}");
    }
    Ok(())
}
