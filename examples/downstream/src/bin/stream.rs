//! An async walker whose paths a Tokio task consumes. Every queue on the way is bounded, so a slow
//! consumer holds the walks back and memory stays flat.

use std::sync::Arc;
use std::time::Duration;

use corowalk::{AsyncWalker, Batch, Batches, Control, Engine, Needs, Starts, load};
use downstream::{Result, compare, input};
use futures::StreamExt;
use tokio::sync::mpsc;

const STEPS: usize = 40;

/// Starts walks that refuse to enter a blocked vertex. They outlive this call, so they own the table.
fn walks(engine: &Engine, starts: &Starts, is_blocked: &Arc<[bool]>) -> Result<Batches> {
    let is_blocked = Arc::clone(is_blocked);
    let walker = AsyncWalker::new(async move |walk| {
        for _ in 0..STEPS {
            let Some(edge) = walk.propose().await else { break };
            if !load(&is_blocked[edge.target.index()]).await {
                walk.take(edge);
            }
        }
    });
    Ok(engine.stream(
        walker.needs(Needs::new().max_steps(STEPS).expected_steps(STEPS)),
        starts.clone(),
    )?)
}

/// Forwards the batches to a task that stands for an upload, and gives its checksum of the paths.
async fn upload(batches: Batches) -> Result<usize> {
    let (sender, mut receiver) = mpsc::channel::<Batch>(2);
    let consumer = tokio::spawn(async move {
        let mut sum = 0_usize;
        while let Some(batch) = receiver.recv().await {
            for vertex in batch.iter().flatten() {
                sum = sum.wrapping_mul(31).wrapping_add(vertex.index());
            }
        }
        sum
    });
    let mut batches = batches.into_stream();
    while let Some(batch) = batches.next().await {
        sender.send(batch?).await?;
    }
    drop(sender);
    Ok(consumer.await?)
}

/// Takes one batch and stalls. The run must then wait, at most three batches further on.
async fn stall(batches: Batches, control: &Control) -> Result<()> {
    let mut batches = batches.into_stream();
    let first = batches.next().await.ok_or("the run gave no batch")??;
    tokio::time::sleep(Duration::from_millis(300)).await;
    let (finished, total) = (control.finished_walks(), control.total_walks());
    assert!(finished <= 4 * first.len() as u64 && finished < total, "the run did not wait");
    println!("a stalled consumer held the run at {finished} of {total} walks");
    Ok(())
}

fn main() -> Result<()> {
    let (graph, starts) = input()?;
    let is_blocked = graph.vertices().map(|vertex| graph.id(vertex).ends_with('7')).collect();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;

    let control = Control::new();
    let watched = Engine::new(&graph).control(&control);
    runtime.block_on(stall(walks(&watched, &starts, &is_blocked)?, &control))?;

    compare(&graph, |engine| runtime.block_on(upload(walks(engine, &starts, &is_blocked)?)))
}
