//! Chooses the column for each part of an edge. The caller's options come first, then known names,
//! and then the position.

use super::declared::Declared;
use super::ends;
use crate::io::read::collect::Direction;
use crate::io::read::fields::number::is_number;
use crate::io::read::fields::role::{is_same_name, plain, position_of};
use crate::io::read::fields::values::{ValueStyles, is_value};
use crate::io::read::location::{counted, listed};
use crate::io::read::table::{
    Subject, Table, counts_rows, entries, is_dictionary, is_generated, is_index_name,
};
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

pub(in crate::io::read::formats) fn parse_direction(field: &str) -> Result<Direction> {
    direction_of(field).ok_or_else(|| {
        Error::input(format!(
            "the edge's type is {}; write Directed or Undirected, as in the rows above",
            excerpt(field)
        ))
    })
}

fn direction_of(field: &str) -> Option<Direction> {
    let is = |word: &str| field.eq_ignore_ascii_case(word);
    (is("directed") || is("undirected") || is("mutual")).then(|| Direction::of(is("directed")))
}

struct Planner<'a> {
    table: &'a Table,
    options: &'a ReadOptions,
    /// The keys in the sample's dictionaries, if it has dictionaries.
    keys: Option<Vec<&'a str>>,
    taken: Vec<usize>,
}

impl Plan {
    pub(super) fn new(
        table: &Table,
        declared: Declared,
        options: &ReadOptions,
        report: &mut FileReport,
    ) -> Result<Self> {
        let has_dictionaries =
            table.header.is_none() && table.values(2).next().is_some_and(is_dictionary);
        let keys = has_dictionaries
            .then(|| table.values(2).flat_map(entries).flatten().map(|(key, _)| key).collect());
        let mut planner = Planner { table, options, keys, taken: Vec::new() };
        let ends = [planner.given(Role::Source)?, planner.given(Role::Target)?];
        let [weight, label, time] = Role::ATTRIBUTES.map(|role| planner.given(role));
        let mut cells = [weight?, label?, time?];
        let direction = planner.direction_column();
        let ends = planner.ends(ends, report)?;
        for (role, cell) in Role::ATTRIBUTES.into_iter().zip(&mut cells) {
            if role.is_wanted(options) && cell.is_none() {
                *cell = planner.known(role, declared);
                planner.take(cell.as_ref());
            }
        }
        // Labels come last, since any column could hold them.
        for (role, at) in [(Role::Weight, 0), (Role::Time, 2), (Role::Label, 1)] {
            if role.is_wanted(options) && cells[at].is_none() {
                cells[at] = planner.fallback(role, report)?;
            }
        }
        planner.note_unused(ends, declared, report);

        let roles = [Role::Source, Role::Target].into_iter().chain(Role::ATTRIBUTES);
        let all = ends.map(|end| Some(Cell::Column(end))).into_iter().chain(cells.clone());
        report.columns = roles
            .zip(all)
            .filter_map(|(role, cell)| Some((role, planner.describe(&cell?))))
            .collect();
        let sample = |cell: &Option<Cell>| -> Vec<&str> {
            let values = table.sample.iter().filter_map(|row| cell.as_ref()?.get(&row.fields).ok());
            values.filter(|value| !value.is_empty()).collect()
        };
        let styles = ValueStyles::detect(
            options,
            table.dialect.separator,
            &sample(&cells[0]),
            &sample(&cells[2]),
        );
        Ok(Self { ends, cells, direction, styles })
    }
}

impl Planner<'_> {
    fn names(&self) -> &[String] {
        self.table.header.as_deref().unwrap_or_default()
    }

    fn width(&self) -> usize {
        self.table.sample.iter().map(|row| row.fields.len()).fold(self.names().len(), usize::max)
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.width().max(2)).filter(|column| !self.taken.contains(column))
    }

    fn take(&mut self, cell: Option<&Cell>) {
        if let Some(&Cell::Column(column)) = cell {
            self.taken.push(column);
        }
    }

    fn describe(&self, cell: &Cell) -> String {
        match cell {
            Cell::Column(column) => self.table.describe_column(*column),
            Cell::Key(name) => format!("key {}", excerpt(name)),
        }
    }

    fn given(&mut self, role: Role) -> Result<Option<Cell>> {
        let refuse = |cause: String| Err(Error::input(format!("--{}-column {cause}", role.name())));
        let is_attribute = Role::ATTRIBUTES.contains(&role);
        let cell = match role.column(self.options) {
            None => return Ok(None),
            Some(Column::Number(3)) if self.keys.is_some() && is_attribute => return Ok(None),
            Some(&Column::Number(number)) if (1..=self.width().max(2)).contains(&number) => {
                Cell::Column(number - 1)
            }
            Some(Column::Number(number)) => {
                return refuse(format!(
                    "is {number}, but the columns are 1 to {}; correct it, or check --separator",
                    self.width()
                ));
            }
            Some(Column::Name(name)) if self.keys.is_some() && is_attribute => {
                Cell::Key(name.clone())
            }
            Some(Column::Name(name)) => {
                match position_of(self.names().iter().map(String::as_str), name) {
                    Some(column) => Cell::Column(column),
                    None if self.names().is_empty() => {
                        return refuse(format!(
                            "is {name:?}, but no header has that name; give the column's number"
                        ));
                    }
                    None => {
                        return refuse(format!(
                            "is {name:?}, but the header has {}; choose one of those",
                            listed(self.names())
                        ));
                    }
                }
            }
        };
        self.take(Some(&cell));
        Ok(Some(cell))
    }

    fn direction_column(&mut self) -> Option<usize> {
        let holds_directions = |column| {
            self.table.values(column).next().is_some()
                && self.table.values(column).all(|value| direction_of(value).is_some())
        };
        let is_named =
            |column: usize| ["type", "direction"].contains(&plain(&self.names()[column]).as_str());
        let column =
            (0..self.names().len()).find(|&column| is_named(column) && holds_directions(column))?;
        self.taken.push(column);
        Some(column)
    }

    fn ends(&mut self, given: [Option<Cell>; 2], report: &mut FileReport) -> Result<[usize; 2]> {
        let mut known = Subject::Edges.known_columns(self.names());
        let is_index = |name: &String| {
            name.is_empty() || (is_index_name(name) && counts_rows(&self.table.sample))
        };
        if self.names().first().is_some_and(is_index) && self.width() > 2 {
            self.taken.push(0);
        }
        // The second column may hold only an arrow or a dash, as in `a -- b`.
        let is_link = |field: &str| ["->", "-->", "--", "<->", "<-->", "=>", "→"].contains(&field);
        if self.width() > 2
            && self.table.values(1).all(is_link)
            && self.table.values(1).next().is_some()
        {
            self.taken.push(1);
        }
        let free: Vec<_> = self.free().collect();
        let has_names = !self.names().is_empty()
            && !is_generated(&self.names()[free.first().copied().unwrap_or(0).min(1)..])
            && !is_generated(self.names());
        if known.is_none() && has_names && !self.options.declares_edge_list() && free.len() > 1 {
            let found = ends::find_ends(self.table, &free)?;
            if found != free[..2] {
                let [source, target] = found.map(|end| self.table.describe_column(end));
                report.note(format_args!("edges were read from {source} to {target}; --source-column and --target-column name other ends"));
            }
            known = Some(found);
        }
        let mut ends = [0, 1];
        for (side, cell) in given.into_iter().enumerate() {
            let found = match cell {
                Some(Cell::Column(column)) => Some(column),
                _ => known
                    .map(|known| known[side])
                    .filter(|column| !self.taken.contains(column))
                    .or_else(|| self.free().next()),
            };
            ends[side] = found.ok_or_else(|| {
                Error::input("no column is left for an end of the edges; check --source-column, --target-column and --separator")
            })?;
            self.taken.push(ends[side]);
        }
        if ends[0] == ends[1] {
            return Err(Error::input(
                "--source-column and --target-column are the same column; change one",
            ));
        }
        Ok(ends)
    }

    fn known(&self, role: Role, declared: Declared) -> Option<Cell> {
        if let Some(keys) = &self.keys {
            return role.find(keys.iter().copied()).map(|at| Cell::Key(keys[at].to_owned()));
        }
        let is_free = |column: usize| !self.taken.contains(&column);
        let names = self
            .names()
            .iter()
            .enumerate()
            .map(|(column, name)| if is_free(column) { name.as_str() } else { "" });
        let by_format = match role {
            Role::Weight => Some(2),
            Role::Time => Some(3),
            _ => None,
        };
        role.find(names)
            .or(by_format
                .filter(|&column| declared.is_konect && column < self.width() && is_free(column)))
            .map(Cell::Column)
    }

    fn fallback(&mut self, role: Role, report: &mut FileReport) -> Result<Option<Cell>> {
        let name = role.name();
        let suits =
            |&column: &usize| role != Role::Time || self.table.values(column).take(1).all(is_value);
        let column = self.free().find(suits).filter(|_| self.keys.is_none());
        let cell = match (column, role) {
            (Some(column), _) => Cell::Column(column),
            (None, Role::Weight) if self.keys.is_some() => {
                return Ok(Some(Cell::Key(name.to_owned())));
            }
            // Rows further down may have weights.
            (None, Role::Weight) => return Ok(Some(Cell::Column(self.width().max(2)))),
            (None, _) => {
                return Err(Error::input(format!(
                    "no column of {name}s was found; add one, and name it with --{name}-column"
                )));
            }
        };
        if self.table.header.is_some() || self.free().count() > 1 || role == Role::Label {
            report.note(format_args!(
                "{name}s were read from {}; --{name}-column names another",
                self.describe(&cell)
            ));
        }
        self.take(Some(&cell));
        Ok(Some(cell))
    }

    fn note_unused(&self, ends: [usize; 2], declared: Declared, report: &mut FileReport) {
        let is_bare = self.table.header.is_none() && self.keys.is_none();
        let third = self.free().find(|&column| column == 2 && is_bare);
        let has_numbers =
            third.is_some_and(|column| self.table.values(column).take(1).all(is_number));
        if !Role::Weight.is_wanted(self.options)
            && let Some(cell) = self
                .known(Role::Weight, declared)
                .or(third.filter(|_| has_numbers).map(Cell::Column))
        {
            report.note(format_args!(
                "{} may hold weights, which are not used; --weighted uses them",
                self.describe(&cell)
            ));
        }
        let is_unnamed =
            self.keys.is_none() && Subject::Edges.known_columns(self.names()).is_none();
        let is_guess = is_unnamed
            && self.options.target_column.is_none()
            && self.options.source_column.is_none();
        let has_words = |column| self.table.values(column).take(1).any(|value| !is_value(value));
        let may_be_index =
            ends[0] == 0 && self.table.sample.len() > 2 && counts_rows(&self.table.sample);
        if is_guess
            && ends == [0, 1]
            && self.width() == 3
            && self.options.label_column.is_none()
            && let Some(count) = ends::relation_count(self.table)
        {
            report.note(format_args!(
                "edges were read from column 1 to column 2, which has only {}; if rows are triples, give --label-column 2 (or --target-column 3)",
                counted(count as u64, "value", "values")
            ));
        } else if is_guess
            && ends[1] < 2
            && self.free().any(|column| column == 2 && (has_words(column) || may_be_index))
        {
            let [source, target] = ends.map(|end| self.table.describe_column(end));
            report.note(format_args!(
                "edges were read from {source} to {target}, without {}; --source-column and --target-column name other ends",
                self.table.describe_column(2)
            ));
        }
    }
}
