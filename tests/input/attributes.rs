//! The spellings of weights and times.

use corowalk::{DateOrder, Decimal};

use super::*;

/// A star whose edges have these values, in a table with this separator.
fn star(separator: &str, values: &[&str]) -> String {
    let row = |(at, value)| format!("a{separator}{at}{separator}\"{value}\"\n");
    values.iter().enumerate().map(row).collect()
}

#[test]
fn decimal_marks_are_settled_by_the_column_or_the_option() {
    table(star(";", &["1.234", "0,5"]), weighted()).gives("0-a*1234 1-a*0.5");
    table(star(";", &["1.234", "0.5"]), weighted()).gives("0-a*1.234 1-a*0.5");
    table(star(";", &["1,234"]), weighted()).gives("0-a*1.234");
    table(star(",", &["1,234.5", "1,000"]), weighted()).gives("0-a*1234.5 1-a*1000");
    table(star(",", &["1 234,5", "1'000"]), weighted()).gives("0-a*1234.5 1-a*1000");
    table(star(",", &["1.234", "+2E3", ".5"]), weighted()).gives("0-a*1.234 1-a*2000 2-a*0.5");
    table(star(";", &["1.234"]), weighted()).fails(&["line 1", "1.234", "--decimal"]);
    table(star("\t", &["1,234"]), weighted()).fails(&["line 1", "1,234", "--decimal"]);
    table(star("\t", &["1,234"]), weighted().decimal(Decimal::Point)).gives("0-a*1234");
    table(star("\t", &["1,234"]), weighted().decimal(Decimal::Comma)).gives("0-a*1.234");
    table(star("\t", &["0,5", "0.5"]), weighted()).fails(&["line 2", "--decimal"]);
}

#[test]
fn a_weight_that_cannot_be_held_is_refused_with_its_place() {
    let causes = [
        ("-1", "negative"),
        ("−1", "negative"),
        ("-1e-60", "negative"),
        ("NaN", "NaN"),
        ("inf", "infinite"),
        ("1e309", "above the limit"),
        ("heavy", "not a number"),
    ];
    for (weight, cause) in causes {
        table(star(",", &["1", weight]), weighted()).fails(&["g.txt, line 2", weight, cause]);
    }
    table(star(",", &["-0.0", "0e9"]), weighted()).gives("0 1 a");
}

#[test]
fn weights_beyond_single_precision_keep_their_proportions() {
    let weights = |values: &[&str]| {
        let case = table(star(",", values), weighted().directed(true));
        let graph = case.loaded().graph();
        let mut edges: Vec<_> = graph.edges(graph.vertex("a").unwrap()).collect();
        edges.sort_by_key(|edge| graph.id(edge.target));
        let weights = edges.iter().map(|edge| f64::from(graph.weights().unwrap()[edge.index()]));
        (weights.collect::<Vec<_>>(), case)
    };
    for values in [
        ["1e-60", "3e-60", "7e-90"],
        ["1e39", "1", "2.5e60"],
        ["1e300", "1.7e308", "1e290"],
        ["1", "1e-70", "1D-3"],
    ] {
        let (found, case) = weights(&values);
        case.notes("scaled");
        let given = values.map(|value| value.replace('D', "e").parse::<f64>().unwrap());
        for at in 1..3 {
            let error = found[at] / found[0] / (given[at] / given[0]) - 1.0;
            assert!(error.abs() < 1e-6, "{values:?} gave {found:?}");
        }
    }
    let smallest = f64::from(f32::from_bits(1));
    let (found, case) = weights(&["3", "1e-87", "1e-400", "0.5"]);
    assert_eq!(found, [3.0, smallest, smallest, 0.5]);
    case.notes("2 weights are too small");
    let (found, case) = weights(&["1e200", "1e190", "1"]);
    assert!((found[0] / found[1] / 1e10 - 1.0).abs() < 1e-6 && found[2] == smallest, "{found:?}");
    case.notes("scaled").notes("1 weight is too small");
    let (found, case) = weights(&["1", "1e-42"]);
    assert_eq!(found, [1.0, f64::from(1e-42f32)]);
    case.silently();
}

fn timed(values: &[&str], options: ReadOptions) -> Case {
    table(star(",", values), options.time_column(3))
}

#[test]
fn integers_stay_and_decimals_keep_their_order() {
    timed(&["-9223372036854775808", "9223372036854775807"], options())
        .gives("0-a@-9223372036854775808 1-a@9223372036854775807");
    timed(&["2", "-0.25", "1.5e-1", "1e3"], options()).gives("0-a@200 1-a@-25 2-a@15 3-a@100000");
    timed(&["9000000000000000000.5", "1e-30", "2e-30", "1e-30"], options())
        .gives("0-a@2 1-a@0 2-a@1 3-a@0");
    timed(&["1", "1e19"], options()).fails(&["line 2", "9.2e18"]);
    timed(&["1", "soon"], options()).fails(&["line 2", "soon"]);
    timed(&["1", ""], options()).fails(&["line 2", "missing"]);
}

#[test]
fn every_spelling_of_a_date_gives_one_time() {
    let noons = [
        "2024-03-28T12:00:00Z",
        "2024-03-28 12:00",
        "2024-03-28T14:30:00+02:30",
        "2024-03-28 07:00:00 -0500",
        "2024/3/28 12:00:00 UTC",
        "28.03.2024 12:00",
        "28/03/24 12:00",
        "3/28/2024 12:00 PM",
        "28-Mar-2024 12:00",
        "March 28th, 2024 12:00pm",
        "Thu, 28 Mar 2024 12:00:00 GMT",
    ];
    for noon in noons {
        timed(&[noon], options()).gives("0-a@1711627200");
    }
    timed(&["1970-01-02", "1969-12-31T23:59:59.5"], options()).gives("0-a@864000 1-a@-5");
    timed(&["2024-01-31", "2023-02-29"], options()).fails(&["line 2", "2023-02-29"]);
    timed(&["5", "2024-01-31"], options()).fails(&["line 2", "one way"]);
    timed(&["2024-01-31", "5"], options()).fails(&["line 2"]);
}

#[test]
fn day_and_month_are_settled_by_the_column_or_the_option() {
    timed(&["01/02/1970"], options()).fails(&["line 1", "--date-order"]);
    timed(&["01/02/1970"], options().date_order(DateOrder::MonthFirst)).gives("0-a@86400");
    timed(&["02/01/1970", "13/01/1970"], options()).gives("0-a@86400 1-a@1036800");
    timed(&["13/01/1970", "01/13/1970"], options()).fails(&["line 2", "--date-order"]);
}
