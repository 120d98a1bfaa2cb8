//! The bytes of each output format.

use std::io::Read;

use corowalk::*;

use crate::{graph, spelled};

fn path_of(ids: &[&str]) -> Graph {
    let mut builder = GraphBuilder::new().directed(true);
    ids.windows(2)
        .for_each(|ends| builder.add(NewEdge::new(ends[0], ends[1]).label("to")).unwrap());
    builder.build().unwrap()
}

/// Long runs format through a table and short ones do not, so both are written and compared.
fn line(ids: &[&str], writer: WalkWriter) -> Result<String> {
    let graph = path_of(ids);
    let [one, many] = [1, 2000].map(|walks| {
        let mut bytes = Vec::new();
        let starts = Starts::one(graph.vertex(ids[0]).unwrap(), walks);
        writer
            .write(&Engine::new(&graph), &RandomWalk::deepwalk(), starts, &mut bytes)
            .map(|_| String::from_utf8(bytes).unwrap())
    });
    let one = one?;
    assert!(many? == one.repeat(2000));
    Ok(one)
}

#[test]
fn text_keeps_ids_of_every_length() {
    let text = WalkWriter::new(OutputFormat::Text);
    for longest in [3, 7, 8, 15, 16, 40] {
        let ids: Vec<String> =
            (1..=longest).map(|len| "x".repeat(len)).chain(["Zoë".into(), "0\0".into()]).collect();
        assert_eq!(
            line(&ids.iter().map(String::as_str).collect::<Vec<_>>(), text).unwrap(),
            ids.join(" ") + "\n"
        );
    }
    assert_eq!(line(&["New York", "b"], text).unwrap(), "New York\tb\n");
    assert_eq!(line(&["a\u{a0}a", "b"], text).unwrap(), "a\u{a0}a\tb\n");
    assert_eq!(line(&["a", "b", "c"], text.show_labels(true)).unwrap(), "a to b to c\n");
}

#[test]
fn text_keeps_numeric_ids_of_every_length() {
    let digits = "0987654321012345678";
    for longest in [1, 4, 7, 8, 15, 16] {
        // So many that the few ids which fit no cell of digits do not change the kind of cell.
        let mut ids: Vec<String> = (1..=longest).map(|len| digits[..len].to_owned()).collect();
        ids.extend((100..400).map(|id| id.to_string()).chain(["-1".into(), digits.into()]));
        let last = ids.len() - 1;
        ids.swap(20, last);
        let ids: Vec<&str> = ids.iter().map(String::as_str).collect();
        assert_eq!(
            line(&ids, WalkWriter::new(OutputFormat::Text)).unwrap(),
            ids[..81].join(" ") + "\n"
        );
    }
}

#[test]
fn ids_that_text_cannot_hold_are_safe_in_jsonl() {
    for id in ["", "a\tb", "a\nb", "a\rb", "a\u{2028}b"] {
        let ids = ["\"q\\\u{1b}", id, "7"];
        let error = line(&ids, WalkWriter::new(OutputFormat::Text)).unwrap_err().to_string();
        assert!(error.contains("jsonl") && !error.contains(char::is_control), "{error}");
        let json = line(&ids, WalkWriter::new(OutputFormat::Jsonl)).unwrap();
        assert_eq!(serde_json::from_str::<Vec<String>>(&json).unwrap(), ids);
    }
}

#[test]
fn a_jump_has_no_label() {
    let graph = path_of(&["a", "b"]);
    for (format, expected) in [
        (OutputFormat::Text, "a to b - a\n"),
        (OutputFormat::Jsonl, "[\"a\",\"to\",\"b\",null,\"a\"]\n"),
    ] {
        let (mut bytes, walk) = (Vec::new(), RandomWalk::deepwalk().restart(0.0).steps(2));
        let starts = Starts::one(graph.vertex("a").unwrap(), 1);
        WalkWriter::new(format)
            .show_labels(true)
            .write(&Engine::new(&graph), &walk, starts, &mut bytes)
            .unwrap();
        assert_eq!(bytes, expected.as_bytes());
    }
}

#[test]
fn npy_is_padded_and_has_its_ids_beside_it() {
    let graph = graph(true, "z y, y x, z x");
    let (folder, engine) = (tempfile::tempdir().unwrap(), Engine::new(&graph).seed(1));
    let (path, walk) = (folder.path().join("w.npy"), RandomWalk::deepwalk().steps(3));
    WalkWriter::for_path(&path).save(&engine, &walk, Starts::each_vertex(200), &path).unwrap();
    let bytes = std::fs::read(&path).unwrap();
    let (header, data) = bytes.split_at(128);
    assert_eq!(header[..10], *b"\x93NUMPY\x01\x00\x76\x00");
    assert_eq!(
        header[10..].trim_ascii_end(),
        b"{'descr': '<i4', 'fortran_order': False, 'shape': (600, 4), }"
    );
    let ids = std::fs::read_to_string(folder.path().join("w.npy.ids.txt")).unwrap();
    let ids: Vec<&str> = ids.lines().collect();
    let row = |row: &[u8]| {
        let numbers: Vec<i32> =
            row.as_chunks().0.iter().map(|&number| i32::from_le_bytes(number)).collect();
        let (path, padding) = numbers.split_at(numbers.partition_point(|&number| number >= 0));
        assert!(padding.iter().all(|&number| number == -1));
        path.iter().map(|&number| ids[number as usize]).collect::<Vec<_>>().join(" ")
    };
    assert!(
        data.chunks(16)
            .map(row)
            .eq(spelled(&graph, &engine.collect(&walk, Starts::each_vertex(200)).unwrap()))
    );
    let error = WalkWriter::for_path(&path)
        .save(&engine, &RandomWalk::ppr(0.5), Starts::each_vertex(1), &path)
        .unwrap_err();
    assert!(error.to_string().contains("--steps") && std::fs::read(&path).unwrap() == bytes);
}

#[test]
fn compressed_output_holds_the_plain_bytes_and_ignores_threads() {
    let graph = Generator::new(500, 2000).build().unwrap();
    for (name, rounds) in [("w.txt", 4), ("w.jsonl", 4), ("w.npy", 4), ("w.txt", 0)] {
        let write = |name: &str, threads| {
            let (mut bytes, engine) = (Vec::new(), Engine::new(&graph).seed(1).threads(threads));
            WalkWriter::for_path(name)
                .write(
                    &engine,
                    &RandomWalk::deepwalk().steps(9),
                    Starts::each_vertex(rounds),
                    &mut bytes,
                )
                .unwrap();
            bytes
        };
        let (gzip, mut plain) = (write(&format!("{name}.gz"), 3), Vec::new());
        flate2::read::MultiGzDecoder::new(&gzip[..]).read_to_end(&mut plain).unwrap();
        assert!(
            !gzip.is_empty() && plain == write(name, 1) && gzip == write(&format!("{name}.GZ"), 1)
        );
        assert!(plain == zstd::decode_all(&write(&format!("{name}.zst"), 2)[..]).unwrap());
    }
}
