//! Finds which file of src/ defines each item that another file names.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The names that lead to a module or an item, such as `["graph", "csr"]`.
type Names = Vec<String>;

#[derive(Default)]
struct Module {
    /// What each name of a `use` stands for.
    uses: BTreeMap<String, Names>,
    /// The paths in its code. Passing a name on with `pub use` is not code.
    paths: Vec<Names>,
}

pub struct Crate(BTreeMap<Names, Module>);

impl Crate {
    pub fn read(root: &Path) -> Self {
        let mut files = Vec::new();
        list_files(root, &mut files);
        Self::new(files.iter().map(|file| {
            let name = file.strip_prefix(root).unwrap().to_str().unwrap().replace('\\', "/");
            (name, fs::read_to_string(file).unwrap())
        }))
    }

    /// From the name and the text of each file.
    pub fn new(files: impl IntoIterator<Item = (String, String)>) -> Self {
        let module = |(name, text): (String, String)| {
            let names = name.trim_end_matches(".rs").split('/');
            (names.filter(|&n| n != "mod" && n != "lib").map(str::to_owned).collect(), parse(&text))
        };
        Self(files.into_iter().map(module).collect())
    }

    /// Each module, with each other module that defines something it names.
    pub fn imports(&self) -> BTreeSet<(Names, Names)> {
        let mut imports = BTreeSet::new();
        for (own, module) in &self.0 {
            let others = module.paths.iter().filter_map(|path| self.resolve(own, path));
            imports.extend(others.filter(|other| other != own).map(|other| (own.clone(), other)));
        }
        imports
    }

    /// The module that defines what `path` means in `from`, unless that is in another crate.
    fn resolve(&self, from: &Names, path: &[String]) -> Option<Names> {
        let mut at = from.clone();
        for (index, name) in path.iter().enumerate() {
            let child = [&at[..], std::slice::from_ref(name)].concat();
            match (name.as_str(), self.0[&at].uses.get(name)) {
                ("crate", _) => at.clear(),
                ("super", _) => _ = at.pop(),
                ("self", _) => {}
                // A function may have the name of its module, so one that ends a path comes last.
                _ if self.0.contains_key(&child) && index + 1 < path.len() => at = child,
                (_, Some(used)) if used[0] != *name || self.0.contains_key(&child) => {
                    return self.resolve(&at, &[used, &path[index + 1..]].concat());
                }
                // `use super::limits` names that file, and not the one that declares it.
                _ if self.0.contains_key(&child) => return (index > 0).then_some(child),
                _ => return (index > 0).then_some(at),
            }
        }
        None
    }
}

fn list_files(folder: &Path, files: &mut Vec<std::path::PathBuf>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() && !path.ends_with("bin") {
            list_files(&path, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
}

/// Words, `::` and single marks, without comments, strings and tests.
fn tokens(source: &str) -> Vec<&str> {
    let mut rest = source.split("#[cfg(test)]\nmod tests").next().unwrap();
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let through = |end: &str, from: usize| from + rest[from..].find(end).unwrap() + end.len();
        let skipped = match rest.as_bytes() {
            [b'/', b'/', ..] => through("\n", 0),
            [b'\'', b'\\', ..] => through("'", 3),
            [b'\'', _, b'\'', ..] => 3,
            [b'r', b'#', b'"', ..] => through("\"#", 3),
            [b'r', b'"', ..] => through("\"", 2),
            [b'"', ..] => {
                let mut is_escaped = true;
                1 + (rest.bytes().position(|byte| {
                    let ends = byte == b'"' && !is_escaped;
                    is_escaped = byte == b'\\' && !is_escaped;
                    ends
                }))
                .unwrap()
            }
            _ if first.is_whitespace() => first.len_utf8(),
            _ => 0,
        };
        let word = || rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let mark = if rest.starts_with("::") { 2 } else { first.len_utf8() };
        let (token, after) = rest.split_at(if skipped > 0 { skipped } else { word().max(mark) });
        tokens.extend(Some(token).filter(|_| skipped == 0));
        rest = after;
    }
    tokens
}

fn parse(source: &str) -> Module {
    let is_word = |token: &str| token.starts_with(|c: char| c.is_alphabetic() || c == '_');
    let (tokens, mut module, mut at) = (tokens(source), Module::default(), 0);
    while let Some(&token) = tokens.get(at) {
        let before = at.checked_sub(1).map_or("", |before| tokens[before]);
        at += 1;
        if token == "use" && tokens.get(at) != Some(&"<") {
            let length = tokens[at..].iter().position(|&token| token == ";").unwrap_or(0);
            for (name, path) in use_list(&tokens[at..at + length]) {
                // A trait is used without being named again.
                if before != "pub" && before != ")" {
                    module.paths.push(path.clone());
                }
                module.uses.insert(name, path);
            }
            at += length;
        } else if (before, token) == ("(", "in") {
            // `pub(in crate::io)` imports nothing.
            at += tokens[at..].iter().position(|&token| token == ")").unwrap_or(0);
        } else if is_word(token) && !matches!(before, "." | "mod" | "fn") {
            let mut path = vec![token.to_owned()];
            while tokens.get(at) == Some(&"::") && tokens.get(at + 1).is_some_and(|t| is_word(t)) {
                path.push(tokens[at + 1].to_owned());
                at += 2;
            }
            module.paths.push(path);
        }
    }
    module
}

/// The name and the path of each item of one `use`.
fn use_list(tokens: &[&str]) -> Vec<(String, Names)> {
    let (mut items, mut path, mut prefixes) = (Vec::new(), Names::new(), vec![0]);
    let (mut name, mut is_renamed) = (None, false);
    for &token in tokens.iter().chain(&[","]) {
        match token {
            // A path that starts so is in another crate.
            "::" if path.is_empty() => return Vec::new(),
            "::" => {}
            "as" => is_renamed = true,
            "{" => prefixes.push(path.len()),
            "," | "}" => {
                items.extend(name.take().map(|name| (name, path.clone())));
                if token == "}" {
                    prefixes.pop();
                }
                path.truncate(prefixes[prefixes.len() - 1]);
                is_renamed = false;
            }
            "self" if prefixes.len() > 1 => name = path.last().cloned(),
            _ => {
                name = Some(token.to_owned());
                path.extend(name.clone().filter(|_| !is_renamed));
            }
        }
        if token == "{" {
            name = None;
        }
    }
    items
}
