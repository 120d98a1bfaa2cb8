//! Each format beside the edge list.

use corowalk::Format;

use super::*;

#[test]
fn one_graph_reads_alike_in_every_format() {
    let named = "Basel-Bern*4 Bern-Genève*2.25 Bern-Zürich*1250.5 Genève-Zürich*0.5";
    let numbered = "1-2*1250.5 1-3*0.5 2-3*2.25 2-4*4";
    let files = [
        ("csv", named),
        ("edgelist", named),
        ("net", named),
        ("gml", named),
        ("graphml", named),
        ("gexf", named),
        ("json", named),
        ("jsonl", named),
    ];
    for (end, edges) in
        files.into_iter().chain(["tsv", "mtx", "graph", "col"].map(|end| (end, numbered)))
    {
        let text = std::fs::read_to_string(fixture(&format!("roads.{end}"))).unwrap();
        // METIS alone has no mark in its content.
        let name = if end == "graph" { "roads.graph" } else { "roads" };
        read(name, &text, weighted()).gives(edges).silently();
        read(name, &text, options()).notes("--weighted");
        read(
            name,
            utf16(&format!("\u{feff}{}", text.replace('\n', "\r")), u16::to_le_bytes),
            weighted(),
        )
        .gives(edges);
    }
    let list = Graph::open(fixture("roads.adjlist")).unwrap();
    assert_eq!(spelled(&list), "Basel-Bern Bern-Genève Bern-Zürich Genève-Zürich");
}

#[test]
fn adjacency_lists() {
    let list = |text| read("g.adjlist", text, options().directed(true));
    list("# made by hand\na b c\nd\n").gives("a>b a>c d").silently();
    list("a,b,c\nd\ne\nf\n").gives("a>b a>c d e f").silently();
    list("a: b c\nd:\n").gives("a>b a>c d").silently();
    list("node neighbors\na b\n").gives("a>b").notes("--no-header");
    list("a b\nb {}\n").fails(&["line 2", "dictionary"]);
    table("#x.py\n# GMT Thu\n# \na b c\nd\n", options()).gives("a-b a-c d").silently();
    read("g.adjlist", "a b\n", options().times(true)).fails(&["no edge times"]);
}

#[test]
fn matrix_market() {
    let matrix = |kind: &str, body: &str, options| {
        read("m", format!("%%MatrixMarket matrix {kind}\n{body}"), options)
    };
    matrix("coordinate pattern general", "3 3 1\n2 1\n", options()).gives("2>1 3").silently();
    matrix("Coordinate Real Symmetric", "2 2 2\n2 1 3\n1 1 4\n", weighted().directed(true))
        .gives("1>1*4 1>2*3 2>1*3");
    matrix("coordinate pattern general", "1 2 1\n1 1\n", options())
        .gives("column:1-row:1 column:2")
        .notes("bipartite");
    matrix("array real general", "2 2\n0\n5\n0\n6\n", weighted()).gives("2>1*5 2>2*6");
    matrix("array integer symmetric", "3 3\n0\n1\n2\n0\n3\n4\n", weighted())
        .gives("1-2*1 1-3*2 2-3*3 3-3*4");
    matrix("array real skew-symmetric", "3 3\n1\n0\n-2\n", options()).gives("1-2 2-3");
    matrix("array complex hermitian", "2 2\n0 0\n0 1\n0 0\n", options()).gives("1-2");
    matrix("coordinate complex general", "2 2 1\n1 2 1 1\n", weighted()).fails(&["complex"]);
    matrix("coordinate pattern general", "3 3 2\n2 1\n", options()).fails(&["line 2", "cut short"]);
    matrix("coordinate real general", "3 3 1\n2 1\n", options()).fails(&["line 3", "no value"]);
    matrix("coordinate pattern general", "3 3 1\n0 1\n", options()).fails(&["line 3", "1 to 3"]);
    matrix("coordinate real general", "2 2 2\n1 2 1.5D+01\n2 1 25d-1\n", weighted())
        .gives("1>2*15 2>1*2.5");
    matrix("array real general", "2 2\n0.0D0\n1.5D0\n0D0\n0\n", weighted()).gives("2>1*1.5");
    for sizes in ["3 2 2", "3 2", "%3 3 2"] {
        matrix("coordinate pattern symmetric", &format!("{sizes}\n2 1\n3 1\n"), options())
            .gives("1-2 1-3");
    }
    matrix("coordinate pattern symmetric", "3 4 2\n2 1\n3 1\n", options()).fails(&["square"]);
    matrix("coordinate pattern general", "1 1 1\n1 1\n", options().bipartite(true))
        .gives("left:1-right:1");
    read("g.mtx", "3 3 1\n1 2\n", options()).fails(&["banner", "--format edgelist"]);
}

#[test]
fn metis() {
    let metis = |text, options| read("g.graph", text, options);
    metis("4 1\n3\n\n% a comment is no vertex\n1\n", options()).gives("1-3 2 4").silently();
    metis("2 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n", weighted().multigraph(true))
        .gives("1-2*5")
        .silently();
    metis("2 1 10\n9 2\n9 1\n", options()).gives("1-2");
    metis("3 1\n2\n3\n\n", options()).fails(&["both ends", "--directed"]);
    metis("3 2\n2\n3\n\n", options().directed(true)).gives("1>2 2>3");
    metis("2 1 1\n2 5\n1 6\n", weighted()).fails(&["both ends"]);
    metis("3 2\n2\n1\n", options()).fails(&["cut short"]);
    metis("2 1\n2\n1\n1\n", options()).fails(&["line 4"]);
    metis("2 1 1\n2\n", options()).fails(&["line 2", "no weight"]);
}

#[test]
fn dimacs() {
    table("c roads\np sp 3 1\na 2 1 7\n", weighted()).gives("2>1*7 3").silently();
    table("p max 2 1\nn 1 s\nn 2 t\na 1 2 7\n", weighted()).gives("1>2*7");
    table("p min 2 1\na 1 2 0 7 9\n", weighted()).gives("1>2*7");
    table("p tw 2 1\n1 2\n", options()).gives("1-2");
    table("p edge 2 2\ne 1 2\n", options()).gives("1-2").notes("declares 2");
    table("p sp 3 2\na 2 1 7\n", options()).fails(&["line 1", "cut short"]);
    table("p sp 3 1\nz 2 1\n", options()).fails(&["line 2"]);
    table("c d\np q\n", options()).gives("c-d p-q");
}

#[test]
fn pajek() {
    let network = |body: &str, options| table(format!("*Vertices 3\n{body}"), options);
    network("1 \"A B\"\n*Arcs\n*Edges\n1 2\n", options()).gives("2-A B 3").silently();
    network("*arcs\n1 2 4\n*edges\n2 3 5\n", weighted()).gives("1>2*4 2>3*5 3>2*5");
    network("*Arcslist\n1 2 3\n", options()).gives("1>2 1>3");
    network("*Edgeslist\n3 1 2\n", options()).gives("1-3 2-3");
    network("*Matrix\n0 2 0\n0 0 0\n3 0 0\n", weighted()).gives("1>2*2 3>1*3");
    network("*Arcs :1 \"likes\"\n1 2\n2 3 1 l \"owns\"\n", options().labels(true))
        .gives("1>2#likes 2>3#owns");
    network("1 x\n2 x\n*Edges\n1 2\n", options()).gives("1-2 3").notes("label \"x\"");
    network("1 3\n*Edges\n1 3\n", options()).gives("1-3 2").notes("label \"3\"");
    network("*Edges\n1 2\n*Partition p\n*Vertices 3\n1\n1\n2\n", options()).gives("1-2 3");
    table("*Vertices 3 1\n*Matrix\n0 1\n", options()).gives("1-3 2");
    network("*Description \"it's\n*Arcslist\n1 -2 3\n", options())
        .gives("1>2 1>3")
        .notes("--weighted");
    network("*Arcslist\n1 -2 3\n", weighted()).fails(&["line 3", "negative"]);
    table("Sampson's \"monks\n1968\n\n*Network n\n*Vertices 2\n*Edges\n1 2\n", options())
        .gives("1-2");
    table("*Partition p\n*Vertices 2\n1\n1\n*Network n\n*Vertices 2\n*Edges\n1 2\n", options())
        .gives("1-2");
    table("*Network n\n*Edges\n1 2\n", options()).fails(&["line 2", "*Vertices"]);
    network("*Matrix\n0 1\n", options()).fails(&["needs 9"]);
    network("*Edges\n1 4\n", options()).fails(&["line 3", "1 to 3"]);
    network("*Edges\n*Vertices 2\n", options()).fails(&["line 3", "second network"]);
}

#[test]
fn gml() {
    let gml =
        |body: &str, options| table(format!("# made by hand\ngraph\n[\n{body}\n]\n"), options);
    let nodes = "node[id 1]node[id 2]node[id 3]";
    gml(&format!("{nodes} edge[target 1 source 2] directed 1"), options())
        .gives("2>1 3")
        .silently();
    gml("node [ id 1 label \"R&D &quot;&#228;&yuml; ] #\nx\" ]", options()).gives("R&D \"äÿ ] # x");
    gml("node [ id 1 label \"x\" ] node [ id 2 label \"x\" ]", options())
        .gives("1 2")
        .notes("no label of their own");
    let edges = "edge [ source 1 target 2 value 9 weight 2 label \"l\" t 4 ] edge [ source 2 target 3 value 8 label \"m\" t 5 ]";
    gml(edges, weighted().labels(true).times(true)).gives("1-2*2#l@4 2-3*1#m@5");
    gml(edges, options().weight_column("VALUE")).gives("1-2*9 2-3*8");
    gml(edges, options().weight_column("cost")).fails(&["--weight-column", "\"value\""]);
    gml("node [ id 1 ] edge [ source 1 target 2 ]", options())
        .gives("1-2")
        .notes("no node declares");
    let cased = "node [ ID 7 id 1 Label \"x\" label \"a\" ] node [ ID 2 LABEL \"b\" ] Directed \"maybe\" \
                 edge [ Source \"survey\" source 1 Target 2 Weight 9 weight 2 ]";
    gml(cased, weighted()).gives("a-b*2");
    gml(cased, options().weight_column("Weight").label_column("Source")).gives("a-b*9#survey");
    gml("node [ id 1 ] node [ id 1 ]", options()).fails(&["two nodes"]);
    gml("\nedge [ source 1 target 2 weight -1 ]", weighted()).fails(&["line 5", "negative"]);
    gml("edge [ source 1 ]", options()).fails(&["line 4", "target"]);
    gml("node [ id 1", options()).fails(&["not closed"]);
    gml("node [ id 1 ] ] node [ id 2 ", options()).fails(&["stray ]"]);
    gml("] graph [", options()).fails(&["second graph"]);
}

#[test]
fn graphml() {
    let document = |keys: &str, body: &str| {
        format!("<graphml>{keys}\n<graph edgedefault='directed'>\n{body}</graph></graphml>")
    };
    let graphml = |body: &str| table(document("", body), options());
    graphml("<node id='a&amp;b'/><!-- <node id='x'/> -->").gives("a&b").silently();
    graphml("<edge source='b' target='a'/><edge source='b' target='c' directed='false'/>")
        .gives("b>a b>c c>b");
    graphml("<node id='a'><graph edgedefault='directed'><node id='b'/></graph></node><edge source='a' target='b'/>").gives("a>b");
    let keys = "<key id='n' for='node' attr.name='label'><default>no</default></key><key id='k' attr.name='relation'/>";
    let edge = "<edge source='a' target='b'><data key='k'> x&lt;<![CDATA[&y]]> </data></edge>";
    table(document(keys, edge), options().labels(true)).gives("a>b#x<&y");
    graphml("<hyperedge/>").fails(&["line 3", "hyperedge"]);
    graphml("<edge source='a'/>").fails(&["line 3", "no target"]);
    graphml("<node id='a'>").fails(&["line 3", "malformed"]);
    table("<graphml><graph><node id='a'/>", options()).fails(&["cut short"]);
    table("<?xml version='1.0'?><gexf/>", options().format(Format::GraphMl))
        .fails(&["gexf", "not GraphML"]);
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><graphml><graph><node id='\xe9'/></graph></graphml>";
    table(latin, options()).gives("é").silently();
}

#[test]
fn graphml_may_be_one_long_line() {
    let edges: String = (0..20_000).map(|to| format!("<edge source='é' target='{to}'/>")).collect();
    let case = table(format!("<graphml><graph>{edges}</graph></graphml>"), options());
    assert_eq!(case.loaded().graph().edge_count(), 20_000);
}
