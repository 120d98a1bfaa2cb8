//! Users' walkers against the built-in ones.

use corowalk::{AsyncWalker, Cursor, Edge, Executor, Flow, RandomWalk, Walker, load};

use crate::common::{compare, graphs, large_graph, one_thread, race, spread, time};

struct DeepWalk;

impl Walker for DeepWalk {
    type State = ();
    const DYNAMIC: bool = false;

    fn start(&self, _: &mut Cursor) {}

    fn update(&self, cursor: &mut Cursor, (): &mut (), _: Edge) -> Flow {
        Flow::stop_if(cursor.steps() == 80)
    }
}

pub fn levels() {
    let closure = AsyncWalker::new(async |walk| {
        while walk.steps() < 80
            && let Some(edge) = walk.propose().await
        {
            walk.take(edge);
        }
    });
    let stepping =
        AsyncWalker::new(async |walk| while walk.steps() < 80 && walk.step().await.is_some() {});
    for (kind, graph) in graphs() {
        let (engine, starts) = (one_thread(&graph, Executor::Auto), spread(&graph, 150_000));
        let times = race(&[
            &|| time(&engine, &DeepWalk, &starts),
            &|| time(&engine.clone().lanes(1), &RandomWalk::deepwalk(), &starts),
            &|| time(&engine, &closure, &starts),
            &|| time(&engine, &stepping, &starts),
        ]);
        compare(&format!("{kind}, DeepWalk: Walker / built in, one lane"), &times[0], &times[1]);
        compare(
            &format!("{kind}, DeepWalk: async closure / built in, one lane"),
            &times[2],
            &times[1],
        );
        compare(
            &format!("{kind}, DeepWalk: with `step` / built in, one lane"),
            &times[3],
            &times[1],
        );
    }
}

/// A walker that reads 64 bytes of its own at each vertex, and branches on them.
pub fn own_array() {
    #[derive(Clone, Copy)]
    #[repr(align(64))]
    struct Record(u32);

    let graph = large_graph();
    let records: Vec<Record> = graph
        .vertices()
        .map(|vertex| Record((vertex.index() as u32).wrapping_mul(0x9e37_79b9) >> 30))
        .collect();
    let (engine, starts) = (one_thread(&graph, Executor::Coroutine), spread(&graph, 200_000));
    macro_rules! walker {
        (|$record:ident| $read:expr) => {
            AsyncWalker::new(async |walk| {
                for _ in 0..80 {
                    let Some(edge) = walk.propose().await else { break };
                    let $record = &records[edge.target.index()];
                    if $read.0 != 0 {
                        walk.take(edge);
                    }
                }
            })
        };
    }
    let (awaited, blocking) = (walker!(|record| load(record).await), walker!(|record| *record));
    let times =
        race(&[&|| time(&engine, &blocking, &starts), &|| time(&engine, &awaited, &starts)]);
    compare("own array of 310 MB: read directly / awaited", &times[0], &times[1]);
}
