//! What `explain` warns of, and what it does not.

use obsort_engine::rows::Inputs;

use super::job;
use crate::job_file::explain::risks::{Risk, warnings};

/// The questions of each warning of one `kind`.
fn warned(kind: Risk, inputs: Inputs, top: &str, questions: &[&str]) -> Vec<String> {
    let job = job(top, questions);
    let all = warnings(&job.0, &job.explain_for(inputs).bounds).into_iter();
    all.filter(|it| it.kind == kind).map(|it| it.questions.join(" ")).collect()
}

/// A summary of pay that shows these statistics, by these groups and with these more keys.
fn summary(show: &str, by: &str, more: &str) -> String {
    let list = |names: &str| format!("{:?}", Vec::from_iter(names.split_whitespace()));
    format!("job = 'summary'; column = 'pay'; show = {}; by = {}; {more}", list(show), list(by))
}

#[test]
fn answers_that_give_a_withheld_group_away_together() {
    let (rule, bins) = ("min-count = 5", "job = 'histogram'; column = 'pay'; bin-width = 100");
    for (withholding, other) in [
        // Subtotals, and the grand total.
        (summary("count mean", "dept sex", rule), summary("count mean", "dept", rule)),
        (summary("sum", "dept", rule), summary("sum", "", "")),
        (summary("mean", "dept", rule), summary("mean", "", rule)),
        (
            summary("count", "dept sex", rule),
            "job = 'summary'; show = 'count'; by = 'sex'".to_owned(),
        ),
        (summary("sum", "dept", "min-sources = 3"), summary("sum", "", "")),
        // Another division of the same total.
        (summary("sum", "dept", rule), summary("count mean", "sex", "")),
        // The same groups or their parts, under a weaker rule.
        (summary("count", "dept", rule), summary("count", "dept", "min-count = 2")),
        (
            summary("median", "dept", rule),
            "job = 'quantile'; column = 'pay'; at = 0.9; by = 'dept'".to_owned(),
        ),
        (summary("count", "dept", rule), format!("{bins}; by = 'dept'")),
        (
            summary("count", "sex", rule),
            "job = 'bands'; column = 'pay'; count = 4; by = 'sex'".to_owned(),
        ),
        // A withheld bin, from its group's count.
        (format!("{bins}; by = 'dept'; {rule}"), summary("count", "dept", rule)),
        (format!("{bins}; {rule}"), bins.to_owned()),
        // Bins that cut each other, and the same bins without groups.
        (format!("{bins}; {rule}"), bins.replace("100", "101")),
        (format!("{bins}; by = 'dept'; {rule}"), format!("{bins}; {rule}")),
        (summary("count", "dept sex", rule), format!("job = 'histogram'; column = 'sex'; {rule}")),
        (summary("median", "dept", rule), format!("{bins}; by = 'dept'")),
    ] {
        assert_eq!(
            warned(Risk::WithheldGroup, Inputs::Shares, "", &[&withholding, &other]),
            ["q1 q2"],
            "{withholding}\n{other}"
        );
        assert_eq!(
            warned(Risk::WithheldGroup, Inputs::Shares, "", &[&other, &withholding]),
            ["q2 q1"]
        );
    }
}

#[test]
fn answers_that_do_not_overlap_give_no_warning() {
    let rule = "min-count = 5";
    for questions in [
        [summary("count mean median", "dept sex", rule), summary("median", "dept", rule)],
        [summary("mean", "dept", rule), summary("count", "dept", rule)],
        [summary("count", "dept", rule), summary("count", "sex", rule)],
        [summary("mean", "dept", rule), summary("mean", "sex", rule)],
        [summary("sum", "dept", rule), summary("sum", "", rule).replace("pay", "bonus")],
        [
            summary("sum", "dept", &format!("{rule}; reveal-to = 'listener'")),
            summary("sum", "", "reveal-to = 'connector'"),
        ],
        [summary("sum", "dept", rule), summary("sum", "", "reveal-to = 'nobody'")],
    ] {
        let questions = questions.each_ref().map(String::as_str);
        assert_eq!(job("", &questions).explain().warnings().count(), 0, "{questions:?}");
    }
}

#[test]
fn answers_that_open_single_values() {
    let five = "job = 'quantile'; column = 'pay'; at = [0.1, 0.25, 0.5, 0.75, 0.9]; by = 'dept'; min-count = 5";
    for (inputs, top, question, is_warned) in [
        (Inputs::Own, "", "job = 'sort'; column = 'pay'", true),
        (Inputs::Own, "", "job = 'sort'; column = 'pay'; reveal-to = 'nobody'", false),
        (Inputs::Own, "", "job = 'top'; column = 'pay'; count = 1; min-count = 9", true),
        (Inputs::Own, "", "job = 'rank'; column = 'pay'", true),
        (Inputs::Own, "", "job = 'quantile'; column = 'pay'; at = [0.5, 1]", true),
        (Inputs::Own, "", "job = 'quantile'; column = 'pay'; at = 0.5", false),
        (Inputs::Own, "", "job = 'histogram'; column = 'pay'", true),
        (Inputs::Own, "", "job = 'histogram'; column = 'pay'; min-count = 5", false),
        (Inputs::Own, "", &summary("max", "", "min-count = 9"), true),
        (Inputs::Own, "", &summary("mean", "dept", ""), true),
        (Inputs::Own, "", &summary("count", "dept", ""), false),
        (Inputs::Own, "", "job = 'histogram'; column = 'pay'; bins = [300]", false),
        (Inputs::Own, "", &summary("mean stddev", "dept", "min-count = 2"), true),
        (Inputs::Own, "", &summary("mean stddev", "dept", "min-count = 3"), false),
        (Inputs::Own, "", "job = 'quantile'; column = 'pay'; at = 0.99; min-count = 5", true),
        (Inputs::Own, "", "job = 'quantile'; column = 'pay'; at = 0.99; min-count = 50", false),
        (Inputs::Own, "", "job = 'bands'; column = 'pay'; by = 'sex'; count = 41", true),
        (Inputs::Own, "", "job = 'bands'; column = 'pay'; by = 'sex'; count = 10", false),
        (Inputs::Own, "", "job = 'histogram'; column = 'pay'; bin-width = 2", true),
        (Inputs::Own, "", five, false),
        (Inputs::Shares, "", five, true),
        (Inputs::Joined, "join = 'id'", &summary("mean", "", ""), true),
        (Inputs::Joined, "join = 'id'", &summary("mean", "", "min-count = 5"), false),
        (
            Inputs::Joined,
            "join = 'id'\nrepeats = 'listener'",
            &summary("mean", "", "min-count = 5"),
            true,
        ),
    ] {
        assert_eq!(
            warned(Risk::SingleValues, inputs, top, &[question]).len(),
            usize::from(is_warned),
            "{question}"
        );
    }
}

#[test]
fn bins_are_explained_with_their_true_number_and_their_edges() {
    for (bins, words) in [
        ("bins = [300]", "2 ranges (cut at 300)"),
        ("bin-width = 400", "3 ranges (cut at 400 and 800)"),
    ] {
        let question = format!("job = 'histogram'; column = 'pay'; {bins}");
        let answer = job("", &[&question]).explain().answers().next().unwrap();
        assert!(answer.contains(words), "{answer}");
    }
}
