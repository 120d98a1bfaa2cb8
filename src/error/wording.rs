//! Naming an option as the reader of a message knows it: by flag, keyword or method.
//!
//! Messages are written with the command's flags, and reworded when they are shown.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// How the user gives options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    /// By methods. This is the default.
    Rust,
    /// By flags.
    Command,
    /// By keywords.
    Python,
}

/// The interface of this process. It is global because errors are formatted into other messages and
/// notes, far from any caller that could pass it.
static CURRENT: AtomicU8 = AtomicU8::new(Interface::Rust as u8);

/// What follows a flag.
#[derive(Clone, Copy)]
enum Value {
    /// Nothing: the flag stands for this value.
    Implied(bool),
    /// Perhaps a word that Rust parses into a type of its own.
    Choice,
    /// Perhaps a word that Rust takes as it is.
    Text,
    /// Perhaps a number.
    Number,
}

/// Each flag, with its value and its Rust method. A flag that is not here stays a flag.
const OPTIONS: &[(&str, Value, &str)] = &[
    ("avoid", Value::Number, "RandomWalk::avoid"),
    ("backward", Value::Implied(true), "RandomWalk::backward"),
    ("bipartite", Value::Implied(true), "ReadOptions::bipartite"),
    ("candidates", Value::Number, "PageRank::candidates"),
    ("date-order", Value::Choice, "ReadOptions::date_order"),
    ("decimal", Value::Choice, "ReadOptions::decimal"),
    ("degree-penalty", Value::Number, "PageRank::degree_penalty"),
    ("dimensions", Value::Number, "SkipGram::dimensions"),
    ("directed", Value::Implied(true), "ReadOptions::directed"),
    ("edge-path", Value::Number, "RandomWalk::edge_path"),
    ("edges", Value::Number, "ReadOptions::read_relations"),
    ("encoding", Value::Text, "ReadOptions::encoding"),
    ("epochs", Value::Number, "SkipGram::epochs"),
    ("exclude", Value::Number, "PageRank::exclude"),
    ("exclude-neighbors", Value::Implied(true), "PageRank::exclude_neighbors"),
    ("exclude-sources", Value::Implied(true), "PageRank::exclude_sources"),
    ("executor", Value::Choice, "Engine::executor"),
    ("format", Value::Choice, "ReadOptions::format"),
    ("freeze", Value::Implied(true), "SkipGram::freeze"),
    ("from-edges", Value::Implied(true), "Starts::along_edges"),
    ("gamma", Value::Number, "RandomWalk::node2vec_plus"),
    ("header", Value::Implied(true), "ReadOptions::header"),
    ("id-attribute", Value::Text, "ReadOptions::id_attribute"),
    ("init", Value::Number, "SkipGram::init"),
    ("label-column", Value::Number, "ReadOptions::label_column"),
    ("label-weights", Value::Number, "RandomWalk::label_weights"),
    ("learning-rate", Value::Number, "SkipGram::learning_rate"),
    ("member", Value::Text, "ReadOptions::member"),
    ("lanes", Value::Number, "Engine::lanes"),
    ("memory", Value::Number, "Engine::memory"),
    ("metapath", Value::Number, "RandomWalk::metapath"),
    ("min-steps", Value::Number, "RandomWalk::min_steps"),
    ("multigraph", Value::Implied(true), "ReadOptions::multigraph"),
    ("negatives", Value::Number, "SkipGram::negatives"),
    ("no-comments", Value::Implied(false), "ReadOptions::comments"),
    ("no-header", Value::Implied(false), "ReadOptions::header"),
    ("node2vec-plus", Value::Implied(true), "RandomWalk::node2vec_plus"),
    ("output-format", Value::Choice, "WalkWriter::format"),
    ("p", Value::Number, "RandomWalk::bias"),
    ("presample", Value::Implied(true), "Engine::presample"),
    ("q", Value::Number, "RandomWalk::bias"),
    ("restart", Value::Number, "RandomWalk::restart"),
    ("reverse", Value::Implied(true), "RandomWalk::reverse"),
    ("ring", Value::Number, "Engine::ring"),
    ("sampler", Value::Choice, "Engine::sampler"),
    ("seed", Value::Number, "Engine::seed"),
    ("self-avoiding", Value::Implied(true), "RandomWalk::self_avoiding"),
    ("separator", Value::Choice, "ReadOptions::separator"),
    ("shard", Value::Number, "Starts::shard"),
    ("show-labels", Value::Implied(true), "WalkWriter::show_labels"),
    ("source-column", Value::Number, "ReadOptions::source_column"),
    ("sources", Value::Number, "Sources::list"),
    ("start-time", Value::Number, "Starts::time"),
    ("starts", Value::Number, "Starts::list"),
    ("steps", Value::Number, "RandomWalk::steps"),
    ("stop", Value::Number, "RandomWalk::stop"),
    ("stop-at", Value::Number, "RandomWalk::stop_at"),
    ("subsample", Value::Number, "SkipGram::subsample"),
    ("target-column", Value::Number, "ReadOptions::target_column"),
    ("target-type", Value::Text, "PageRank::target_type"),
    ("temporal", Value::Implied(true), "RandomWalk::temporal"),
    ("threads", Value::Number, "Engine::threads"),
    ("time-column", Value::Number, "ReadOptions::time_column"),
    ("time-decay", Value::Number, "RandomWalk::time_decay"),
    ("time-window", Value::Number, "RandomWalk::time_window"),
    ("tolerance", Value::Number, "PageRank::tolerance"),
    ("typed-negatives", Value::Implied(true), "SkipGram::typed_negatives"),
    ("undirected", Value::Implied(false), "ReadOptions::directed"),
    ("vertex-types", Value::Number, "ReadOptions::vertex_types"),
    ("vertex-weights", Value::Number, "RandomWalk::vertex_weights"),
    ("walks", Value::Number, "Starts::each_vertex"),
    ("weight-column", Value::Number, "ReadOptions::weight_column"),
    // Both `ReadOptions` and `RandomWalk` have this method.
    ("weighted", Value::Implied(true), "weighted"),
    ("window", Value::Number, "SkipGram::window"),
];

/// Words that continue the sentence when they follow a flag, and so are not its value.
const PROSE: &str = "a an and are as for gives if in is names nor or say says the to uses with";

impl Interface {
    /// Makes every later message of this process name options as this interface does.
    pub fn select(self) {
        CURRENT.store(self as u8, Relaxed);
    }

    pub(crate) fn current() -> Self {
        [Self::Rust, Self::Command, Self::Python][usize::from(CURRENT.load(Relaxed))]
    }

    /// The message with this interface's names for its flags. Quoted text is the user's, or a
    /// whole command, and stays as it is.
    pub fn reword(self, message: &str) -> String {
        let (mut reworded, mut rest) = (String::new(), message);
        while let Some(first) = rest.chars().next() {
            let begins_word = reworded.is_empty() || reworded.ends_with([' ', '(']);
            if let Some((option, after)) = self.option(rest, PROSE).filter(|_| begins_word) {
                reworded += &option;
                rest = after;
            } else {
                let (kept, after) = rest.split_at(quoted_len(rest).unwrap_or(first.len_utf8()));
                reworded += kept;
                rest = after;
            }
        }
        reworded
    }

    /// The name of the flag that begins `text`, with its value, and the rest of the text. A word
    /// of `prose` is no value.
    fn option<'a>(self, text: &'a str, prose: &str) -> Option<(String, &'a str)> {
        if let Some((quoted, rest)) = text.strip_prefix('`').and_then(|text| text.split_once('`')) {
            let (option, left_over) = self.option(quoted, "")?;
            return left_over.is_empty().then_some((option, rest));
        }
        let (flag, rest) = split_word(text.strip_prefix("--")?);
        let &(_, kind, method) = OPTIONS.iter().find(|option| option.0 == flag)?;
        let (word, after) = split_word(rest.strip_prefix(' ').unwrap_or_default());
        let is_name = !word.is_empty()
            && !word.starts_with("--")
            && !word.starts_with('(')
            && !prose.split(' ').any(|known| known == word);
        let (python, rust, rest) = match kind {
            Value::Implied(true) => ("=True".into(), "(true)".into(), rest),
            Value::Implied(false) => ("=False".into(), "(false)".into(), rest),
            Value::Choice if is_name => {
                (format!("={word:?}"), format!("({word:?}.parse()?)"), after)
            }
            Value::Text if is_name => (format!("={word:?}"), format!("({word:?})"), after),
            Value::Number if word.parse::<u64>().is_ok() => {
                (format!("={word}"), format!("({word})"), after)
            }
            _ => (String::new(), String::new(), rest.strip_prefix(" A:B=FILE").unwrap_or(rest)),
        };
        // In Rust, gamma is the argument that turns node2vec+ on, and `along_edges` takes none.
        let rust =
            if matches!(flag, "node2vec-plus" | "from-edges") { String::new() } else { rust };
        let keyword = flag.trim_start_matches("no-").trim_start_matches("un").replace('-', "_");
        match self {
            Self::Command => None,
            Self::Python => Some((format!("`{keyword}{python}`"), rest)),
            Self::Rust => Some((format!("`{method}{rust}`"), rest)),
        }
    }
}

/// A word ends at a space or at punctuation that closes it. So a file's name is one word.
fn split_word(text: &str) -> (&str, &str) {
    let word = text.split(' ').next().unwrap_or_default();
    text.split_at(word.trim_end_matches([',', ';', '.', ')']).len())
}

/// The length of the quotation that begins `text`, with its marks.
fn quoted_len(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate();
    let (_, mark) = bytes.next().filter(|(_, first)| b"\"`".contains(first))?;
    loop {
        match bytes.next()? {
            (_, b'\\') => drop(bytes.next()),
            (at, byte) if byte == mark => return Some(at + 1),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Interface::{Command, Python, Rust};

    #[test]
    fn a_flag_becomes_a_keyword_or_a_method() {
        let cases = [
            ("give --steps", "give `steps`", "give `RandomWalk::steps`"),
            ("--no-header, é", "`header=False`, é", "`ReadOptions::header(false)`, é"),
            ("(--undirected)", "(`directed=False`)", "(`ReadOptions::directed(false)`)"),
            ("--label-column 2.", "`label_column=2`.", "`ReadOptions::label_column(2)`."),
            ("`--member a` is", "`member=\"a\"` is", "`ReadOptions::member(\"a\")` is"),
            ("--member ->", "`member=\"->\"`", "`ReadOptions::member(\"->\")`"),
            ("--member name", "`member=\"name\"`", "`ReadOptions::member(\"name\")`"),
            ("--time-column is 6", "`time_column` is 6", "`ReadOptions::time_column` is 6"),
            ("--encoding a name", "`encoding` a name", "`ReadOptions::encoding` a name"),
            ("--member (now a)", "`member` (now a)", "`ReadOptions::member` (now a)"),
            ("--encoding utf-8", "`encoding=\"utf-8\"`", "`ReadOptions::encoding(\"utf-8\")`"),
            ("--edges A:B=FILE if", "`edges` if", "`ReadOptions::read_relations` if"),
            (
                "--format mtx or --format",
                "`format=\"mtx\"` or `format`",
                "`ReadOptions::format(\"mtx\".parse()?)` or `ReadOptions::format`",
            ),
        ];
        for (message, python, rust) in cases {
            let reworded = [Command, Python, Rust].map(|interface| interface.reword(message));
            assert_eq!(reworded, [message, python, rust]);
            // A message that became part of another is reworded again.
            assert_eq!([Python.reword(python), Rust.reword(rust)], [python, rust]);
        }
    }

    #[test]
    fn what_the_user_wrote_stays() {
        let messages = [
            r#"the id "a \" --weighted b" is unknown"#,
            "run `corowalk convert --weighted`",
            "--weighted.txt, line 1: a--steps, --steps: --hosts -- \"",
        ];
        assert_eq!(messages.map(|message| Python.reword(message)), messages);
    }
}
