//! Allocations do not grow with the steps or the walks streamed.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use corowalk::{
    Engine, Executor, Generator, OutputFormat, RandomWalk, Sampler, Starts, WalkWriter,
};

static COUNT: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        COUNT.fetch_add(1, Relaxed);
        // SAFETY: the caller keeps the contract of `GlobalAlloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(work: impl FnOnce()) -> usize {
    let before = COUNT.load(Relaxed);
    work();
    COUNT.load(Relaxed) - before
}

/// One test, since another on a second thread would be counted too.
#[test]
fn allocations_do_not_grow() {
    let graph = Generator::new(1024, 4000).build().unwrap();
    let walks = [
        (RandomWalk::deepwalk().weighted(true), Sampler::Its),
        (RandomWalk::node2vec(0.5, 2.0), Sampler::Auto),
        (RandomWalk::deepwalk().edge_path(["0"]).restart(0.1), Sampler::Auto),
    ];
    for executor in [Executor::Sequential, Executor::Coroutine, Executor::ExplicitRing] {
        for (walk, sampler) in &walks {
            let engine = Engine::new(&graph)
                .seed(1)
                .threads(1)
                .executor(executor)
                .ring(16)
                .sampler(*sampler)
                .memory(1 << 30);
            let batches = |steps, rounds| {
                allocations(|| {
                    let (walk, starts) = (walk.clone().steps(steps), Starts::each_vertex(rounds));
                    let report = engine.for_each_batch(&walk, starts, |_| Ok(())).unwrap();
                    assert_eq!(report.steps, 1024 * rounds * steps as u64);
                })
            };
            batches(100, 1);
            // Each slot and buffer may still grow once or twice. The long run has 100,000 walks and
            // 150 batches more than the base, which has 370,000 steps more than the short one.
            let base = batches(100, 4);
            assert!(
                batches(100, 102) <= base + 48 && batches(10, 4) + 48 >= base,
                "{executor} {walk:?}"
            );
        }
    }

    let engine =
        Engine::new(&graph).threads(1).executor(Executor::Coroutine).ring(16).memory(1 << 30);
    let (walk, writer) = (RandomWalk::deepwalk().steps(100), WalkWriter::new(OutputFormat::Text));
    let written = |rounds| {
        allocations(|| {
            let report = writer.write(&engine, &walk, Starts::each_vertex(rounds), std::io::sink());
            assert_eq!(report.unwrap().steps, 1024 * rounds * 100);
        })
    };
    let streamed = |rounds| {
        allocations(|| {
            let batches = engine.stream(walk.clone(), Starts::each_vertex(rounds)).unwrap();
            let steps: usize = batches.map(|batch| batch.unwrap().steps()).sum();
            assert_eq!(steps as u64, 1024 * rounds * 100);
        })
    };
    // The longer runs have 290 batches more.
    assert!(written(200) <= written(20) + 16);
    assert!(streamed(200) <= streamed(20) + 80);
}
