//! Writes a file that gets its name only when it is complete and on disk.
//!
//! On Linux it has no name at all until then, so even a killed process leaves nothing. Elsewhere it
//! is a hidden file beside its destination, listed so that a signal handler can remove it.

mod durable;
mod unnamed;

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

const WRITEBACK_BYTES: u64 = 8 << 20;

static HIDDEN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn hidden() -> MutexGuard<'static, Vec<PathBuf>> {
    HIDDEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every hidden file, and lets no other appear while `then` runs.
pub(super) fn remove_all<T>(then: impl FnOnce() -> T) -> T {
    let mut hidden = hidden();
    for path in hidden.drain(..) {
        let _ = fs::remove_file(path);
    }
    then()
}

#[derive(Debug)]
pub(super) struct AtomicFile {
    file: File,
    destination: PathBuf,
    hidden: Option<TempPath>,
    /// The bytes that were written since the last call of `start_writeback`.
    unstarted: std::ops::Range<u64>,
}

impl AtomicFile {
    /// It takes the owner and the permissions of an `older` file at the destination.
    pub(super) fn create(destination: PathBuf, older: Option<Metadata>) -> io::Result<Self> {
        if older.is_some() {
            // Renaming would get around a file's protection from writing.
            OpenOptions::new().write(true).open(&destination)?;
        }
        let new = match unnamed::create(folder_of(&destination)) {
            Some(file) => Self { file, destination, hidden: None, unstarted: 0..0 },
            None => Self::create_hidden(destination)?,
        };
        if let Some(older) = older {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root may give a file away, but a member of the group may still set the
                // group.
                let _ = fchown(&new.file, Some(older.uid()), Some(older.gid()))
                    .or_else(|_| fchown(&new.file, None, Some(older.gid())));
            }
            new.file.set_permissions(older.permissions())?;
        }
        Ok(new)
    }

    fn create_hidden(destination: PathBuf) -> io::Result<Self> {
        let mut listed = hidden();
        let (file, path) = beside(&destination, |path| File::create_new(path))?;
        listed.push(path.to_path_buf());
        Ok(Self { file, destination, hidden: Some(path), unstarted: 0..0 })
    }

    pub(super) fn sync(&self) -> io::Result<()> {
        durable::sync(&self.file)
    }

    /// Call `sync` first, or a crash may leave a short file under the name.
    pub(super) fn publish(mut self) -> io::Result<()> {
        // The signal handler needs this lock too, so a signal cannot cut a copy short.
        let mut listed = hidden();
        let path = match self.hidden.take() {
            Some(path) => path,
            None => beside(&self.destination, |path| unnamed::link(&self.file, path))?.1,
        };
        listed.retain(|other| *other != *path);
        let Err(refused) = path.persist(&self.destination) else {
            drop(listed);
            return durable::sync_folder(folder_of(&self.destination));
        };
        let copied = match refused.error.kind() {
            // A mount point, or another user's file in a sticky folder, can be written but not replaced.
            ErrorKind::ResourceBusy | ErrorKind::PermissionDenied | ErrorKind::CrossesDevices => {
                durable::overwrite(&self.destination, &self.file)
            }
            _ => Err(refused.error),
        };
        copied.map_err(|cause| keep(refused.path, cause))
    }
}

/// A whole result may have taken hours, so it stays where it is if it cannot get its name.
fn keep(mut path: TempPath, cause: io::Error) -> io::Error {
    if !path.exists() {
        return cause;
    }
    path.disable_cleanup(true);
    io::Error::new(cause.kind(), format!("{cause}; the whole output is in {}", path.display()))
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(&bytes[..bytes.len().min(WRITEBACK_BYTES as usize)])?;
        self.unstarted.end += written as u64;
        // Only whole blocks go to the disk, since a write to a page in writeback would have to
        // wait.
        let end = self.unstarted.end / WRITEBACK_BYTES * WRITEBACK_BYTES;
        if end > self.unstarted.start {
            durable::start_writeback(&self.file, self.unstarted.start..end);
            self.unstarted.start = end;
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for AtomicFile {
    fn drop(&mut self) {
        if let Some(path) = self.hidden.take() {
            let mut listed = hidden();
            listed.retain(|other| *other != *path);
            drop(path);
        }
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn beside<T>(
    destination: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let mut names = tempfile::Builder::new();
    Ok(names
        .prefix(".corowalk-")
        .suffix(".part")
        .make_in(folder_of(destination), make)?
        .into_parts())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One test, since `remove_all` would take another's hidden files.
    #[test]
    fn a_hidden_file_is_published_dropped_removed_or_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        let count = || fs::read_dir(&folder).unwrap().count();
        let written = |content: &[u8]| {
            let mut file = AtomicFile::create_hidden(path.clone()).unwrap();
            file.write_all(content).unwrap();
            file
        };

        let file = written(b"dropped");
        assert_eq!(count(), 1);
        drop(file);
        assert_eq!(count(), 0);

        let file = written(b"removed");
        assert_eq!(remove_all(count), 0);
        assert!(file.publish().is_err());

        let file = written(b"whole");
        assert!(!path.exists());
        file.publish().unwrap();
        assert_eq!((fs::read(&path).unwrap(), count()), (b"whole".to_vec(), 1));

        let file = written(b"kept");
        fs::remove_file(&path).and_then(|()| fs::create_dir(&path)).unwrap();
        let message = file.publish().unwrap_err().to_string();
        assert_eq!(fs::read(message.split_once("output is in ").unwrap().1).unwrap(), b"kept");
    }
}
