//! Tells what a column means from its name, so that a file with a usual header needs no options.

use crate::io::read::{Column, ReadOptions};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io::read) enum Role {
    Source,
    Target,
    Weight,
    Label,
    Time,
    /// The first column of a file of types or starts.
    Id,
    Type,
}

impl Role {
    pub(in crate::io::read) const ATTRIBUTES: [Self; 3] = [Self::Weight, Self::Label, Self::Time];
    pub(in crate::io::read) const OF_EDGES: [Self; 5] =
        [Self::Source, Self::Target, Self::Weight, Self::Label, Self::Time];

    pub(in crate::io::read) fn name(self) -> &'static str {
        self.known_names().next().unwrap_or_default()
    }

    /// The usual names of such a column, best first, in the form that [`plain`] gives.
    fn known_names(self) -> impl Iterator<Item = &'static str> {
        let names = match self {
            Self::Source => {
                "source src from head subject sender origin start citing follower parent"
            }
            Self::Target => {
                "target dst dest destination tgt trg to tail object receiver recipient end cited followee child"
            }
            Self::Weight => {
                "weight weights edgeweight combinedscore value score strength rating count"
            }
            Self::Label => {
                "label edgelabel relation relationship predicate rel edgetype relationtype etype interaction type"
            }
            Self::Time => "time timestamp ts datetime date unixtime createdat t year",
            Self::Id => "id node vertex name start source seed",
            Self::Type => "type nodetype vertextype ntype kind class category group label",
        };
        names.split_ascii_whitespace()
    }

    pub(in crate::io::read) fn is_named(self, name: &str) -> bool {
        self.find([name]).is_some()
    }

    pub(in crate::io::read) fn is_end(name: &str) -> bool {
        Self::Source.is_named(name) || Self::Target.is_named(name)
    }

    /// The position of the best known name for this role.
    pub(in crate::io::read) fn find<'a>(
        self,
        names: impl IntoIterator<Item = &'a str>,
    ) -> Option<usize> {
        let endings: &[&str] = match self {
            Self::Source | Self::Target | Self::Id => {
                &["", "s", "id", "node", "nodeid", "vertex", "name"]
            }
            _ => &[""],
        };
        let rank = |name: &str| {
            let name = as_name(name)?;
            self.known_names().position(|known| {
                name.strip_prefix(known).is_some_and(|rest| endings.contains(&rest))
            })
        };
        let ranked = names.into_iter().enumerate().filter_map(|(at, name)| Some((rank(name)?, at)));
        ranked.min().map(|(_, at)| at)
    }

    pub(in crate::io::read) fn column(self, options: &ReadOptions) -> Option<&Column> {
        match self {
            Self::Source => options.source_column.as_ref(),
            Self::Target => options.target_column.as_ref(),
            Self::Weight => options.weight_column.as_ref(),
            Self::Label => options.label_column.as_ref(),
            Self::Time => options.time_column.as_ref(),
            Self::Id | Self::Type => None,
        }
    }

    pub(in crate::io::read) fn is_wanted(self, options: &ReadOptions) -> bool {
        let is_asked = match self {
            Self::Weight => options.weighted,
            Self::Label => options.labels,
            Self::Time => options.times,
            _ => true,
        };
        is_asked || self.column(options).is_some()
    }
}

/// Keeps a name's letters and digits alone, in lower case, so that `Source ID` equals `source_id`.
pub(in crate::io::read) fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The [`plain`], [`untyped`] form of a field that may be a known name. Detection asks this of every
/// field in the first rows under each separator, so it gives up early on numbers and long texts.
pub(in crate::io::read) fn as_name(field: &str) -> Option<String> {
    let name = untyped(field);
    let first = name.chars().find(|c| c.is_alphanumeric())?;
    (first.is_ascii_alphabetic() && name.len() <= 64).then(|| plain(name))
}

pub(in crate::io::read) fn is_same_name(a: &str, b: &str) -> bool {
    let letters = |name| str::trim(name).chars().flat_map(char::to_lowercase);
    letters(a).eq(letters(b))
}

/// Finds the name that the caller gave. An exact match wins over one that differs in letter case or
/// in a type suffix.
pub(in crate::io::read) fn position_of<'a>(
    names: impl IntoIterator<Item = &'a str>,
    given: &str,
) -> Option<usize> {
    let distance = |name: &str| {
        let stem = name.split(':').next().unwrap_or_default();
        let fits = [name, stem, untyped(name)].iter().position(|form| is_same_name(form, given));
        fits.map(|form| (name != given, form))
    };
    let found = names.into_iter().enumerate().filter_map(|(at, name)| Some((distance(name)?, at)));
    found.min().map(|(_, at)| at)
}

/// What tells the meaning of a typed name: `weight` of `weight:float`, `START_ID` of `:START_ID(Person)`.
pub(in crate::io::read) fn untyped(name: &str) -> &str {
    const KEYWORDS: [&str; 5] = ["START_ID", "END_ID", "TYPE", "ID", "LABEL"];
    const TYPES: &str = "int integer long short byte float double boolean bool char string str token \
                         date time datetime localtime localdatetime duration";
    let Some((stem, kind)) = name.split_once(':') else { return name };
    let kind = kind.split(['(', '[', '{']).next().unwrap_or_default().trim();
    let is_kind = |known: &str| known.eq_ignore_ascii_case(kind);
    if KEYWORDS.into_iter().any(is_kind) {
        return kind;
    }
    if TYPES.split(' ').any(is_kind) { stem } else { name }
}

/// `Person` of `:START_ID(Person)`.
pub(in crate::io::read) fn id_space(name: &str) -> Option<&str> {
    name.split_once(':')?.1.strip_suffix(')')?.split_once('(').map(|(_, space)| space)
}
