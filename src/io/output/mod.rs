//! Where results go: a file that appears whole or not at all, or a pipe.

mod draft;
mod generated;

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::{Error, Result};
use draft::{Draft, folder_of};

const MOST_LINKS: usize = 40;

/// A destination for results. It does not buffer, so write to it in large pieces.
///
/// A regular file appears under its name when [`finish`](Self::finish) succeeds. Until then an
/// older file of that name is untouched, and dropping the output leaves nothing behind.
#[derive(Debug)]
pub struct Output {
    name: String,
    /// None for standard output.
    file: Option<File>,
    draft: Option<Draft>,
    /// Set by a failed write, after which the content has a gap.
    has_failed: bool,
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
        let (file, draft) = open(path).map_err(|cause| failure(&name, cause))?;
        Ok(Self { name, file: Some(file), draft, has_failed: false })
    }

    /// Standard output.
    pub fn stdout() -> Self {
        Self { name: "standard output".into(), file: None, draft: None, has_failed: false }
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

    /// For a signal handler's thread: removes the files of all unfinished outputs, and runs `exit`
    /// before another can appear.
    #[doc(hidden)]
    pub fn abandon_all<T>(exit: impl FnOnce() -> T) -> T {
        draft::remove_all(exit)
    }

    /// Whether this will be a regular file, and not a pipe, a device or standard output.
    pub fn is_regular_file(&self) -> bool {
        self.draft.is_some()
    }

    /// Gives a regular file its name.
    ///
    /// # Errors
    ///
    /// If that fails, or an earlier write did.
    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        if self.has_failed {
            return Err(failure(&self.name, io::Error::other("an earlier write failed")));
        }
        let published =
            self.draft.zip(self.file).map_or(Ok(()), |(draft, file)| draft.publish(&file));
        published.map_err(|cause| failure(&self.name, cause))
    }

    fn attempt<T>(
        &mut self,
        action: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> io::Result<T> {
        let result = match &mut self.file {
            Some(file) => action(file),
            None => action(&mut io::stdout()),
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

fn open(path: &Path) -> io::Result<(File, Option<Draft>)> {
    let older = match fs::metadata(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        found => Some(found?),
    };
    let is_special = older.as_ref().is_some_and(|older| !older.is_file());
    let Some(destination) = follow_links(path)?.filter(|_| !is_special) else {
        return Ok((OpenOptions::new().write(true).append(!is_special).open(path)?, None));
    };
    if destination.as_os_str().to_string_lossy().ends_with(std::path::is_separator)
        || destination.file_name().is_none()
    {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    if older.is_some() {
        // Renaming would get around a file's protection from writing.
        OpenOptions::new().write(true).open(&destination)?;
    }
    let (file, draft) = Draft::create(destination)?;
    if let Some(older) = older {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Most users may keep the group alone.
            let _ = fchown(&file, Some(older.uid()), Some(older.gid()))
                .or_else(|_| fchown(&file, None, Some(older.gid())));
        }
        file.set_permissions(older.permissions())?;
    }
    Ok((file, Some(draft)))
}

/// The end of a chain of links, which need not exist. None for a name of an open descriptor, such
/// as `/dev/stdout`, whose file belongs to whoever opened it.
fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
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
