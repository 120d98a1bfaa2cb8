//! Adds the columns that a partitioned table keeps in the names of its folders, as Hive, Spark,
//! Arrow and DuckDB do with `origin=JFK/`.

use super::header::has_given_names;
use super::{Table, is_generated};
use crate::io::read::fields::role::position_of;
use crate::io::read::{ReadOptions, Role};

/// The name and the value of each such folder around the file at `path`, from the inside out.
pub(super) fn of(path: &str) -> Vec<(String, String)> {
    let folders = path.rsplit(['/', '\\']).skip(1).map_while(|folder| folder.split_once('='));
    folders.map(|(name, value)| (unescape(name), unescape(value))).collect()
}

impl Table {
    /// Appends a column for each key, unless the table has no names and needs none.
    pub(in crate::io::read) fn add_keys(&mut self, path: &str, options: &ReadOptions) {
        let mut keys = of(path);
        keys.retain(|(name, _)| {
            position_of(self.names().iter().map(String::as_str), name).is_none()
        });
        let (names, values): (Vec<_>, Vec<_>) = keys.into_iter().rev().unzip();
        let is_end = |name: &String| Role::Source.is_named(name) || Role::Target.is_named(name);
        let is_needed = has_given_names(&names, options) || names.iter().any(is_end);
        if names.is_empty() || !is_needed && (self.header.is_none() || is_generated(self.names())) {
            return;
        }
        let width = self.full_width();
        let header = self
            .header
            .get_or_insert_with(|| (1..=width).map(|at| format!("column{at}")).collect());
        let own = header.len();
        header.extend(names);
        self.keys = values;
        for row in &mut self.sample {
            insert_keys(&mut row.fields, own, self.keys.iter().cloned());
        }
    }

    /// The value of a column that is a folder's key.
    pub(in crate::io::read) fn key(&self, column: usize) -> Option<&str> {
        self.keys.get(column.checked_sub(self.own_names().len())?).map(String::as_str)
    }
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
