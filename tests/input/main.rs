//! Reading graphs, storing them, and what a fault leaves behind.

#[cfg(feature = "archives")]
mod archives;
mod attributes;
#[cfg(feature = "formats")]
mod binary;
mod columns;
#[cfg(feature = "cli")]
mod command;
mod documents;
#[cfg(all(feature = "cli", unix))]
mod faults;
mod formats;
#[cfg(feature = "formats")]
mod fuzz_targets;
#[cfg(feature = "formats")]
mod fuzzed;
mod headers;
mod limits;
mod matrices;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod memory_limits;
mod parts;
mod properties;
mod reading;
mod recognition;
mod saved;
mod side_files;
mod stored;

use std::path::{Path, PathBuf};

use corowalk::internal::Interface;
use corowalk::{Edge, ErrorKind, Graph, Loaded, ReadOptions, Result};

fn options() -> ReadOptions {
    ReadOptions::new()
}

fn weighted() -> ReadOptions {
    ReadOptions::new().weighted(true)
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// Each edge as `a-b` or `a>b`, then `*weight`, `#label` and `@time`; then each isolated vertex.
fn spelled(graph: &Graph) -> String {
    let spell = |edge: Edge| {
        let (source, target, arc) = (graph.id(edge.source), graph.id(edge.target), edge.index());
        let parts = [
            Some(format!("{source}{}{target}", if graph.is_directed() { '>' } else { '-' })),
            graph.weights().map(|weights| format!("*{}", weights[arc])),
            graph.edge_labels().map(|labels| format!("#{}", graph.label_name(labels[arc]))),
            graph.edge_times().map(|times| format!("@{}", times[arc])),
        ];
        parts.into_iter().flatten().collect::<String>()
    };
    let edges = || graph.vertices().flat_map(|vertex| graph.edges(vertex));
    let is_listed =
        |edge: &Edge| graph.is_directed() || graph.id(edge.source) <= graph.id(edge.target);
    let mut words: Vec<_> = edges().filter(is_listed).map(spell).collect();
    words.sort();
    let is_isolated =
        |&vertex: &_| graph.degree(vertex) == 0 && edges().all(|edge| edge.target != vertex);
    words.extend(graph.vertices().filter(is_isolated).map(|vertex| graph.id(vertex).to_owned()));
    words.join(" ")
}

/// Tests name an option by its flag, and the library's messages by its method.
fn mentions(message: &str, words: &str) -> bool {
    message.contains(Interface::Rust.reword(words).trim_end_matches('`'))
}

/// A file's name and content, and how to read it.
struct Case {
    result: Result<Loaded>,
    shown: String,
}

fn read(name: &str, content: impl AsRef<[u8]>, options: ReadOptions) -> Case {
    let content = content.as_ref();
    let shown =
        format!("{name}: {:?}", String::from_utf8_lossy(&content[..content.len().min(300)]));
    Case { result: options.read_from(content, name), shown }
}

fn open(path: impl AsRef<Path>, options: ReadOptions) -> Case {
    Case { result: options.read(&path), shown: path.as_ref().display().to_string() }
}

fn table(content: impl AsRef<[u8]>, options: ReadOptions) -> Case {
    read("g.txt", content, options)
}

impl Case {
    #[track_caller]
    fn loaded(&self) -> &Loaded {
        match &self.result {
            Ok(loaded) => loaded,
            Err(error) => panic!("{} was refused: {error}", self.shown),
        }
    }

    #[track_caller]
    fn gives(self, edges: &str) -> Self {
        assert_eq!(spelled(self.loaded().graph()), edges, "{}", self.shown);
        self
    }

    #[track_caller]
    fn notes(self, words: &str) -> Self {
        let notes: Vec<_> = self.loaded().notes().collect();
        assert!(notes.iter().any(|note| mentions(note, words)), "{}: {notes:?}", self.shown);
        self
    }

    #[track_caller]
    fn never_notes(self, words: &str) {
        let notes: Vec<_> = self.loaded().notes().collect();
        assert!(!notes.iter().any(|note| mentions(note, words)), "{}: {notes:?}", self.shown);
    }

    #[track_caller]
    fn silently(self) {
        assert_eq!(self.loaded().notes().next(), None, "{}", self.shown);
    }

    #[track_caller]
    fn fails(self, words: &[&str]) {
        let error = match self.result {
            Ok(loaded) => panic!("{} gave {:?}", self.shown, spelled(loaded.graph())),
            Err(error) => error,
        };
        let message = error.to_string();
        assert!(words.iter().all(|word| mentions(&message, word)), "{}: {message}", self.shown);
        assert_eq!(error.kind(), ErrorKind::Input, "{message}");
    }
}

/// A folder that goes away with its files.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

/// Everything that a graph holds, in its own order.
fn stored_bytes(graph: &Graph) -> Vec<u8> {
    let folder = Folder::new();
    graph.save(folder.path("g.cwg")).unwrap();
    std::fs::read(folder.path("g.cwg")).unwrap()
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}
