//! Has what Matrix Market, METIS, DIMACS and Pajek share. They number vertices from 1, and declare
//! counts in a header, which show whether a file was cut short.

use crate::io::read::fields::number::{NumberStyle, whole_number};
use crate::io::read::fields::weight::Weight;
use crate::io::read::{Column, FileReport, ReadOptions, Role, limits};
use crate::{Error, Result};

/// Reads the weights of a format that has one number an edge, if they are wanted.
#[derive(Clone, Copy)]
pub(super) struct Weights(Option<NumberStyle>);

impl Weights {
    /// Refuses the columns that the format lacks, apart from those of `also`.
    pub(super) fn new(options: &ReadOptions, also: &[Role]) -> Result<Self> {
        refuse_columns(options, also)?;
        if matches!(options.weight_column, Some(Column::Number(number)) if number != 3) {
            return Err(Error::input(
                "this format has one weight an edge; give --weighted in place of --weight-column",
            ));
        }
        Ok(Self(Role::Weight.is_wanted(options).then(|| NumberStyle::given(options.decimal))))
    }

    pub(super) fn are_wanted(self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub(super) fn parse(self, field: Option<&str>) -> Result<Option<Weight>> {
        self.0.zip(field).map_or(Ok(None), |(style, field)| Weight::parse(field, style))
    }

    pub(super) fn note(self, has_weights: bool, report: &mut FileReport) {
        if has_weights && !self.are_wanted() {
            report.note("the file has weights, which are not used; --weighted uses them");
        }
    }
}

/// An error if the options ask for a column of ends, or for labels or times that are not `offered`.
pub(super) fn refuse_columns(options: &ReadOptions, offered: &[Role]) -> Result<()> {
    let is_lacking = |role: &Role| role.is_wanted(options) && !offered.contains(role);
    let lacking = [Role::Label, Role::Time].into_iter().find(is_lacking);
    Err(Error::input(match (options.given_end(), lacking.map(Role::name)) {
        (Some(end), _) => {
            format!("this format has no columns; drop --{end}-column, or give --format edgelist")
        }
        (_, Some(role)) => format!(
            "this format has no edge {role}s; give the graph as an edge list with such a column"
        ),
        _ => return Ok(()),
    }))
}

/// The count of vertices in a header.
pub(super) fn vertex_count(field: Option<&str>) -> Result<u64> {
    match whole_number(field, "the number of vertices")? {
        count @ ..=limits::VERTICES => Ok(count),
        count => Err(Error::input(format!(
            "{count} vertices are declared, and the limit is {}; correct the header",
            limits::VERTICES
        ))),
    }
}

#[inline]
pub(super) fn vertex(field: Option<&str>, count: u64) -> Result<u64> {
    match whole_number(field, "a vertex")? {
        number if (1..=count).contains(&number) => Ok(number),
        number => Err(Error::input(format!(
            "vertex {number} is not among the declared 1 to {count}; correct it or the header, or check --format"
        ))),
    }
}

pub(super) fn miscount(what: &str, declared: u64, found: u64) -> Error {
    let advice = if found < declared {
        "it may be cut short, so get a fresh copy or correct the header"
    } else {
        "correct the header, or check --format"
    };
    Error::input(format!(
        "the header declares {declared} {what}, and the file has {found}; {advice}"
    ))
}
