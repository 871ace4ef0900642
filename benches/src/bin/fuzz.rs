//! Mutation fuzzing of what reads untrusted input. It repairs checksums and archives after each
//! mutation, so that the damage reaches the code behind them.
//!
//! It fails on a panic, on an input that takes ten seconds, or when memory passes 1 GB.

use std::io::{Cursor, Read, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use campaign_store::{ReadOptions, Table};
use clap::{Parser, ValueEnum};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use simplex_geom::{Constraint, Region};
use zombihop::{Next, Policy, Sample, Search};
use zombihop_benches::{Result, peak_megabytes};

const TOKENS: &str = "\" , ; \t \n \r \0 % . - − e999 1e-320 NaN sep= id A y <= = ( ) / * 0 4294967295 18446744073709551615 XFD1048576 <c> </row> <v> \u{feff} é";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Target {
    Table,
    Constraint,
    Checkpoint,
}

#[derive(Parser)]
struct Options {
    target: Target,
    #[arg(long, default_value_t = 600)]
    seconds: u64,
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

fn mutate(mut bytes: Vec<u8>, rng: &mut Generator) -> Vec<u8> {
    let tokens: Vec<&str> = TOKENS.split(' ').collect();
    for _ in 0..1 << rng.random_range(0..3) {
        let at = rng.random_range(0..=bytes.len());
        let end = bytes.len().min(at + (1 << rng.random_range(0..5)));
        match rng.random_range(0..6) {
            0 => _ = bytes.drain(at..end),
            1 => _ = bytes.splice(at..at, bytes[at..end].repeat(1 << rng.random_range(0..8))),
            2 => _ = bytes.splice(at..at, tokens.choose(rng).map_or("", |token| token).bytes()),
            3 => bytes[at..end].fill(0xff),
            _ => bytes[at..end].iter_mut().take(1).for_each(|byte| *byte = rng.random()),
        }
    }
    bytes
}

fn mutate_workbook(book: &[u8], rng: &mut Generator) -> Result<Vec<u8>> {
    let (mut archive, mut out) =
        (zip::ZipArchive::new(Cursor::new(book))?, zip::ZipWriter::new(Cursor::new(Vec::new())));
    for index in 0..archive.len() {
        let (mut entry, mut bytes) = (archive.by_index(index)?, Vec::new());
        entry.read_to_end(&mut bytes)?;
        out.start_file(
            entry.name()?,
            zip::write::SimpleFileOptions::default()
                .compression_method(zip::CompressionMethod::Stored),
        )?;
        out.write_all(&if rng.random_bool(0.25) { mutate(bytes, rng) } else { bytes })?;
    }
    Ok(out.finish()?.into_inner())
}

fn seeds(target: Target) -> Result<Vec<Vec<u8>>> {
    let texts =
        |texts: &[&str]| texts.iter().map(|text| text.as_bytes().to_vec()).collect::<Vec<_>>();
    let checkpoint = |policy| {
        let mut search = Search::builder(["A", "B", "C"])
            .policy(policy)
            .points_per_line(4)
            .budget(9)
            .constraint("A <= 0.9")
            .build()?;
        search.run(|line| {
            line.iter().map(|x| (x.clone(), x[0] * x[1] + 0.05 * (900.0 * x[2]).sin())).collect()
        })?;
        search.reconfigure(|settings| settings.budget = Some(12))?;
        search.ask()?;
        Ok(search.to_checkpoint()?)
    };
    match target {
        Target::Constraint => {
            Ok(texts(&["A + B <= 0.4", "10% <= A / (A + 2 C) <= 3e-1", "-(A - B) * 2 = C"]))
        }
        Target::Checkpoint => {
            [Policy::Adaptive, Policy::Classic].into_iter().map(checkpoint).collect()
        }
        Target::Table => {
            let mut all = texts(&[
                "id,A,B,C,y,note\n1,0.2,0.3,0.5,\"1,250.5\",\"a\nb\"\n,1,0,0,NaN,\n",
                "sep=;\nTitle\nA (%);B;C;y\r\n20;30,5;49,5;1.250,5\r\n",
            ]);
            all.push(
                "\u{feff}A\tB\tC\ty\n1\t0\t0\t2\n"
                    .encode_utf16()
                    .flat_map(u16::to_le_bytes)
                    .collect(),
            );
            all.push(include_bytes!("../../../fixtures/tables/results.xlsx").to_vec());
            Ok(all)
        }
    }
}

/// Returns whether the input was accepted.
fn exercise(target: Target, bytes: &[u8]) -> bool {
    let names = ["A", "B", "C"].map(String::from);
    match target {
        Target::Table => Table::from_reader(bytes, &ReadOptions::default())
            .is_ok_and(|table| table.rows(&names, "y").is_ok() | table.pool(&[], "y").is_ok()),
        Target::Constraint => {
            let region = Constraint::parse(&String::from_utf8_lossy(bytes), &names)
                .and_then(|all| Region::named(names.clone())?.with_constraints(all));
            region.is_ok_and(|region| region.sample(1, &mut Generator::seed_from_u64(0)).len() == 1)
        }
        Target::Checkpoint => Search::from_checkpoint(bytes).is_ok_and(|mut search| {
            if let Ok(Next::Measure(line)) = search.ask() {
                _ = search.tell(line.ids().map(|id| Sample::requested(id, 0.1)));
            }
            search.all_needles().is_ok() | search.ask().is_ok()
        }),
    }
}

fn main() -> Result<()> {
    let Options { target, seconds, seed } = Options::parse();
    let (mut corpus, rng, started) =
        (seeds(target)?, &mut Generator::seed_from_u64(seed), Instant::now());
    let (originals, current) = (corpus.len(), Arc::new(Mutex::new((Instant::now(), Vec::new()))));
    let fail = |cause: &str, input: &[u8]| -> ! {
        let path = std::env::temp_dir().join("zombihop-fuzz-input");
        eprintln!(
            "{cause}; the input is in {} ({:?})",
            path.display(),
            std::fs::write(&path, input)
        );
        std::process::exit(1)
    };
    let watched = Arc::clone(&current);
    std::thread::spawn(move || {
        while let Ok((since, input)) = watched.lock().map(|guard| guard.clone()) {
            if since.elapsed() > Duration::from_secs(10)
                || peak_megabytes().is_some_and(|used| used > 1000.0)
            {
                fail("a hang or runaway allocation", &input);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
    });

    let (mut runs, mut accepted) = (0u64, 0u64);
    while started.elapsed().as_secs() < seconds {
        let pool = if rng.random() { originals } else { corpus.len() };
        let parent = corpus[rng.random_range(0..pool)].clone();
        let mut input = if parent.starts_with(b"PK") && rng.random_bool(0.8) {
            mutate_workbook(&parent, rng).unwrap_or(parent)
        } else {
            mutate(parent, rng)
        };
        if let Some((body, checksum)) =
            input.split_last_chunk_mut::<4>().filter(|_| target == Target::Checkpoint)
        {
            *checksum = crc32fast::hash(body).to_le_bytes();
        }
        *current.lock().map_err(|_| "the watchdog died")? = (Instant::now(), input.clone());
        let is_accepted = std::panic::catch_unwind(|| exercise(target, &input))
            .unwrap_or_else(|_| fail("a panic", &input));
        (runs, accepted) = (runs + 1, accepted + u64::from(is_accepted));
        if is_accepted && input.len() < 30_000 {
            corpus.push(input);
            if corpus.len() > 500 {
                corpus.swap_remove(rng.random_range(originals..500));
            }
        }
    }
    println!("{runs} inputs, {accepted} accepted, no failure");
    Ok(())
}
