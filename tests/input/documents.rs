//! SIF, RDF, GEXF and JSON, and the attribute that names the nodes.

use super::*;

#[test]
fn sif() {
    let sif = |text, options| read("g.sif", text, options);
    sif("a pp b c\n\nc pd d\ne\n", options().labels(true))
        .gives("a-b#pp a-c#pp c-d#pd e")
        .silently();
    sif("New York\tlinks to\tLima\tRome\n", options()).gives("Lima-New York New York-Rome");
    sif("geneA pp geneB\n", options()).gives("geneA-geneB");
    sif("source\tinteraction\ttarget\na\tpp\tb\n", options().labels(true)).gives("a-b#pp");
    sif("a pp b\nb c\n", options()).fails(&["line 2", "no target"]);
}

#[test]
#[cfg(feature = "rdf")]
fn rdf() {
    let triples = "# dump\n<e:a> <e:p> <e:b> .\n<e:b> <e:q> _:x <e:graph> .\n<e:\\u00e9> <e:p> <e:a> . # é\n\
                   <e:z> <e:name> \"Z. <e:a>\"@en .\n<e:a> <e:age> \"3\"^^<e:int> .\n";
    let edges = "e:a>e:b#e:p e:b>_:x#e:q e:é>e:a#e:p";
    for name in ["g.nt", "g.txt"] {
        read(name, triples.replace(" <e:graph>", ""), options().labels(true))
            .gives(edges)
            .notes("2 triples with a literal");
    }
    read("g.nq", triples, options().label_column(2)).gives(edges);
    let turtle =
        "@prefix e: <e:> .\ne:a e:p e:b, [ e:q e:c ] ;\n  e:name \"\"\"two\nlines\"\"\" .\n";
    table(turtle, options()).gives("_:[1]>e:c e:a>_:[1] e:a>e:b").notes("1 triple with");
    table("<a> <p> <b> ;\n <p> <c> .\n", options().directed(false)).gives("a-b a-c");
    read("g.ttl", "PREFIX e: <e:>\ne:a e:p e:b .\nf:a e:p e:b .\n", options())
        .fails(&["line 3", "f:"]);
    read("g.ttl", "<e:a> <e:p> <e:b> ;\n", options()).fails(&["malformed"]);
    let long = "<e:a> <e:p> <e:b> .\n".repeat(20_000) + "<e:a> <e:p> .\n";
    read("g.nt", long, options()).fails(&["line 20001", "malformed"]);
}

#[test]
fn gexf() {
    let gexf = |graph: &str, body: &str, options| {
        table(format!("<gexf>\n<graph {graph}>\n{body}</graph></gexf>"), options)
    };
    let body = "<attributes class='edge'><attribute id='0' title='km'><default>9</default></attribute></attributes>\
                <nodes><node id='a'><nodes><node id='b'/></nodes></node><node id='c'/><node id='d'/></nodes>\
                <edges><edge source='a' target='b' weight='2' label='x' start='5'/>\
                <edge source='b' target='c' type='mutual' label='y' start='6'><attvalues><attvalue for='0' value='4'/></attvalues></edge></edges>";
    gexf("", body, weighted().labels(true).time_column("start")).gives("a-b*2#x@5 b-c*1#y@6 d");
    gexf("defaultedgetype='directed'", body, options().weight_column("km"))
        .gives("a>b*9 b>c*4 c>b*4 d");
    gexf("", "<edges><edge source='a'/></edges>", options()).fails(&["line 3", "no target"]);
}

#[test]
fn json_edges_may_be_lines_or_an_array() {
    for rows in [
        [
            r#"{"weight": 2, "dst": "é", "src": 7}"#,
            r#"{"src": "\u00e9", "dst": 1.50, "weight": null}"#,
        ],
        [r#"[7, "é", 2]"#, r#"["é", 1.50]"#],
        [r#"[7, "é", {"weight": 2}]"#, r#"["é", 1.50, {}]"#],
        [
            r#"{"data": {"from": 7, "to": "é", "weight": "2"}}"#,
            r#"{"data": {"from": "é", "to": 1.50}}"#,
        ],
    ] {
        for text in [
            rows.join("\n"),
            format!("[{}]", rows.join(", ")),
            format!("[\n {}\n]\n", rows.join(",\n ")),
        ] {
            table(text, weighted().directed(true))
                .gives("7>é*2 é>1.50*1")
                .notes("1 row has no weight");
        }
    }
    table("[1, 2]", options()).gives("1-2");
    table(r#"[["to", "from"], ["b", "a"]]"#, options().directed(true)).gives("a>b");
    table(r#"[["node1", "node2"], ["node3", "node4"]]"#, options())
        .gives("node1-node2 node3-node4");
    table("[[1, 2], [0, 2, 3, 4], [0, 1]]", options()).fails(&["neighbours"]);
    table("{\"node\": 1, \"friends\": [2, 3]}\n".repeat(2), options()).fails(&["lists", "[2,3]"]);
    table("[[[0, 0], [0,\n1]]]", options()).gives("[0,0]-[0,1]");
    table(r#"{"x": "a", "y": "b", "z": "c"}"#, options().source_column("z").target_column("x"))
        .gives("a-c");
    table("[1, 2]\n[2, 3\n", options()).fails(&["line 2", "malformed"]);
    table("[[1, 2],\n[2, null]]", options()).fails(&["line 2", "empty"]);
    table("[[1, 2],\n[2, 3]", options()).fails(&["malformed"]);
    table(r#"[{"id": 1, "name": "a"}]"#, options()).fails(&["\"name\"", "--source-column"]);
    table("[[0, 1, 2, 3, 4], [1, 2, 3, 4, 0]]", options()).fails(&["edge_index"]);
    table("[[0, 1, 0], [1, 0, 1], [0, 1, 0]]", options()).fails(&["adjacency matrix"]);
    table(r#"{"source": {"0": "a"}, "target": {"0": "b"}}"#, options()).fails(&["JSON", "records"]);
}

#[test]
fn long_json_is_read_to_its_end() {
    let mut rows: Vec<_> =
        (0..20_000).map(|to| format!(r#"{{"source":"é","target":{to}}}"#)).collect();
    rows.push(r#"{"source":"é","target":"z","weight":5}"#.into());
    for text in [
        rows.join("\n"),
        format!("[{}]", rows.join(",")),
        format!("{{\"links\":[{}]}}", rows.join(",")),
    ] {
        let case = table(text, weighted().directed(true));
        assert_eq!(case.loaded().graph().weights().unwrap().iter().sum::<f32>(), 20_005.0);
    }
}

#[test]
fn node_link_json() {
    for text in [
        r#"{"links": [{"source": "a", "target": "b", "value": 2}], "graph": {"nodes": 3}, "nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "directed": true}"#,
        r#"{"directed": true, "nodes": ["a", "b", "c"], "edges": [["a", "b", 2]]}"#,
        r#"{"directed": true, "nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "links": [{"source": 0, "target": 1, "weight": 2}]}"#,
        r#"{"directed": true, "nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": "a", "target": "b", "weight": 2}]}"#,
        r#"{"directed": true, "elements": {"nodes": [{"data": {"id": "c"}}, {"data": {"id": "a"}}, {"data": {"id": "b"}}], "edges": [{"data": {"source": "a", "target": "b", "weight": 2}}]}}"#,
        r#"{"graph": {"directed": true, "nodes": {"a": {}, "b": {}, "c": {}}, "edges": [{"source": "a", "target": "b", "metadata": {"weight": 2}}]}}"#,
        r#"{"options": {"type": "directed"}, "nodes": [{"key": "a"}, {"key": "b"}, {"key": "c"}], "edges": [{"source": "a", "target": "b", "attributes": {"weight": 2}}]}"#,
    ] {
        table(text, weighted()).gives("a>b*2 c").silently();
    }
    table("{\"edges\": [\n{\"x\": 1, \"k\": 2}]}", options()).fails(&[
        "line 2",
        "\"k\"",
        "--source-column",
    ]);
    table("{\"edges\": [{\"x\": 1, \"k\": 2}]}", options().source_column("x").target_column("k"))
        .gives("1-2");
    table("{\"edges\": [\n[1, 2, -1]]}", weighted()).fails(&["line 2", "negative"]);
}

#[test]
fn an_attribute_may_name_the_nodes() {
    let documents = [
        "graph [ node [ id 0 name \"Ann\" age 3 ] node [ id 1 name \"Bo\" age 3 ] edge [ source 0 target 1 ] ]",
        "<graphml><key id='k' for='node' attr.name='name'/><graph><node id='0'><data key='k'>Ann</data><data key='age'>3</data></node>\
         <node id='1'><data key='k'>Bo</data><data key='age'>3</data></node><edge source='0' target='1'/></graph></graphml>",
        "<gexf><graph><attributes class='node'><attribute id='k' title='name'/></attributes><nodes>\
         <node id='0' label='0'><attvalues><attvalue for='k' value='Ann'/><attvalue for='age' value='3'/></attvalues></node>\
         <node id='1' label='1'><attvalues><attvalue for='k' value='Bo'/><attvalue for='age' value='3'/></attvalues></node>\
         </nodes><edges><edge source='0' target='1'/></edges></graph></gexf>",
        r#"{"nodes": [{"name": "Ann", "age": 3}, {"name": "Bo", "age": 3}], "links": [{"source": 0, "target": 1}]}"#,
    ];
    for text in documents {
        table(text, options()).gives("0-1").notes("--id-attribute name");
        table(text, options().id_attribute("Name")).gives("Ann-Bo").silently();
        table(text, options().id_attribute("id")).gives("0-1").silently();
        table(text, options().id_attribute("age")).fails(&["\"1\"", "of its own"]);
        table(text, options().id_attribute("title")).fails(&["\"age\", ", "\"name\""]);
    }
    table("graph [ node [ id 0 label \"Ann\" ] ]", options().id_attribute("id")).gives("0");
}

#[test]
#[cfg(feature = "rdf")]
fn blank_nodes_belong_to_their_file_and_iris_may_be_relative() {
    let folder = Folder::new();
    let [one, two, three] = ["<e:a> <e:p> [] .", "<e:b> <e:p> [], _:x .", "<e:c> <e:p> _:x ."];
    let parts = [folder.file("2.ttl", two), folder.file("3.nt", three)];
    open(folder.file("1.ttl", one), options().parts(parts))
        .gives("e:a>_:[1] e:b>_:[1]/2 e:b>_:x/2 e:c>_:x/3")
        .notes("join the files");
    table("@prefix : <#> .\n:a :p <b> .\n<> :p <../c> .\n", options()).gives("#a>b .>c").silently();
}

#[test]
fn json_has_the_default_direction_of_its_format() {
    let edges = r#""edges": [{"source": "b", "target": "a"}]"#;
    for (text, expected) in [
        (r#"{"graph": {"type": "roads", "nodes": {"a": {}, "b": {}}, EDGES}}"#, "b>a"),
        (r#"{"graph": {EDGES, "directed": false}}"#, "a-b"),
        (r#"{"graphs": [{"nodes": {"a": {}, "b": {}}, EDGES}]}"#, "b>a"),
        (r#"{"graphs": [{EDGES, "directed": false}], "metadata": [{"x": [[], {}]}]}"#, "a-b"),
        (r#"{"nodes": [{"key": "a"}, {"key": "b"}], EDGES}"#, "b>a"),
        (r#"{"options": {"type": "mixed"}, EDGES}"#, "b>a"),
        (
            r#"{"options": {"type": "undirected"}, "nodes": [{"key": "a"}, {"key": "b"}], EDGES}"#,
            "a-b",
        ),
        (r#"{"directed": false, "graph": {"directed": true, "edges": 1}, EDGES}"#, "a-b"),
        (r#"{"graph": {"edges": 1}, EDGES}"#, "a-b"),
    ] {
        table(text.replace("EDGES", edges), options()).gives(expected).silently();
    }
    let two = r#"{"graphs": [{EDGES},LF{EDGES}]}"#.replace("EDGES", edges).replace("LF", "\n");
    table(two, options()).fails(&["line 2", "second graph"]);
}

#[test]
fn a_records_own_keys_win_over_its_attributes() {
    for edge in [
        r#"{"metadata": {"source": "web", "weight": 2}, "source": "a", "target": "b"}"#,
        r#"{"from": "a", "to": "b", "weight": 2, "data": {"source": "web", "Weight": 9}}"#,
        r#"["a", "b", {"source": "web", "target": "x", "weight": 2}]"#,
    ] {
        let nodes =
            r#"[{"properties": {"id": 7}, "id": "a"}, {"key": "b", "attributes": {"id": 8}}]"#;
        let document = format!(r#"{{"nodes": {nodes}, "links": [{edge}]}}"#);
        table(document, weighted().directed(true)).gives("a>b*2").silently();
        read("g.jsonl", edge, weighted().directed(true)).gives("a>b*2");
    }
}

#[test]
fn gml_ids_are_numbers_however_they_are_spelled() {
    let text = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 01 target +2 ] ]";
    table(text, options()).gives("1-2").silently();
}

#[test]
fn an_end_that_is_an_object_has_fields() {
    let edges = [
        r#"{"source": {"id": "a", "x": 1}, "target": {"x": 2, "id": "b"}}"#,
        r#"{"source": {"id": "b"}, "target": {"id": "a", "x": 3}}"#,
    ];
    for text in [edges.join("\n"), format!(r#"{{"links": [{}]}}"#, edges.join(","))] {
        table(text, options().directed(true)).gives("a>b b>a").silently();
    }
}

#[test]
fn json_with_a_fault_between_its_values_is_refused() {
    for text in [
        "[[1, 2],LF[2, 3],]",
        "[[1, 2]LF[2, 3]]",
        "[[1, 2],LF[2, 3]}",
        "[[1, 2],LF[2, 3]] 4",
        r#"{"links": [[1, 2]],LF"x" 1}"#,
        r#"{"links": [[1, 2]],LF"x": [[{"y": 1]]}"#,
        r#"{"links": [[1, 2]],LF"x":"#,
    ] {
        let json = options().format(corowalk::Format::Json);
        table(text.replace("LF", "\n"), json).fails(&["line ", "malformed"]);
    }
}
