//! Adjacency matrices, with and without labels.

use corowalk::Format;

use super::*;

#[test]
fn labels_may_stand_above_and_beside_the_entries() {
    for text in [
        ",a,b,c,d\na,0,2,0,0\nb,2,0,3,0\nc,0,3,0,0\nd,0,0,0,0\n",
        "name;a;b;c;d\na;0;2,0;0;0\nb;2,0;0;3;0\nc;0;3;0;0\nd;0;0;0;0\n",
        "Distances\n\ta\tb\tc\td\nd\nb\t2\t\t3\nc\tNA\t3\na\t\t2\n",
        "\"a\" \"b\" \"c\" \"d\"\n\"a\" 0 2 0 0\n\"b\" 2 0 3 0\n\"c\" 0 3 0 0\n\"d\" 0 0 0 0\n",
        "a,b,c,d\n0,2,0,0\n2,0,3,0\n0,3,0,0\n0,0,0,0\n",
        "a 0 2 0 0\nb 2 0 3 0\nc 0 3 0 0\nd 0 0 0 0\n",
    ] {
        table(text, weighted().multigraph(true)).gives("a-b*2 b-c*3 d").never_notes("repeat");
        table(text, options()).notes("--weighted");
    }
    table(",a,b\na,False,True\nb,False,False\n", options()).gives("a>b").silently();
    table(",7,8,9\n7,0,1,0\n8,0,0,1\n9,0,0,0\n", options()).gives("7>8 8>9");
    table("7,8,9,5\n0,1,0,0\n0,0,1,0\n0,0,0,0\n0,0,0,0\n", options()).gives("7>8 8>9 5");
    table(",,a,b\n,0,1,1\na,1,0,1\nb,1,1,0\n", options()).gives("a-b").notes("no label");
}

#[test]
fn a_matrix_whose_labels_disagree_is_never_an_edge_list() {
    table(",New.York,X7,rome\nNew York,0,2,0\n7,2,0,3\nRome,0,3,0\n", weighted())
        .gives("7-New York*2 7-Rome*3");
    table(";a;b\na;0;1.250,5\nb;1.250,5;0\n", weighted()).gives("a-b*1250.5");
    for text in [
        ",a,b,c\na,0,2,5\nb,2,0,3\ntypo,5,3,0\n",
        "city,a,b,c\na,0,2,5\nb,2,0,many\nc,5,3,0\n",
        ",liver,brain\ng1,4,7\ng2,5,9\ng3,4,8\n",
        "gene,s1,s2,s3\ng1,0,7,2\ng2,0,9,3\n",
    ] {
        table(text, options()).fails(&["--format matrix"]);
    }
    table(",u,v\ne1,4,7\ne2,7,9\n", options()).gives("4-7 7-9");
}

#[test]
fn a_matrix_without_labels_counts_from_0_and_is_directed_unless_symmetric() {
    let path = "0 1 0\n1 0 1\n0 1 1\n";
    table(path, options()).gives("0-1 1-2 2-2").notes("--format edgelist");
    table(path, options().directed(true)).gives("0>1 1>0 1>2 2>1 2>2");
    table("3\n0 5 0\n2 0 0\n0 1e-3 0\n", weighted()).gives("0>1*5 1>0*2 2>1*0.001");
    table("0 5 0\n2 0 0\n0 1 0\n", weighted().directed(false)).gives("0-1*5 1-2*1");
    table("0 1 0\n0 0 -1\n0 0 0\n", weighted()).fails(&["line 2", "negative"]);
}

#[test]
fn a_large_matrix_is_told_from_a_wide_edge_list() {
    for size in [5, 30, 200, 400] {
        let rows = |count: usize, entry: &dyn Fn(usize, usize) -> String| -> String {
            let row =
                |row| (0..size).map(|column| entry(row, column)).collect::<Vec<_>>().join(" ");
            (0..count).map(|at| row(at) + "\n").collect()
        };
        let ring = |row, column| format!("{:.6e}", f64::from(column == (row + 1) % size));
        let case = table(rows(size, &ring), options());
        assert_eq!(
            (case.loaded().graph().edge_count(), case.loaded().graph().is_directed()),
            (size, true)
        );
        if size > 30 {
            table(rows(size - 1, &ring), options()).fails(&["--format matrix"]);
        }
        if size < 300 {
            let features = |row: usize, column: usize| {
                if column < 2 { (row + column + 1).to_string() } else { "0.00000000".into() }
            };
            assert_eq!(table(rows(700, &features), options()).loaded().graph().edge_count(), 700);
        }
    }
}

#[test]
fn a_few_edges_that_make_a_square_stay_edges() {
    table("0 1\n1 0\n", options()).gives("0-1");
    table("1 2 3\n2 3 4\n3 4 5\n", weighted()).gives("1-2*3 2-3*4 3-4*5");
    table("0 1 1\n1 2 1\n2 0 1\n", weighted()).gives("0-1*1 0-2*1 1-2*1");
    table("u,v,w\n0,1,1\n1,2,1\n2,0,1\n", options()).gives("0-1 0-2 1-2");
    table(",0,1\n0,5,6\n1,6,7\n", options()).gives("5-6 6-7");
    table(",0,1,2\n0,5,6,1\n1,6,7,1\n2,7,8,1\n", options()).gives("5-6 6-7 7-8");
}

#[test]
fn any_shape_is_read_on_request() {
    let matrix = || options().format(Format::AdjacencyMatrix);
    let ratings = ",x,y,z\na,1,0,0\nb,0,1,1\nc,0,0,0\nd,1,0,0\n";
    table(ratings, options()).fails(&["--format matrix", "--bipartite"]);
    table(ratings, matrix().bipartite(true))
        .gives("left:a-right:x left:b-right:y left:b-right:z left:d-right:x left:c");
    table("0 1\n", matrix()).gives("column:1-row:0 column:0").notes("bipartite");
    table("1 2\n2 0\n", matrix()).gives("0-0 0-1");
    table("0 1\n1\n", matrix()).fails(&["line 2", "2 columns"]);
    table("0 1\n1 x\n", matrix()).fails(&["line 2", "\"x\""]);
    table(",a,a\nb,0,1\n", matrix()).fails(&["label \"a\""]);
}
