//! The columns that a partitioned table keeps in the names of its folders, as Hive, Spark,
//! Arrow and DuckDB do with `origin=JFK/`.

/// The name and the value of each such folder around the file at `path`, from the inside out.
pub(super) fn of(path: &str) -> Vec<(String, String)> {
    let folders = path.rsplit(['/', '\\']).skip(1).map_while(|folder| folder.split_once('='));
    folders.map(|(name, value)| (unescape(name), unescape(value))).collect()
}

/// Puts the keys after a row's `own` columns, and before any surplus.
pub(in crate::io::read) fn insert_keys<T: Default>(
    fields: &mut Vec<T>,
    own: usize,
    keys: impl Iterator<Item = T>,
) {
    fields.resize_with(own.max(fields.len()), T::default);
    fields.splice(own..own, keys);
}

fn unescape(text: &str) -> String {
    let mut pieces = text.split('%').filter(|_| text != "__HIVE_DEFAULT_PARTITION__");
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let escaped = piece
            .split_at_checked(2)
            .and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest)));
        let (byte, rest) = escaped.unwrap_or((b'%', piece));
        bytes.extend([byte].into_iter().chain(rest.bytes()));
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
