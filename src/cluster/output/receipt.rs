//! Writes a hidden file beside a finished output, by which a rerun knows that it need not write
//! that output again.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use crate::Result;
use crate::io::Output;

pub(crate) struct Receipt {
    /// The output, and the list of ids if it has one.
    files: Vec<PathBuf>,
    path: PathBuf,
    /// A digest of all that decides the output.
    job: u64,
}

impl Receipt {
    pub(crate) fn new(output: &Path, files: Vec<PathBuf>, job: u64) -> Self {
        let mut name = OsString::from(".");
        name.extend([output.file_name().unwrap_or_default(), ".done".as_ref()]);
        Self { files, path: output.with_file_name(name), job }
    }

    /// The receipt for the files as they are now, or `None` if one is missing.
    fn text(&self) -> Option<String> {
        self.files.iter().try_fold(format!("job {:016x}\n", self.job), |text, file| {
            let metadata = file.metadata().ok().filter(|metadata| metadata.is_file())?;
            let written = metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()?.as_nanos();
            Some(format!("{text}{} bytes at {written}\n", metadata.len()))
        })
    }

    /// Whether this job wrote the files, and nothing has changed them since.
    pub(crate) fn is_valid(&self) -> bool {
        self.text()
            .is_some_and(|text| std::fs::read(&self.path).is_ok_and(|old| old == text.as_bytes()))
    }

    pub(crate) fn write(&self) -> Result<()> {
        let Some(text) = self.text() else { return Ok(()) };
        let mut output = Output::create(&self.path)?;
        output.write_all(text.as_bytes())?;
        output.finish()
    }
}
