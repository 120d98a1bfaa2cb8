//! One graph in a folder, or in several files.

use corowalk::Relation;

use super::*;

fn folder(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    files.iter().for_each(|(name, content)| drop(folder.file(name, content)));
    folder
}

#[test]
fn a_folder_is_read_as_spark_writes_it() {
    let spark = folder(&[
        ("_SUCCESS", ""),
        (".part-00000-3f2a-c000.csv.crc", "crc\0"),
        ("_temporary/part-00009-3f2a-c000.csv", "dst,src\nx,y\n"),
        ("year=2023/part-00000-3f2a-c000.csv", ""),
        ("year=2023/part-00001-3f2a-c000.csv", "dst,src\n"),
        ("year=2023/part-00002-3f2a-c000.csv", "dst,src\nb,a\n"),
        ("year=2024/part-00000-77b1-c000.csv", "dst,src\nc,b\n"),
    ]);
    open(spark.path(""), options().directed(true)).gives("a>b b>c").silently();
    let relation = Relation::new("x", "y", spark.path("year=2024")).unwrap();
    assert_eq!(spelled(options().read_relations(&[relation]).unwrap().graph()), "x:b-y:c");
    let lines = folder(&[
        ("0.json", ""),
        ("1.json", "{\"src\":1,\"dst\":2}\n"),
        ("2.json", "{\"dst\":3,\"src\":2}\n"),
    ]);
    open(lines.path(""), options().directed(true)).gives("1>2 2>3");
}

#[test]
fn the_first_part_speaks_for_those_that_were_cut_from_it() {
    let cut = folder(&[("e1.csv", "# Directed graph\nto,from\nb,a\n"), ("e2.csv", "c d,b\n")]);
    open(cut.path(""), options()).gives("a>b b>c d").silently();
    open(cut.path("e1.csv"), options().header(true).parts([cut.path("e2.csv")])).gives("a>b b>c d");
    let square = folder(&[("1", "0 1 1\n"), ("2", "0 1 1\n1 0 1\n1 1 0\n")]);
    open(square.path(""), options()).gives("0-1 1-1");
}

#[test]
fn files_that_are_no_parts_of_one_table_are_refused() {
    let mixed = folder(&[
        ("edges.csv", "boss,clerk\n1,2\n"),
        ("films.csv", "film,genre\n1,2\n"),
        ("README", "Hi"),
    ]);
    open(mixed.path(""), options()).fails(&["\"edges.csv\", \"films.csv\";"]);
    open(mixed.path("edges.csv"), options().parts([mixed.path("films.csv")]))
        .fails(&["films.csv", "first part"]);
    let faulty = folder(&[("part-0", "a b\n"), ("part-1", "b c\nd\n")]);
    open(faulty.path(""), options()).fails(&["part-1, line 2"]);
    open(folder(&[("_SUCCESS", "")]).path(""), options()).fails(&["no file to read"]);
}

#[test]
fn a_later_part_may_have_the_named_ends_in_another_order() {
    let parts = folder(&[("1.csv", "boss,clerk\n1,2\n"), ("2.csv", "clerk,boss\n3,2\n")]);
    open(parts.path(""), options().directed(true)).gives("1>2 2>3");
}

#[test]
fn a_folders_key_is_a_column_that_the_files_own_come_before() {
    let flights = folder(&[
        ("origin=A%2FB/year=2023/part-0.csv", "dest,carrier\nC,x\n"),
        ("origin=C/year=2024/part-0.csv", "dest,carrier\nD,y\n"),
    ]);
    open(flights.path(""), options().directed(true).times(true)).gives("A/B>C@2023 C>D@2024");
    let own = folder(&[("source=web/year=2024/g.csv", "src,dst,when\na,b,1970-01-02\n")]);
    open(own.path(""), options().directed(true).times(true)).gives("a>b@86400");
    let bare = folder(&[("seed=1/g.txt", "a b {'weight': 2}\n")]);
    open(bare.path(""), weighted()).gives("a-b*2").silently();
}

#[test]
fn a_hudi_table_is_refused_and_files_that_are_left_out_are_named() {
    let hudi = folder(&[(".hoodie/hoodie.properties", ""), ("2024/f-0_0-1-2_3.parquet", "")]);
    for path in ["", "2024"] {
        open(hudi.path(path), options()).fails(&["Hudi", "snapshot"]);
    }
    let download =
        folder(&[("citation_edges.txt", "a b\n"), ("LICENSE-MIT", "x y"), ("_SUCCESS", "")]);
    open(download.path(""), options()).gives("a-b").notes("left out \"LICENSE-MIT\", as");
}
