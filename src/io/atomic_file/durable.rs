//! Gets files and their names onto the disk, so that they outlast a crash of the machine.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

/// Some file systems cannot sync, and then there is nothing more to do.
pub(super) fn sync(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    // On Apple's systems `sync_all` also flushes the drive's cache, which a network share refuses.
    #[cfg(target_vendor = "apple")]
    let synced = synced.or_else(|_| rustix::fs::fsync(file).map_err(io::Error::from));
    synced.or_else(|cause| match cause.kind() {
        ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ => Err(cause),
    })
}

/// Syncs a folder's entries if it can be opened. Windows cannot open one as a file, and Unix cannot
/// open one without the permission to read it.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder).map_or(Ok(()), |folder| sync(&folder))
}

/// Starts writing these bytes to the disk in the background, so that `sync` waits less.
pub(super) fn start_writeback(file: &File, bytes: Range<u64>) {
    #[cfg(target_os = "linux")]
    {
        let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
        let (start, len) = (bytes.start as _, (bytes.end - bytes.start) as _);
        // SAFETY: the call touches no memory of this process. A failed write shows in `sync`.
        unsafe { libc::sync_file_range(descriptor, start, len, libc::SYNC_FILE_RANGE_WRITE) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (file, bytes);
}

/// Gives an existing file the content of `source`. What needs new room is written first, so that a
/// full disk leaves the file as it was.
pub(super) fn overwrite(destination: &Path, mut source: &File) -> io::Result<()> {
    let target = OpenOptions::new().write(true).open(destination)?;
    let (old_len, len) = (target.metadata()?.len(), source.metadata()?.len());
    let mut copy = |Range { start, end }: Range<u64>| {
        source.seek(SeekFrom::Start(start))?;
        (&target).seek(SeekFrom::Start(start))?;
        io::copy(&mut source.take(end - start), &mut &target)?;
        sync(&target)
    };
    if len > old_len {
        copy(old_len..len).inspect_err(|_| drop(target.set_len(old_len)))?;
    }
    target.set_len(len)?;
    copy(0..len.min(old_len))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_file_of_any_length_is_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        let [source, destination] = ["source", "destination"].map(|name| folder.path().join(name));
        for content in ["", "new", "newer", "the newest"] {
            fs::write(&source, content).unwrap();
            fs::write(&destination, "older").unwrap();
            overwrite(&destination, &File::open(&source).unwrap()).unwrap();
            assert_eq!(fs::read_to_string(&destination).unwrap(), content);
        }
    }
}
