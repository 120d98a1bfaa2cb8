//! Seeded comparisons of the fast paths with plain ones.

use corowalk::{Generator, GraphBuilder, NewEdge};

use super::*;

fn built(rows: &[[String; 2]]) -> Vec<u8> {
    let mut builder = GraphBuilder::new().directed(true);
    rows.iter().for_each(|[source, target]| builder.add(NewEdge::new(source, target)).unwrap());
    stored_bytes(&builder.build().unwrap())
}

fn on_threads(threads: usize, text: &[u8], options: ReadOptions) -> Case {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| table(text, options))
}

#[test]
fn integer_ids_give_the_graph_that_names_would() {
    for (seed, (separator, end)) in
        [(" ", "\n"), ("\t", "\r\n"), (",", "\r")].into_iter().enumerate()
    {
        let mut random = fastrand::Rng::with_seed(seed as u64);
        let mut id = || {
            let digits = 1 + random.usize(..10) as u32;
            let number =
                random.usize(..10usize.pow(digits.min(9))) * (1 + digits as usize / 10 * 999);
            match random.usize(..40) {
                0 => format!("0{number}"),
                1 => format!("+{number}"),
                2 => format!("{number}:"),
                3 => format!("{number}é"),
                _ => number.to_string(),
            }
        };
        let mut rows = vec![["1".to_owned(), "2".to_owned()]; 1000];
        rows.extend((0..60_000).map(|_| [id(), id()]));
        let text: String = rows.iter().map(|row| row.join(separator) + end).collect();
        let expected = built(&rows);
        let case = on_threads(1 + 2 * seed, text.as_bytes(), options().directed(true));
        assert!(stored_bytes(case.loaded().graph()) == expected, "seed {seed}");
        // The size of a file sets how many integers take the fast path.
        let loaded = options().directed(true).read(Folder::new().file("g.txt", text)).unwrap();
        assert!(stored_bytes(loaded.graph()) == expected, "seed {seed}");
    }
}

#[test]
fn what_a_csv_writer_quotes_is_read_back_across_blocks() {
    for (seed, separator) in b",;\t".iter().enumerate() {
        let mut random = fastrand::Rng::with_seed(seed as u64);
        let mut id = || {
            let inner: String = (0..random.usize(..24))
                .map(|_| ["a", "é", " ", ",", ";", "\t", "\"", "\n", "#", "{"][random.usize(..10)])
                .collect();
            format!("{}{inner}z", ["a", "\"", "é"][random.usize(..3)])
        };
        let rows: Vec<_> = (0..30_000).map(|_| [id(), id()]).collect();
        let mut writer = csv::WriterBuilder::new().delimiter(*separator).from_writer(Vec::new());
        writer.write_record(["source", "target"]).unwrap();
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let case = on_threads(3, &writer.into_inner().unwrap(), options().directed(true));
        assert!(stored_bytes(case.loaded().graph()) == built(&rows), "seed {seed}");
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
    let formats = ["matrix", "sif", "json", "jsonl", "edgelist"];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let mut text = texts[random.usize(..texts.len())].clone();
        for _ in 0..random.usize(1..6) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + [0, 1, 3, 30][random.usize(..4)]);
            text.replace_range(start..end, PIECES[random.usize(..PIECES.len())]);
        }
        let mut options = options()
            .weighted(random.bool())
            .bipartite(random.u8(..) < 30)
            .labels(random.u8(..) < 30);
        if let Some(format) = formats.get(random.usize(..20)) {
            options = options.format(format.parse().unwrap());
        }
        if let Err(error) = table(&text, options).result {
            assert!(
                error.kind() == ErrorKind::Input && error.to_string().starts_with("g.txt"),
                "{text:?}: {error}"
            );
        }
    }
}
