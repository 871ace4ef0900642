//! A printer's misses are learned and accepted, and slips in a table are refused.

use campaign_store::{Campaign, Receipt, Row, TellOptions};
use landscapes::{Faults, Printer};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use zombihop::{Line, Next, Settings};

/// The scatter of each sample, and the error that a line shares.
const FINE: (f64, f64) = (0.01, 0.0);
const ROUGH: (f64, f64) = (0.04, 0.12);

/// A campaign with the default `input_noise`, whose lines have all been asked for.
struct Lab {
    campaign: Campaign,
    lines: Vec<Line>,
    printer: Printer,
}

impl Lab {
    fn new(components: usize, lines: usize, errors: (f64, f64), lag: f64, seed: u64) -> Self {
        let mut settings = Settings::default();
        settings.components = ('A'..).take(components).map(String::from).collect();
        settings.seed = seed;
        let mut campaign = Campaign::in_memory("y", settings).unwrap();
        let ask = |_| match campaign.ask_another().unwrap() {
            Next::Measure(line) => line,
            _ => panic!("no line"),
        };
        let lines = (0..lines).map(ask).collect();
        let mut faults = Faults::default();
        (faults.aim, faults.lag) = (errors.1, lag);
        let printer = Printer::new(errors.0, 0.0, seed).unwrap().with_faults(faults).unwrap();
        Self { campaign, lines, printer }
    }

    fn print(&mut self, line: usize) -> Vec<Vec<f64>> {
        let results = self.printer.measure(self.lines[line].points(), |_| 0.0).unwrap();
        results.into_iter().map(|(made, _)| made).collect()
    }

    fn tell(&mut self, line: usize, made: Vec<Vec<f64>>, dry_run: bool) -> Result<Receipt, String> {
        let row = |(id, x): (u64, Vec<f64>)| Row::new(id as usize, Some(id), Some(x), Some(1.0));
        let rows: Vec<Row> = self.lines[line].ids().zip(made).map(row).collect();
        let mut options = TellOptions::default();
        options.dry_run = dry_run;
        self.campaign.tell(&rows, &options).map_err(|error| error.to_string())
    }

    #[track_caller]
    fn run(&mut self, line: usize) -> Receipt {
        let made = self.print(line);
        self.tell(line, made, false).unwrap()
    }
}

#[test]
fn a_rough_printer_is_never_refused_and_soon_draws_no_warning() {
    const SEEDS: u64 = 10;
    let (mut lines, mut warned) = (0, 0);
    for (errors, lag) in [(ROUGH, 0.0), (ROUGH, 0.7), ((0.128, 0.0), 0.0), ((0.005, 0.128), 0.0)] {
        for seed in 0..SEEDS {
            let mut lab = Lab::new([2, 3, 4, 6, 10][seed as usize % 5], 6, errors, lag, seed);
            for line in 0..6 {
                let far = lab.run(line).far_from_request;
                lines += usize::from(line >= 3);
                warned += usize::from(line >= 3 && !far.is_empty());
            }
        }
    }
    assert!(20 * warned < lines, "{warned} of {lines}");
}

#[test]
fn slips_are_named_on_fine_and_rough_printers() {
    const TRIALS: u64 = 12;
    for (errors, told) in [(FINE, 0), (FINE, 3), (ROUGH, 0), (ROUGH, 3)] {
        let mut caught = [0; 5];
        for seed in 0..TRIALS {
            let mut lab = Lab::new(3 + seed as usize % 3, 5, errors, 0.0, seed);
            (0..told).for_each(|line| drop(lab.run(line)));
            let made = lab.print(3);
            let changed = |change: &dyn Fn(&mut Vec<Vec<f64>>)| {
                let mut made = made.clone();
                change(&mut made);
                made
            };
            // Swapping two components that are alike all along the line would change nothing.
            let rise = |k: &usize| made[23][*k] - made[0][*k];
            let mut by_rise: Vec<usize> = (0..made[0].len()).collect();
            by_rise.sort_by(|a, b| rise(a).total_cmp(&rise(b)));
            let (a, b) = (by_rise[0], by_rise[by_rise.len() - 1]);
            let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
            let mut unrelated = || {
                let x: Vec<f64> = made[0].iter().map(|_| -rng.random::<f64>().ln()).collect();
                x.iter().map(|part| part / x.iter().sum::<f64>()).collect()
            };
            let slips = [
                (changed(&|made| made.iter_mut().for_each(|x| x.swap(a, b))), "swapped"),
                (changed(&|made| made.rotate_left(8)), "shifted"),
                (changed(&|made| made.reverse()), "reverse"),
                (lab.print(4), "another line"),
                ((0..24).map(|_| unrelated()).collect(), "nothing to do"),
            ];
            for (count, (made, cause)) in caught.iter_mut().zip(slips) {
                *count += u64::from(lab.tell(3, made, true).is_err_and(|e| e.contains(cause)));
            }
            lab.tell(3, made, false).unwrap();
        }
        assert!(
            caught.iter().all(|count| 3 * count >= 2 * TRIALS),
            "{errors:?} {told}: {caught:?}"
        );
    }
}

#[test]
fn the_record_decides_whether_a_move_along_the_line_is_a_miss() {
    for (errors, is_refused) in [((0.004, 0.0), true), (ROUGH, false)] {
        let mut lab = Lab::new(4, 7, errors, 0.0, 1);
        (0..6).for_each(|line| drop(lab.run(line)));
        let made = lab.print(6).split_off(3);
        assert_eq!(lab.tell(6, made, false).is_err(), is_refused);
    }
}

#[test]
fn one_stray_row_draws_a_warning_and_no_refusal() {
    for (stray, other_end) in [(0, 23), (23, 0)] {
        let mut lab = Lab::new(3, 3, FINE, 0.0, 2);
        (0..2).for_each(|line| drop(lab.run(line)));
        let mut made = lab.print(2);
        made[stray] = made[other_end].clone();
        let id = lab.lines[2].ids().start + stray as u64;
        assert_eq!(lab.tell(2, made, false).unwrap().far_from_request, [id]);
    }
}

#[test]
fn a_printer_that_turns_rough_is_believed() {
    for seed in 0..5 {
        let mut lab = Lab::new(4, 6, FINE, 0.0, seed);
        (0..4).for_each(|line| drop(lab.run(line)));
        lab.printer = Lab::new(4, 0, ROUGH, 0.0, seed).printer;
        (4..6).for_each(|line| drop(lab.run(line)));
    }
}
