//! Separators and headers as other tools write them, and the ends that a header tells.

use super::*;

fn directed(text: &str) -> Case {
    table(text, options().directed(true))
}

#[test]
fn commas_within_quotes_or_parentheses_separate_nothing() {
    let grid = "(0, 0)>(0, 1) (0, 1)>(1, 1)";
    for row in [
        "{a} {b}",
        "{a} {b} {}",
        "{a} {b} {'x': (1, 2)}",
        "{a}\t{b}",
        "{a},{b}",
        "{a};{b}",
        "\"{a}\",\"{b}\"",
    ] {
        let row = |a, b| row.replace("{a}", a).replace("{b}", b) + "\n";
        directed(&(row("(0, 0)", "(0, 1)") + &row("(0, 1)", "(1, 1)"))).gives(grid).silently();
    }
    table("('a', (1, 2)) 7 0.5\n7 8 2\n", weighted()).gives("('a', (1, 2))-7*0.5 7-8*2");
    directed("f(a,b) g(c,d)\ng(c,d) h\n").gives("f(a,b)>g(c,d) g(c,d)>h");
    directed("\"Doe, J\" \"Roe, K\"\n\"Roe, K\" x\n").gives("Doe, J>Roe, K Roe, K>x").silently();
    directed("a :(,b :)\nb :),c\nc,d\n").gives("a :(>b :) b :)>c c>d");
    directed("Paris (France),Rome (Italy)\n").gives("Paris (France)>Rome (Italy)");
}

#[test]
fn double_colons_and_arrows_separate() {
    for text in [
        "a::b::2\nb::c::3\n",
        "a :: b :: 2\nb :: c :: 3",
        "a->b->2\nb->c->3\n",
        "a -> b 2\nb -> c 3\n",
        "a -- b 2\nb -- c 3\n",
    ] {
        table(text, weighted()).gives("a-b*2 b-c*3").silently();
    }
    directed("a-1->b-2\nb-2->c\n").gives("a-1>b-2 b-2>c").silently();
    directed("New York -> San José\nSan José -> Lima\n").gives("New York>San José San José>Lima");
    directed("u:1::u:2\n").gives("u:1>u:2");
    directed("1::2::2024-01-31 10:00\n").gives("1>2");
    directed("Gene::1\tDrug::2\n").gives("Gene::1>Drug::2").silently();
    directed("std::vec std::map\n").gives("std::vec>std::map");
    directed("p->next q\n").gives("p->next>q").notes("--separator ->");
    table("p->next q\n", options().separator("->".parse().unwrap())).gives("next q-p");
}

#[test]
fn typed_and_generated_names_are_headers() {
    let neo4j = "weight:float,film:END_ID(Film),:START_ID(Person),:TYPE\n2,f,p,SAW\n";
    table(neo4j, weighted().labels(true).directed(true)).gives("p>f*2#SAW").silently();
    table(neo4j, options().weight_column("weight").bipartite(true)).gives("Film:f-Person:p*2");
    directed("user_id:token\titem_id:token\nu\ti\n").gives("u>i").silently();
    for header in
        ["0,1", "V1,V2", "_c0,_c1", "column_1,column_2", "Column1,Column2", "f0,f1", "X1,X2"]
    {
        directed(&format!("{header}\na,b\nb,c\n")).gives("a>b b>c").silently();
    }
    directed("0,1\n5,6\n").gives("0>1 5>6");
    directed("V1,V2\nV3,V4\n").gives("V1>V2 V3>V4");
}

#[test]
fn a_title_may_have_another_separator() {
    for title in ["Tree report", "Trees, 2024", "Tree report; by hand"] {
        for separator in ["\t", ",", ";", "|"] {
            if !title.contains(separator) {
                let rows = "a b\nb c\nc a\n".replace(' ', separator);
                directed(&format!("{title}\n\n{rows}")).gives("a>b b>c c>a").notes("title");
            }
        }
    }
    directed("Trees, 2024\na b\nb c\n").gives("a>b b>c").notes("title");
    directed("a b\nb\tc\nc\td\n").gives("a>b b>c c>d").silently();
}

#[test]
fn unknown_names_give_the_ends_where_they_can_be_told() {
    for text in [
        "customer,product,quantity,price\na,b,3,0.5\n",
        "customer_id,product_id,review\na,b,fine\n",
        "date,buyer,seller\n2024-01-31,a,b\n",
        "id,u,v,kms\n7,a,b,3\n",
        "h,r,t,n\na,likes,b,1\n",
        "season,home_team,away_team,goals\n1,a,b,3\n",
        "score,dst_ip,src_ip,port\n1,b,a,80\n",
    ] {
        directed(text).gives("a>b");
    }
    directed("boss,clerk,office,since\na,b,x,1\nb,c,y,2\n").gives("a>b b>c");
    directed("paper,author,title\n1,7,On walks\n").gives("1>7");
}

#[test]
fn a_header_whose_ends_cannot_be_told_is_refused_with_its_columns() {
    for text in [
        "source,weight\na,1.5\n",
        "target,time\n1,2\n2,3\n",
        "Id,Label,X,Y\n1,a,0,0\n2,b,1,1\n",
        "id,label,type\na,a,x\nb,b,y\n",
        "name,age,city\nAnn,31,Rome\nBo,40,Bern\n",
        "relation,x_index,x_id,y_index,y_id\nppi,0,11,1,22\n",
        "action_id,user_id,page_id\n0,0,0\n1,0,1\n",
        "gene,tissue,drug,dose\ng,t,d,1\n",
    ] {
        let last = text.lines().next().unwrap().rsplit(',').next().unwrap();
        table(text, options()).fails(&[&format!("{last:?}"), "--source-column", "--target-column"]);
        table(text, options().source_column(1).target_column(2)).loaded();
    }
}

#[test]
fn triples_get_a_note_that_names_the_label_column() {
    const ADVICE: &str = "--label-column 2";
    let numbered: String = (0..40).map(|n| format!("{n} {} {}\n", n % 3, n + 1)).collect();
    for text in ["a isa b\nb isa c\nc has d\n", "V1,V2,V3\na,r,x\nb,r,y\n", &numbered] {
        table(text, options()).notes(ADVICE);
        table(text, options().label_column(2)).silently();
    }
    let weights: String = (0..40).map(|n| format!("{n} {} 0.{n}1\n", n % 3)).collect();
    table(weights, options()).never_notes(ADVICE);
    table("a b isa\nb c isa\nc d has\n", options()).never_notes(ADVICE);
}

#[test]
fn two_kinds_of_vertex_are_kept_apart_on_request() {
    let ratings = |header: &str| format!("{header}\n1,1\n1,2\n");
    let case = table(ratings("userId,movieId"), options().bipartite(true));
    let graph = case.loaded().graph();
    let kind = graph.vertex_types().unwrap()[graph.vertex("userId:1").unwrap().index()];
    assert_eq!(graph.type_name(kind), "userId");
    case.gives("movieId:1-userId:1 movieId:2-userId:1").silently();
    for header in ["", "V1,V2"] {
        table(ratings(header), options().bipartite(true)).gives("left:1-right:1 left:1-right:2");
    }
    for header in ["userId,movieId", "paper,author", ":START_ID(A),:END_ID(B)"] {
        table(ratings(header), options()).gives("1-1 1-2").notes("--bipartite");
    }
    for header in ["source,target", "node1,node2", "user_id,friend_id", "caller,callee", "u,v"] {
        table(ratings(header), options()).never_notes("--bipartite");
    }
    let apart: String = (0..3000).map(|n| format!("{n},{}\n", n + 5000)).collect();
    table(format!("user,item\n{apart}"), options()).silently();
    table(format!("user,item\n{apart}7,8\n"), options()).notes("--bipartite");
}

#[test]
fn the_first_rows_may_have_fields_of_megabytes() {
    for filler in ["x", "x y,;\t", "x,\n"] {
        let field = filler.repeat((1 << 20) / filler.len());
        directed(&format!("source,target,text\na,b,\"{field}\"\nb,c,d\n"))
            .gives("a>b b>c")
            .silently();
        directed(&format!("a,b,\"{field}\"\nb,c,d\n")).gives("a>b b>c");
    }
    directed(&format!("[a] b {}\nb c d\n", "[x]".repeat(300_000))).gives("[a]>b b>c");
}

#[test]
fn an_unclosed_quote_is_named_with_its_line() {
    for (before, line) in
        [("", "line 1"), ("source,target\n", "line 2"), ("# c\nx,y\ny,z\n", "line 4")]
    {
        for after in [1, 100_000] {
            table(format!("{before}a,\"b\n{}", "c,d\n".repeat(after)), options())
                .fails(&[line, "quote"]);
        }
    }
}

#[test]
fn a_guess_among_more_than_two_columns_names_the_two() {
    const NOTE: &str = "edges were read from column 1";
    for text in ["a b 2\n", "a,b,x\nb,c,y\n", "boss,clerk,years\na,b,2\n", "u,v,w\n1,2,3\n"] {
        table(text, options()).notes(NOTE);
    }
    table("boss,clerk,years\na,b,2\n", weighted()).notes("(\"boss\") to column 2 (\"clerk\")");
    table("boss,clerk,years\na,b,2\n", options().weight_column("years")).never_notes(NOTE);
    table("a b 2\n", weighted()).silently();
    table("% sym\n1 2 3 4\n", weighted()).silently();
    directed("target,drug,dose\nt,d,1\n").gives("d>t").notes("from column 2 (\"drug\")");
    directed("edge,u,v\n0,1,2\n1,2,0\n").gives("1>2 2>0").notes("from column 2");
    let given = options().directed(true).source_column("to");
    table("n,from,to\n1,a,b\n", given).gives("b>a").silently();
}

#[test]
fn a_header_is_found_in_a_comment_and_over_an_empty_column() {
    let biogrid = "#BioGRID Interaction ID\tEntrez Gene Interactor A\tEntrez Gene Interactor B";
    directed(&format!("{biogrid}\n901\t11\t22\n902\t22\t33\n"))
        .gives("11>22 22>33")
        .notes("header");
    directed(&format!("{biogrid}\tSymbol A\tSymbol B\n901\t11\t22\tX\tY\n"))
        .fails(&["\"Symbol A\"", "--source-column"]);
    directed("#rust,#go,#c\na,b,c\n").gives("a>b").notes("--no-comments");
    directed("gene\tdrug\tremark\na\tb\t\nb\tc\t\n").gives("a>b b>c").notes("--no-header");
    directed("source,target\nsource,river\nriver,target\n").gives("river>target source>river");
}

#[test]
fn rows_that_are_wider_than_they_should_be_are_refused_with_the_cause() {
    let features = "user_id,item_id,features\n4,7,0.1,0.2\n1,7,0.3,0.1\n";
    directed(features).fails(&["line 2", "--format edgelist"]);
    let edge_list = options().format(corowalk::Format::EdgeList);
    table(features, edge_list).gives("1-7 4-7").notes("3 of the 4 columns");
    directed("Ann Lee Bo Wu {}\nBo Wu Cy Ng {}\n").fails(&["hold spaces"]);
    directed(&("a b {}\n".repeat(2000) + "Ann Lee b {}\n")).fails(&["line 2001"]);
    directed("_id,_labels,_start,_end\n0,:Port,,\n1,:Port,,\n,,0,1\n").fails(&["Neo4j"]);
}

#[test]
fn a_backslash_may_escape_a_quote() {
    // As Spark 4.3 writes them.
    let spark = r#"src,dst
"say \"hi\", Bo","5\""
"\"q\"",a\b
"c\\d,e","two
\"x\""
"e,\\","\","
"#;
    let edges = "\"q\">a\\b c\\d,e>two\n\"x\" e,\\>\", say \"hi\", Bo>5\"";
    directed(spark).gives(edges).silently();
    let far = format!("src,dst\n{}\"5\\\"\",\"a\\\",b\"\n", "x,y\n".repeat(100_000));
    directed(&far).gives("5\">a\",b x>y");
    let standard = r#"src,dst
"C:\dir\","x\""y"
"p\\",b
"#;
    directed(standard).gives(r#"C:\dir\>x\"y p\\>b"#).silently();
}
