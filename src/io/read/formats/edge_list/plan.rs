//! Chooses the column for each part of an edge. The caller's options come first, then known names,
//! and then the position. `ends` does so for the source and the target.

use super::declared::Declared;
use super::ends::{self, Basis, Wishes};
use crate::io::read::collect::Direction;
use crate::io::read::fields::number::is_number;
use crate::io::read::fields::role::{is_same_name, plain, position_of};
use crate::io::read::fields::time::is_date;
use crate::io::read::fields::values::{ValueStyles, is_value};
use crate::io::read::location::{counted, listed};
use crate::io::read::table::{Table, entries, is_dictionary};
use crate::io::read::{Column, FileReport, ReadOptions, Role, excerpt};
use crate::{Error, Result};

/// Where a row keeps a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::io::read::formats) enum Cell {
    Column(usize),
    /// In the dictionary that is the third field.
    Key(String),
}

impl Cell {
    fn column(&self) -> Option<usize> {
        if let Self::Column(column) = self { Some(*column) } else { None }
    }

    /// Empty if the row lacks it.
    #[inline]
    pub(in crate::io::read::formats) fn get<'a>(
        &self,
        fields: &'a [impl AsRef<str>],
    ) -> Result<&'a str> {
        let field = |column: usize| fields.get(column).map_or("", AsRef::as_ref);
        match self {
            Self::Column(column) => Ok(field(*column)),
            Self::Key(name) => {
                let found = entries(field(2))
                    .find(|entry| entry.as_ref().map_or(true, |(key, _)| is_same_name(key, name)));
                Ok(found.transpose()?.map_or("", |(_, value)| value))
            }
        }
    }
}

pub(in crate::io::read::formats) struct Plan {
    pub(in crate::io::read::formats) ends: [usize; 2],
    /// Where the weight, the label and the time are.
    pub(in crate::io::read::formats) cells: [Option<Cell>; 3],
    /// Gephi's `Type` column.
    pub(in crate::io::read::formats) direction: Option<usize>,
    pub(in crate::io::read::formats) styles: ValueStyles,
}

/// An empty field has the `usual` direction.
pub(in crate::io::read::formats) fn parse_direction(
    field: &str,
    usual: Direction,
) -> Result<Direction> {
    direction_of(field).or(field.is_empty().then_some(usual)).ok_or_else(|| {
        let field = excerpt(field);
        Error::input(format!(
            "the edge's type is {field}; write Directed or Undirected, as in the rows above"
        ))
    })
}

fn direction_of(field: &str) -> Option<Direction> {
    let is = |word: &str| field.eq_ignore_ascii_case(word);
    (is("directed") || is("undirected") || is("mutual")).then(|| Direction::of(is("directed")))
}

fn direction_column(table: &Table) -> Option<usize> {
    (0..table.names().len()).find(|&column| {
        ["type", "direction"].contains(&plain(table.name(column)).as_str())
            && table.values(column).next().is_some()
            && table.values(column).all(|value| direction_of(value).is_some())
    })
}

struct Planner<'a> {
    table: &'a Table,
    options: &'a ReadOptions,
    /// The keys in the sample's dictionaries, if it has dictionaries.
    keys: Option<Vec<&'a str>>,
    declared: Declared,
    taken: Vec<usize>,
}

impl Plan {
    /// The columns of the source, the target, the weight, the label, the time and the direction.
    pub(in crate::io::read::formats) fn columns(&self) -> [Option<usize>; 6] {
        let [weight, label, time] = self.cells.each_ref().map(|cell| cell.as_ref()?.column());
        [Some(self.ends[0]), Some(self.ends[1]), weight, label, time, self.direction]
    }

    /// `wishes` has what the options do not tell.
    pub(super) fn new(
        table: &Table,
        wishes: Wishes,
        declared: Declared,
        options: &ReadOptions,
        report: &mut FileReport,
    ) -> Result<Self> {
        let has_dictionaries =
            table.header.is_none() && table.values(2).next().is_some_and(is_dictionary);
        let keys = has_dictionaries
            .then(|| table.values(2).flat_map(entries).flatten().map(|(key, _)| key).collect());
        let mut planner = Planner { table, options, keys, declared, taken: Vec::new() };
        let [source, target, weight, label, time] = Role::OF_EDGES.map(|role| planner.given(role));
        let (ends, mut cells) =
            ([source?, target?].map(|cell| cell?.column()), [weight?, label?, time?]);
        let direction = direction_column(table);
        planner.taken.extend(cells.iter().flatten().filter_map(Cell::column).chain(direction));
        let (ends, basis) =
            planner.ends(Wishes { ends, taken: planner.taken.clone(), ..wishes })?;
        for (role, cell) in Role::ATTRIBUTES.into_iter().zip(&mut cells) {
            if role.is_wanted(options) && cell.is_none() {
                *cell = planner.known(role);
                planner.take(cell.as_ref());
            }
        }
        // Under a header, an unnamed weight could have been an end. With none, it comes third.
        let had_rivals = table.header.is_some() && planner.free().next().is_some();
        // Labels come last, since any column could hold them.
        for (role, at) in [(Role::Weight, 0), (Role::Time, 2), (Role::Label, 1)] {
            if role.is_wanted(options) && cells[at].is_none() {
                cells[at] = planner.fallback(role, report)?;
            }
        }
        planner.note_unused_weights(report);
        let has_rivals = had_rivals
            || planner.free().next().is_some() && planner.keys.is_none() && !declared.is_konect;
        if basis == Basis::Guess || basis == Basis::Position && has_rivals {
            planner.note_guess(ends, report);
        }

        let all = ends.map(|end| Some(Cell::Column(end))).into_iter().chain(cells.clone());
        let described = |(role, cell): (Role, Option<Cell>)| Some((role, planner.describe(&cell?)));
        report.columns = Role::OF_EDGES.into_iter().zip(all).filter_map(described).collect();
        let sample = |cell: &Option<Cell>| -> Vec<&str> {
            let values = table.sample.iter().filter_map(|row| cell.as_ref()?.get(&row.fields).ok());
            values.filter(|value| !value.is_empty()).collect()
        };
        let (weights, times) = (sample(&cells[0]), sample(&cells[2]));
        let styles = ValueStyles::detect(options, table.dialect.separator, &weights, &times);
        Ok(Self { ends, cells, direction, styles })
    }
}

impl Planner<'_> {
    /// The file's own columns that have no use yet.
    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.table.full_width())
            .filter(|&at| !self.taken.contains(&at) && self.table.key(at).is_none())
    }

    fn take(&mut self, cell: Option<&Cell>) {
        self.taken.extend(cell.and_then(Cell::column));
    }

    fn describe(&self, cell: &Cell) -> String {
        match cell {
            Cell::Column(column) => self.table.describe_column(*column),
            Cell::Key(name) => format!("key {}", excerpt(name)),
        }
    }

    fn given(&self, role: Role) -> Result<Option<Cell>> {
        let refuse = |cause: String| Error::input(format!("--{}-column {cause}", role.name()));
        let (names, width) = (self.table.names(), self.table.full_width());
        let is_key = self.keys.is_some() && Role::ATTRIBUTES.contains(&role);
        Ok(Some(match role.column(self.options) {
            None => return Ok(None),
            Some(Column::Number(3)) if is_key => return Ok(None),
            Some(&Column::Number(number)) if (1..=width.max(2)).contains(&number) => {
                Cell::Column(number - 1)
            }
            Some(Column::Number(number)) => {
                return Err(refuse(format!(
                    "is {number}, but the columns are 1 to {width}; correct it, or check --separator"
                )));
            }
            Some(Column::Name(name)) if is_key => Cell::Key(name.clone()),
            Some(Column::Name(name)) => {
                let found = position_of(names.iter().map(String::as_str), name);
                Cell::Column(found.ok_or_else(|| match listed(names).as_str() {
                    "" => refuse(format!(
                        "is {name:?}, but no header has that name; give the column's number"
                    )),
                    names => refuse(format!(
                        "is {name:?}, but the header has {names}; choose one of those"
                    )),
                })?)
            }
        }))
    }

    fn ends(&mut self, wishes: Wishes) -> Result<([usize; 2], Basis)> {
        let (table, width) = (self.table, self.table.full_width());
        let cause = match ends::choose(table, &wishes) {
            Some(([source, target], _)) if source == target => "--source-column and --target-column are the same column; change one".into(),
            Some((ends, basis)) => {
                self.taken.extend((0..width).filter(|&at| ends::is_filler(table, at)).chain(ends));
                return Ok((ends, basis));
            }
            None if self.free().count() < 2 || table.header.is_none() => "no column is left for an end of the edges; check --source-column, --target-column and --separator".into(),
            None => format!("cannot tell the source and the target among the columns {}; name them with --source-column and --target-column", listed(table.names())),
        };
        Err(Error::input(cause))
    }

    /// The column with a known name for this role, among those that are `open`.
    fn named(&self, role: Role, open: impl Fn(usize) -> bool) -> Option<usize> {
        let name = |at: usize| {
            if open(at) && !self.taken.contains(&at) { self.table.name(at) } else { "" }
        };
        role.find((0..self.table.names().len()).map(name))
    }

    fn known(&self, role: Role) -> Option<Cell> {
        if let Some(keys) = &self.keys {
            return role.find(keys.iter().copied()).map(|at| Cell::Key(keys[at].to_owned()));
        }
        let is_declared = |&at: &usize| {
            self.declared.is_konect && matches!((role, at), (Role::Weight, 2) | (Role::Time, 3))
        };
        self.named(role, |at| self.table.key(at).is_none())
            .or_else(|| self.free().find(is_declared))
            .map(Cell::Column)
    }

    fn fallback(&mut self, role: Role, report: &mut FileReport) -> Result<Option<Cell>> {
        let name = role.name();
        // Dates and seconds since 1970 are times rather than a folder's year, or a rating.
        let is_moment =
            |value: &str| is_date(value) || value.parse().is_ok_and(|seconds: f64| seconds > 1e8);
        let first = |at: usize| self.table.values(at).next();
        let moments =
            self.free().find(|&at| role == Role::Time && first(at).is_some_and(is_moment));
        let left_over =
            self.free().find(|&at| role != Role::Time || first(at).is_none_or(is_value));
        let column =
            moments.or(self.named(role, |_| true)).or(left_over).filter(|_| self.keys.is_none());
        let cell = match (column, role) {
            (Some(column), _) => Cell::Column(column),
            (None, Role::Weight) if self.keys.is_some() => return Ok(Some(Cell::Key(name.into()))),
            // Rows further down may have weights.
            (None, Role::Weight) => return Ok(Some(Cell::Column(self.table.full_width().max(2)))),
            (None, _) => {
                return Err(Error::input(format!(
                    "no column of {name}s was found; add one, and name it with --{name}-column"
                )));
            }
        };
        if self.table.header.is_some() || self.free().count() > 1 || role == Role::Label {
            let cell = self.describe(&cell);
            report
                .note(format_args!("{name}s were read from {cell}; --{name}-column names another"));
        }
        self.take(Some(&cell));
        Ok(Some(cell))
    }

    fn note_unused_weights(&self, report: &mut FileReport) {
        let is_bare = self.table.header.is_none() && self.keys.is_none();
        let has_numbers = |&at: &usize| self.table.values(at).take(1).all(is_number);
        let third =
            self.free().find(|&at| at == 2 && is_bare).filter(has_numbers).map(Cell::Column);
        let cell = self.known(Role::Weight).or(third);
        if let Some(cell) = cell.filter(|_| !Role::Weight.is_wanted(self.options)) {
            report.note_unused_weights(self.describe(&cell));
        }
    }

    fn note_guess(&self, ends: [usize; 2], report: &mut FileReport) {
        let [source, target] = ends.map(|end| self.table.describe_column(end));
        let may_be_triples =
            ends == [0, 1] && self.table.full_width() == 3 && self.options.label_column.is_none();
        let advice = match may_be_triples.then(|| ends::relation_count(self.table)).flatten() {
            Some(count) => format!(
                ", which has only {}; if rows are triples, give --label-column 2 (or --target-column 3)",
                counted(count as u64, "value", "values")
            ),
            None => "; --source-column and --target-column name other ends".into(),
        };
        report.note(format_args!("edges were read from {source} to {target}{advice}"));
    }
}
