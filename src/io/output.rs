//! Opens the destination of a result.
//!
//! A regular file appears whole or not at all, so a failed run never harms an older one. A pipe or
//! a device cannot be replaced, so it is written directly.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::atomic_file::{self, AtomicFile, folder_of};
use crate::{Error, Result};

const MAX_LINKS: usize = 40;

/// A destination for results. It does not buffer, so write to it in large pieces.
///
/// A regular file appears under its name when [`finish`](Self::finish) succeeds. Until then an
/// older file of that name is untouched, and dropping the output leaves nothing behind.
#[derive(Debug)]
pub struct Output {
    name: String,
    target: Target,
    /// Set by a failed write, after which the content has a gap.
    has_failed: bool,
}

#[derive(Debug)]
enum Target {
    Stdout,
    /// A pipe, a device or an open descriptor.
    Direct(File),
    Regular(AtomicFile),
}

impl Output {
    /// Follows symbolic links and keeps an older file's permissions. A pipe or a device is written
    /// directly, and `-` is standard output.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Ok(Self::stdout());
        }
        let name = path.display().to_string();
        let target = open(path).map_err(|cause| failure(&name, cause))?;
        Ok(Self { name, target, has_failed: false })
    }

    /// Standard output.
    pub fn stdout() -> Self {
        Self { name: "standard output".into(), target: Target::Stdout, has_failed: false }
    }

    /// Refuses a `path` that is one of the `inputs` under any name; `-` is standard input.
    ///
    /// # Errors
    ///
    /// If it is one.
    pub fn check_not_input<P: AsRef<Path>>(
        path: impl AsRef<Path>,
        inputs: impl IntoIterator<Item = P>,
    ) -> Result<()> {
        // Opening a pipe to identify it would block.
        let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
        let Some(output) = handle(path.as_ref()) else { return Ok(()) };
        let input_handle = |input: &Path| {
            if input == Path::new("-") { Handle::stdin().ok() } else { handle(input) }
        };
        if inputs.into_iter().any(|input| input_handle(input.as_ref()).as_ref() == Some(&output)) {
            let name = path.as_ref().display();
            return Err(Error::input(format!(
                "{name} is an input, and the output would overwrite it; choose another name"
            )));
        }
        Ok(())
    }

    /// The note for a file that is `written` as, say, text, if its name promises another well-known
    /// format. `own` has the extensions that the writer follows.
    #[doc(hidden)]
    pub fn note_on_name(path: &Path, own: &str, written: &str) -> Option<String> {
        const KNOWN: &str = "csv tsv json jsonl parquet pq feather arrow orc avro xlsx xls npy npz mat h5 hdf5 pkl pickle pt db sqlite graphml gexf gml mtx cwg zip tar bz2 xz";
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let (_, extension) =
            name.trim_end_matches(".gz").trim_end_matches(".zst").rsplit_once('.')?;
        let is_among = |known: &str| known.split(' ').any(|known| known == extension);
        (is_among(KNOWN) && !is_among(own)).then(|| {
            format!("{path:?} is written as {written}, although its name says .{extension}")
        })
    }

    /// For a signal handler's thread: removes the files of all unfinished outputs, and runs `exit`
    /// before another can appear.
    #[doc(hidden)]
    pub fn abandon_all<T>(exit: impl FnOnce() -> T) -> T {
        atomic_file::remove_all(exit)
    }

    /// Whether this will be a regular file, and not a pipe, a device or standard output.
    pub fn is_regular_file(&self) -> bool {
        matches!(self.target, Target::Regular(_))
    }

    /// Waits until a regular file's content is on disk. A full disk may show only now.
    ///
    /// # Errors
    ///
    /// If that fails, or an earlier write did.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        match &self.target {
            _ if self.has_failed => Err(io::Error::other("an earlier write failed")),
            Target::Regular(file) => file.sync(),
            _ => Ok(()),
        }
        .map_err(|cause| failure(&self.name, cause))
    }

    /// Gives a regular file its name, and waits until both are on disk.
    ///
    /// # Errors
    ///
    /// If that fails, or an earlier write did.
    pub fn finish(mut self) -> Result<()> {
        self.sync()?;
        match self.target {
            Target::Regular(file) => file.publish().map_err(|cause| failure(&self.name, cause)),
            _ => Ok(()),
        }
    }

    fn attempt<T>(
        &mut self,
        action: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> io::Result<T> {
        let result = match &mut self.target {
            Target::Stdout => action(&mut io::stdout()),
            Target::Direct(file) => action(file),
            Target::Regular(file) => action(file),
        };
        result.map_err(|cause| {
            self.has_failed |= cause.kind() != io::ErrorKind::Interrupted;
            io::Error::new(cause.kind(), failure(&self.name, cause))
        })
    }
}

/// Its errors keep their kind, and their messages name the file.
impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|sink| sink.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|sink| sink.flush())
    }
}

fn failure(name: &str, cause: io::Error) -> Error {
    Error::io(format_args!("cannot write {name}"), cause)
}

fn open(path: &Path) -> io::Result<Target> {
    let older = match fs::metadata(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        found => Some(found?),
    };
    let is_special = older.as_ref().is_some_and(|older| !older.is_file());
    let Some(destination) = follow_links(path)?.filter(|_| !is_special) else {
        return OpenOptions::new().write(true).append(!is_special).open(path).map(Target::Direct);
    };
    if destination.as_os_str().to_string_lossy().ends_with(std::path::is_separator)
        || destination.file_name().is_none()
    {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    AtomicFile::create(destination, older).map(Target::Regular)
}

/// The end of a chain of links, which need not exist. None for a name of an open descriptor, such
/// as `/dev/stdout`, whose file belongs to whoever opened it.
fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = folder_of(&path).canonicalize()?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => break,
        }
    }
    Ok(Some(path))
}
