//! Job files through the command: `explain`, `check`, `run`, `verify` and `share --job`.

use std::fs;

use crate::support::relay::{Fault, Settings, is_numbered};
use crate::support::scratch::{Outcome, Process, Scratch};

const JOB: &str = r#"version = 1
link = "lan"
[columns.pay]
range = "0..99"
[columns.dept]
groups = ["a", "b"]
[[questions]]
name = "depts"
job = "summary"
column = "pay"
show = ["sum"]
by = ["dept"]
min-count = 2
[[questions]]
name = "total"
job = "summary"
column = "pay"
show = ["sum"]
"#;
const ANSWERS: [(&str, &str); 2] = [("depts", "dept,sum\na,100\nb,\n"), ("total", "sum\n105\n")];

fn with_tables() -> Scratch {
    let s = Scratch::new();
    s.write("job.toml", JOB);
    s.write("ours.csv", "pay,dept\n10,a\n20,a\n5,b\n,b\n");
    s.write("theirs.csv", "Team;Wage;Site\nAdmin;30;UK\nAdmin;40;UK\nb;99;FR\n");
    s
}

const THEIRS: &str = "theirs.csv --as pay=Wage --as dept=#1 --where Site=UK --map dept:Admin=a";

fn run(s: &Scratch, [ours, theirs]: [&str; 2]) -> [Outcome; 2] {
    s.pair(
        &format!("run job.toml ours.csv -o {ours}"),
        &format!("run job.toml {THEIRS} -o {theirs}"),
    )
}

fn assert_answers(s: &Scratch, folder: &str) {
    ANSWERS
        .iter()
        .for_each(|(name, text)| assert_eq!(s.read(&format!("{folder}/{name}.csv")), *text));
}

#[test]
fn explain_and_run_give_the_same_warning_and_check_counts_the_rows() {
    let s = with_tables();
    let json: serde_json::Value =
        serde_json::from_str(&s.run("explain job.toml --json --n 1000").succeeded()).unwrap();
    let (warning, text) = (&json["warnings"][0], s.run("explain job.toml").succeeded());
    assert!(
        warning["kind"] == "withheld-group" && json["cost"]["bytes"].as_u64() > Some(0),
        "{json}"
    );
    assert!(
        text.contains("by subtraction")
            && text.replace(' ', "").contains(json["fingerprint"].as_str().unwrap())
    );

    let expected = "This side has 4 rows.\n  pay: from 5 to 20, with 10 in the middle\n\ndepts: 3 rows, without the 1 that lack a cell\n  a       2\n  b       1  (under min-count = 2)\n\n\
                    total: 3 rows, without the 1 that lack a cell\n";
    assert_eq!(s.run("check job.toml ours.csv").succeeded(), expected);
    s.run("check job.toml theirs.csv").refused(&["no column is named \"pay\"", "--as"]);
    s.run("check job.toml theirs.csv --as pay=Wage --as dept=Team").refused(&[
        "line 2",
        "listed in the job file",
        "--map",
    ]);

    let [_, quiet] = run(&s, ["ours", "theirs --quiet"]);
    assert!(
        quiet.code == Some(0) && quiet.err.contains(warning["text"].as_str().unwrap()),
        "{}",
        quiet.err
    );
    ["ours", "theirs"].into_iter().for_each(|folder| assert_answers(&s, folder));
    assert!(s.run("verify ours").succeeded().contains("NOT signed"));
}

#[test]
fn both_sides_are_told_if_one_had_no_rows() {
    let s = with_tables();
    for outcome in
        s.pair("run job.toml ours.csv -o a", "run job.toml ours.csv -o b -q --where dept=z")
    {
        assert!(
            outcome.code == Some(0) && outcome.err.contains("the connector had no rows"),
            "{}",
            outcome.err
        );
    }
}

#[test]
fn a_difference_in_the_last_question_stops_both_sides_before_the_first() {
    let s = with_tables();
    s.write("other.toml", format!("{JOB}min-count = 3\n"));
    for outcome in s.pair("run job.toml ours.csv -o ours", "run other.toml ours.csv -o theirs") {
        outcome.failed(2, &["question total, min-count", "no input was used"]);
        assert!(!outcome.err.contains("plan:"));
    }
    assert!(
        ["ours", "theirs"].iter().all(|folder| fs::read_dir(s.path(folder)).unwrap().count() == 0)
    );
}

#[test]
fn a_changed_result_or_receipt_fails_verify() {
    let s = with_tables();
    let _ = run(&s, ["ours", "theirs/report.xlsx"]).map(Outcome::succeeded);
    assert!(
        s.run("verify theirs/receipt.json --job job.toml")
            .succeeded()
            .contains("the job file that was given")
    );
    assert!(s.run("verify theirs/report.xlsx").succeeded().contains("sheet total of report.xlsx"));
    s.write("other.toml", JOB.replace("0..99", "0..100"));
    s.run("verify ours --job other.toml").refused(&["another job file"]);

    s.write("theirs.csv", s.read("theirs.csv").replace("30", "31"));
    let _ = run(&s, ["later", "later-too/report.xlsx"]).map(Outcome::succeeded);
    fs::copy(s.path("later-too/report.xlsx"), s.path("theirs/report.xlsx")).unwrap();
    s.run("verify theirs").refused(&["the sheet depts of report.xlsx has been changed"]);
    fs::copy(s.path("later/total.csv"), s.path("ours/total.csv")).unwrap();
    s.run("verify ours").refused(&["total.csv has been changed"]);
    fs::remove_file(s.path("ours/depts.csv")).unwrap();
    s.run("verify ours").refused(&["cannot check depts.csv", "total.csv has been changed"]);
    s.write(
        "later/receipt.json",
        s.read("later/receipt.json").replace("\"rows\": 4", "\"rows\": 40"),
    );
    s.run("verify later").refused(&["has been changed"]);
    s.run("verify job.toml").refused(&["no receipt"]);
}

#[test]
fn verify_is_not_fooled_by_a_formula_or_by_a_copy_that_it_does_not_read() {
    let s = with_tables();
    let _ = run(&s, ["ours", "theirs/r.xlsx"]).map(Outcome::succeeded);
    s.write("theirs/total.csv", "sum\n999\n");
    assert!(
        s.run("verify theirs")
            .succeeded()
            .contains("NOT checked, and no part of this report: total.csv")
    );
    fs::copy(s.path("theirs/r.xlsx"), s.path("ours/r.xlsx")).unwrap();
    assert!(
        s.run("verify ours")
            .succeeded()
            .contains("NOT checked, and no part of this report: r.xlsx")
    );
    fs::rename(s.path("ours/r.xlsx"), s.path("ours/.cache")).unwrap();
    s.write("ours/receipt.json", s.read("theirs/receipt.json").replace("r.xlsx", ".cache"));
    s.run("verify ours").refused(&["no run writes"]);

    let mut book = rust_xlsxwriter::Workbook::new();
    let depts = book.add_worksheet().set_name("depts").unwrap();
    depts
        .write_column(0, 0, ["dept", "a", "b"])
        .unwrap()
        .write(0, 1, "sum")
        .unwrap()
        .write(1, 1, 100)
        .unwrap();
    let total = book.add_worksheet().set_name("total").unwrap().write(0, 0, "sum").unwrap();
    total.write_formula(1, 0, rust_xlsxwriter::Formula::new("999").set_result("105")).unwrap();
    book.save(s.path("theirs/r.xlsx")).unwrap();
    s.run("verify theirs").refused(&["sheet total", "has a formula"]);
}

#[test]
fn a_workbook_verifies_whatever_its_cells_hold() {
    let s = Scratch::new();
    let columns = "day = {range = '1850-01-01..2030-01-01'}\nlap = {range = '-9:00:00..99:00:00'}\nx = {float = true}\n\
                   big = {range = '0..18446744073709551615'}\nnote = {bytes = 30}\nprice = {range = '-5..5', decimals = 2}";
    let questions = "{name = 'rows', job = 'sort', column = 'price', carry = ['day', 'lap', 'x', 'big', 'note']},\n\
                     {name = 'days', job = 'summary', column = 'day', show = ['mean', 'stddev']}";
    s.write("job.toml", format!("version = 1\nquestions = [{questions}]\n[columns]\n{columns}"));
    let rows = "1851-02-03,-1:00:00,-0.0,18446744073709551615,=1+1,-0.5\n2020-02-29,30:00:01,1e-300,7,\"<é&\"\"x\r\ny_x0041_\u{1}\",1\n,,0.1,,,0\n";
    s.write("t.csv", format!("day,lap,x,big,note,price\n{rows}"));
    let _ =
        s.pair("run job.toml t.csv -o a/r.xlsx", "run job.toml t.csv -o b").map(Outcome::succeeded);
    assert!(
        s.run("verify a").succeeded().contains("the sheet rows of r.xlsx is as both sides got it")
    );
}

#[test]
fn if_the_link_drops_the_whole_answers_are_kept_with_their_receipt() {
    let s = with_tables();
    let commands = |round| {
        [
            format!("run job.toml ours.csv -o a{round} --timeout 5"),
            format!("run job.toml {THEIRS} -o b{round} --timeout 5"),
        ]
    };
    let (sides, relay) = s.relayed(commands(0), Settings::default());
    let _ = sides.map(|side| side.finish().succeeded());
    let (records, mut seen) =
        (relay.sizes()[0].iter().filter(|size| is_numbered(size)).count(), [false; 2]);
    for cut in (4..records).step_by(2) {
        let (sides, _relay) = s.relayed(
            commands(cut),
            Settings { fault: Some((Fault::Cut, 0, cut)), ..Settings::default() },
        );
        for (outcome, folder) in
            sides.map(Process::finish).into_iter().zip([format!("a{cut}"), format!("b{cut}")])
        {
            if !s.path(&format!("{folder}/receipt.json")).exists() || outcome.code == Some(0) {
                continue;
            }
            let (report, receipt) = (
                s.run(&format!("verify {folder}")).succeeded(),
                s.json(&format!("{folder}/receipt.json")),
            );
            let whole = receipt["answered"].as_array().unwrap().len();
            outcome.failed(
                3,
                &[["no answer was whole", "their receipt: depts. Not answered: total"][whole]],
            );
            assert!(report.contains("total: NOT answered"), "{report}");
            assert_eq!(
                fs::read_to_string(s.path(&format!("{folder}/depts.csv"))).ok().as_deref(),
                (whole == 1).then_some(ANSWERS[0].1)
            );
            seen[whole] = true;
        }
    }
    assert_eq!(seen, [true; 2]);
}

#[test]
fn an_earlier_report_is_moved_aside_and_no_input_is_replaced() {
    let s = with_tables();
    let _ = run(&s, ["ours", "theirs/r.xlsx"]).map(Outcome::succeeded);
    let [again, _] = run(&s, ["ours", "theirs/r.xlsx"]);
    assert!(again.err.contains("earlier run into ours/earlier-1"), "{}", again.err);
    for folder in ["ours", "ours/earlier-1", "theirs", "theirs/earlier-1"] {
        s.run(&format!("verify {folder}")).succeeded();
    }
    fs::copy(s.path("ours.csv"), s.path("total.csv")).unwrap();
    for (arguments, phrase) in [
        ("ours.csv -o theirs/s.xlsx", "the receipt of r.xlsx"),
        ("total.csv -o .", "uses that file"),
        ("ours.csv -o job.toml", "name a folder"),
        ("ours.csv -o new.csv", "name a folder"),
        ("ours.csv -o new --where dept!=a", "list the values"),
    ] {
        s.run(&format!("run job.toml {arguments} --listen 127.0.0.1:0 --secret secret"))
            .refused(&[phrase]);
    }
}

#[test]
fn servers_run_a_job_file_on_the_share_files_that_fit_it() {
    let s = with_tables();
    ["a", "b"].into_iter().for_each(|folder| fs::create_dir(s.path(folder)).unwrap());
    s.run("share ours.csv a/1 b/1 --job job.toml").succeeded();
    s.run(&format!("share {THEIRS} a/2 b/2 --job job.toml")).succeeded();
    assert_eq!(s.run("reveal a/1 b/1").succeeded(), s.read("ours.csv"));
    assert!(s.run("check job.toml a").succeeded().contains("half of 6 rows, in 2 share files"));
    s.run("quantile a --at 0.5 --listen 127.0.0.1:0 --secret secret")
        .refused(&["give them to `obsort run`"]);

    s.write("many.csv", format!("pay,dept\n{}", "9,b\n".repeat(5)));
    s.run("share many.csv a/3 b/3 --job job.toml").succeeded();
    s.write("hourly.toml", JOB.replace("0..99\"", "0..99\"\nunit = \"an hour\""));
    s.run("share ours.csv a/4 b/4 --job hourly.toml").succeeded();
    s.run("check job.toml a").refused(&["a/4", "an hour"]);

    s.write("job.toml", JOB.replace("link", "max-rows-per-source = 4\nlink"));
    s.run("share many.csv x y --job job.toml").refused(&["5 rows", "max-rows-per-source = 4"]);
    s.run("run job.toml ours.csv -o out --listen 127.0.0.1:0 --secret secret")
        .refused(&["runs on share files"]);
    s.run("check job.toml a").refused(&["a/3", "max-rows-per-source"]);
    let [first, _] = s.pair("run job.toml a -o ours --common", "run job.toml b -o theirs --common");
    assert!(first.code == Some(0) && first.err.matches("left out: ").count() == 2, "{}", first.err);
    assert_answers(&s, "ours");
    assert_eq!(s.json("theirs/receipt.json")["share_files"], 2);
}

#[test]
fn message_sizes_do_not_depend_on_which_cells_are_missing() {
    let sizes = ["1,a\n2,b\n3,a\n", ",a\n,b\n7,\n"].map(|rows| {
        let s = with_tables();
        s.write("job.toml", JOB.replace("min-count = 2", "reveal-to = \"listener\""));
        s.write("ours.csv", format!("pay,dept\n{rows}"));
        let (sides, relay) = s.relayed(
            ["a", "b"].map(|folder| format!("run job.toml ours.csv -o {folder}")),
            Settings::default(),
        );
        let _ = sides.map(|side| side.finish().succeeded());
        relay.sizes().map(|sizes| Vec::from_iter(sizes.into_iter().filter(is_numbered)))
    });
    assert_eq!(sizes[0], sizes[1]);
}

#[test]
fn the_samples_of_a_report_and_of_share_files_open() {
    let (s, samples) = (Scratch::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples"));
    for report in ["v1-report", "v1-workbook"] {
        assert!(
            s.run(&format!("verify {samples}/{report}"))
                .succeeded()
                .contains("Both signatures hold")
        );
    }
    let reveal = |name| s.run(&format!("reveal {samples}/{name}.a {samples}/{name}.b")).succeeded();
    assert_eq!(
        reveal("v6-dataset"),
        "base,hired,ratio,dept,grade,name\n41000.50,2019-03-04,0.25,Sales,low,Ann\n,2021-12-31,,,high,\n"
    );
    assert_eq!(reveal("v6-unit"), "7\n9\n");
}
