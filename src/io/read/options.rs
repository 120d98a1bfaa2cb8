//! Declares the reading options once, so that the library's methods, the command's flags and
//! Python's keywords cannot drift apart.

use std::path::PathBuf;

use super::{Column, DateOrder, Decimal, Format, Separator};
use crate::Control;
use crate::options::OptionValue;

/// Makes a method of [`ReadOptions`], a keyword and a flag of each option. The brackets hold clap's
/// settings, and the doc is the flag's help unless they give another.
macro_rules! read_options {
    (
        $(#[$about:meta])*
        switches { $($(#[$switch_doc:meta])* $switch:ident [$($switch_flag:tt)*];)* }
        overrides {
            $($(#[$pair_doc:meta])* $yes:ident [$($yes_flag:tt)*] $no:ident [$($no_flag:tt)*];)*
        }
        values {
            $(
                $(#[$doc:meta])*
                $name:ident($argument:ident: $given:ty) -> $kind:ty [$($flag:tt)*];
            )*
        }
    ) => {
        $(#[$about])*
        #[derive(Clone, Debug, Default)]
        #[must_use]
        pub struct ReadOptions {
            $(pub(super) $switch: bool,)*
            $(pub(super) $yes: Option<bool>,)*
            $(pub(super) $name: Option<$kind>,)*
            pub(super) control: Control,
            pub(super) skips_unwanted: bool,
        }

        impl ReadOptions {
            $(
                $(#[$switch_doc])*
                pub fn $switch(self, $switch: bool) -> Self {
                    Self { $switch, ..self }
                }
            )*
            $(
                $(#[$pair_doc])*
                pub fn $yes(self, $yes: bool) -> Self {
                    Self { $yes: Some($yes), ..self }
                }
            )*
            $(
                $(#[$doc])*
                pub fn $name(self, $argument: $given) -> Self {
                    Self { $name: Some($argument.into()), ..self }
                }
            )*

            /// Sets the option that a Python keyword names. False if there is none.
            #[doc(hidden)]
            pub fn set<V, E>(&mut self, name: &str, value: &V) -> Result<bool, E>
            where
                V: OptionValue<bool, E>,
                $(V: OptionValue<$kind, E>,)*
            {
                match name {
                    $(stringify!($switch) => self.$switch = value.extract()?,)*
                    $(stringify!($yes) => self.$yes = Some(value.extract()?),)*
                    $(stringify!($name) => self.$name = Some(value.extract()?),)*
                    _ => return Ok(false),
                }
                Ok(true)
            }
        }

        #[cfg(feature = "cli")]
        #[derive(clap::Args, Clone, Default, PartialEq)]
        pub(crate) struct ReadFlags {
            $($(#[$switch_doc])* #[arg($($switch_flag)*)] pub(crate) $switch: bool,)*
            $(
                #[arg($($yes_flag)*)] pub(crate) $yes: bool,
                #[arg($($no_flag)*)] pub(crate) $no: bool,
            )*
            $($(#[$doc])* #[arg($($flag)*)] pub(crate) $name: Option<$kind>,)*
        }

        #[cfg(feature = "cli")]
        impl ReadFlags {
            pub(crate) fn options(&self) -> ReadOptions {
                ReadOptions {
                    $($switch: self.$switch,)*
                    $($yes: (self.$yes || self.$no).then_some(self.$yes),)*
                    $($name: self.$name.clone(),)*
                    ..ReadOptions::default()
                }
            }
        }
    };
}

read_options! {
    /// How to read a graph. Whatever is not set is detected.
    ///
    /// ```
    /// use corowalk::ReadOptions;
    ///
    /// let file = "from;to;km\nLyon;Turin;312,5\n";
    /// let loaded = ReadOptions::new().weight_column("km").read_from(file.as_bytes(), "roads.csv")?;
    /// assert_eq!(loaded.graph().weights().unwrap()[0], 312.5);
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    switches {
        /// Reads the file's weights, or else column 3.
        weighted [long, help = "Use the file's weights, or else column 3"];
        /// Keeps every row as an edge, repeats too.
        multigraph [long, help = "Keep every row as an edge, repeats too"];
        /// Sources and targets are two types of vertex, with ids such as `userId:1`.
        bipartite [long];
        /// Reads edge labels, from the column with a known name or else the first one left over.
        labels [skip];
        /// Reads edge times, from the column with a known name or else the first one left over.
        times [skip];
    }
    overrides {
        /// Overrides the direction that the file declares. With neither, a graph is undirected.
        directed [
            long,
            conflicts_with = "undirected",
            help = "Follow each edge from its source to its target alone"
        ]
        undirected [long, help = "Follow edges both ways, even if the file declares a direction"];
        /// Whether the first row of the graph's file names the columns.
        header [long, conflicts_with = "no_header", help = "The first row names the columns"]
        no_header [long, help = "The first row is an edge"];
        /// Whether lines that start with `#` or `%` are comments, as they are by default.
        comments [skip]
        no_comments [long, help = "Lines that start with # or % are data"];
    }
    values {
        /// Further files that hold more edges of the same graph.
        parts(paths: impl Into<Vec<PathBuf>>) -> Vec<PathBuf> [
            id = "further_parts",
            value_name = "PART",
            help_heading = None::<&str>
        ];
        /// The file or folder to read from an archive, or the sheet of a workbook.
        member(name: &str) -> String [long, value_name = "NAME"];
        /// Reads vertex types from a file of `id type` rows.
        vertex_types(path: impl Into<PathBuf>) -> PathBuf [
            long,
            value_name = "FILE",
            help = "A file of `id type` rows"
        ];
        /// The column of the vertex that an edge leaves.
        source_column(column: impl Into<Column>) -> Column [
            long,
            value_name = "COLUMN",
            value_parser = str::parse::<Column>,
            help = "The column of sources: a name in the header, or a number from 1"
        ];
        /// The column of the vertex that an edge enters.
        target_column(column: impl Into<Column>) -> Column [
            long,
            value_name = "COLUMN",
            value_parser = str::parse::<Column>,
            help = "The column of targets"
        ];
        /// Reads weights from this column.
        weight_column(column: impl Into<Column>) -> Column [
            long,
            value_name = "COLUMN",
            value_parser = str::parse::<Column>,
            help = "The column or attribute of weights; implies --weighted"
        ];
        /// Reads edge labels from this column.
        label_column(column: impl Into<Column>) -> Column [
            long,
            value_name = "COLUMN",
            value_parser = str::parse::<Column>,
            help = "The column or attribute of edge labels"
        ];
        /// Reads edge times from this column.
        time_column(column: impl Into<Column>) -> Column [
            long,
            value_name = "COLUMN",
            value_parser = str::parse::<Column>,
            help = "The column or attribute of times: numbers or dates"
        ];
        /// The node attribute that names the vertices in GraphML, GML, GEXF and node-link JSON.
        id_attribute(name: &str) -> String [long, value_name = "NAME"];
        /// The format of the graph's file.
        format(format: Format) -> Format [
            long,
            help = format!("{} [default: detected]", Format::names())
        ];
        /// The separator in the graph's file.
        separator(separator: Separator) -> Separator [
            long,
            help = "space, tab, comma, semicolon, pipe, ::, ->, or one character [default: detected]",
            allow_hyphen_values = true
        ];
        /// The encoding of every file with no byte-order mark, such as `windows-1251` or `utf-16le`.
        encoding(label: &str) -> String [
            long,
            help = "Such as utf-8, utf-16le, windows-1251 or shift_jis [default: detected]"
        ];
        /// The decimal mark of weights and times.
        decimal(decimal: Decimal) -> Decimal [
            long,
            value_name = "MARK",
            help = "The decimal mark: point or comma [default: detected]"
        ];
        /// The order of day and month in times.
        date_order(order: DateOrder) -> DateOrder [
            long,
            value_name = "ORDER",
            help = "How to read 01/02/2024: dmy or mdy [default: detected]"
        ];
    }
}

impl ReadOptions {
    /// Detects everything, and reads no weights, labels or times.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets `control` cancel the reading of files. Assembling the graph runs to its end once begun.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// The options that also hold for a file of types or starts.
    pub(super) fn for_side_file(&self) -> Self {
        let (encoding, control) = (self.encoding.clone(), self.control.clone());
        Self { encoding, control, comments: self.comments, ..Self::default() }
    }

    /// An end whose column the caller has given.
    pub(super) fn given_end(&self) -> Option<&'static str> {
        self.source_column
            .as_ref()
            .map(|_| "source")
            .or(self.target_column.as_ref().map(|_| "target"))
    }

    /// Whether the caller has said that the file is a table of edges.
    pub(super) fn declares_edge_list(&self) -> bool {
        self.format == Some(Format::EdgeList) || self.given_end().is_some()
    }
}
