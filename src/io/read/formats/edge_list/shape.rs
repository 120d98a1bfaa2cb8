//! Refuses tables that are no edge lists, such as matrices and lists of neighbours. Reading their
//! first two columns would give a wrong graph with no warning.

use std::collections::HashSet;

use super::ends::is_fraction;
use crate::io::read::fields::number::is_number;
use crate::io::read::fields::role::plain;
use crate::io::read::fields::values::is_value;
use crate::io::read::table::{Subject, Table, are_paired_names};
use crate::io::read::{Format, ReadOptions, Separator, excerpt};
use crate::{Error, Result};

pub(super) fn check(table: &Table, options: &ReadOptions) -> Result<()> {
    if table.sample.iter().all(|row| row.fields.len() < 2) {
        return Err(Error::input(format!(
            "rows such as {} have one field, and an edge needs a source and a target; check --separator (now {}) and --format",
            excerpt(&table.sample[0].fields[0]),
            table.dialect.separator
        )));
    }
    let checks = [
        neighbour_lists,
        labelled_entries,
        entries,
        vectors,
        assignments,
        spaced_ids,
        nodes_and_edges,
    ];
    match checks.iter().find_map(|check| check(table)) {
        Some(cause) if !options.declares_edge_list() => {
            Err(Error::input(format!("{cause}, or --format edgelist to read one edge a row")))
        }
        _ => Ok(()),
    }
}

/// Refuses targets that are lists, each of which would become one vertex. Lists on both sides are
/// tuples, and are valid ids.
pub(super) fn check_ends(
    table: &Table,
    [source, target]: [usize; 2],
    options: &ReadOptions,
) -> Result<()> {
    let is_list = |field: &str| field.starts_with('[') && field.ends_with(']');
    let are_lists = table.values(target).all(is_list) && !table.values(source).any(is_list);
    match table.values(target).find(|field| field.contains(',')).map(excerpt) {
        Some(list) if are_lists && options.format != Some(Format::EdgeList) => Err(Error::input(
            format!("the targets are lists, such as {list}; write a row for each edge"),
        )),
        _ => Ok(()),
    }
}

fn neighbour_lists(table: &Table) -> Option<String> {
    let mut widths: Vec<_> = table.sample.iter().map(|row| row.fields.len()).collect();
    widths.sort_unstable();
    widths.dedup();
    let has_colon = |field: &str| field.ends_with(':');
    let lists_each_once =
        || table.sample.len() > 2 && table.distinct(0).len() == table.sample.len();
    let are_integers =
        table.sample.iter().flat_map(|row| &row.fields).all(|field| field.parse::<u64>().is_ok());
    let have_colons =
        table.sample.iter().all(|row| has_colon(&row.fields[0])) && !table.values(1).any(has_colon);
    match widths[..] {
        _ if table.header.is_some() => None,
        [least, .., most] if most > 3 && are_integers && (widths.len() > 2 || lists_each_once()) => Some(format!(
            "the rows have from {least} to {most} fields; give --format adjlist or --format metis if they list neighbours"
        )),
        _ => have_colons.then(|| "every row starts with a name and a colon; give --format adjlist if neighbours follow".into()),
    }
}

/// Recognises a matrix with labels that is not square, or whose rows and columns do not agree.
fn labelled_entries(table: &Table) -> Option<String> {
    let names = table.header.as_ref().unwrap_or(&table.sample[0].fields);
    let body = &table.sample[usize::from(table.header.is_none())..];
    let labels: HashSet<_> = body.iter().map(|row| plain(&row.fields[0])).collect();
    if names.len() < 3
        || body.len() < 2
        || labels.len() < body.len()
        || names[1..].iter().all(|name| is_number(name))
        || Subject::Edges.known_columns(names).is_some()
    {
        return None;
    }
    let cells = || body.iter().flat_map(|row| &row.fields[1..]);
    let numbers = cells().filter(|cell| is_value(cell)).count();
    let has_own_labels = names[1..].iter().filter(|name| labels.contains(&plain(name))).count() * 2
        >= names.len()
        && numbers * 2 > cells().count();
    // `u v` are ends, but `s1 s2 s3` are a series.
    let counts_on =
        |third: &String| third.ends_with(['2', '3']) && third.get(..1) == names[2].get(..1);
    let is_series = names[2].ends_with(['1', '2']) && names.get(3).is_some_and(counts_on);
    let has_ends = are_paired_names(&names[1], &names[2]) && !is_series;
    let has_zeros = names.len() > 3 && table.values(1).filter(|&cell| cell == "0").count() > 1;
    let has_entries = (names[0].is_empty() || has_zeros) && numbers == cells().count();
    let has_other_labels =
        table.header.is_some() && has_entries && !has_ends && !table.values(0).any(is_number);
    (has_own_labels || has_other_labels).then(|| {
        "the table has labels above and beside its numbers, as a matrix does; give --format matrix, with --bipartite if rows and columns are different things".into()
    })
}

/// Recognises a matrix of 0 and 1 that is not square.
fn entries(table: &Table) -> Option<String> {
    let is_bit =
        |field: &String| field.parse::<f64>().is_ok_and(|number| number == 0.0 || number == 1.0);
    let are_bits = table
        .sample
        .iter()
        .all(|row| row.fields.iter().skip(usize::from(table.width > 3)).all(is_bit));
    let is_unnamed = table.header.as_ref().is_none_or(|names| names[0].is_empty());
    (are_bits && is_unnamed && table.width > 2 && table.sample.len() > 2).then(|| {
        "the rows hold only 0 and 1, as a matrix does; give --format matrix, with --bipartite if rows and columns are different things".into()
    })
}

/// Recognises embeddings and features. A few columns of fractions may be ids such as arXiv's.
fn vectors(table: &Table) -> Option<String> {
    let is_measured = table
        .values(1)
        .any(|field| is_fraction(field) && (table.width > 4 || field.starts_with('-')));
    let are_numbers =
        table.sample.iter().all(|row| row.fields.iter().skip(1).all(|field| is_number(field)));
    (table.header.is_none() && is_measured && are_numbers).then(|| {
        "column 2 holds fractions, as in a table of vectors or a matrix; give --format matrix if it is one".into()
    })
}

/// Recognises settings and source code, by a second column such as `=`.
fn assignments(table: &Table) -> Option<String> {
    let sign = table.values(1).next().filter(|sign| ["=", ":", ":=", "-", "<-"].contains(sign))?;
    (table.width > 2 && table.values(1).all(|field| field == sign)).then(|| {
        format!(
            "column 2 holds only {}; give --target-column 3 if the rows are edges",
            excerpt(sign)
        )
    })
}

/// Recognises networkx's rows for ids with spaces, by a dictionary that comes too late.
fn spaced_ids(table: &Table) -> Option<String> {
    let is_late = |fields: &&Vec<String>| {
        fields.iter().skip(3).any(|field| field == "{}" || field.starts_with("{'"))
    };
    let row = table.sample.iter().map(|row| &row.fields).find(is_late)?;
    (table.dialect.separator == Separator::SPACE).then(|| {
        format!("the ids in {} hold spaces, which also separate them; write the file with a tab for a delimiter", excerpt(&row.join(" ")))
    })
}

fn nodes_and_edges(table: &Table) -> Option<String> {
    (table.name(0) == "_id" && table.name(1) == "_labels").then(|| {
        "the file has Neo4j's nodes and its relationships in one table; export the relationships alone with apoc.export.csv.query".into()
    })
}
