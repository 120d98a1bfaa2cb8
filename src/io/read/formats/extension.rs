//! Finds the extension of a file's name, which tells the format where the content does not.

/// Gives the extension in lower case, without that of a compression: `csv` for `Edges.CSV.gz`.
pub(in crate::io::read) fn extension(name: &str) -> String {
    let name = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let mut parts = name.rsplit('.').take(name.matches('.').count()).map(str::to_ascii_lowercase);
    let is_compression = |part: &str| ["gz", "zst", "zstd", "bz2", "xz"].contains(&part);
    parts.find(|part| !is_compression(part)).unwrap_or_default()
}
