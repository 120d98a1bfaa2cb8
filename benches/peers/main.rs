//! corowalk beside ThunderRW, FlashMob and KnightKing, on the same graph.
//!
//! ```text
//! THUNDERRW=DIR THUNDERRW_PATHS=DIR FLASHMOB=DIR KNIGHTKING=DIR cargo bench --bench peers -- [SECTION...]
//! ```
//!
//! The first two folders hold `deepwalk.out`, `ppr.out`, `node2vec.out` and `metapath.out`: as
//! ThunderRW builds them by default, keeping no paths, and with `LOG_SEQUENCE`. The others hold
//! `deepwalk` and `node2vec`. Times are nanoseconds for each edge walked, without loading and tables.

#[path = "../common/mod.rs"]
mod common;
mod flashmob;
mod knightking;
mod thunderrw;

use std::cell::LazyCell;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use common::{VERTICES, compare, large_graph, one_thread, race, skewed_graph};
use corowalk::{Engine, Executor, Graph, RandomWalk, Starts, Vertex};
use flashmob::FlashMob;
use thunderrw::ThunderRw;

/// The peer's slowest walks are cut to this, for both sides, so that a round takes minutes.
const SHORT: usize = 20;

fn work_folder(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("peers").join(name);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// The peers get the shuffled ids, as any user's file would give them.
fn numeric_ids(graph: &Graph) -> Vec<u32> {
    graph.vertices().map(|vertex| graph.id(vertex).parse().unwrap()).collect()
}

/// Each edge once, as two little-endian 32-bit ids, which FlashMob and KnightKing read.
fn edge_file(name: &str, graph: &Graph) -> PathBuf {
    let path = work_folder("edges").join(format!("{name}.bin"));
    if !path.exists() {
        let ids = numeric_ids(graph);
        let edges = graph.vertices().flat_map(|vertex| graph.edges(vertex));
        let ends = edges
            .filter(|edge| edge.source < edge.target)
            .flat_map(|edge| [edge.source, edge.target]);
        let bytes: Vec<u8> = ends.flat_map(|end| ids[end.index()].to_le_bytes()).collect();
        std::fs::write(&path, bytes).unwrap();
    }
    path
}

/// Runs a peer, and returns the number that follows the last `label` in its log, for each label.
fn figures<const N: usize>(command: &mut Command, labels: [&str; N]) -> [f64; N] {
    let output = command.output().unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}"));
    let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    labels.map(|label| {
        let rest = log
            .rsplit_once(label)
            .unwrap_or_else(|| panic!("{command:?} printed no {label:?}:\n{log}"))
            .1;
        rest.split(|c: char| !c.is_ascii_digit() && c != '.').next().unwrap().parse().unwrap()
    })
}

/// Where the paths go. It is as the peer has it.
#[derive(Clone, Copy)]
enum Memory {
    /// The peer keeps no paths. corowalk still writes them, to buffers that it reuses.
    Reused,
    /// ThunderRW's time includes the page faults of its output.
    Fresh,
    /// FlashMob writes to all of its output before its clock starts.
    Touched,
}

fn touched_pages(bytes: usize) -> memmap2::MmapMut {
    let mut pages = memmap2::MmapMut::map_anon(bytes).unwrap();
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    pages.chunks_mut(4096).for_each(|page| page[0] = 1);
    pages
}

fn own_time(engine: &Engine, walk: &RandomWalk, starts: &Starts, memory: Memory) -> f64 {
    if let Memory::Reused = memory {
        return common::time(engine, walk, starts);
    }
    if let Memory::Fresh = memory {
        let began = Instant::now();
        let walks = engine.collect(walk, starts.clone()).unwrap();
        return began.elapsed().as_secs_f64() * 1e9 / walks.steps() as f64;
    }
    let row = walk.max_steps().unwrap() + 1;
    let mut pages = touched_pages(VERTICES * row * size_of::<Vertex>());
    let (mut rows, began) = (bytemuck::cast_slice_mut(&mut pages).chunks_mut(row), Instant::now());
    let report = engine.for_each_batch(walk, starts.clone(), |batch| {
        batch.iter().for_each(|path| rows.next().unwrap()[..path.len()].copy_from_slice(path));
        Ok(())
    });
    let time = began.elapsed().as_secs_f64() * 1e9 / report.unwrap().steps as f64;
    std::hint::black_box(&pages);
    time
}

/// A virtual machine may hand freed memory back to its host, and whoever runs after a long pause
/// then pays for faulting it in again. So every contender starts with freshly used free pages.
fn after_touching_memory(contender: &dyn Fn() -> f64) -> f64 {
    drop(std::hint::black_box(touched_pages(4 << 30)));
    contender()
}

/// Races a peer against the default executor.
fn duel(
    name: &str,
    graph: &Graph,
    walk: &RandomWalk,
    starts: Starts,
    peer: Option<&dyn Fn() -> f64>,
    memory: Memory,
) {
    let Some(peer) = peer else {
        return println!("{name}: skipped, since the peer's folder is not given");
    };
    let engine = one_thread(graph, Executor::Auto);
    engine.prepare(walk).unwrap();
    let own = || own_time(&engine, walk, &starts, memory);
    let times = race(&[&|| after_touching_memory(peer), &|| after_touching_memory(&own)]);
    compare(&format!("{name} / corowalk"), &times[0], &times[1]);
}

fn main() {
    let large = LazyCell::new(large_graph);
    let builds = LazyCell::new(|| {
        [("THUNDERRW", "no paths", Memory::Reused), ("THUNDERRW_PATHS", "paths", Memory::Fresh)]
            .map(|(variable, kept, memory)| (ThunderRw::prepare(variable, &large), kept, memory))
    });
    let against_thunderrw =
        |name: &str, walk: RandomWalk, starts: Starts, program: &str, options: &str| {
            // Its PPR cannot keep paths.
            for (build, kept, memory) in builds.iter().take(if program == "ppr" { 1 } else { 2 }) {
                let peer = build.as_ref().map(|peer| || peer.time(program, options));
                let (name, peer) =
                    (format!("{name}, {kept}: ThunderRW"), peer.as_ref().map(|peer| peer as _));
                duel(&name, &large, &walk, starts.clone(), peer, *memory);
            }
        };
    let against_flashmob = |name: &str, graph: &Graph, program: &str| {
        let (walk, options) = match program {
            "node2vec" => (RandomWalk::node2vec(2.0, 0.5), "-p 2 -q 0.5"),
            _ => (RandomWalk::deepwalk(), ""),
        };
        let peer = FlashMob::prepare(name, graph).map(|peer| move || peer.time(program, options));
        duel(
            &format!("{program}, {name}: FlashMob"),
            graph,
            &walk,
            Starts::each_vertex(1),
            peer.as_ref().map(|peer| peer as _),
            Memory::Touched,
        );
    };
    let all = || Starts::each_vertex(1);
    // ThunderRW's length counts vertices.
    let (short, length) = (|| RandomWalk::deepwalk().steps(SHORT), format!("-l {}", SHORT + 1));
    common::run_sections(&[
        ("uniform", &|| {
            against_thunderrw(
                "uniform",
                RandomWalk::deepwalk(),
                all(),
                "deepwalk",
                "-em 0 -sm 0 -l 81",
            )
        }),
        ("weighted", &|| {
            against_thunderrw(
                "weighted",
                short().weighted(true),
                all(),
                "deepwalk",
                &format!("-ew {length}"),
            )
        }),
        ("ppr", &|| {
            // ThunderRW starts all walks at the vertex of the highest degree.
            let starts = Starts::list(large.vertices().next(), VERTICES as u64);
            against_thunderrw("PPR", RandomWalk::ppr(0.2), starts, "ppr", "-sp 0.2");
        }),
        ("node2vec", &|| {
            against_thunderrw(
                "node2vec",
                short().bias(2.0, 0.5),
                all(),
                "node2vec",
                &format!("-p 2 -q 0.5 {length}"),
            )
        }),
        ("metapath", &|| {
            let walk = short().edge_path(["0", "1", "2", "3", "4"]);
            against_thunderrw(
                "metapath",
                walk,
                all(),
                "metapath",
                &format!("-el -s 0,1,2,3,4 {length}"),
            );
        }),
        ("flashmob", &|| against_flashmob("large", &large, "deepwalk")),
        ("flashmob-node2vec", &|| against_flashmob("large", &large, "node2vec")),
        ("flashmob-skewed", &|| against_flashmob("skewed", &skewed_graph(), "deepwalk")),
        ("knightking", &|| knightking::duel("deepwalk", &[])),
        ("knightking-node2vec", &|| knightking::duel("node2vec", &[("p", "2"), ("q", "0.5")])),
    ]);
}
