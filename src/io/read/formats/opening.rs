//! Tests the first lines of a text for the signature of each format. `known` says in which order
//! the tests run.

use std::collections::HashSet;

use quick_xml::events::Event;

use crate::io::read::fields::number::is_number;
use crate::io::read::text::trim;

const MAX_LINES: usize = 1000;

pub(super) struct Opening<'a> {
    pub(super) extension: String,
    text: &'a str,
    /// The first lines that are not blank, trimmed.
    lines: Vec<&'a str>,
    /// The first element, if the text starts like XML.
    root: Option<String>,
}

pub(super) fn starts(line: &str, mark: &str) -> bool {
    line.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark))
}

/// The first words of a line, which are enough for any test however long the line is.
fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().take(8).collect()
}

fn is_integer(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn xml_root(text: &str) -> Option<String> {
    let mut reader = quick_xml::Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return Some(tag.local_name().into_inner().to_owned());
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

impl<'a> Opening<'a> {
    pub(super) fn new(text: &'a str, name: &str) -> Self {
        let lines = text.lines().map(trim).filter(|line| !line.is_empty()).take(MAX_LINES);
        let mut opening =
            Self { extension: super::extension(name), text, lines: lines.collect(), root: None };
        opening.root = opening.opens_with(&["<"]).then(|| xml_root(text)).flatten();
        opening
    }

    /// The lines that are no comments.
    fn content(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.lines.iter().copied().filter(|line| !line.starts_with(['#', '%']))
    }

    fn first(&self) -> &'a str {
        self.content().next().unwrap_or_default()
    }

    pub(super) fn opens_with(&self, marks: &[&str]) -> bool {
        marks.iter().any(|mark| starts(self.first(), mark))
    }

    /// Rows of one width, made of plain words and numbers.
    pub(super) fn is_plain_table(&self) -> bool {
        let width =
            |line: &str| line.split([' ', '\t', ',', ';']).filter(|f| !f.is_empty()).count();
        let is_plain = |line: &str| !line.contains(['{', '[', '<', '=']) && !line.contains(": ");
        let first = width(self.first());
        first > 1 && self.content().all(|line| is_plain(line) && width(line) == first)
    }

    pub(super) fn is_lfs_pointer(&self) -> bool {
        self.opens_with(&["version https://"])
            && self.lines.iter().take(5).any(|line| line.starts_with("oid sha256:"))
    }

    pub(super) fn is_matrix_market(&self) -> bool {
        let first = self.lines.first().copied().unwrap_or_default();
        first.starts_with('%') && starts(first.trim_start_matches('%'), "matrixmarket")
    }

    /// Comments, and then a problem line such as `p sp 3353 8870`.
    pub(super) fn is_dimacs(&self) -> bool {
        let problem = self.content().find(|line| !line.starts_with(['c', 'C']));
        matches!(words(problem.unwrap_or_default())[..], ["p" | "P", kind, vertices, edges]
            if super::dimacs::problem_direction(&kind.to_ascii_lowercase()).is_some()
                && is_integer(vertices) && is_integer(edges))
    }

    /// `graph [`, perhaps after a creator and a version.
    pub(super) fn is_gml(&self) -> bool {
        let lines =
            self.content().skip_while(|line| starts(line, "creator") || starts(line, "version"));
        let signs = lines.flat_map(str::bytes).filter(|byte| !byte.is_ascii_whitespace());
        signs.take(6).map(|byte| byte.to_ascii_lowercase()).eq(*b"graph[")
    }

    /// Any text may stand above the vertices.
    pub(super) fn is_pajek(&self) -> bool {
        self.opens_with(&["*vertices", "*network", "*partition "])
            || self.content().any(|line| {
                starts(line, "*vertices") && words(line).get(1).is_some_and(|n| is_integer(n))
            })
    }

    /// networkx puts the command, the time and the graph's name above its adjacency lists.
    pub(super) fn is_networkx_adjacency_list(&self) -> bool {
        matches!(self.lines[..], [command, time, name, ..]
            if command.starts_with('#') && time.starts_with("# GMT ") && name.starts_with('#'))
    }

    /// A vertex with its degree, and then a neighbour with its attributes on each line.
    pub(super) fn is_multiline_adjacency_list(&self) -> bool {
        let mut lines = self.content().skip_while(|line| line.ends_with(" 0"));
        let has_degree = |line: &str| line.rsplit_once(' ').is_some_and(|(_, n)| is_integer(n));
        let is_neighbour = |line: &str| {
            line.ends_with('}')
                && line
                    .split_once(" {")
                    .is_some_and(|(id, _)| !id.contains(' ') || self.is_networkx_adjacency_list())
        };
        lines.next().is_some_and(has_degree) && lines.next().is_some_and(is_neighbour)
    }

    pub(super) fn has_root(&self, names: &[&str]) -> bool {
        let root = self.root.as_deref().unwrap_or_default();
        self.is_xml() && names.iter().any(|name| name.eq_ignore_ascii_case(root))
    }

    /// A first `<` is not enough, since an id such as `<Paris>` starts so too.
    pub(super) fn is_xml(&self) -> bool {
        let first = self.first();
        let has_attributes = first.contains("=\"") || first.contains("='");
        let goes_on_with_a_tag =
            first.split_once('>').is_some_and(|(_, rest)| rest.is_empty() || rest.starts_with('<'));
        self.opens_with(&["<?xml", "<!--", "<!doctype", "<graphml", "<gexf"])
            || self.root.is_some()
                && (has_attributes || goes_on_with_a_tag || !first.contains('>'))
                && !is_statement(first)
    }

    pub(super) fn is_html(&self) -> bool {
        self.opens_with(&["<!doctype html", "<html"])
            || self.has_root(&["html", "head", "body", "table", "div", "style"])
    }

    pub(super) fn is_n_triples(&self) -> bool {
        let is_turtle = ["ttl", "trig", "n3"].contains(&self.extension.as_str());
        let is_named = ["nt", "nq"].contains(&self.extension.as_str());
        // The last line may be cut short.
        let mut whole = self.content().take(self.content().count().saturating_sub(1));
        !is_turtle && is_statement(self.first()) && (is_named || whole.all(is_statement))
    }

    pub(super) fn is_turtle(&self) -> bool {
        let is_iri = |word: &str| word.starts_with('<') && word.ends_with('>');
        self.opens_with(&["@prefix ", "@prefix\t", "@base "])
            || is_statement(self.first())
            || match words(self.first())[..] {
                [keyword, name, iri] if keyword.eq_ignore_ascii_case("prefix") => {
                    name.ends_with(':') && is_iri(iri)
                }
                [keyword, iri] => keyword.eq_ignore_ascii_case("base") && is_iri(iri),
                [subject, _, _, ";" | "," | "."] => is_iri(subject),
                _ => false,
            }
    }

    /// The first line is a whole edge, or a whole value with more after it.
    pub(super) fn is_json_lines(&self) -> bool {
        let Some(first) = self.lines.first().filter(|_| self.is_json()) else { return false };
        let is_named = ["jsonl", "ndjson"].contains(&self.extension.as_str());
        let is_flat = || !first[1..].contains('[') && (is_named || !first[1..].contains('{'));
        (self.lines.len() > 1 || is_flat())
            && serde_json::from_str::<serde::de::IgnoredAny>(first).is_ok()
    }

    /// An object or an array that is sound for a few values, and is more than the first id of a row.
    pub(super) fn is_json(&self) -> bool {
        let text = self.text.trim_start();
        let start = &text[..text.floor_char_boundary(200)];
        let mut values =
            serde_json::Deserializer::from_str(start).into_iter::<serde::de::IgnoredAny>();
        text.starts_with(['{', '['])
            && match values.next() {
                Some(Ok(_)) => {
                    start[values.byte_offset()..].lines().take(1).all(|rest| trim(rest).is_empty())
                }
                // Python writes NaN, so a fault further on is for the reader to name.
                Some(Err(fault)) => {
                    fault.is_eof() || start[1..].trim_start().starts_with(['"', '[', '{'])
                }
                None => false,
            }
    }

    pub(super) fn is_ucinet(&self) -> bool {
        let start: String =
            self.content().take(20).flat_map(|line| line.chars().take(200)).collect();
        let start = start.to_ascii_lowercase().replace([' ', '\t', ','], "");
        let after_mark = self.first().get(2..).unwrap_or_default();
        start.starts_with("dl")
            && !after_mark.starts_with(char::is_alphanumeric)
            && ["n=", "nr=", "nc=", "nm="].iter().any(|size| start.contains(size))
    }

    pub(super) fn is_dot(&self) -> bool {
        let mut text = self.text.trim_start();
        while let Some(rest) = match text.as_bytes() {
            [b'/', b'*', ..] => text.split_once("*/"),
            [b'/', b'/', ..] | [b'#', ..] => text.split_once('\n'),
            _ => None,
        } {
            text = rest.1.trim_start();
        }
        let start = &text[..text.floor_char_boundary(300)];
        let Some((head, body)) = start.split_once('{') else { return false };
        let head = head.to_ascii_lowercase();
        let head = head.strip_prefix("strict").unwrap_or(&head).trim_start();
        // As in networkx's `graph theory {'weight': 2}`.
        let is_dictionary = body.starts_with(['\'', '}']);
        (head.strip_prefix("digraph").or(head.strip_prefix("graph"))).is_some_and(|name| {
            !is_dictionary && (name.trim().starts_with('"') || words(name).len() <= 1)
        })
    }

    /// The third line has a code such as `RUA`, and the sizes.
    pub(super) fn is_harwell_boeing(&self) -> bool {
        let is_code = |code: &str| {
            matches!(
                code.to_ascii_uppercase().as_bytes(),
                [b'R' | b'C' | b'P' | b'I', b'S' | b'U' | b'H' | b'Z' | b'R', b'A' | b'E']
            )
        };
        matches!(self.lines[..], [_, counts, sizes, formats, ..]
            if words(counts).into_iter().all(is_integer)
                && is_code(words(sizes)[0])
                && formats.starts_with('('))
    }

    pub(super) fn is_markdown_table(&self) -> bool {
        self.content().nth(1).is_some_and(|rule| {
            rule.contains('|') && rule.contains("--") && rule.chars().all(|c| "|-: ".contains(c))
        })
    }

    /// `# vertex`, and then a neighbour and perhaps a weight on each line.
    pub(super) fn is_lgl(&self) -> bool {
        let (mut heading, mut headings, mut neighbours) = (None, HashSet::new(), HashSet::new());
        let mut has_weights = false;
        for line in &self.lines {
            match (&words(line)[..], heading) {
                (&["#", vertex], _) if headings.insert(vertex) => heading = Some(vertex),
                (&[neighbour, ref weight @ ..], Some(vertex))
                    if weight.len() <= 1
                        && !neighbour.contains([',', ';', '|', '#', ':', '>'])
                        && weight.iter().all(|weight| is_number(weight)) =>
                {
                    has_weights |= !weight.is_empty();
                    neighbours.extend((neighbour != vertex).then_some(neighbour));
                }
                _ => return false,
            }
        }
        !neighbours.is_empty()
            && (!has_weights || headings.len() > 1 && !headings.is_disjoint(&neighbours))
    }

    /// Vertices with their labels, a lone `#`, and edges between those vertices.
    pub(super) fn is_tgf(&self) -> bool {
        let Some(at) = self.lines.iter().position(|&line| line == "#") else { return false };
        let (nodes, edges) = (&self.lines[..at], &self.lines[at + 1..]);
        let ids: HashSet<_> =
            nodes.iter().flat_map(|line| line.split_whitespace().next()).collect();
        let are_ids = |ends: &[&str]| ends.iter().all(|end| ids.contains(end));
        ids.len() == nodes.len()
            && !edges.is_empty()
            && edges.iter().all(|line| words(line).get(..2).is_some_and(are_ids))
            && !nodes.iter().all(|line| words(line).get(..2).is_some_and(are_ids))
    }
}

/// Whether the line is an RDF statement: `<subject> <predicate> <object> .`
fn is_statement(line: &str) -> bool {
    let line = line.rsplit_once(". #").map_or(line, |(before, _)| &line[..before.len() + 1]);
    line.ends_with('.')
        && matches!(words(line)[..], [subject, predicate, _, ..]
            if (subject.starts_with('<') && subject.ends_with('>') || subject.starts_with("_:"))
                && predicate.starts_with('<')
                && predicate.ends_with('>'))
}
