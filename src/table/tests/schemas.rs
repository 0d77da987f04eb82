//! Flags become schemas, and schemas become labels and back.

use super::*;

fn pairs(labels: &[(&str, &str)]) -> Vec<(String, String)> {
    labels.iter().map(|&(name, value)| (name.into(), value.into())).collect()
}

#[test]
fn key_bits_cover_the_range() {
    for (flags, bits) in [
        ("--range=-10..40 --decimals=1", 9),
        ("--range=5..5", 1),
        ("--range=0..255", 8),
        ("--range=0..256", 9),
        ("--key-bits=64", 64),
        ("--column=a --range=0..3 --column=b --range=1..8", 5),
    ] {
        assert_eq!(schema(flags).key_bits(), bits, "{flags}");
    }
}

#[test]
fn bad_flags_are_explained() {
    for (flags, cause) in [
        ("", "--range=MIN..MAX, --key-bits"),
        ("--key-bits=0", "from 1 to 64"),
        ("--key-bits=65", "from 1 to 64"),
        ("--key-bits=8 --range=0..1", "not both"),
        ("--key-bits=8 --decimals=1", "whole numbers"),
        ("--key-bits=8 --carry=a", "--column"),
        ("--range=1-5", "not MIN..MAX"),
        ("--range=0...5", "not MIN..MAX"),
        ("--range=0..1,000", "not MIN..MAX"),
        ("--range=5..1", "smaller one first"),
        ("--range=0..0.25", "--decimals 2"),
        ("--range=-1..18446744073709551615", "2^64"),
        ("--range=1e38..1e38", "37 digits"),
        ("--range=0..1 --decimals=19", "limit of 18"),
        ("--range=0..1 --decimals=1 --decimals=2", "2 times for 1 key column"),
        ("--range=0..1 --column=a --column=b", "1 range for 2 key columns"),
        ("--range=0..1e10 --range=0..1e10 --column=a --column=b", "68 bits"),
        ("--key-bits=8 --column=a --carry=b --carry=B", "twice"),
        ("--key-bits=8 --column=", "empty name"),
    ] {
        let message = Schema::new(&key_options(flags)).unwrap_err().to_string();
        assert!(message.contains(cause), "{flags}: {message}");
    }
}

#[test]
fn a_list_and_a_lone_column_of_any_name_agree() {
    for flags in ["--key-bits=8", "--range=0..255 --decimals=0", "--column=Pay --key-bits=8"] {
        assert_eq!(schema(flags).settings(), pairs(&[("key range", "0..255")]));
    }
}

#[test]
fn settings_hold_what_must_agree_and_notes_the_spelling() {
    let full = schema(
        "--column=A --range=-1..1 --column=b --range=0..2.5 --decimals=0 --decimals=1 \
         --carry=Last, First --carry=ID",
    );
    let settings = pairs(&[
        ("key columns", "a, b"),
        ("decimals", "0, 1"),
        ("key range", "-1..1, 0.0..2.5"),
        ("carried columns", "\"last, first\", id"),
    ]);
    assert_eq!(full.settings(), settings);
    assert!(full.is_table() && full.has_payload() && full.key_columns() == 2);
    assert_eq!(Schema::from_labels(&settings, &full.notes(), 7).unwrap(), full);
    for notes in [pairs(&[]), pairs(&[("carried header", "x, y"), ("key header", "\"")])] {
        let bare = Schema::from_labels(&settings, &notes, 7).unwrap();
        assert_eq!(written(&bare, &vec![], Style::default()).0, "a,b,\"last, first\",id\n");
    }
}

#[test]
fn labels_may_be_sparse_but_not_contradictory() {
    let rebuilt = |settings, bits| Schema::from_labels(&pairs(settings), &[], bits);
    assert_eq!(rebuilt(&[("job", "sort")], 8).unwrap(), schema("--key-bits=8"));
    assert_eq!(
        rebuilt(&[("key range", "0..3"), ("carried columns", "id")], 2).unwrap(),
        schema("--key-bits=2 --column=key --carry=id")
    );
    assert!(rebuilt(&[("key range", "0..3")], 3).is_err());
    assert!(rebuilt(&[("key range", "0..3, 0..3")], 4).is_err());
    assert!(rebuilt(&[("key range", "0..3"), ("decimals", "x")], 2).is_err());
    assert!(rebuilt(&[], 0).is_err());
}
