//! Reads an untidy table, and prints how it was read.

use campaign_table::{Remark, Table};

const FILE: &str = "Films of week 2

sample;Pb (%);Sn (%);efficiency;efficiency (raw)
F1;80;20;14,2;13,9
F2;60;40;16,8;16,1
Mean;70;30;15,5;15,0
";

fn main() -> Result<(), Remark> {
    let table = Table::from_reader(FILE.as_bytes(), &Default::default())?;
    let results = table.results(&["Pb".into(), "Sn".into()], "efficiency")?;
    for row in &results.rows {
        println!("row {}: {:?} gave {:?}", row.number, row.point, row.reading);
    }
    for left_out in &results.summary.left_out {
        println!("row {} was left out: {}", left_out.row, left_out.reason);
    }
    for warning in &results.summary.warnings {
        println!("warning: {warning}");
    }
    Ok(())
}
