//! Chooses the columns of the source and the target, for files and data frames alike.
//!
//! The user's choice comes first, then known names, then what the writer declared, and then the
//! position. Where the values speak against the position, nothing is chosen.

use std::collections::HashSet;

use crate::io::read::Role;
use crate::io::read::fields::number::is_number;
use crate::io::read::fields::role::{id_space, plain, untyped};
use crate::io::read::fields::values::is_value;
use crate::io::read::table::{
    Subject, Table, are_paired_names, counts_rows, is_generated, is_index_name, is_unnamed_index,
};

/// Names that tell a source or a target even with no partner. `end` and `parent` do not.
const SIDES: [&str; 2] =
    ["source src from sourceid srcid fromid", "target dst dest destination to targetid dstid toid"];
/// Names of numbers that are no ids.
const MEASURES: &str =
    "amount total sum size n quantity qty price cost distance duration volume frequency freq";
/// Names of keys by which a table is only cut into parts.
const PARTITIONS: &str =
    "month day week hour dt ds part partition batch bucket shard chunk fold split";

/// What the user has said about the columns.
#[derive(Default)]
pub struct Wishes {
    /// The source and the target.
    pub ends: [Option<usize>; 2],
    /// Columns with another use, such as the weights.
    pub taken: Vec<usize>,
    /// What the two ends may be called, such as their types.
    pub names: Option<[String; 2]>,
    /// Whether a table that leaves doubt is read by position.
    pub insists: bool,
    /// Whether the file is one of several, so that a folder's key may be an end.
    pub is_part: bool,
}

/// What told the ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// The user, or their names.
    Named,
    /// They are the first two columns. That is a guess if there are others.
    Position,
    /// Any other guess.
    Guess,
}

fn is_among(words: &str, name: &str) -> bool {
    let name = plain(untyped(name));
    words.split(' ').any(|word| word == name)
}

fn is_attribute(name: &str) -> bool {
    Role::ATTRIBUTES.iter().any(|role| role.is_named(name))
}

/// Whether a column only numbers the rows, or holds the arrows of `a -> b`.
pub(in crate::io::read) fn is_filler(table: &Table, column: usize) -> bool {
    let is_link = |field: &str| ["->", "-->", "--", "<->", "<-->", "=>", "→"].contains(&field);
    let fills = match (column, table.name(column)) {
        (_, name) if is_unnamed_index(name) => true,
        (0, name) if table.header.is_some() => {
            name.is_empty() || is_index_name(name) && counts_rows(&table.sample)
        }
        (1, _) => table.values(1).next().is_some() && table.values(1).all(is_link),
        _ => false,
    };
    fills && table.full_width() - table.keys.len() > 2
}

/// Gives `None` if too few columns are left, or the table leaves doubt.
pub(in crate::io::read) fn choose(table: &Table, wishes: &Wishes) -> Option<([usize; 2], Basis)> {
    let is_open = |column: &usize| !wishes.taken.contains(column) && !is_filler(table, *column);
    let names: Vec<_> =
        (0..table.names().len()).map(|at| if is_open(&at) { table.name(at) } else { "" }).collect();
    let known = [table.own_names().len(), names.len()]
        .iter()
        .find_map(|&len| Subject::Edges.known_columns(&names[..len]));
    let called = |wanted: &String| {
        let wanted = plain(wanted);
        let found = |ending| {
            names.iter().position(|name| plain(name).strip_prefix(&wanted) == Some(ending))
        };
        found("").or_else(|| found("id")).filter(|_| !wanted.is_empty())
    };
    let called = match wishes.names.as_ref().map_or([None; 2], |names| names.each_ref().map(called))
    {
        [a, b] if a == b => [None; 2],
        [Some(one), None] | [None, Some(one)]
            if known.is_some_and(|known| !known.contains(&one)) =>
        {
            [None; 2]
        }
        called => called,
    };
    let fixed = [0, 1].map(|side| {
        wishes.ends[side].or(called[side].filter(|&at| wishes.ends[1 - side] != Some(at)))
    });

    // A folder's key has a position only if the writer has told it.
    let free =
        (0..table.full_width().max(2)).filter(|&at| is_open(&at) && !fixed.contains(&Some(at)));
    let place = |at: usize| table.order.iter().position(|name| name == table.name(at));
    let (mut free, unplaced): (Vec<_>, Vec<_>) =
        free.partition(|&at| table.key(at).is_none() || place(at).is_some());
    if !table.keys.is_empty() {
        free.sort_by_cached_key(|&at| (at >= table.index_levels).then(|| place(at)));
    }
    let is_possible = |&at: &usize| {
        wishes.is_part && !is_attribute(table.name(at)) && !is_among(PARTITIONS, table.name(at))
    };
    let has_rival_key = unplaced.iter().any(is_possible);
    let is_named = |side: usize, column: usize| is_among(SIDES[side], table.name(column));
    let basis =
        |is_first: bool| if is_first && !has_rival_key { Basis::Position } else { Basis::Guess };
    let (side, anchor) = match (fixed, known) {
        ([Some(source), Some(target)], _) => return Some(([source, target], Basis::Named)),
        ([None, None], Some(known)) => return Some((known, Basis::Named)),
        ([None, Some(target)], _) => (0, target),
        ([Some(source), None], _) => (1, source),
        ([None, None], None) => {
            let is_complete = free.len() > 1;
            free.extend(unplaced.iter().filter(|_| !is_complete));
            let first = *free.first_chunk()?;
            let [a, b] = match is_generated(&table.own_names()[first[0].min(1).min(names.len())..])
                || is_generated(table.own_names())
                || names.is_empty()
            {
                true => Some(first).filter(|_| !has_rival_key),
                false => guess(table, &free, has_rival_key && is_complete),
            }
            .or(wishes.insists.then_some(first))?;
            let ends = if is_named(1, a) && !is_named(1, b) || is_named(0, b) && !is_named(0, a) {
                [b, a]
            } else {
                [a, b]
            };
            return Some((ends, basis(ends == first && is_complete)));
        }
    };
    let with = |other: usize| if side == 0 { [other, anchor] } else { [anchor, other] };
    let is_partner = |&at: &usize| {
        is_named(side, at) || are_paired_names(table.name(with(at)[0]), table.name(with(at)[1]))
    };
    let known =
        known.and_then(|known| [known[side], known[1 - side]].into_iter().find(|&at| at != anchor));
    free.extend(unplaced);
    if let Some(other) = known.or(free.iter().copied().find(is_partner)) {
        return Some((with(other), Basis::Named));
    }
    let other = *free.iter().find(|&&at| !is_attribute(table.name(at))).or(free.first())?;
    Some((with(other), basis(other == free[0])))
}

/// Whether a field is a number with a fraction. An id that a data frame wrote as `7.0` is not.
pub(super) fn is_fraction(field: &str) -> bool {
    field.parse::<f64>().is_ok_and(|number| number.is_finite() && number.fract() != 0.0)
}

pub(super) fn distinct(table: &Table, column: usize) -> HashSet<&str> {
    table.values(column).collect()
}

/// The source and the target among the `free` columns, whose names are unknown.
fn guess(table: &Table, free: &[usize], has_rival_key: bool) -> Option<[usize; 2]> {
    const MAX_COMPARED: usize = 100;
    let name = |column: usize| table.name(column);
    let is = |role: Role, column: usize| role.is_named(name(column));
    let has_words = |column| table.values(column).take(20).any(|value| !is_value(value));
    let is_measured = |column| {
        table.values(column).take(20).any(|value| {
            is_fraction(value) || is_value(value) && !is_number(value) && value.len() > 5
        })
    };
    let is_attribute = |column| is_attribute(name(column));
    let share = |a, b| !distinct(table, a).is_disjoint(&distinct(table, b));
    let is_named_id =
        |column: usize| plain(name(column)).strip_suffix("id").is_some_and(|kind| !kind.is_empty());

    let [first, second] = [free[0], free[1]];
    if are_paired_names(name(first), name(second)) {
        return Some([first, second]);
    }
    let candidates: Vec<_> =
        free.iter().copied().take(MAX_COMPARED).filter(|&column| !is_measured(column)).collect();
    let pairs = candidates.iter().flat_map(|&a| candidates.iter().map(move |&b| [a, b]));
    let paired: Vec<_> =
        pairs.filter(|&[a, b]| a != b && are_paired_names(name(a), name(b))).collect();
    let candidates: Vec<_> =
        candidates.into_iter().filter(|&column| !is_attribute(column)).collect();
    let (firsts, seconds) = (distinct(table, first), distinct(table, second));
    let is_unique = firsts.len() == table.sample.len();

    // A data frame's index, like a first column of ids, holds ends or only names the rows.
    let ids: Vec<_> = candidates
        .iter()
        .copied()
        .filter(|&at| has_words(at) || !is_among(MEASURES, name(at)))
        .collect();
    let (index, others) =
        ids.split_at(ids.iter().take_while(|&&at| at < table.index_levels).count());
    let are_alike = |a, b| has_words(a) == has_words(b);
    match (index, others, &paired[..]) {
        (_, _, &[pair])
            if (is_unique || !index.is_empty())
                && pair.iter().all(|end| free[1..].iter().take(2).any(|at| at == end)) =>
        {
            return Some(pair);
        }
        (&[key], &[a, b, ..], []) if are_alike(a, b) => {
            return (share(key, a) != share(a, b))
                .then(|| if share(a, b) { [a, b] } else { [key, a] });
        }
        (&[a, b], &[c, d, ..], []) if share(c, d) && has_words(c) && !share(a, b) => return None,
        (&[a, b], _, []) => return Some([a, b]),
        ([_, _, _, ..], _, []) => return None,
        ([], &[key, a, b, ..], _)
            if key == first
                && is_unique
                && is_named_id(key)
                && share(a, b)
                && !share(key, a)
                && paired.is_empty() =>
        {
            return Some([a, b]);
        }
        _ => {}
    }

    let share_ids = !firsts.is_disjoint(&seconds);
    let is_key = is(Role::Id, first) && is_unique;
    let describes =
        is_attribute(second) || is(Role::Type, second) || is(Role::Id, second) && is_key;
    let named_ids = free.iter().filter(|&&column| is_named_id(column)).count();
    // The first column may number the edges, as in `action_id user_id item_id`.
    let counts_edges =
        first == 0 && named_ids > 2 && table.sample.len() > 1 && counts_rows(&table.sample);
    let are_named_ids = named_ids == 2 && is_named_id(first) && is_named_id(second);
    // A folder's key may be the source, and the second column a weight.
    if has_rival_key
        && !are_named_ids
        && !has_words(second)
        && (!share_ids || !ids.contains(&second))
    {
        return None;
    }
    if are_named_ids
        || share_ids
            && !describes
            && !counts_edges
            && (has_words(first) || !is_attribute(first) && !is_key)
        || share_ids && has_words(first) && !is_key
    {
        return Some([first, second]);
    }
    let leads = candidates.starts_with(&[first, second]);
    // Such a column could be an end as well as the first two.
    let is_rival = |&column: &usize| {
        is(Role::Source, column) && !is(Role::Id, column) && are_alike(column, first)
            || is(Role::Target, column) && are_alike(column, second)
            || (has_words(first) || has_words(second))
                && has_words(column)
                && distinct(table, column).len() >= firsts.len().min(seconds.len())
    };
    let lists_nodes = is(Role::Id, first) && (describes || is_key && free.len() > 2 && !share_ids);
    match (&paired[..], &candidates[..]) {
        _ if is(Role::Id, first) && describes => None,
        (&[pair], _) if !leads || is_key || pair.contains(&first) || pair.contains(&second) => {
            Some(pair)
        }
        _ if lists_nodes || counts_edges => None,
        ([], [_, _, rest @ ..]) if leads && !rest.iter().any(is_rival) => Some([first, second]),
        ([], &[a, b]) => Some([a, b]),
        _ => None,
    }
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
    let is_end = |name: &String| Role::Source.is_named(name) || Role::Target.is_named(name);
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
