//! Parquet, Feather and Excel. The Python tests try their types and options with real writers.

use super::*;

const NAMES: [&str; 6] = [
    "roads.parquet",
    "roads-delta.parquet",
    "roads.feather",
    "roads-views.arrow",
    "roads.arrows",
    "roads.xlsx",
];
const EDGES: &str = "Basel-Bern*4 Bern-Genève*2.25 Bern-Zürich*1250.5 Genève-Zürich*0.5";

#[test]
fn each_is_read_from_a_file_or_a_stream_whatever_its_name() {
    for name in NAMES {
        let bytes = std::fs::read(fixture(name)).unwrap();
        open(fixture(name), weighted()).gives(EDGES).silently();
        open(fixture(name), options()).notes("--weighted");
        table(gzip(&bytes), weighted()).gives(EDGES).silently();
        table(&bytes[..bytes.len() * 2 / 3], options()).fails(&["g.txt", "cut short"]);
    }
}

#[test]
fn damage_gives_an_error_or_a_graph_and_never_ends_the_process() {
    let mut random = fastrand::Rng::with_seed(1);
    for name in NAMES {
        let (sound, mut refused) = (std::fs::read(fixture(name)).unwrap(), 0);
        for _ in 0..200 {
            let mut bytes = sound.clone();
            bytes[random.usize(8..sound.len())] = [0, 0x7f, 0xff, random.u8(..)][random.usize(..4)];
            if let Err(error) = table(bytes, weighted()).result {
                assert!(
                    error.kind() == ErrorKind::Input && error.to_string().starts_with("g.txt"),
                    "{error}"
                );
                refused += 1;
            }
        }
        assert!(refused > 10, "{name}");
    }
}
