//! Refuses the files of Delta Lake, Iceberg and Hudi tables. They include rows that were deleted or
//! overwritten, and only the table's log tells which.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// What is in the path of a table's log, the table's format, and how to export its rows.
const LOGS: [(&str, &str, &str); 3] = [
    ("/_delta_log", "a Delta Lake", "deltalake's DeltaTable(path).to_pandas().to_parquet(file)"),
    ("/.hoodie", "a Hudi", "spark.read.format(\"hudi\").load(path).write.parquet(folder)"),
    (".metadata.json", "an Iceberg", "pyiceberg's table.scan().to_pandas().to_parquet(file)"),
];

/// Refuses if `name` belongs to the log of a table for whose folder `is_read` is true.
pub(super) fn check(name: &str, is_read: impl Fn(&str) -> bool) -> Result<()> {
    let name = format!("/{}", name.replace('\\', "/"));
    for (mark, table, export) in LOGS {
        let root = name.find(mark).and_then(|at| {
            if mark.starts_with('/') { Some(at) } else { name[..at].rfind("/metadata/") }
        });
        if root.is_some_and(|end| is_read(&name[1..=end])) {
            return Err(Error::input(format!(
                "the files are of {table} table, and may hold rows that were deleted or overwritten; export a snapshot with {export}"
            )));
        }
    }
    Ok(())
}

/// Looks for a log in each folder around `path` and its `files`.
pub(super) fn check_around(path: &Path, files: &[PathBuf]) -> Result<()> {
    let Ok(whole) = path.canonicalize() else { return Ok(()) };
    let inner =
        files.iter().flat_map(|file| file.ancestors().skip(1).take_while(|folder| *folder != path));
    for folder in whole.ancestors().chain(inner).collect::<HashSet<_>>() {
        let metadata =
            folder.ends_with("data").then(|| fs::read_dir(folder.with_file_name("metadata")));
        let metadata = metadata.into_iter().flatten().flatten().flatten().map(|entry| entry.path());
        let logs = ["_delta_log", ".hoodie"]
            .map(|log| folder.join(log))
            .into_iter()
            .filter(|log| log.exists());
        logs.chain(metadata).try_for_each(|log| check(&log.to_string_lossy(), |_| true))?;
    }
    Ok(())
}
