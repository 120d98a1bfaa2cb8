//! Input past a limit is refused, and none of it reaches a terminal raw.

use std::io::Read;

use super::*;

#[test]
fn headers_that_claim_absurd_sizes_are_refused() {
    for count in ["3000000000", "4000000001", "18446744073709551615", "99999999999999999999999"] {
        for (name, text) in [
            (
                "g.mtx",
                format!(
                    "%%MatrixMarket matrix coordinate pattern general\n{count} {count} 1\n1 2\n"
                ),
            ),
            ("g.graph", format!("{count} 1\n2\n1\n")),
            ("g.gr", format!("p sp {count} 1\na 1 2 1\n")),
            ("g.net", format!("*Vertices {count}\n*Edges\n1 2\n")),
        ] {
            read(name, text, options()).fails(&[name, "line", count]);
        }
        read("g.gr", format!("p sp 2 {count}\na 1 2 1\n"), options()).fails(&[count]);
    }
    let dense = "%%MatrixMarket matrix array real general\n4000000000 4000000000\n1\n";
    table(dense, options()).fails(&["cut short"]);
}

#[test]
fn an_endless_line_is_refused() {
    let starts = ["a b\n", "a,b\n\"", "<graphml>\n<", "[[1, 2],\n\""];
    for (start, filler) in starts.into_iter().zip(*b"x\nxx") {
        let endless = start.as_bytes().chain(std::io::repeat(filler));
        Case { result: options().read_from(endless, "g"), shown: start.into() }
            .fails(&["line 2", "64 MiB"]);
    }
    let zeros = options().read_from(std::io::repeat(0), "g");
    Case { result: zeros, shown: "zeros".into() }.fails(&["line 1", "zero byte"]);
}

#[test]
fn ids_rows_and_nesting_have_limits() {
    let longest = "x".repeat(65_535);
    table(format!("a {longest}\n"), options()).gives(&format!("a-{longest}"));
    table(format!("a b\na {longest}x\n"), options()).fails(&["line 2", "65535 bytes"]);
    table(format!("a b\n{}\n", "1 ".repeat(70_000)), options()).fails(&["line 2", "65536 fields"]);
    table(format!("graph [{}", " a [".repeat(100_000)), options()).fails(&["limit of 256"]);
    table(format!("<graphml>{}", "<a>".repeat(100_000)), options()).fails(&["limit of 256"]);
}

#[test]
fn entities_expand_within_a_limit_and_never_from_a_file() {
    let document = |entities: &str, body: &str| {
        table(
            format!("<!DOCTYPE g [{entities}]>\n<graphml><graph>{body}</graph></graphml>"),
            options().id_attribute("id"),
        )
    };
    let nested = "<!ENTITY b '&a;&amp;y'> <!ENTITY a \"x\">";
    document(nested, "<node id='&b;'/>").gives("x&y");
    document(nested, "<node id='n'><data key='id'>&b;&a;</data></node>").gives("x&yx");
    let laughs: String = (1..10)
        .map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)))
        .collect();
    for body in ["<node id='&e9;'/>", "&e9;"] {
        document(&format!("<!ENTITY e0 ''>{laughs}"), body).fails(&["line 2", "expand", "limit"]);
    }
    document("<!ENTITY a '&a;'>", "<node id='&a;'/>").fails(&["line 2", "malformed"]);
    document("<!ENTITY file SYSTEM 'roads.csv'>", "<node id='&file;'/>").fails(&["file"]);
    document("<!ENTITY a '<node/>'>", "&a;").fails(&["markup"]);
}

#[test]
fn packing_has_limits() {
    let packed = |times: usize| (0..times).fold(b"a b\n".to_vec(), |bytes, _| gzip(&bytes));
    table(packed(4), options()).gives("a-b");
    table(packed(5), options()).fails(&["limit of 4"]);
    if cfg!(feature = "parquet") {
        let zstd = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
        let bomb = [zstd(b"PAR1\x15"), zstd(&[0; 1 << 22]).repeat(200)].concat();
        table(bomb, options()).fails(&["unpack to more than the limit"]);
    }
}

#[test]
fn control_characters_are_escaped_in_errors_and_notes() {
    read("g\x1b.txt", "a b\n\x1b[2J\u{9b}\n", options())
        .fails(&["g\\u{1b}.txt", "\\u{1b}[2J\\u{9b}"]);
    table("\x07 \x1b\n1 2\n", options()).notes("\\u{7} \\u{1b}");
}
