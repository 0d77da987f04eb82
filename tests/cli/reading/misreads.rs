//! Text that is easily misread, though it can be meant in only one way, and the advice on text that cannot be read.

use std::io::Write;

use crate::support::scratch::Scratch;

const PAY: &str = "--column pay --range=0..500000";
const DAYS: &str = "--column d --range=1850-01-01..2030-12-31";
const WAITS: &str = "--column wait --range=0:00..99:59";

/// In `file` and in `rows`, ` / ` is a line end. No `notices` means that there must be none.
#[track_caller]
fn assert_read(s: &Scratch, file: &str, flags: &str, rows: &str, notices: &[&str]) {
    s.write("f", file.replace(" / ", "\n"));
    s.assert_rows("f", flags, rows, notices);
}

/// It gives the message.
#[track_caller]
fn assert_refused(s: &Scratch, file: &str, flags: &str, causes: &[&str]) -> String {
    s.write("f", file.replace(" / ", "\n"));
    let outcome = s.run(&format!("share f a b {flags}"));
    outcome.refused(causes);
    outcome.err
}

#[test]
fn a_later_row_settles_a_mark_or_an_order() {
    let s = Scratch::new();
    let cents = format!("{PAY} --decimals 2");
    assert_read(
        &s,
        "n;pay / a;1.234 / b;7 / c;980,25",
        &cents,
        "pay / 1234.00 / 7.00 / 980.25",
        &[],
    );
    assert_read(&s, "d / 04/03/2021 / 25/11/2019", DAYS, "d / 2021-03-04 / 2019-11-25", &[]);
    assert_read(&s, "d / 11/25/2019 / 04/03/2021", DAYS, "d / 2019-11-25 / 2021-04-03", &[]);
    assert_read(&s, "d / 25/11/2019 / 26/11/2019", DAYS, "d / 2019-11-25 / 2019-11-26", &[]);
    let recent = "--column d --range=1990-01-01..2030-12-31";
    assert_read(&s, "d / 04/03/21 / 12/31/99", recent, "d / 2021-04-03 / 1999-12-31", &[]);
    assert_refused(&s, "d / 25/11/19", recent, &["--date-order"]);
    assert_refused(&s, "d / 04/03/2021 / 05/03/2021", DAYS, &["line 2", "--date-order"]);
    assert_refused(&s, "d / 31/12/2012 / 01/25/2014", DAYS, &["line 2", "line 3", "other order"]);
    assert_refused(&s, "d / 01/02/2012 / 31/12/2012 / 01/25/2014", DAYS, &["line 3", "line 4"]);
}

#[test]
fn no_advice_would_drop_or_change_a_good_row() {
    let s = Scratch::new();
    for (file, flags, advice) in [
        ("pay / 100 / 120*", PAY, "--ignore-marks \"*\""),
        ("pay / 1:30", PAY, "--range=0:00..99:59"),
        ("wait / 90", WAITS, "write it like"),
        ("pay / 9k", PAY, "write keys like"),
        ("n,pay / a,45.500", PAY, "--decimal-mark"),
        ("n,pay / a,45.000", "--column pay --range=20000..90000", "--decimal-mark"),
        ("d / Q3 2021", DAYS, "write it like"),
        ("d / 31/02/2021", DAYS, "correct it"),
    ] {
        let message = assert_refused(&s, file, flags, &[advice]);
        assert!(
            !["--missing", "--round", "--clip"].iter().any(|it| message.contains(it)),
            "{message}"
        );
    }
    let marks = format!("{PAY} --ignore-marks '*†'");
    assert_read(
        &s,
        "pay / 100 / 120* / $7 †*",
        &marks,
        "pay / 100 / 120 / 7",
        &["footnote marks of 2 cells"],
    );
    assert_read(
        &s,
        "120* / 100",
        "--key-bits 8 --ignore-marks '*'",
        "120 / 100",
        &["marks of 1 cell"],
    );
    assert_refused(&s, "pay / 100", &format!("{PAY} --ignore-marks 0"), &["part of a number"]);
}

#[test]
fn totals_that_add_up_are_left_out_in_any_language() {
    let s = Scratch::new();
    let table = |label| format!("name,pay / a,10 / b,20 / c,35 / {label},65");
    for label in ["Razem", "Yhteensä", "I alt", "Ensemble", "ВСЕГО:"] {
        assert_read(&s, &table(label), PAY, "pay / 10 / 20 / 35", &["left out 1 total"]);
    }
    assert_refused(
        &s,
        &table("Hamba"),
        "--column pay --range=0..50",
        &["the sum of those above", "--totals"],
    );
    assert_read(
        &s,
        "n,x / a,0.1 / b,0.2 / Total,0.3",
        "--column x --float",
        "x / 0.1 / 0.2",
        &["left out 1 total"],
    );
    assert_read(
        &s,
        "n,wait / a,1:30 / b,0:45 / Sum,2:15",
        WAITS,
        "wait / 1:30 / 0:45",
        &["left out 1 total"],
    );

    let (charges, flags) =
        ("item,cases,charge / a,3,10 / b,1,90 / Grand Total,4,30", "--column charge --key-bits 7");
    let weighted = format!("{flags} --weight cases");
    assert_read(&s, charges, &weighted, "value,count / 10,3 / 90,1", &["left out 1 total"]);
    assert_refused(&s, charges, flags, &["line 4", "--totals"]);
    for total in ["Total,,7", ",Total,7"] {
        let file = format!("n,d,pay / a,2021-03-04,7 / {total}");
        assert_read(&s, &file, DAYS, "d / 2021-03-04", &["left out 1 total"]);
    }
}

#[test]
fn subtotals_are_left_out_also_of_a_group_of_one() {
    let file = "team,n,pay / HR,a,31 / HR,b,42 / HR Total,,73 / IT,c,38 / IT Total,,38 / Ops,d,30 / Ops,e,29 / Ops Total,,59 / Grand Total,,170";
    assert_read(&Scratch::new(), file, PAY, "pay / 31 / 42 / 38 / 30 / 29", &["left out 4 totals"]);
}

#[test]
fn a_sum_of_signed_keys_that_meets_a_row_is_chance() {
    let file = "n,k / a,150 / b,-70 / c,43 / d,123 / e,5";
    assert_read(
        &Scratch::new(),
        file,
        "--column k --range=-200..200",
        "k / 150 / -70 / 43 / 123 / 5",
        &[],
    );
}

#[test]
fn a_word_like_total_does_not_make_a_row_one() {
    let s = Scratch::new();
    for (rows, advice) in [
        ("b,120.50,lump sum", "--decimals"),
        ("Total Site Services,120*,x", "--ignore-marks"),
        ("b,,total loss", "--skip-missing"),
        ("Total,\"1,250\",x", "--totals"),
    ] {
        assert_refused(&s, &format!("n,pay,kind / a,100,x / {rows}"), PAY, &["line 3", advice]);
    }
    assert_refused(
        &s,
        "n,d / a,2021-01-01 / Suma,03/04/2021",
        &format!("{DAYS} --totals keep"),
        &["--date-order"],
    );
    assert_refused(&s, "n,pay / Total, / a,1", PAY, &["line 2"]);
    let lump_sums = "n,pay,kind / a,1,lump sum / b,2,lump sum / c,3,lump sum / d,5,lump sum";
    assert_read(&s, lump_sums, PAY, "pay / 1 / 2 / 3 / 5", &[]);
    assert_refused(
        &s,
        "n,pay,w / a,5,2 / b,6,1 / Total SA,4,3",
        &format!("{PAY} --weight w"),
        &["--totals"],
    );
}

#[test]
fn ordinary_forms_are_read() {
    let s = Scratch::new();
    let sales = "--column k --key-bits 2 --by team=Sales,Café";
    assert_read(
        &s,
        "ｋ,team / 1,Ｓａｌｅｓ / 2,Cafe\u{301}\u{200b}",
        sales,
        "team,k / Sales,1 / Café,2",
        &[],
    );
    let seconds = "--column d --range=1850-01-01T00:00..2030-12-31";
    assert_read(&s, "d / 1890-01-01T00:53:28+00:53:28", seconds, "d / 1890-01-01T00:00:00", &[]);
    assert_read(
        &s,
        "```csv / k,team / 1,Sales. / ```",
        sales,
        "team,k / Sales,1",
        &["header is on line 2"],
    );
    assert_read(
        &s,
        "d / 44259 / 43831.75",
        &format!("{seconds} --date-system 1900"),
        "d / 2021-03-04T00:00:00 / 2020-01-01T18:00:00",
        &[],
    );
    assert_refused(&s, "d / 99998", DAYS, &["not a date"]);
    assert_read(&s, "ok / TRUE / false", "--column ok --range=0..1", "ok / 1 / 0", &[]);
    assert_refused(&s, "pay / 5 / FALSE", PAY, &["not a number"]);

    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(b"5\n").unwrap();
    s.write("f", [gzip.finish().unwrap(), vec![0; 10_000]].concat().repeat(2));
    s.assert_rows("f", "--key-bits 3", "5 / 5", &[]);
}

#[test]
fn a_column_can_be_picked_by_its_place() {
    let s = Scratch::new();
    let (bids, third) = ("item,price,price / a,1,2 / b,3,4", "--column '#3' --key-bits 3");
    assert_refused(&s, bids, "--column price --key-bits 3", &["columns 2 and 3", "'#2'"]);
    assert_read(&s, bids, third, "#3 / 2 / 4", &["#3 is the column \"price\""]);
    let titled = format!("Bids, 2024 / {bids}");
    assert_read(
        &s,
        &titled,
        &format!("{third} --carry item"),
        "#3,item / 2,a / 4,b",
        &["header is on line 2"],
    );
    assert_read(&s, &titled, third, "#3 / 2 / 4", &["header is on line 2"]);
    assert_read(&s, "#3,b,c / 1,2,3", third, "#3 / 1", &[]);
    assert_read(&s, "item,2024,2024 / a,1,2", third, "#3 / 2", &["the column \"2024\""]);
    assert_refused(&s, "item,, / a,1,2", third, &["--header"]);
    assert_refused(
        &s,
        "n;p, EUR / a;1,5",
        "--column '#2' --range=0..9 --decimals 1",
        &["--delimiter"],
    );
}

#[test]
fn a_limit_or_a_format_that_is_in_the_way_is_named() {
    let s = Scratch::new();
    assert_refused(&s, &format!("pay{} / 1", ",x".repeat(65_536)), PAY, &["limit of 65536 cells"]);
    assert_refused(&s, &format!("{}pay / 1", "title / ".repeat(100)), PAY, &["limit of 100 rows"]);
    for start in ["PAR1\x15\x04", "PAR1\x15\x00", "ARROW1\0\0"] {
        assert_refused(&s, start, PAY, &["Parquet", "Python package"]);
    }
}

#[test]
fn durations_go_through_jobs_and_come_out_as_their_range_is_written() {
    let s = Scratch::new();
    assert_read(&s, "wait / 1:30 / 36:00:00 / 45 min", WAITS, "wait / 1:30 / 36:00 / 0:45", &[]);
    assert_read(
        &s,
        "wait / 1:30 / -0:05",
        "--column wait --range=-1:00..9:59",
        "wait / 1:30 / -0:05",
        &[],
    );
    assert_read(&s, "wait / 0:01:30", "--column wait --range=0:00..0:59:59", "wait / 0:01:30", &[]);
    assert_refused(&s, "wait / 0:01:30", WAITS, &["--range with seconds"]);

    s.write("f", "wait\n1:30\n0:45\n");
    s.write("none", "");
    s.run(&format!("share f a b {WAITS}")).succeeded();
    for (job, expected) in [
        (
            "summary --show sum,mean,median,stddev",
            "sum,mean,median,stddev\n2:15,1:07:30,1:07:30,0:31:49.2\n",
        ),
        ("histogram --bins 1:00 --min-count 0", "from,to,count\n0:00,1:00,1\n1:00,99:59,1\n"),
        (
            "histogram --bin-width 50:00 --min-count 0",
            "from,to,count\n0:00,50:00,2\n50:00,99:59,0\n",
        ),
    ] {
        assert_eq!(s.both(&format!("{job} {WAITS}"), ["f", "none"]), expected);
        assert_eq!(s.both(job, ["a", "b"]), expected);
    }
    s.pair(&format!("sort none {WAITS}"), "sort none --range=0..5999")[0].failed(2, &["disagree"]);
}
