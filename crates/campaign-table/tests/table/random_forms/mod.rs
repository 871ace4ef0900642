//! A table that is written in a random mix of forms gives its own rows or a refusal, never others.

mod files;
mod forms;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

use crate::read;
use forms::{Draft, Sample};

/// Set `ZOMBIHOP_TABLES` for a longer run.
const TABLES: u64 = 3000;

#[test]
fn any_mix_of_forms_gives_the_same_rows_or_a_refusal() {
    let tables = std::env::var("ZOMBIHOP_TABLES").map_or(TABLES, |text| text.parse().unwrap());
    let (mut accepted, mut misread) = (0, Vec::new());
    for seed in 0..tables {
        let rng = &mut Generator::seed_from_u64(seed);
        let is_workbook = rng.random_bool(0.3);
        let mut draft = Draft::random(is_workbook, rng);
        let bytes = match is_workbook {
            true if rng.random() => files::xlsx(&draft, rng),
            true => files::ods(&draft),
            false => files::text(&mut draft, rng),
        };
        let Ok(results) = read(&bytes, &draft.options) else { continue };
        let rounded = |x: &f64| (x * 1e9).round() / 1e9;
        let sample = |row: &campaign_table::Row| Sample {
            fractions: row.point.iter().flatten().map(rounded).collect(),
            reading: row.reading,
            note: row.note.clone(),
        };
        let samples: Vec<Sample> = results.rows.iter().map(sample).collect();
        if samples != draft.samples {
            let rows: String = draft.rows.iter().map(|row| format!("{row:?}\n")).collect();
            let text = if is_workbook {
                rows
            } else {
                String::from_utf8_lossy(&bytes).replace('\r', "\n")
            };
            misread.push(format!(
                "seed {seed}:\n{text}\ngave {samples:?}\nwith {:?}\n",
                results.summary.left_out
            ));
        }
        accepted += 1;
    }
    misread.sort_by_key(String::len);
    assert!(
        misread.is_empty(),
        "{} misread:\n{}",
        misread.len(),
        misread[..misread.len().min(20)].join("\n")
    );
    println!("{accepted} of {tables} tables were read");
    assert!(4 * accepted > 3 * tables, "only {accepted} of {tables} tables were read");
}
