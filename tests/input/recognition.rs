//! No other kind of file is taken for an edge list, and no edge list for another kind.

use corowalk::Format;

use super::*;

#[test]
fn other_formats_are_refused_by_name_whatever_the_file_is_called() {
    let npz = [&b"PK\x03\x04"[..], &[11; 26], b"indices.npy"].concat();
    let files: [(&[u8], &str); 31] = [
        (b"DL n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        (b"dl\nn = 2\ndata:\n0 1\n1 0\n", "UCINET"),
        (b"/* by hand */\nstrict digraph \"a b\"\n{\na -> b\n}\n", "Graphviz"),
        (b"graph {\n0 -- 1;\n}\n", "Graphviz"),
        (b"nodedef> name\na\nedgedef> node1,node2\na,a\n", "GDF"),
        (b"1 Ann\n2 Bo\n#\n1 2 knows\n", "Trivial Graph"),
        (b"1\n2\n#\n1 2\n", "Trivial Graph"),
        (b"# 0\n1 2.5\n# 1\n2 3\n", "LGL"),
        (b"# a\nb\nc\n", "LGL"),
        (b"LEDA.GRAPH\nstring\nvoid\n", "LEDA"),
        (b"*Node data\nID age\n1 20\n", "VNA"),
        (b"a 1\nb {'weight': 2}\nb 0\n", "multiline"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 1\n", "git lfs pull"),
        (b"\n<!DOCTYPE html>\n<title>Not found</title>\n", "HTML"),
        (b"<table border=\"1\">\n<tr><td>a b</td></tr>\n</table>\n", "HTML"),
        (b"<?xml version='1.0'?>\n<rdf:RDF/>\n", "RDF/XML"),
        (b"<data>\n<row a='1' b='2'/>\n</data>\n", "XML"),
        (b"| a | b |\n|:--|--:|\n| 1 | 2 |\n", "Markdown"),
        (b"\\begin{tabular}{ll}\na & b \\\\\n", "LaTeX"),
        (b">>graph6<<Bw\n", "graph6"),
        (b"(lp0\n(I1\nI2\ntp1\na.", "pickle"),
        (b"\x80\x04\x95\x0a\0\0\0\0\0\0\0]\x94", "pickle"),
        (b"\x80\x02]q\0K\x01a.", "pickle"),
        (b"MATLAB 5.0 MAT-file\0", "loadmat"),
        (&npz, ".npz"),
        (b"SQLite format 3\0", "sqlite3"),
        (b"\xe2\x9b\xbe gt\x01\0", "graph-tool"),
        (b"\x93NUMPY\x01\0", "savetxt"),
        (b"\x89HDF\r\n", "HDF5"),
        (b"\xd0\xcf\x11\xe0\xa1", "xlsx or CSV"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
    ];
    for (content, name) in files {
        for file in ["g", "edges.csv"] {
            read(file, content, options()).fails(&[file, name]);
        }
        read("g.gz", gzip(content), options()).fails(&[name]);
    }
}

#[test]
fn a_name_tells_a_format_that_has_no_mark() {
    read("g.tgf", "1 2\n2 1\n", options()).fails(&["Trivial Graph", "--format edgelist"]);
    read("g.tgf", "1 2\n2 1\n", options().format(Format::EdgeList)).gives("1-2");
    read("g.lgl.gz", gzip(b"# a\nb 1\n"), options()).fails(&["LGL"]);
    read("g.mat", b"\0\0\0\0\x02\0\0\0\x02\0\0\0\0\0\0\0", options()).fails(&["MATLAB"]);
    read("g.yaml", "a: [b]\n", options()).fails(&["YAML"]);
    for name in ["g.mat", "g.json", "g.dot", "g.dl", "g.nt", "g.sif", "g.pkl", "g.parquet"] {
        read(name, "1 2\n2 3\n", options()).gives("1-2 2-3").silently();
        read(name, utf16("\u{feff}1 2\n", u16::to_le_bytes), options()).gives("1-2");
    }
}

#[test]
fn edge_lists_that_start_like_another_format_are_read() {
    for (text, edges) in [
        ("dl n\nn m\n", "dl-n m-n"),
        ("dlx1 n=2\nn=2 b\n", "b-n=2 dlx1-n=2"),
        ("graph theory {}\ntheory x {}\n", "graph-theory theory-x"),
        ("PAR1\tPAR2\nPAR2\tF2\n", "F2-PAR2 PAR1-PAR2"),
        ("ORC1 ORC2\n", "ORC1-ORC2"),
        ("<a> <b>\n<b> </s>\n", "</s>-<b> <a>-<b>"),
        ("<http://a/> <http://b/>\n", "<http://a/>-<http://b/>"),
        ("[1] [2]\n[2] [3]\n", "[1]-[2] [2]-[3]"),
        ("{a} {b}\n", "{a}-{b}"),
        ("# edges\n1 2\n2 3\n", "1-2 2-3"),
        ("# train\n1 2\n# test\n2 3\n", "1-2 2-3"),
        ("# edges\n1,2\n2,3\n", "1-2 2-3"),
        ("1 2\n2 1\n#\n1 1\n", "1-1 1-2"),
        ("0704.0001 0704.0002\n", "0704.0001-0704.0002"),
    ] {
        table(text, options()).gives(edges);
    }
}

#[test]
fn an_edge_list_must_look_like_one() {
    for (text, advice) in [
        ("0 1 2 3 4\n1 2 3 4 0\n", "edge_index"),
        ("0 1 1 2\n1 0 2 1\n", "edge_index"),
        ("0 1 0\n1 1 0\n0 0 1\n1 0 1\n", "--format matrix"),
        ("a -0.5 0.25\nb 0.75 0.5\n", "vectors"),
        ("a: b\nb: c\n", "--format adjlist"),
        ("1 2 3 4\n2 3 5\n3 4 5\n", "--format adjlist"),
        ("a = 1\nb = 2\n", "--target-column 3"),
    ] {
        table(text, options()).fails(&[advice, "--format edgelist"]);
        table(text, options().format(Format::EdgeList)).loaded();
    }
    table("1\n2\n3\n", options()).fails(&["one field"]);
    table("(1, 2)\n(2, 3)\n", options()).fails(&["one field"]);
}

#[test]
fn options_that_a_format_cannot_follow_are_refused() {
    table("a b\n", options().id_attribute("name")).fails(&["--id-attribute"]);
    table("a b\n", options().member("edges.csv")).fails(&["--member"]);
    table("graph [ node [ id 1 ] ]", options().bipartite(true)).fails(&["--vertex-types"]);
    let folder = Folder::new();
    table("a b\n", options().vertex_types(folder.file("t", b"PAR1\x15\0")))
        .fails(&["Parquet", "CSV"]);
}

#[test]
fn every_format_is_parsed_from_its_name() {
    let error = "excel".parse::<Format>().unwrap_err().to_string();
    for name in error.split("choose from ").nth(1).unwrap().split(", ") {
        let format: Format = name.parse().unwrap();
        assert_eq!(format.to_string().parse::<Format>().unwrap(), format);
        table("\n", options().format(format)).fails(&["g.txt"]);
    }
}
