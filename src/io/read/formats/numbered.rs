//! Has what Matrix Market, METIS, DIMACS and Pajek share. They number vertices from 1, and declare
//! counts in a header, which show whether a file was cut short.

use crate::io::read::fields::number::{NumberStyle, whole_number};
use crate::io::read::fields::weight::Weight;
use crate::io::read::{Column, Origin, ReadContext, ReadOptions, Role, limits};
use crate::{Error, Result};

/// Reads the weights of a format that has one number an edge, if they are wanted.
#[derive(Clone, Copy)]
pub(super) struct Weights(Option<NumberStyle>);

impl Weights {
    /// Refuses the columns that the format lacks, apart from those of `also`.
    pub(super) fn new(context: &mut ReadContext, also: &[Role]) -> Result<Self> {
        refuse_columns(context, &[&[Role::Weight], also].concat())?;
        let options = context.options;
        if matches!(options.weight_column, Some(Column::Number(number)) if number != 3) {
            return Err(context.report.origin.fault(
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

    pub(super) fn note(self, has_weights: bool, context: &mut ReadContext) {
        if has_weights && !self.are_wanted() {
            context.report.note("the file has weights, which are not used; --weighted uses them");
        }
    }
}

/// An error if the options ask for a column that is not among `offered`.
pub(super) fn refuse_columns(context: &ReadContext, offered: &[Role]) -> Result<()> {
    let options: &ReadOptions = context.options;
    let refuse = |cause: String| Err(context.report.origin.fault(cause));
    if let Some(role) =
        [Role::Source, Role::Target].into_iter().find(|role| role.column(options).is_some())
    {
        return refuse(format!(
            "this format has no columns; drop --{}-column, or give --format edgelist",
            role.name()
        ));
    }
    match [Role::Label, Role::Time]
        .into_iter()
        .find(|role| role.is_wanted(options) && !offered.contains(role))
    {
        Some(role) => refuse(format!(
            "this format has no edge {}s; give the graph as an edge list with such a column",
            role.name()
        )),
        None => Ok(()),
    }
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

pub(super) fn miscount(origin: &Origin, line: u64, what: &str, declared: u64, found: u64) -> Error {
    let advice = if found < declared {
        "it may be cut short, so get a fresh copy or correct the header"
    } else {
        "correct the header, or check --format"
    };
    origin.fault_at(
        line,
        format_args!("the header declares {declared} {what}, and the file has {found}; {advice}"),
    )
}
