//! Reads what the comments above an edge list declare, since SNAP and KONECT state the direction
//! there.

#[derive(Clone, Copy, Default)]
pub(super) struct Declared {
    pub(super) is_directed: bool,
    /// Each side numbers its vertices from 1.
    pub(super) is_bipartite: bool,
    /// Column 3 is then the weight, and column 4 the time.
    pub(super) is_konect: bool,
}

impl Declared {
    pub(super) fn new(comments: &[String]) -> Self {
        let mut declared = Self::default();
        for (at, comment) in comments.iter().enumerate() {
            let comment = comment.to_lowercase();
            let words: Vec<_> = comment[1..]
                .split([' ', '\t', ':', ',', ';'])
                .filter(|word| !word.is_empty())
                .collect();
            match words[..] {
                ["directed", "graph", ..] | ["directed"] => declared.is_directed = true,
                [kind @ ("sym" | "asym" | "bip"), ..] if at == 0 && comment.starts_with('%') => {
                    (declared.is_directed, declared.is_bipartite) = (kind == "asym", kind == "bip");
                    declared.is_konect = true;
                }
                _ => {}
            }
        }
        declared
    }
}
