//! Which column means what, direction, and repeats.

use super::*;

#[test]
fn columns_are_found_by_name_or_number() {
    let text = "When,Target,KM,Source,Relation\n7,b,2,a,road\n";
    let all = options().directed(true).weight_column("km").labels(true).time_column(1);
    table(text, all).gives("a>b*2#road@7").silently();
    table(text, options().directed(true).source_column(2).target_column("SOURCE")).gives("b>a");
    table(text, options().weight_column("miles")).fails(&["--weight-column", "miles", "\"KM\""]);
    table(text, options().time_column(6)).fails(&["--time-column", "1 to 5"]);
    table(text, options().source_column(0)).fails(&["--source-column"]);
    table(text, options().source_column(2).target_column(2)).fails(&["same column"]);
    table("a b 1\n", options().weight_column("km")).fails(&["no header"]);
    table("node1,node2,from,to\na,b,1990,1995\n", options()).gives("a-b");
}

#[test]
fn needed_columns_have_defaults() {
    table("a b 5\n", options().times(true)).gives("a-b@5").silently();
    table("a b 2 5\n", weighted().times(true)).gives("a-b*2@5");
    table("a b likes 5\n", options().labels(true).times(true))
        .gives("a-b#likes@5")
        .notes("--label-column");
    table("a likes b\n", options().label_column(2)).gives("a-b#likes").silently();
    table("head\trelation\ttail\na\tlikes\tb\n", options().labels(true))
        .gives("a-b#likes")
        .silently();
    table("a likes b\n", options()).notes("--target-column");
    table("a b\n", options().times(true)).fails(&["--time-column"]);
    table("a b\n", options().labels(true)).fails(&["--label-column"]);
    table("a b x\nb c\n", options().labels(true)).fails(&["line 2", "label is missing"]);
    table("a b Likes\nb c likes\n", options().labels(true)).notes("two labels");
}

#[test]
fn weights_that_are_unused_or_missing_get_a_note() {
    table("a b 2\n", options()).gives("a-b").notes("--weighted");
    table("src dst time\na b 2\n", options()).gives("a-b").silently();
    table("a b\nb c\nc d 3\n", weighted())
        .gives("a-b*1 b-c*1 c-d*3")
        .notes("2 rows have no weight");
    table("a b\n".repeat(2000) + "b c 3\n", weighted()).gives("a-b*2000 b-c*3");
}

#[test]
fn networkx_dictionaries_hold_attributes() {
    let text = "a b {'note': 'x, y: }', 'weight': np.float64(2.5), 'kind': \"it's\", 'time': 4}\nb c {'kind': 'z', 'pos': (1, 2), 'time': 5}\n";
    table(text, weighted().label_column("Kind").times(true)).gives("a-b*2.5#it's@4 b-c*1#z@5");
    table("a,b,{'weight': 2, 'x': 1}\nb,c,{}\n", weighted()).gives("a-b*2 b-c*1");
    table("a b {'weight': 2}\nb c {'weight': (}\n", weighted()).fails(&["line 2", "dictionary"]);
}

#[test]
fn a_file_may_declare_its_direction() {
    let snap = "# Directed graph (each unordered pair of nodes is saved once)\n2\t1\n";
    table(snap, options()).gives("2>1");
    table(snap, options().directed(false)).gives("1-2");
    table("# Undirected graph: g.txt\n2\t1\n", options()).gives("1-2");
    table("% asym positive\n% 1 2 2\n2 1 3 99\n", options().times(true)).gives("2>1@99");
    table("% bip unweighted\n1 1\n", options()).gives("left:1-right:1").notes("bipartite");

    let gephi =
        |kinds: [&str; 2]| format!("Source,Target,Type\nb,a,{}\nb,c,{}\n", kinds[0], kinds[1]);
    table(gephi(["Undirected"; 2]), options()).gives("a-b b-c").silently();
    table(gephi(["Directed"; 2]), options()).gives("b>a b>c").silently();
    table(gephi(["Directed", "Undirected"]), options()).gives("b>a b>c c>b").notes("each way");
    table(gephi(["Directed", "Undirected"]), options().directed(false)).gives("a-b b-c");
}

#[test]
fn mirrored_edges_keep_their_values() {
    let text = "source,target,type,weight,label,time\na,b,Directed,1,x,0.25\nb,c,Undirected,2,y,1.5\nc,c,Undirected,3,z,2\n";
    table(text, weighted().labels(true).times(true))
        .gives("a>b*1#x@25 b>c*2#y@150 c>b*2#y@150 c>c*3#z@200");
}

#[test]
fn repeats_add_up_and_both_ends_take_the_larger_total() {
    let text = "a b 1\na b 2\nb a 2.5\nc c 1\nc c 1\nd e 0\n";
    table(text, weighted()).gives("a-b*3 c-c*2 d e").notes("merged 3 rows");
    table(text, weighted().directed(true)).gives("a>b*3 b>a*2.5 c>c*2 d e");
    table(text, weighted().multigraph(true))
        .gives("a-b*1 a-b*2 a-b*2.5 c-c*1 c-c*1 d e")
        .notes("kept 3 rows");
    table("a b 3e38\na b 3e38\n", weighted()).fails(&["g.txt", "\"a\" to \"b\"", "add up"]);
}

#[test]
fn the_summary_tells_dead_ends_from_isolated_vertices() {
    let case = read("g.adjlist", "a b c\nd\n", options().directed(true));
    let summary = case.loaded().graph().summary();
    assert_eq!((summary.dead_ends, summary.isolated, summary.largest_degree), (2, 1, 2));
}

#[test]
fn seconds_since_1970_are_the_time_and_a_rating_is_not() {
    table("1::10::5::978300000\n", options().times(true)).gives("1-10@978300000").notes("column 4");
}

#[test]
fn rows_of_weight_0_and_marks_of_missing_ids_get_a_note() {
    table("a b 2\na c 0\nb c 0.0\n", weighted()).gives("a-b*2 c").notes("2 rows of weight 0");
    for (text, mark) in
        [("1,2\n3,\\N\n", "\\N"), ("a,b\nb,#N/A\n", "#N/A"), ("1,2\n2,NULL\n", "NULL")]
    {
        table(text, options()).notes(&format!("{mark} was read as one vertex"));
    }
    table("DE,NA\nNA,FR\n", options()).silently();
}

#[test]
fn ends_whose_names_belong_together_win_over_a_better_name_alone() {
    for header in ["from,to,source", "src,dst,source", "sender,recipient,subject", "from,to,target"]
    {
        table(format!("{header}\na,b,web\n"), options().directed(true)).gives("a>b").silently();
    }
    table("source,to,start,end\na,b,x,y\n", options().directed(true)).gives("a>b");
}

#[test]
fn names_with_the_words_for_the_ends_are_a_header() {
    for header in
        ["to_bank,from_bank", "dst_ip,src_ip", "End Station,Start Station", "callee,caller"]
    {
        table(format!("{header}\nb,a\nc,a\n"), options().directed(true))
            .gives("a>b a>c")
            .notes("as a header");
    }
    table("from_x,to_x\nto_x,b\n", options()).gives("b-to_x from_x-to_x");
}
