//! What the lab already knows, through the command.

use crate::Lab;

const SCREEN: &str = "init c.db --objective y --variable ligand=L1,L2,L3 --levels T=25,40,80 --layout free --points-per-line 3";

fn old_rows(header: &str) -> String {
    let rows = (0..24).map(|i| {
        format!(
            "L{};{};{},5;{}\n",
            1 + i % 4,
            20 + 10 * (i / 4),
            30 * usize::from(i % 4 == 1) + i,
            ["Br", "I"][i % 2]
        )
    });
    format!("Last month\n{header}\n{}", rows.collect::<String>())
}

#[test]
fn a_related_table_or_campaign_steers_the_first_batch() {
    let lab = Lab::empty();
    lab.write("old.csv", old_rows("Ligand;T (°C);conversion;halide"));
    lab.fails(&format!("{SCREEN} --related old.csv"), "no column `y`");
    lab.ok(&format!("{SCREEN} --related old.csv --related-column y=conversion"));
    assert!(lab.ok("ask c.db").lines().nth(1).unwrap().ends_with("L2,80"));
    assert!(lab.ok("status c.db").contains("old (24 rows): trusted"));
    assert_eq!(lab.json("status c.db")["readings"], 0);
    lab.tell("id,y\n1,90\n2,70\n3,20\n");
    assert!(lab.ok("report c.db -o -").contains("Related campaigns: old"));

    lab.tell("ligand,T,y\nL1,25,3\nL1,40,5\nL1,80,9\n");
    lab.ok("init d.db --objective loss --minimize --variable ligand=L1,L2 --points-per-line 1 --related first=c.db");
    assert!(lab.ok("ask d.db").ends_with("L2\n"));
    lab.write("other.csv", "z,loss\n1,2\n2,3\n");
    let before = lab.read("d.db");
    lab.fails("set d.db --related other.csv", "no input in common");
    assert_eq!(lab.read("d.db"), before);
    lab.ok("set d.db --related first=");
    assert_eq!(lab.json("status d.db")["related"], serde_json::json!([]));
}

#[test]
fn descriptors_as_they_are_saved_and_slips_in_related_tables() {
    let lab = Lab::empty();
    for (index, table) in [
        "name;price\nL1;0,2\nL2;9,5\nL3;3,1\n",
        "Prices\n\n,price\nL1,0.2\nL2,9.5\nL3,3.1\n",
        "No\tLigand\tprice\n1\tL1\t0.2\n2\tL2\t9.5\n3\tL3\t3.1\n",
    ]
    .iter()
    .enumerate()
    {
        lab.write("d.csv", table);
        let name = format!("{index}.db");
        lab.ok(&format!("{} --descriptors ligand=d.csv", SCREEN.replace("c.db", &name)));
        assert_eq!(
            lab.json(&format!("status {name}"))["settings"]["variables"][0]["descriptors"]["rows"]
                [1],
            serde_json::json!(["L2", [9.5]])
        );
    }
    lab.write("old.csv", "ligand,temperatur,y\nX-Phos,1,2\nPPh3,2,3\n");
    let told = lab.command("init c.db --objective y --variable ligand=XPhos,PPh3 --variable temperature=0:9 --related old.csv").output().unwrap();
    let told = String::from_utf8_lossy(&told.stderr);
    assert!(
        told.contains("nothing of `XPhos`") && told.contains("no column `temperature`"),
        "{told}"
    );
    lab.fails("set c.db --levels Temperature=1,2", "only in case");
}

#[test]
fn rows_of_other_experiments_and_price_lists_are_pointed_elsewhere() {
    let lab = Lab::empty();
    lab.ok(&SCREEN.replace("L3", "L3,L4"));
    lab.write("old.csv", old_rows("ligand;T;y;halide"));
    let told = lab.command("tell c.db old.csv").output().unwrap();
    assert!(String::from_utf8_lossy(&told.stderr).contains("differ in `halide`"));

    lab.write("stock.csv", "ligand,T,cost\nL1,25,3\nL2,25,9\nL1,40,4.1\nL2,40,2\n");
    let start = "--objective y --variable ligand,T --candidates stock.csv";
    lab.ok(&format!("init d.db {start} --outcome cost=minimize"));
    lab.fails("tell d.db stock.csv", "`known`");
    lab.ok(&format!("init e.db {start} --known cost --at-most cost=5"));
    assert_eq!(lab.ok("ask e.db").lines().count(), 4);
}

#[test]
fn settings_from_a_file_reach_formulas_rules_and_exports() {
    let lab = Lab::empty();
    lab.write("ligands.csv", "name,smiles,price,angle\nL1,CC,2,140\nL2,CP,5,\nL3,CN,7,180\n");
    lab.write("s.toml", r#"objective = "y"
        layout = "free"
        points_per_line = 4
        constraints = ["ligand != 'L1' or T <= 40"]
        variables = [{ name = "ligand", choices = ["L1", "L2", "L3"], descriptors = "ligands.csv", unavailable = ["L3"] }, { name = "T", levels = [25, 40, 80] }]
        outcomes = [{ name = "cost", formula = "T / 10 + ligand.price", goal = "minimize" }, { name = "y", range = [0, 100] }]"#);
    lab.ok("init c.db --config s.toml");
    let asked = lab.ok("ask c.db");
    assert!(!asked.contains("L3") && !asked.contains("L1,80"), "{asked}");
    lab.ok("drop c.db 2");
    lab.write("own.csv", "ligand,T\nL2,33\n");
    let ids: Vec<String> =
        lab.ok("add c.db own.csv").lines().skip(1).map(|row| row[..1].into()).collect();
    assert_eq!(ids, ["1", "3", "4", "5"]);
    lab.tell("id,y\n1,10\n3,20\n4,30\n5,40\n");
    assert_eq!(lab.json("status c.db")["pending_lines"], serde_json::json!([]));
    let export = lab.ok("export c.db");
    assert!(export.contains("5,1,L2,33,40,8.3,ok"), "{export}");
    lab.tell(&export);
    assert_eq!(lab.ok("export c.db --history").lines().count(), 5);

    lab.fails("set c.db --variable ligand=L4", "no row for `L4`");
    lab.write("more.csv", "name,price\nL4,1\n");
    lab.ok("set c.db --variable ligand=L4 --descriptors ligand=more.csv --hold ligand=L4");
    assert!(lab.ok("ask c.db").lines().skip(1).all(|row| row.contains("L4")));
    lab.ok("set c.db --unavailable ligand=");
    assert!(lab.json("status c.db")["settings"]["variables"][0]["unavailable"].is_null());
    lab.fails("set c.db --formula cost=ligand.angle", "`L2` has no angle");
}
