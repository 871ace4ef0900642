//! A column is taken only where the choice is clear, and what was passed over is named.

use campaign_table::{Columns, Entry, OptionStyle, ReadOptions, Table, Values};

use crate::{check, check_refused, choosing, options, read, readings, table, warnings};

#[test]
fn an_element_is_not_taken_for_a_gas() {
    let names = ["Ni", "Fe"].map(String::from);
    let read =
        |text: &str, objective: &str| table(text, &Default::default()).results(&names, objective);
    let beside = read("Ni,Fe,Co,CO (ppm)\n0.5,0.5,0,120\n", "CO").unwrap();
    assert_eq!((readings(&beside), warnings(&beside)), (vec![120.0], String::new()));
    assert!(warnings(&read("Ni,Fe,Co\n0.5,0.5,0\n", "CO").unwrap()).contains("as an element"));
    let unclear = read("Ni,Fe,Yield,yield (%)\n0.5,0.5,1,2\n", "yield").unwrap_err();
    assert!(unclear.to_string().contains("--column yield=Yield"), "{unclear}");
}

#[test]
fn a_campaigns_own_names_are_taken_at_their_word() {
    for (components, objective) in [
        (["Resin L", "Resin G"], "y"),
        (["A (g)", "B (mL)"], "y (sd)"),
        (["r1", "r2"], "mean"),
        (["y2", "y3"], "y"),
        (["Co", "N"], "CO"),
    ] {
        let text = format!("{objective},{}\n7,0.25,0.75\n", components.join(","));
        let results = table(&text, &Default::default())
            .results(&components.map(String::from), objective)
            .unwrap();
        assert_eq!((readings(&results), warnings(&results)), (vec![7.0], String::new()), "{text}");
    }
}

#[test]
fn headers_of_two_rows_are_read_as_one() {
    for header in [
        "Composition,,,y,,\nA,B,C,n,mean,sd",
        "A,B,C,y,,\n,,,n,mean,sd",
        "A,B,C,y,y,y\n,,,count,Average,std",
        "A,B,C,n,y (mean),y (sd)",
        "A,B,C,y_n,y_mean,y_sd",
        "Blend,,,n,y,sd\nA,B,C,,,",
        "Blend,,,n,y,sd\nA,B,C,,mV,mV",
    ] {
        check(&format!("{header}\n0.2,0.3,0.5,3,10,1\n"), &Default::default(), &[10.0], "");
    }
    let twice = "Target,,,Actual,,,\nA,B,C,A,B,C,y\n1,0,0,0.9,0.1,0,5\n";
    check_refused(twice, &Default::default(), "`Target A`, `Actual A`");
    let actual = choosing(&[("A", "Actual A"), ("B", "Actual B"), ("C", "6")]);
    assert_eq!(check(twice, &actual, &[5.0], "").rows[0].point, Some(vec![0.9, 0.1, 0.0]));
    check_refused("A,B,C,y (sd)\n1,0,0,1\n", &Default::default(), "no column `y`");
    check_refused("A,B,C,y,\n,,,before,after\n1,0,0,1,2\n", &Default::default(), "`y before`");
}

#[test]
fn a_lookalike_is_named_with_the_options_that_read_it() {
    let actual = "A,B,C,A (actual),B (actual),C (actual),y\n0.2,0.3,0.5,0.25,0.3,0.45,10\n";
    let results = check(actual, &Default::default(), &[10.0], r#"--column "A=A (actual)""#);
    assert_eq!(results.summary.ignored_columns, ["A (actual)", "B (actual)", "C (actual)"]);
    let keywords = results.summary.warnings[0].message(OptionStyle::Keywords);
    assert!(keywords.contains(r#"columns={"A": "A (actual)", "B""#), "{keywords}");
    let chosen = choosing(&[("A", "A (actual)"), ("B", "B (actual)"), ("C", "C (actual)")]);
    assert_eq!(check(actual, &chosen, &[10.0], "").rows[0].point.as_ref().unwrap()[0], 0.25);

    for weighed in ["A_mg,B_mg,C_mg", "m_A,m_B,m_C", "m(A),m(B),m(C)", "tin mg,lead mg,zinc mg"] {
        check(
            &format!("id,{weighed},y\n1,10,15,25,10\n"),
            &Default::default(),
            &[10.0],
            "--amounts",
        );
    }
    for other in ["actual_A", "ActualA", "A.1"] {
        check(&format!("A,B,C,y,{other}\n1,0,0,1,0.9\n"), &Default::default(), &[1.0], other);
    }
    check("A,B,C,y,status\n1,0,0,0,failed\n", &Default::default(), &[0.0], "`status` was ignored");
    check("A,B,C,y,corrected y\n1,0,0,1,2\n", &Default::default(), &[1.0], "`corrected y`");
    check("A,B,C,y,y_err,T (C),Area\n1,0,0,1,2,3,4\n", &Default::default(), &[1.0], "");
    check_refused(actual, &choosing(&[("D", "A")]), "`D`, which is none of");
    check_refused(actual, &choosing(&[("A", "A (real)")]), "no column `A (real)`");
    check_refused(actual, &choosing(&[("A", "B"), ("B", "B")]), "could be two");
}

#[test]
fn an_ingredient_that_the_campaign_lacks_is_named() {
    let one = "A,B,C,D,T,y\n0.5,0.3,0.2,0,80,1\n0.576,0.192,0.192,0.04,90,9\n";
    let results = check(one, &Default::default(), &[1.0, 9.0], "row 3: the sum is made up by `D`,");
    assert_eq!(results.summary.rescaled_rows, [3]);
    check("A,B,C,D,E,y\n57,20,19,2,2,1\n", &Default::default(), &[1.0], "by `D`, `E`,");
    check("A,B,C,T,y\n0.33,0.33,0.33,80,1\n", &Default::default(), &[1.0], "");
}

#[test]
fn amounts_are_read_as_shares() {
    let amounts = options(|options| options.amounts = true);
    for header in ["A (g),B (g),C (g)", "A_mg,B_mg,C_mg", "mass A,mass B,mass C", "A,B,C"] {
        let text = format!("{header},y\n1.0,1.5,2.5,10\n");
        check_refused(&text, &Default::default(), "--amounts");
        assert_eq!(check(&text, &amounts, &[10.0], "").rows[0].point, Some(vec![0.2, 0.3, 0.5]));
    }
    check("A,B,C,y\n1,,3,10\n", &amounts, &[10.0], "read as 0");
    check(
        "A (g),B (g),C (g),D (g),total (g),y\n1,1,1,1,4,10\n",
        &amounts,
        &[10.0],
        "ignored `D (g)`, also",
    );
    for (text, cause) in [
        ("A (g),B (mg),C (g),y\n1,1,1,1\n", "are in mg"),
        ("A,B,C,y\ng,g,mL,V\n1,1,1,1\n", "are in ml"),
        ("A,B,C,y\n0,0,0,1\n", "sum to 0"),
        ("A,B,C,y\n1,n/a,1,1\n", "write 0"),
        ("A,B,C,A_g,B_g,C_g,y\n1,0,0,2,0,0,1\n", "--column A=A_g"),
        ("id,y\n1,1\n", "no column `A`"),
    ] {
        check_refused(text, &amounts, cause);
    }
}

#[test]
fn replicates_are_refused_until_they_are_asked_for() {
    let replicates = options(|options| options.replicates = true);
    for header in [
        "y,y.1,y.2",
        "y1,y2,y3",
        "y,y,y",
        "y,y_2,y_3",
        "y rep 1 (V),y rep 2 (V),y rep 3 (V)",
        "y,,\n,,,a,b,c",
    ] {
        let text = format!("A,B,C,{header}\n1,0,0,10,11,12\n0,1,0,,21,22\n");
        check_refused(&text, &Default::default(), "--replicates");
        check(&text, &replicates, &[10.0, 11.0, 12.0, 21.0, 22.0], "");
    }
    for header in ["y,,", "y,Unnamed: 4,Unnamed: 5", "y,rep2,rep3"] {
        let text = format!("A,B,C,{header}\n1,0,0,10,11,12\n");
        check(&text, &Default::default(), &[10.0], "--replicates");
        check(&text, &replicates, &[10.0, 11.0, 12.0], "");
    }
    let with_mean = "A,B,C,y1,y2,y\n1,0,0,10,12,11\n";
    check(with_mean, &Default::default(), &[11.0], "--replicates");
    check(with_mean, &replicates, &[10.0, 12.0], "");
    let mut named = choosing(&[("y", "left"), ("y", "right")]);
    named.replicates = true;
    check("A,B,C,left,right\n1,0,0,10,12\n", &named, &[10.0, 12.0], "");
    let failed = read("A,B,C,y1,y2\n1,0,0,,\n", &replicates).unwrap();
    assert_eq!((failed.rows.len(), failed.rows[0].reading), (1, None));
}

#[test]
fn a_frame_obeys_a_files_rules_and_its_faults_carry_their_place() {
    let results = |last: Entry| {
        let mut columns = Columns::default();
        columns.push("ID", Values::Integers(vec![4, 5]));
        columns.push("y (V)", Values::Mixed(vec![Entry::Number(1.234), last]));
        columns.push("note", Values::Text(vec!["1,2\n3,4,\"".into()]));
        Table::from_columns(columns, &ReadOptions::default())
            .results(&["A".into(), "B".into()], "y")
    };
    let rows = results(Entry::Text("failed".into())).unwrap().rows;
    assert_eq!((rows[0].id, rows[0].reading, rows[1].reading), (Some(4), Some(1.234), None));
    assert_eq!(rows[0].note, "1,2\n3,4,\"");
    let fault = results(Entry::Number(f64::INFINITY)).unwrap_err();
    assert_eq!((fault.row(), fault.column()), (Some(3), Some("y (V)")));
}

#[test]
fn case_counts_in_a_unit_only_for_milli_and_mega() {
    let contradicts = |header: &str, unit: &str| {
        let results =
            check(&format!("A,B,C,{header}\n1,0,0,2\n"), &choosing(&[("y", "4")]), &[2.0], "");
        results.summary.columns.last().unwrap().contradicts(unit)
    };
    for (header, unit) in [
        ("V (ml)", "mL"),
        ("c (Mol/L)", "mol/l"),
        ("v [RPM]", "rpm"),
        ("v_nm_s", "nm/s"),
        ("v per min", "1/min"),
    ] {
        assert!(!contradicts(header, unit), "{header}");
    }
    for (header, unit) in
        [("p (mPa s)", "MPa s"), ("R (MΩ)", "mΩ"), ("time in min", "h"), ("J_mA/cm2", "A/cm2")]
    {
        assert!(contradicts(header, unit), "{header}");
    }
}
