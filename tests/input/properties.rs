//! Seeded comparisons of the fast paths with plain ones.

use corowalk::{Generator, GraphBuilder, NewEdge};
use proptest::array::uniform2;
use proptest::collection::vec;
use proptest::prelude::{Just, Strategy, any, prop_oneof};
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;

/// Runs `test` on generated inputs. If it panics, fails with the smallest such input that is found.
#[track_caller]
fn for_all<S: Strategy>(seed: usize, cases: u32, inputs: S, test: impl Fn(S::Value)) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(seed as u64),
        failure_persistence: None,
        max_shrink_iters: 5000,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&inputs, |input| {
        test(input);
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

/// Repeats a sample that is small enough to shrink, until the rows fill several of the reader's
/// blocks. `spell` gets the round, so that rows differ and the loss of one changes the graph.
fn repeated<T>(
    sample: &[[T; 2]],
    rows: usize,
    spell: impl Fn(&T, u64) -> String,
) -> Vec<[String; 2]> {
    let rounds = (0..).flat_map(|round| sample.iter().map(move |row| (row, round)));
    rounds.take(rows).map(|(row, round)| row.each_ref().map(|id| spell(id, round))).collect()
}

fn built(rows: &[[String; 2]]) -> Vec<u8> {
    let mut builder = GraphBuilder::new().directed(true);
    rows.iter().for_each(|[source, target]| builder.add(NewEdge::new(source, target)).unwrap());
    stored_bytes(&builder.build().unwrap())
}

fn on_threads(threads: usize, text: &[u8], options: ReadOptions) -> Case {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| table(text, options))
}

/// A number of 1 to 12 digits, and the text before and after it, which is mostly empty.
fn nearly_an_integer() -> impl Strategy<Value = (u64, (&'static str, &'static str))> {
    let number = (1..=10_u32, 0..1_000_000_000_u64).prop_map(|(digits, number)| match digits {
        10 => number * 1000,
        _ => number % 10_u64.pow(digits),
    });
    let affixes = select(vec![("0", ""), ("+", ""), ("", ":"), ("", "é")]);
    (number, prop_oneof![9 => Just(("", "")), 1 => affixes])
}

#[test]
fn integer_ids_give_the_graph_that_names_would() {
    for (seed, (separator, end)) in
        [(" ", "\n"), ("\t", "\r\n"), (",", "\r")].into_iter().enumerate()
    {
        for_all(seed, 1, vec(uniform2(nearly_an_integer()), 1..1000), |sample| {
            let mut rows = vec![["1".to_owned(), "2".to_owned()]; 1000];
            rows.extend(repeated(&sample, 60_000, |&(number, (before, after)), round| {
                format!("{before}{}{after}", number + round)
            }));
            let text: String = rows.iter().map(|row| row.join(separator) + end).collect();
            let expected = built(&rows);
            let case = on_threads(1 + 2 * seed, text.as_bytes(), options().directed(true));
            assert!(stored_bytes(case.loaded().graph()) == expected, "{separator:?}, as a stream");
            // The size of a file sets how many integers take the fast path.
            let loaded = options().directed(true).read(Folder::new().file("g.txt", text)).unwrap();
            assert!(stored_bytes(loaded.graph()) == expected, "{separator:?}, as a file");
        });
    }
}

#[test]
fn what_a_csv_writer_quotes_is_read_back_across_blocks() {
    for (seed, separator) in [b',', b';', b'\t'].into_iter().enumerate() {
        let id = "[a\"é][aé ,;\t\"\n#{]{0,23}";
        for_all(seed, 1, vec(uniform2(id), 1..1000), |sample| {
            let rows = repeated(&sample, 30_000, |id, round| format!("{id}{round}z"));
            let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
            writer.write_record(["source", "target"]).unwrap();
            rows.iter().for_each(|row| writer.write_record(row).unwrap());
            let case = on_threads(3, &writer.into_inner().unwrap(), options().directed(true));
            let is_same = stored_bytes(case.loaded().graph()) == built(&rows);
            assert!(is_same, "separated by {:?}", char::from(separator));
        });
    }
}

#[test]
fn the_first_fault_is_named_on_any_number_of_threads() {
    for end in ["\n", "\r\n", "\r"] {
        let good = format!("10 200{end}").repeat(150_001);
        let text = format!("{good}7{end}{good}8{end}{good}");
        for threads in [1, 4] {
            on_threads(threads, text.as_bytes(), options()).fails(&["line 150002:"]);
        }
    }
}

#[test]
fn fractions_of_times_stay_with_their_rows_across_blocks() {
    let time =
        |row: usize| if row % 30_000 == 29_999 { format!("{row}.5") } else { row.to_string() };
    let text: String = (0..100_000).map(|row| format!("{row} x {}\n", time(row))).collect();
    let case = on_threads(3, text.as_bytes(), options().directed(true).times(true));
    let graph = case.loaded().graph();
    for edge in graph.vertices().flat_map(|vertex| graph.edges(vertex)) {
        let expected = time(graph.id(edge.source).parse().unwrap()).parse::<f64>().unwrap() * 10.0;
        assert_eq!(graph.edge_times().unwrap()[edge.index()] as f64, expected);
    }
    assert_eq!(graph.edge_count(), 100_000);
}

#[test]
fn a_generated_graph_is_the_same_in_memory_and_in_every_file() {
    let (folder, generator) =
        (Folder::new(), Generator::new(3000, 40_000).seed(5).log_normal_weights(4.0));
    let expected = stored_bytes(&generator.build().unwrap());
    for name in ["g.txt", "g.csv", "g.tsv.gz", "g.txt.zst", "g.cwg"] {
        generator.save(folder.path(name)).unwrap();
        let loaded = weighted().labels(true).read(folder.path(name)).unwrap();
        assert!(stored_bytes(loaded.graph()) == expected, "{name}");
    }
}

#[test]
fn mangled_text_gives_a_graph_or_an_error_that_names_the_file() {
    const PIECES: [&str; 18] = [
        "", "\n", ",", " ", "\t", "\"", "é", "(", ")", "::", "->", "[", "{", "<", "#", "0", "1",
        "null",
    ];
    let files = "csv tsv edgelist adjlist mtx net gml graphml gexf json jsonl".split(' ');
    let mut texts: Vec<_> = files
        .map(|end| std::fs::read_to_string(fixture(&format!("roads.{end}"))).unwrap())
        .collect();
    texts.extend(
        [
            ",a,b\na,0,1\nb,1,0\n",
            "0 1 0\n1 0 1\n0 1 0\n",
            "id,u,v\n1,2,3\n",
            "[[1,2],[2,3,{\"t\":1}]]",
            "(0, 1) (1, 1)\n",
            "dl n=1\n",
            "# a\nb\n",
            "<a> <p> [] .\n",
        ]
        .map(String::from),
    );
    // An edit replaces so many bytes at some place with a piece.
    let edit = (any::<Index>(), select(vec![0_usize, 1, 3, 30]), select(PIECES.to_vec()));
    let mangled = (select(texts), vec(edit, 1..6)).prop_map(|(mut text, edits)| {
        for (place, bytes, piece) in edits {
            let start = text.floor_char_boundary(place.index(text.len() + 1));
            let end = text.floor_char_boundary(start + bytes);
            text.replace_range(start..end, piece);
        }
        text
    });
    let formats = select(vec!["matrix", "sif", "json", "jsonl", "edgelist"]);
    let seldom = proptest::bool::weighted(0.12);
    let inputs =
        (mangled, any::<bool>(), seldom, seldom, proptest::option::weighted(0.25, formats));
    for_all(1, 3000, inputs, |(text, weighted, bipartite, labels, format)| {
        let mut options = options().weighted(weighted).bipartite(bipartite).labels(labels);
        if let Some(format) = format {
            options = options.format(format.parse().unwrap());
        }
        if let Err(error) = table(&text, options).result {
            let names_the_file = error.to_string().starts_with("g.txt");
            assert!(error.kind() == ErrorKind::Input && names_the_file, "{error}");
        }
    });
}
