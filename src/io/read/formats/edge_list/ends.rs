//! Finds the columns of the source and the target under a header with unknown names, and tells
//! whether they hold two kinds of vertex.

use std::collections::HashSet;

use crate::io::read::Role;
use crate::io::read::fields::number::is_number;
use crate::io::read::fields::role::{id_space, plain, untyped};
use crate::io::read::fields::values::is_value;
use crate::io::read::location::listed;
use crate::io::read::table::{Subject, Table, counts_rows, is_generated};
use crate::{Error, Result};

/// What sets the name of a source apart from that of its target, as in `x_id y_id`.
const MARKS: &str = "1 2 0 1 a b x y i j u v src dst src dest from to source target start end \
                     origin dest origin destination left right first second home away head tail \
                     row col row column";

pub(super) fn are_paired_names(source: &str, target: &str) -> bool {
    let (source, target) = (plain(untyped(source)), plain(untyped(target)));
    let marks: Vec<_> = MARKS.split(' ').collect();
    let shares = |a: Option<&str>, b: Option<&str>| a.is_some() && a == b;
    matches!((&*source, &*target), ("s" | "h", "t") | ("s", "o" | "d"))
        || marks.chunks(2).any(|mark| {
            shares(source.strip_prefix(mark[0]), target.strip_prefix(mark[1]))
                || shares(source.strip_suffix(mark[0]), target.strip_suffix(mark[1]))
        })
}

/// Whether a field is a number with a fraction. An id that a data frame wrote as `7.0` is not.
pub(super) fn is_fraction(field: &str) -> bool {
    field.parse::<f64>().is_ok_and(|number| number.is_finite() && number.fract() != 0.0)
}

pub(super) fn distinct(table: &Table, column: usize) -> HashSet<&str> {
    table.values(column).collect()
}

/// The source and the target among the `free` columns, of which there are two or more.
pub(super) fn find_ends(table: &Table, free: &[usize]) -> Result<[usize; 2]> {
    const MOST_COMPARED: usize = 100;
    let names = table.header.as_deref().unwrap_or_default();
    let name = |column: usize| names.get(column).map_or("", String::as_str);
    let is = |role: Role, column: usize| role.find([name(column)]).is_some();
    let has_words = |column| table.values(column).take(20).any(|value| !is_value(value));
    let is_measured = |column| {
        table.values(column).take(20).any(|value| {
            is_fraction(value) || is_value(value) && !is_number(value) && value.len() > 5
        })
    };
    let is_attribute = |column| Role::ATTRIBUTES.into_iter().any(|role| is(role, column));

    let [first, second] = [free[0], free[1]];
    let (firsts, seconds) = (distinct(table, first), distinct(table, second));
    let share_ids = !firsts.is_disjoint(&seconds);
    let is_key = is(Role::Id, first) && firsts.len() == table.sample.len();
    let describes =
        is_attribute(second) || is(Role::Type, second) || is(Role::Id, second) && is_key;
    let is_named_id =
        |column: usize| plain(name(column)).strip_suffix("id").is_some_and(|kind| !kind.is_empty());
    let named_ids = free.iter().filter(|&&column| is_named_id(column)).count();
    // The first column may number the edges, as in `action_id user_id item_id`.
    let counts_edges =
        first == 0 && named_ids > 2 && table.sample.len() > 1 && counts_rows(&table.sample);
    if are_paired_names(name(first), name(second))
        || named_ids == 2 && is_named_id(first) && is_named_id(second)
        || share_ids
            && !describes
            && !counts_edges
            && (has_words(first) || !is_attribute(first) && !is_key)
        || share_ids && has_words(first) && !is_key
    {
        return Ok([first, second]);
    }

    let candidates: Vec<_> =
        free.iter().copied().take(MOST_COMPARED).filter(|&column| !is_measured(column)).collect();
    let pairs = candidates.iter().flat_map(|&a| candidates.iter().map(move |&b| [a, b]));
    let paired: Vec<_> =
        pairs.filter(|&[a, b]| a != b && are_paired_names(name(a), name(b))).collect();
    let candidates: Vec<_> =
        candidates.into_iter().filter(|&column| !is_attribute(column)).collect();
    let leads = candidates.starts_with(&[first, second]);
    // Such a column could be an end as well as the first two.
    let is_rival = |&column: &usize| {
        is(Role::Source, column) && !is(Role::Id, column) && has_words(column) == has_words(first)
            || is(Role::Target, column) && has_words(column) == has_words(second)
            || (has_words(first) || has_words(second))
                && has_words(column)
                && distinct(table, column).len() >= firsts.len().min(seconds.len())
    };
    let lists_nodes = is(Role::Id, first) && (describes || is_key && free.len() > 2 && !share_ids);
    let found = match (&paired[..], &candidates[..]) {
        _ if is(Role::Id, first) && describes => None,
        (&[pair], _) if !leads || is_key || pair.contains(&first) || pair.contains(&second) => {
            Some(pair)
        }
        _ if lists_nodes || counts_edges => None,
        ([], [_, _, rest @ ..]) if leads && !rest.iter().any(is_rival) => Some([first, second]),
        ([], &[a, b]) => Some([a, b]),
        _ => None,
    };
    found.ok_or_else(|| {
        Error::input(format!(
            "cannot tell the source and the target among the columns {}; name them with --source-column and --target-column",
            listed(names)
        ))
    })
}

/// The number of values in the middle one of three columns, if that is few, as in triples.
pub(super) fn relation_count(table: &Table) -> Option<usize> {
    let [heads, middle, tails] = [0, 1, 2].map(|column| distinct(table, column));
    let is_few = match tails.iter().all(|tail| is_value(tail)) {
        true => {
            middle.len() * 4 <= tails.len()
                && !tails.iter().any(|tail| is_fraction(tail))
                && (!heads.is_disjoint(&tails) || !middle.iter().all(|value| is_value(value)))
        }
        false => {
            middle.len() < tails.len() && middle.len() * 3 <= table.sample.len() * 2
                || middle.is_disjoint(&heads) && !tails.is_disjoint(&heads)
        }
    };
    is_few.then_some(middle.len())
}

/// The types that the names of the ends give to their vertices.
pub(super) fn types(names: &[String; 2]) -> Option<[String; 2]> {
    let kind = |name: &String| {
        id_space(name).unwrap_or(untyped(name)).trim().replace([':', ' ', ','], "_")
    };
    let [left, right] = names.each_ref().map(kind);
    (left != right && !left.is_empty() && !right.is_empty() && !is_generated(names))
        .then_some([left, right])
}

/// Whether the ends are named like two things that each count from 1, as `userId movieId` are.
pub(super) fn are_two_kinds(names: &[String; 2], table: &Table, ends: [usize; 2]) -> bool {
    const OF_ONE_KIND: &str =
        "friend follow neighbo parent child cit refer link manager other next prev";
    if let [Some(left), Some(right)] = names.each_ref().map(|name| id_space(name)) {
        return left != right;
    }
    let [left, right] = names.each_ref().map(|name| plain(untyped(name)));
    let is_end = |name: &String| {
        [Role::Source, Role::Target].iter().any(|role| role.find([&**name]).is_some())
    };
    let is_integer = |id: &str| id.bytes().all(|byte| byte.is_ascii_digit());
    let is_known_pair =
        Subject::Edges.known_columns(names).is_some() && left.get(..2) == right.get(..2);
    ends.iter().all(|&end| table.values(end).all(is_integer))
        && !(is_known_pair
            || is_generated(names)
            || are_paired_names(&left, &right)
            || are_paired_names(&right, &left))
        && !(is_end(&left)
            || is_end(&right)
            || left.get(..4).is_some_and(|stem| right.starts_with(stem)))
        && !OF_ONE_KIND.split(' ').any(|word| left.starts_with(word) || right.starts_with(word))
}
