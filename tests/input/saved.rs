//! A file as people save or type it reads like a clean one.

use corowalk::Separator;

use super::*;

const CLEAN: &str = "source,target\nZoë,José\nJosé,Ann\n";
const EDGES: &str = "Ann-José José-Zoë";

#[test]
fn every_encoding_and_line_end_gives_the_same_graph() {
    for end in ["\n", "\r\n", "\r", "\r\r\n"] {
        let text = CLEAN.replace('\n', end);
        let marked = format!("\u{feff}{text}");
        for text in [&text, &marked, text.trim_end(), &format!("{text}\x1a")] {
            table(text, options()).gives(EDGES).silently();
            table(utf16(text, u16::to_le_bytes), options()).gives(EDGES).silently();
            table(utf16(text, u16::to_be_bytes), options()).gives(EDGES).silently();
        }
    }
}

#[test]
fn a_code_page_is_guessed_aloud_or_taken_from_the_option() {
    let western = encoding_rs::WINDOWS_1252.encode(CLEAN).0;
    table(&western, options()).gives(EDGES).notes("line 2: this is not UTF-8").notes("--encoding");
    table(&western, options().encoding("cp1252")).gives(EDGES).silently();
    table(&western, options().encoding("utf-8")).fails(&["line 2", "--encoding"]);
    table(&western, options().encoding("klingon")).fails(&["klingon", "--encoding"]);

    let russian = encoding_rs::WINDOWS_1251.encode("from,to\nМосква,Новосибирск\n").0;
    table(russian, options()).gives("Москва-Новосибирск").notes("windows-1251");
    let japanese = encoding_rs::SHIFT_JIS.encode("from|to\nポ|表\n").0;
    table(japanese, options().encoding("Shift-JIS")).gives("ポ-表").silently();
}

#[test]
fn a_code_page_that_shows_late_is_still_found() {
    let mut bytes = "from to\n".to_owned().into_bytes();
    bytes.extend("a b\n".repeat(200_000).bytes().chain(*b"a Zo\xeb\n"));
    table(bytes, options()).gives("Zoë-a a-b").notes("line 200002");
}

#[test]
fn damaged_text_is_refused_with_its_line() {
    table(b"a b\nZo\xc3\xab\xff b\n", options()).fails(&["line 2", "not valid UTF-8"]);
    table(b"a Zo\xeb\nZo\xc3\xab b\n", options()).fails(&["line 1", "not valid UTF-8"]);
    table("a b\nc d\ne\0 f\n", options()).fails(&["line 3", "zero byte"]);
    let mut lone_surrogate = utf16("\u{feff}a b\nc ", u16::to_le_bytes);
    lone_surrogate.extend([0, 0xd8, b'\n', 0]);
    table(lone_surrogate, options()).fails(&["line 2", "UTF-16LE"]);
}

#[test]
fn compressed_files_may_have_several_members() {
    let (first, second) = CLEAN.as_bytes().split_at(17);
    let zstd = |bytes| zstd::encode_all(bytes, 1).unwrap();
    for (name, whole) in [
        ("gzip", [gzip(first), gzip(second)].concat()),
        ("zstd", [zstd(first), zstd(second)].concat()),
    ] {
        assert_eq!(
            corowalk::internal::files(table(&whole, options()).gives(EDGES).loaded())[0]
                .compression,
            Some(name)
        );
        table(&whole[..whole.len() - 3], options()).fails(&["g.txt", "cut short"]);
    }
    let padded = [gzip(first), vec![0; 100_000], gzip(second), vec![0; 3]].concat();
    table(&padded, options()).gives(EDGES).silently();
    table([&padded[..], b"more"].concat(), options()).fails(&["damaged"]);
    let mut long = zstd::Encoder::new(Vec::new(), 1).unwrap();
    long.window_log(30).unwrap();
    std::io::Write::write_all(&mut long, CLEAN.as_bytes()).unwrap();
    table(long.finish().unwrap(), options()).gives(EDGES);
    read("G.ADJLIST.gz", gzip(b"a b c\n"), options()).gives("a-b a-c");
}

#[test]
fn separators_are_detected() {
    for text in [
        "a b 0.5\nb c 2\n",
        "a\tb\t0.5\nb\tc\t2\n",
        "a,b,0.5\nb,c,2\n",
        "a;b;0,5\nb;c;2\n",
        "a|b|0.5\nb|c|2\n",
        "a | b | 0.5\nb | c | 2\n",
        "a b 0,5\nb c 2\n",
        "  a   b \t 0.5  \n\n\nb c 2 # typed in\n",
        "a\t\tb\t0.5\nb\t\tc\t2\n",
        "a\u{a0}b 0.5\nb c\u{a0}2\n",
        "a , b , 0.5\n,,\n\"b\", \"c\" ,\"2\",\n",
        "sep=:\na:b:0.5\nb:c:2\n",
    ] {
        table(text, weighted()).gives("a-b*0.5 b-c*2").silently();
    }
    table("New York,San José\nSan José,Lima\n", options()).gives("Lima-San José New York-San José");
    table("Doe, J\tRoe, K\n", options()).gives("Doe, J-Roe, K").silently();
    table("a b\t5\n", options()).gives("5-a b").notes("--separator space");
    table("1 2\t5\n2 3\t6\n", weighted()).gives("1-2*5 2-3*6");
    table("sp|P1|A sp|P2|B\n", options()).gives("sp|P1|A-sp|P2|B").notes("--separator pipe");
    table("a,x;b\n", options()).gives("a,x-b").notes("--separator comma");
    table("a,x;b\n", options().separator(Separator::COMMA)).gives("a-x;b").silently();
}

#[test]
fn a_row_of_numbers_typed_with_spaces_among_tabs_is_read() {
    table("1\t2\n".repeat(2000) + "2 3\n", options()).gives("1-2 2-3");
    table("a\tb\n".repeat(2000) + "New York\n", options()).fails(&["line 2001", "--separator"]);
}

#[test]
fn quotes_follow_csv_and_may_be_part_of_an_id() {
    table("from,to,remark\n\"a,\"\"1\"\"\",b,\"two\nlines\"\nb,c\nd\n", options())
        .fails(&["line 5"]);
    table("from,to,remark\n\"a,\"\"1\"\"\",b,\"two\nlines\"\n", options()).gives("a,\"1\"-b");
    table("\"Big\" Joe\t5\" disk\n", options()).gives("\"Big\" Joe-5\" disk");
    table("a,b\n\"c,d\ne,f\n", options()).fails(&["line 2", "quote"]);
    table("a,b\n\"c,d\n\"e\",f\n", options()).fails(&["line 2", "quote"]);
}

#[test]
fn a_row_that_would_be_misread_is_refused() {
    table("a b\nb c\nNew York c\n", options()).fails(&["line 3", "3 fields", "quotes"]);
    table("from,to,weight\na,b,0,5\n", weighted()).fails(&["line 2", "4 fields"]);
    table("a,b,1\na,c,2\nb,c,0,5\n", weighted()).fails(&["line 3", "4 fields"]);
    table("a,b\n,c\n", options()).fails(&["line 2", "empty"]);
    table("1 2 3 4\n2 3\n3 4 1\n", options()).fails(&["--format adjlist"]);
    table("1 2 3 4\n2 3\n3 4 1\n", options().format("edgelist".parse().unwrap()))
        .gives("1-2 2-3 3-4");
}

#[test]
fn a_header_is_not_taken_for_an_edge_in_silence() {
    for header in [
        "Source Target",
        "FROM_ID TO_ID",
        "src dst",
        "# FromNodeId ToNodeId",
        "geneA geneB",
        "tail head",
        "user_id item_id",
    ] {
        table(format!("{header}\nx y\n"), options().directed(true)).gives("x>y").silently();
    }
    table("boss,clerk\n1,2\n2,3\n", options()).gives("1-2 2-3").notes("--no-header");
    table("boss,clerk,since\nAnn,Bo,2024-01-31\n", options()).gives("Ann-Bo").notes("--no-header");
    table("boss,clerk\nAnn,Bo\n", options()).gives("Ann-Bo boss-clerk").notes("--header");
    table("boss,clerk\nAnn,Bo\n", options().header(true)).gives("Ann-Bo").silently();
    table("from,to\n1,2\n\u{feff}from,to\n2,3\n", options()).gives("1-2 2-3").notes("line 3");
}

#[test]
fn an_edge_is_not_taken_for_a_header_in_silence() {
    table("s t\nt u\n", options()).gives("s-t t-u").silently();
    table("a b NA\nb c 2\n", weighted()).gives("a-b*1 b-c*2").notes("1 row has no weight");
    table("node1 node2\nnode3 node4\n", options())
        .gives("node1-node2 node3-node4")
        .notes("--header");
    table("from to\nto be\n", options()).gives("be-to from-to").notes("--header");
    table("from to\nx y\n", options().header(false)).gives("from-to x-y").silently();
    table("#node1\tnode2\nx\ty\n", options().header(true)).gives("x-y").silently();
}

#[test]
fn titles_and_index_columns_are_passed_over() {
    table("Links from A to B\n\nsource,target\na,b\n", options()).gives("a-b").notes("title");
    table("Links from A to B\nsource target\na b\n", options()).gives("a-b").notes("title");
    table("My first graph\n1 2\n2 3\n", options()).gives("1-2 2-3").notes("title");
    table("3\n1 2\n2 3\n", options()).gives("1-2 2-3").notes("title");
    table(",0,1\n0,a,b\n1,b,c\n", options()).gives("a-b b-c");
    table("Unnamed: 0,boss,clerk\n0,a,b\n1,b,c\n", options()).gives("a-b b-c");
    table("\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n", options())
        .gives("a-b b-c")
        .notes("R's row names");
    table("0,7,8\n1,8,9\n2,9,7\n", options()).notes("--source-column");
}

#[test]
fn ids_that_look_like_comments_or_decimals_get_a_note() {
    table("a #b\n#b c\n", options()).gives("#b-a").notes("--no-comments");
    table("#a #b\n", options()).fails(&["--no-comments"]);
    table("a #b\n#b c\n", options().comments(false)).gives("#b-a #b-c").silently();
    table("1,2.0\n2,3.0\n", options()).gives("1-2.0 2-3.0").notes("\"2.0\"");
}
