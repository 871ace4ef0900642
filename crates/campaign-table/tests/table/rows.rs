//! Rows that are no samples are left out and listed, and samples that look like them are kept.

use crate::{check, check_refused, left_out, options, read};

const FIRST: &str = "0.2,0.3,0.5,10";
const SECOND: &str = "0.6,0.3,0.1,20";

#[track_caller]
fn check_two_samples(text: &str, rows_left_out: &[usize], warning: &str) {
    let results = check(text, &Default::default(), &[10.0, 20.0], warning);
    assert_eq!(left_out(&results), rows_left_out, "{text}");
}

#[test]
fn means_and_totals_are_left_out() {
    let labelled = |rest: &str| format!("sample,A,B,C,y\nS1,{FIRST}\nS2,{SECOND}\n{rest}\n");
    for last in [
        "Mean,0.4,0.3,0.3,15",
        "Total:,0.8,0.6,0.6,30",
        "average (n=2),,,,15",
        "S mean,0.4,0.3,0.3,15",
        "SD,0.28,0,0.28,7.07",
    ] {
        check_two_samples(&labelled(last), &[4], "");
    }
    check_two_samples(&labelled("Median,0.4,0.3,0.3,16\nMax,0.6,0.3,0.1,20"), &[4, 5], "`Median`");
    check_two_samples(&format!("A,B,C,y\n{FIRST}\n{SECOND}\nMean,,,15\n"), &[4], "");
    check_two_samples("id,y\n1,10\n2,20\nmean,15\n", &[4], "");
    check_two_samples(
        &format!("A,B,C,y,kind\n{FIRST},\n{SECOND},\n0.4,0.3,0.3,15,mean\n"),
        &[4],
        "",
    );
    check_two_samples(
        &format!("A,B,C,y,note\n{FIRST},\n{SECOND},\n0.4,0.3,0.3,15,mean\n"),
        &[4],
        "",
    );
}

#[test]
fn so_are_the_statistics_of_each_group_of_replicates() {
    let rows = [("1", 1.0), ("2", 3.0), ("mean", 2.0), ("sd", 1.41), ("1", 7.0), ("mean", 7.0)];
    let body: String = rows.iter().map(|(label, y)| format!("S,{label},1,0,0,{y}\n")).collect();
    check(&format!("sample,rep,A,B,C,y\n{body}"), &Default::default(), &[1.0, 3.0, 7.0], "row 7");
}

#[test]
fn samples_with_such_labels_are_kept() {
    check_two_samples(&format!("who,A,B,C,y\nAnn,{FIRST}\nMax,{SECOND}\n"), &[], "");
    check_two_samples(&format!("kind,A,B,C,y\nmean,{FIRST}\nmean,{SECOND}\n"), &[], "");
    check_two_samples(&format!("A,B,C,y,note\n{FIRST},\n{SECOND},mean of 3\n"), &[], "");
    check_two_samples(&format!("A,B,C,y,grade\n{FIRST},good\n{SECOND},average\n"), &[], "was read");
    check_two_samples(&format!("label,A,B,C,y\n#1,{FIRST}\n#2,{SECOND}\n"), &[], "");
    check_two_samples(&format!("label,A,B,C,y\nref,{FIRST}\n#2,{SECOND}\n"), &[], "was read");
    check_two_samples(&format!("note,A,B,C,y\nfine,{FIRST}\n#cracked,{SECOND}\n"), &[], "");
    let unlabelled = format!("A,B,C,y\n{FIRST}\n{SECOND}\n0.1,0.3,0.6,60\n0.3,0.3,0.4,30\n");
    check(&unlabelled, &Default::default(), &[10.0, 20.0, 60.0, 30.0], "row 5: it is the mean");
}

#[test]
fn comments_are_left_out() {
    for comment in ["# lamp changed, recalibrated", "// a, b", "#a,b,c,d,e,f", "# 0.1,0.1,0.8,999"]
    {
        check_two_samples(&format!("A,B,C,y\n{FIRST}\n{comment}\n{SECOND}\n"), &[3], "");
    }
    check_two_samples(
        &format!("A,B,C,y\n{FIRST}\n#0.1,0.1,0.8,9\n{SECOND}\n"),
        &[3],
        "as a comment",
    );
    for (label, warning) in [("# S2", ""), ("#S2", "as a comment"), ("#2", "as a comment")] {
        let text = format!("sample,A,B,C,y\n1,{FIRST}\n{label},0.1,0.1,0.8,999\n3,{SECOND}\n");
        check_two_samples(&text, &[3], warning);
    }
}

#[test]
fn units_are_left_out_under_each_header() {
    for units in ["mol%,mol%,mol%,mA/cm2", ",,,mV", "-,-,-,1/s", "[-],[-],[-],(cm-1)"] {
        check_two_samples(&format!("A,B,C,y\n{units}\n{FIRST}\n{SECOND}\n"), &[2], "");
        let joined = format!("A,B,C,y\n{units}\n{FIRST}\nA,B,C,y\n{units}\n{SECOND}\n");
        check_two_samples(&joined, &[2, 4, 5], "");
    }
    for (rest, cause) in [
        (format!(",,,V\n{FIRST}\nA,B,C,y\n,,,mV\n{SECOND}"), "the unit is `mV` here"),
        (format!("{FIRST}\nB,A,C,y\n{SECOND}"), "`B` is not a number"),
        (format!("B,A,C,y\n{SECOND}"), "`B` is not a number"),
        (format!("0.2g,0.3g,0.5g,10V\n{SECOND}"), "write the number alone"),
    ] {
        check_refused(format!("A,B,C,y\n{rest}\n"), &Default::default(), cause);
    }
    check_two_samples(&format!("{FIRST}\nA,B,C,y\n{FIRST}\n{SECOND}\n"), &[1], "above the header");
}

#[test]
fn a_file_that_may_be_cut_short_is_refused_or_doubted() {
    let start = format!("A,B,C,y,note\n{FIRST},ok\n");
    check_refused(
        format!("{start}0.6,0.3,0.1,2"),
        &Default::default(),
        "row 3: the file ends here",
    );
    check_two_samples(&format!("{start}{SECOND}\n"), &[], "");
    check_two_samples(&format!("{start}{SECOND},ok"), &[], "");
    check_two_samples(&format!("A,B,C,y\n{FIRST}\n{SECOND}"), &[], "");
    let in_label = format!("sample,A,B,C,y\nS1,{FIRST}\nS2,{SECOND}\nS");
    check_two_samples(&in_label, &[4], "no rows are missing");
    let digits = "A,B,C,y\n1,0,0,1.25\n0,1,0,2.50\n0,0,1,3.75\n0,0,1,4.";
    check(digits, &Default::default(), &[1.25, 2.5, 3.75, 4.0], "may be cut short");
}

#[test]
fn notes_keep_their_quotes_and_lines_but_swallow_no_row() {
    for note in
        ["\"quoted\"", "batch 2\nspun, baked, cooled, cut, measured", "at 1, 2,\n 3, 4, 5, 6, 7"]
    {
        let text = format!("A,B,C,y,note\r\n{FIRST},\"{}\"\r\n", note.replace('"', "\"\""));
        assert_eq!(check(&text, &Default::default(), &[10.0], "").rows[0].note, note);
    }
    for text in [
        format!("A,B,C,y,note\n{FIRST},\"a\n{SECOND},b\"\n"),
        format!("sample,A,B,C,y\n\"S1,{FIRST}\nS2\",{SECOND}\n"),
    ] {
        check_refused(text, &Default::default(), "swallows the next rows");
    }
}

#[test]
fn columns_may_be_parted_by_spaces() {
    for text in [
        "A B C y\n0.2 0.3 0.5 10\n0.6 0.3 0.1 20\n",
        "#   A     B     C     y\n  0.20  0.30  0.50  10.0\n  0.60  0.30  0.10  20.0\n",
        "#  A    B    C    y\n1  0.2  0.3  0.5  10\n2  0.6  0.3  0.1  20\n",
        "sample name  A (%)  B (%)  C (%)  y\n-----------  --  --\nfilm one  20  30  50  10\nfilm two  60 30 10 20\n",
        "A (%) B (%) C (%) y note\n20 30 50 10,0 \"a b\"\n60 30 10 20,0 c\n",
    ] {
        check_two_samples(text, &[], "");
    }
    check_two_samples("# y for A B C\nA B C y\n0.2 0.3 0.5 10\n0.6 0.3 0.1 20\n", &[1], "");
    let gap = "A    B    C    y   T\n0.2  0.3  0.5      80\n";
    check_refused(gap, &Default::default(), "4 cells under a header of 5");
}

#[test]
fn a_reading_that_is_no_number_gets_advice() {
    for (reading, advice) in [
        ("<0.01", "such as the limit itself"),
        ("12.3 ± 0.4", "write the value alone"),
        ("12.3 mV", "write the number alone"),
        ("12.3%", "could be 12.3 or 0.123;"),
        ("broken", "write `failed`"),
    ] {
        check_refused(format!("A,B,C,y\n1,0,0,{reading}\n"), &Default::default(), advice);
    }
    let unattended = options(|options| options.is_from_a_program = true);
    assert_eq!(read("id,y\n1,-Inf\n", &unattended).unwrap().rows[0].reading, None);
}

#[test]
fn encodings_go_by_their_common_names() {
    for (name, encoding, note) in [
        ("latin-1", encoding_rs::WINDOWS_1252, "séché"),
        ("ISO_8859-2", encoding_rs::ISO_8859_2, "łuk"),
        ("utf-8-sig", encoding_rs::UTF_8, "séché"),
        ("cp932", encoding_rs::SHIFT_JIS, "試料"),
        ("cp1251", encoding_rs::WINDOWS_1251, "проба"),
        ("mac_roman", encoding_rs::MACINTOSH, "séché"),
    ] {
        let text = format!("A,B,C,y,note\n{FIRST},{note}\n");
        let named = options(|options| options.encoding = Some(name.into()));
        assert_eq!(read(encoding.encode(&text).0, &named).unwrap().rows[0].note, note);
    }
    let unknown = options(|options| options.encoding = Some("klingon".into()));
    check_refused("A,B,C,y\n", &unknown, "not a known encoding");
}
