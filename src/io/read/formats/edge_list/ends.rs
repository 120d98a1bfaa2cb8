//! Chooses the columns of the source and the target, for files and data frames alike.
//!
//! The user's choice comes first, then known names, then what the writer declared, and then the
//! position. Where the values speak against the position, nothing is chosen.

use crate::io::read::Role;
use crate::io::read::fields::role::{id_space, plain, untyped};
use crate::io::read::fields::time::is_date;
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
    let called = called(&names, wishes, known);
    let fixed = [0, 1].map(|side| {
        wishes.ends[side].or(called[side].filter(|&at| wishes.ends[1 - side] != Some(at)))
    });
    if let ([Some(source), Some(target)], _) | ([None, None], Some([source, target])) =
        (fixed, known)
    {
        return Some(([source, target], Basis::Named));
    }

    // A folder's key has a position only if the writer has told it.
    let free =
        (0..table.full_width().max(2)).filter(|&at| is_open(&at) && !fixed.contains(&Some(at)));
    let place = |at: usize| table.order.iter().position(|name| name == table.name(at));
    let (mut free, unplaced): (Vec<_>, Vec<_>) =
        free.partition(|&at| table.key(at).is_none() || place(at).is_some());
    if !table.keys.is_empty() {
        free.sort_by_cached_key(|&at| (at >= table.index_levels).then(|| place(at)));
    }
    let may_be_end = |name: &str| !is_attribute(name) && !is_among(PARTITIONS, name);
    let has_rival_key = wishes.is_part && unplaced.iter().any(|&at| may_be_end(table.name(at)));
    let is_named = |side: usize, column: usize| is_among(SIDES[side], table.name(column));
    let basis =
        |is_first: bool| if is_first && !has_rival_key { Basis::Position } else { Basis::Guess };

    if let Some(anchor) = fixed[0].or(fixed[1]) {
        let side = usize::from(fixed[0].is_some());
        let with = |other: usize| if side == 0 { [other, anchor] } else { [anchor, other] };
        let is_partner = |&at: &usize| is_named(side, at) || are_paired(table, with(at));
        let known = known
            .and_then(|known| [known[side], known[1 - side]].into_iter().find(|&at| at != anchor));
        free.extend(unplaced);
        if let Some(other) = known.or(free.iter().copied().find(is_partner)) {
            return Some((with(other), Basis::Named));
        }
        let other = *free.iter().find(|&&at| !is_attribute(table.name(at))).or(free.first())?;
        return Some((with(other), basis(other == free[0])));
    }
    let has_two = free.len() > 1;
    free.extend(unplaced.iter().filter(|_| !has_two));
    let (first, own) = (*free.first_chunk()?, table.own_names());
    // Names that a tool made up say nothing, with or without an index before them.
    let are_nameless = names.is_empty()
        || is_generated(own)
        || first[0] > 0 && is_generated(own.get(1..).unwrap_or_default());
    let found = match are_nameless {
        true => Some(first).filter(|_| !has_rival_key),
        false => guess(table, &free, has_rival_key && has_two),
    };
    let [a, b] = found.or(wishes.insists.then_some(first))?;
    let is_reversed = is_named(1, a) && !is_named(1, b) || is_named(0, b) && !is_named(0, a);
    let ends = if is_reversed { [b, a] } else { [a, b] };
    Some((ends, basis(ends == first && has_two)))
}

/// The columns that are called as the user calls the ends, such as `film` or `film_id`.
fn called(names: &[&str], wishes: &Wishes, known: Option<[usize; 2]>) -> [Option<usize>; 2] {
    let find = |wanted: &String| {
        let wanted = plain(wanted);
        let with = |ending| {
            names.iter().position(|name| plain(name).strip_prefix(&wanted) == Some(ending))
        };
        with("").or_else(|| with("id")).filter(|_| !wanted.is_empty())
    };
    let is_unknown = |column| known.is_some_and(|known| !known.contains(&column));
    match wishes.names.as_ref().map_or([None; 2], |names| names.each_ref().map(find)) {
        [a, b] if a == b => [None; 2],
        // One such name alone is no match for two known ones.
        [Some(one), None] | [None, Some(one)] if is_unknown(one) => [None; 2],
        called => called,
    }
}

fn are_paired(table: &Table, [source, target]: [usize; 2]) -> bool {
    source != target && are_paired_names(table.name(source), table.name(target))
}

/// Whether a field is a number with a fraction. An id that a data frame wrote as `7.0` is not.
pub(super) fn is_fraction(field: &str) -> bool {
    field.parse::<f64>().is_ok_and(|number| number.is_finite() && number.fract() != 0.0)
}

/// The source and the target among the `free` columns, whose names are unknown. Each rule below
/// decides, or leaves the table to the next.
fn guess(table: &Table, free: &[usize], has_rival_key: bool) -> Option<[usize; 2]> {
    const MAX_COMPARED: usize = 100;
    let name = |column: usize| table.name(column);
    let is = |role: Role, column: usize| role.is_named(name(column));
    let has = |column, fits: fn(&str) -> bool| table.values(column).take(20).any(fits);
    let has_words = |column| has(column, |value| !is_value(value));
    let are_alike = |a, b| has_words(a) == has_words(b);
    let share = |a, b| !table.distinct(a).is_disjoint(&table.distinct(b));
    let is_named_id =
        |column| plain(name(column)).strip_suffix("id").is_some_and(|kind| !kind.is_empty());
    let [first, second] = [free[0], free[1]];
    if are_paired(table, [first, second]) {
        return Some([first, second]);
    }

    // Fractions and dates are no ids, and neither are weights, labels and times.
    let is_measure = |value: &str| is_fraction(value) || is_date(value);
    let mut candidates: Vec<_> =
        free.iter().copied().take(MAX_COMPARED).filter(|&at| !has(at, is_measure)).collect();
    let pairs = candidates.iter().flat_map(|&a| candidates.iter().map(move |&b| [a, b]));
    let paired: Vec<_> = pairs.filter(|&pair| are_paired(table, pair)).collect();
    candidates.retain(|&at| !is_attribute(name(at)));
    let mut ids = candidates.clone();
    ids.retain(|&at| has_words(at) || !is_among(MEASURES, name(at)));

    // A data frame's index, like a first column of ids, holds ends or only names the rows.
    let (index, others) =
        ids.split_at(ids.iter().take_while(|&&at| at < table.index_levels).count());
    let is_unique = table.distinct(first).len() == table.sample.len();
    let follows_first =
        |pair: [usize; 2]| pair.iter().all(|end| free[1..free.len().min(3)].contains(end));
    let is_row_id = |column| column == first && is_unique && is_named_id(column);
    match (index, others, &paired[..]) {
        (_, _, &[pair]) if (is_unique || !index.is_empty()) && follows_first(pair) => {
            return Some(pair);
        }
        // Of one level and two columns, the ends are the neighbours that share ids.
        (&[key], &[a, b, ..], []) if are_alike(a, b) => {
            return (share(key, a) != share(a, b))
                .then(|| if share(a, b) { [a, b] } else { [key, a] });
        }
        (&[a, b], &[c, d, ..], []) if share(c, d) && has_words(c) && !share(a, b) => return None,
        (&[a, b], _, []) => return Some([a, b]),
        ([_, _, _, ..], _, []) => return None,
        ([], &[key, a, b, ..], []) if is_row_id(key) && share(a, b) && !share(key, a) => {
            return Some([a, b]);
        }
        _ => {}
    }

    // The first two are the ends if they alone are named as ids, or if they share some and are no
    // list of vertices, such as `id type`, and no numbered edges, such as `action_id user_id item_id`.
    let (share_ids, is_key) = (share(first, second), is(Role::Id, first) && is_unique);
    let describes =
        is_attribute(name(second)) || is(Role::Type, second) || is(Role::Id, second) && is_key;
    let named_ids = free.iter().filter(|&&column| is_named_id(column)).count();
    let counts_edges =
        first == 0 && named_ids > 2 && table.sample.len() > 1 && counts_rows(&table.sample);
    let is_plain_pair = !describes && !counts_edges;
    let are_ends = match has_words(first) {
        true => is_plain_pair || !is_key,
        false => is_plain_pair && !is_key && !is_attribute(name(first)),
    };
    if named_ids == 2 && is_named_id(first) && is_named_id(second) {
        return Some([first, second]);
    } else if has_rival_key && !has_words(second) && !(share_ids && ids.contains(&second)) {
        // A folder's key may be the source, and the second column a weight.
        return None;
    } else if share_ids && are_ends {
        return Some([first, second]);
    }

    // What is left is the one pair of names, or the only two columns that could be ends.
    let leads = candidates.starts_with(&[first, second]);
    let fewest = table.distinct(first).len().min(table.distinct(second).len());
    let is_rival = |&column: &usize| {
        is(Role::Source, column) && !is(Role::Id, column) && are_alike(column, first)
            || is(Role::Target, column) && are_alike(column, second)
            || (has_words(first) || has_words(second))
                && has_words(column)
                && table.distinct(column).len() >= fewest
    };
    let overlaps = |pair: [usize; 2]| pair.contains(&first) || pair.contains(&second);
    match (&paired[..], &candidates[..]) {
        _ if is(Role::Id, first) && describes => None,
        (&[pair], _) if !leads || is_key || overlaps(pair) => Some(pair),
        _ if is_key && free.len() > 2 && !share_ids || counts_edges => None,
        ([], [_, _, rest @ ..]) if leads && !rest.iter().any(is_rival) => Some([first, second]),
        ([], &[a, b]) => Some([a, b]),
        _ => None,
    }
}

/// The number of values in the middle one of three columns, if that is few, as in triples.
pub(super) fn relation_count(table: &Table) -> Option<usize> {
    let [heads, middle, tails] = [0, 1, 2].map(|column| table.distinct(column));
    let are_few = if tails.iter().all(|tail| is_value(tail)) {
        let may_be_ids = !heads.is_disjoint(&tails) || !middle.iter().all(|value| is_value(value));
        may_be_ids && middle.len() * 4 <= tails.len() && !tails.iter().any(|tail| is_fraction(tail))
    } else {
        let is_apart = middle.is_disjoint(&heads) && !tails.is_disjoint(&heads);
        is_apart || middle.len() < tails.len() && middle.len() * 3 <= table.sample.len() * 2
    };
    are_few.then_some(middle.len())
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
    let tells_one_kind = |name: &str| {
        Role::is_end(name) || OF_ONE_KIND.split(' ').any(|word| name.starts_with(word))
    };
    let is_known_pair =
        Subject::Edges.known_columns(names).is_some() && left.get(..2) == right.get(..2);
    let share_stem = left.get(..4).is_some_and(|stem| right.starts_with(stem));
    let are_paired = are_paired_names(&left, &right) || are_paired_names(&right, &left);
    let are_alike = is_known_pair || share_stem || are_paired || is_generated(names);
    let mut ids = ends.iter().flat_map(|&end| table.values(end));
    !(are_alike || tells_one_kind(&left) || tells_one_kind(&right))
        && ids.all(|id| id.bytes().all(|byte| byte.is_ascii_digit()))
}
