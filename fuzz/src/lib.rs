//! What each fuzz target does with its input. None may panic, hang or fill the memory.
#![forbid(unsafe_code)]

mod repack;

use campaign_store::{ReadOptions, Table};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::{Constraint, Region};
use zombihop::{Descriptors, Mixture, Next, Sample, Search, SearchSpace, Variable};

pub use repack::with_part_changed;

fn components() -> [String; 3] {
    ["A", "B", "C"].map(String::from)
}

/// Reads a table, with options that vary with its length.
pub fn table(bytes: &[u8]) {
    let one_in = |count: usize| bytes.len().is_multiple_of(count);
    let mut options = ReadOptions::default();
    options.amounts = one_in(3);
    options.replicates = one_in(2);
    options.batch = one_in(7).then(|| "1".into());
    options.columns.extend(one_in(11).then(|| ("y".into(), "y mean".into())));
    let Ok(table) = Table::from_reader(bytes, &options) else { return };
    if one_in(5) {
        _ = table.pool(&mut Default::default(), "y");
    } else {
        check_rows(&table);
    }
}

/// Whatever is accepted must be a mixture with a finite reading.
fn check_rows(table: &Table) {
    for row in table.rows(&components(), "y").unwrap_or_default() {
        let sum = row.point.as_ref().map_or(1.0, |fractions| fractions.iter().sum());
        assert!((sum - 1.0).abs() < 1e-6 && row.reading.is_none_or(f64::is_finite), "{row:?}");
    }
}

/// Parses a rule, and samples what it leaves of a space and of a mixture.
pub fn constraint(bytes: &[u8]) {
    let solvent = Variable::choice("s", ["DCM", "THF"])
        .descriptors(Descriptors::new(["bp"]).row("DCM", [40.0]).row("THF", [66.0]));
    let variables = [solvent, Variable::at_levels("T", [-20.0, 25.0, 80.0])];
    if let Ok(space) = SearchSpace::new(
        &[Mixture::new(components())],
        &variables,
        &[String::from_utf8_lossy(bytes)],
    ) {
        let points = space.sample(2, &mut Xoshiro256PlusPlus::seed_from_u64(0)).unwrap_or_default();
        assert!(
            points.len() == 2
                && points.iter().all(|point| space
                    .chart()
                    .curved_rules()
                    .iter()
                    .all(|rule| rule.holds(point)))
        );
    }
    let parsed = Constraint::parse(&String::from_utf8_lossy(bytes), &components());
    if let Ok(region) = parsed.and_then(|all| Region::named(components())?.with_constraints(all)) {
        assert_eq!(region.sample(1, &mut Xoshiro256PlusPlus::seed_from_u64(0)).len(), 1);
    }
}

/// Mends a checkpoint's checksum, so that the damage reaches the code behind it, and carries on.
pub fn checkpoint(bytes: &[u8]) {
    let mut bytes = bytes.to_vec();
    if let Some((body, checksum)) = bytes.split_last_chunk_mut() {
        *checksum = crc32fast::hash(body).to_le_bytes();
    }
    let Ok(mut search) = Search::from_checkpoint(&bytes) else { return };
    if let Ok(Next::Measure(line)) = search.ask() {
        _ = search.tell(line.ids().map(|id| Sample::requested(id, 0.1)));
    }
    _ = search.all_needles();
    _ = search.ask();
}

/// Gives a target each file on the command line.
///
/// # Errors
/// If one cannot be read.
pub fn replay(target: fn(&[u8])) -> std::io::Result<()> {
    std::env::args_os().skip(1).try_for_each(|path| std::fs::read(path).map(|bytes| target(&bytes)))
}
