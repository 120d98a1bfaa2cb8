//! The targets' code is among the library's tests, which compile it and run it on the fixtures.

#[path = "../../tests/input/fuzz_targets.rs"]
mod targets;

use std::sync::Once;

pub use targets::*;

/// Keeps all work on the fuzzer's thread, where its coverage is repeatable.
pub fn use_current_thread_only() {
    static POOL: Once = Once::new();
    POOL.call_once(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    });
}
