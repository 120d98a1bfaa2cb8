//! Walks a graph whose arcs stay on disk. Each step awaits one read, with hundreds in flight.
//!
//! The reads bypass the page cache where the system allows it, as they would for a graph that is
//! larger than memory. A few threads carry them out, and answer through channels.

use std::error::Error;
use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use corowalk::{Generator, Graph, Interleave, Random};
use futures::channel::oneshot;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const SEED: u64 = 7;
const BLOCK: usize = 4096;
/// The reads that the disk has at once.
const READERS: usize = 32;
pub(crate) const STEPS: usize = 20;

/// A direct read needs an aligned buffer.
#[repr(align(4096))]
struct Block([u8; BLOCK]);

/// The offsets of a graph, and the file of its targets.
pub(crate) struct DiskGraph {
    offsets: Vec<usize>,
    path: PathBuf,
}

/// An arc, and where to send its target.
type Request = (usize, oneshot::Sender<io::Result<usize>>);

struct Reader(File, Box<Block>);

impl Reader {
    fn open(path: &Path) -> io::Result<Self> {
        let mut direct = OpenOptions::new();
        #[cfg(target_os = "linux")]
        std::os::unix::fs::OpenOptionsExt::custom_flags(&mut direct, libc::O_DIRECT);
        let file = direct.read(true).open(path).or_else(|_| File::open(path))?;
        Ok(Self(file, Box::new(Block([0; BLOCK]))))
    }

    fn target(&mut self, arc: usize) -> io::Result<usize> {
        let (Self(file, block), at) = (self, 4 * arc);
        file.seek(SeekFrom::Start((at - at % BLOCK) as u64))?;
        file.read_exact(&mut block.0)?;
        Ok(u32::from_le_bytes(block.0.as_chunks().0[at % BLOCK / 4]) as usize)
    }

    /// Reads on a thread of its own, until the sender is dropped.
    fn spawn(mut self) -> mpsc::Sender<Request> {
        let (sender, requests) = mpsc::channel::<Request>();
        thread::spawn(move || {
            for (arc, reply) in requests {
                // The walk is gone if the run has failed.
                let _ = reply.send(self.target(arc));
            }
        });
        sender
    }
}

impl DiskGraph {
    pub(crate) fn write(graph: &Graph, path: PathBuf) -> io::Result<Self> {
        let (mut file, mut offsets) = (BufWriter::new(File::create(&path)?), vec![0]);
        for vertex in graph.vertices() {
            offsets.push(offsets[vertex.index()] + graph.degree(vertex));
            for target in graph.neighbors(vertex) {
                file.write_all(&(target.index() as u32).to_le_bytes())?;
            }
        }
        // The last block must be whole.
        file.write_all(&[0; BLOCK])?;
        file.into_inner()?.sync_all()?;
        Ok(Self { offsets, path })
    }

    /// The next arc of a path, unless it is over.
    fn draw(&self, path: &[usize], random: &mut Random) -> Option<usize> {
        let &[first, end] = self.offsets[*path.last()?..].first_chunk()?;
        (path.len() <= STEPS && first < end).then(|| first + random.below(end - first))
    }

    /// A path from each of the first `walks` vertices, by a plain loop that blocks at each read.
    pub(crate) fn walk_blocking(&self, walks: usize) -> Result<Vec<Vec<usize>>> {
        let (mut reader, mut paths) = (Reader::open(&self.path)?, Vec::new());
        for start in 0..walks {
            let (mut path, random) = (vec![start], &mut Random::new(SEED, start as u64));
            while let Some(arc) = self.draw(&path, random) {
                path.push(reader.target(arc)?);
            }
            paths.push(path);
        }
        Ok(paths)
    }

    /// The same paths, with up to `in_flight` reads at a time.
    pub(crate) fn walk(&self, walks: usize, in_flight: usize) -> Result<Vec<Vec<usize>>> {
        let readers = (0..READERS).map(|_| Ok(Reader::open(&self.path)?.spawn()));
        let (readers, mut paths) = (readers.collect::<Result<Vec<_>>>()?, Vec::new());
        Interleave::new().seed(SEED).threads(1).ring(in_flight).try_for_each(
            0..walks,
            || (),
            async |start, (), random| -> Result<Vec<usize>> {
                let mut path = vec![start];
                while let Some(arc) = self.draw(&path, random) {
                    let (reply, target) = oneshot::channel();
                    readers[start % READERS].send((arc, reply))?;
                    path.push(target.await??);
                }
                Ok(path)
            },
            |path| path.map(|path| paths.push(path)),
        )?;
        Ok(paths)
    }
}

#[allow(dead_code, reason = "the tests use a smaller graph")]
fn main() -> Result<()> {
    // The folder for temporary files may be in memory.
    let folder = tempfile::tempdir_in(".")?;
    let graph = Generator::new(1_000_000, 10_000_000).build()?;
    let graph = DiskGraph::write(&graph, folder.path().join("targets"))?;
    let began = Instant::now();
    let paths = graph.walk_blocking(2000)?;
    let blocking = began.elapsed();
    assert_eq!(graph.walk(2000, 256)?, paths);
    println!(
        "one read at a time: {blocking:.2?}; 256 in flight: {:.2?}",
        began.elapsed() - blocking
    );
    Ok(())
}
