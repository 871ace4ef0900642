//! Lays random samples out as labs do.

use campaign_table::ReadOptions;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::Generator;

const NOTES: [&str; 8] = [
    "",
    "",
    "fine",
    "\"wet\"",
    "spun, baked; cut",
    "day 2\nat 80, 90, 100, 110, 120, 130",
    "séché",
    "mean of 3",
];

#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    pub fractions: Vec<f64>,
    pub reading: Option<f64>,
    pub note: String,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Number(f64),
    /// It multiplies the cell at this column of its own row, and has this result.
    Formula(usize, f64),
    /// In a workbook it is merged with the cell above, or with that on its left.
    Above,
    Left,
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Label,
    Component(usize),
    Reading(usize),
    Count,
    Spread,
    Note,
    Temperature,
}

pub struct Draft {
    pub rows: Vec<Vec<Cell>>,
    pub hidden_rows: Vec<usize>,
    pub options: ReadOptions,
    /// What reading it should give.
    pub samples: Vec<Sample>,
    columns: Vec<Column>,
    /// How many columns of readings it has.
    replicates: usize,
    /// What the components of a row sum to.
    whole: f64,
}

fn text(text: &str) -> Cell {
    if text.is_empty() { Cell::Empty } else { Cell::Text(text.into()) }
}

fn one_of(texts: &[&str], rng: &mut Generator) -> Cell {
    text(texts.choose(rng).unwrap())
}

impl Draft {
    pub fn random(is_workbook: bool, rng: &mut Generator) -> Self {
        let mut draft = Self::with_columns(rng);
        if rng.random_bool(0.3) {
            draft.rows.push(vec![one_of(&["Run 7", "y of A and B", "# exported, 2024"], rng)]);
            draft.rows.extend(rng.random::<bool>().then(Vec::new));
        }
        let header = draft.header(rng);
        draft.rows.extend(header.clone());
        for _ in 0..rng.random_range(1..8) {
            draft.add_sample(is_workbook, rng);
            match rng.random_range(0..14) {
                0 => draft.rows.push(Vec::new()),
                1 => draft.rows.push(vec![text("# lamp changed"), text("recalibrated")]),
                2 => draft.add_commented_sample(),
                3 => draft.rows.extend(header.clone()),
                _ => {}
            }
        }
        if rng.random_bool(0.3) {
            draft.add_mean(rng);
        }
        if is_workbook && rng.random_bool(0.3) {
            draft.fill_down();
        }
        draft
    }

    fn with_columns(rng: &mut Generator) -> Self {
        let replicates = *[1, 1, 1, 2, 3].choose(rng).unwrap();
        let mut components = [0, 1, 2].map(Column::Component);
        components.shuffle(rng);
        let mut readings: Vec<Column> = (0..replicates).map(Column::Reading).collect();
        if replicates == 1 && rng.random_bool(0.2) {
            readings = vec![Column::Count, Column::Reading(0), Column::Spread];
        }
        let mut groups = vec![components.to_vec(), readings];
        groups.extend(
            [Column::Note, Column::Temperature]
                .map(|c| vec![c])
                .into_iter()
                .filter(|_| rng.random()),
        );
        groups.shuffle(rng);
        if rng.random() {
            groups.insert(0, vec![Column::Label]);
        }
        let whole = *[1.0, 1.0, 100.0, 5.0, 250.0].choose(rng).unwrap();
        // An option that is needed is sometimes forgotten.
        let mut options = ReadOptions::default();
        options.amounts = ![1.0, 100.0].contains(&whole) && rng.random_bool(0.9);
        options.replicates = replicates > 1 && rng.random_bool(0.9);
        let (rows, hidden_rows, samples) = Default::default();
        Self { rows, hidden_rows, options, samples, columns: groups.concat(), replicates, whole }
    }

    fn row(&self, cell: impl FnMut(Column) -> Cell) -> Vec<Cell> {
        self.columns.iter().copied().map(cell).collect()
    }

    fn place_of(&self, column: Column) -> Option<usize> {
        self.columns.iter().position(|other| *other == column)
    }

    fn header(&self, rng: &mut Generator) -> Vec<Vec<Cell>> {
        let unit = if self.whole == 100.0 {
            "%"
        } else if self.whole == 1.0 {
            "mol/mol"
        } else {
            "g"
        };
        let (style, is_grouped) = (rng.random_range(0..3), rng.random_bool(0.25));
        let has_parts = self.place_of(Column::Count).is_some();
        let names = self.row(|column| match column {
            Column::Label => text("sample"),
            Column::Component(k) => match style {
                0 => text(["A", "B", "C"][k]),
                1 => text(["a", "b", "c"][k]),
                _ => text(&format!("{} ({unit})", ["A", "B", "C"][k])),
            },
            Column::Count => text("n"),
            Column::Spread => text("sd"),
            Column::Reading(_) if has_parts && is_grouped => text("mean"),
            Column::Reading(_) if self.replicates == 1 => text(["y", "Y", "y [mV]"][style]),
            Column::Reading(k) if style == 0 => text(["y", "y.1", "y.2"][k]),
            Column::Reading(k) => text(&format!("y{}", k + 1)),
            Column::Note => text("note"),
            Column::Temperature => text("T (C)"),
        });
        let mut lines = vec![names];
        if is_grouped {
            let mut has_begun = false;
            let groups = self.row(|column| match column {
                Column::Component(_) if std::mem::replace(&mut has_begun, true) => Cell::Left,
                Column::Component(_) => text("Composition"),
                Column::Count => text("y"),
                Column::Reading(_) | Column::Spread if has_parts => Cell::Left,
                _ => Cell::Empty,
            });
            lines.insert(0, groups);
        }
        if rng.random_bool(0.25) {
            let of_reading = one_of(&["mV", "mA/cm2", "1/s"], rng);
            lines.push(self.row(|column| match column {
                Column::Component(_) => text(unit),
                Column::Reading(_) => of_reading.clone(),
                _ => Cell::Empty,
            }));
        }
        lines
    }

    fn add_sample(&mut self, is_workbook: bool, rng: &mut Generator) {
        let first = rng.random_range(0..=100);
        let second = rng.random_range(0..=100 - first);
        let percents = [first, second, 100 - first - second].map(f64::from);
        let note =
            if self.place_of(Column::Note).is_some() { NOTES.choose(rng).unwrap() } else { "" };
        let merged_rows = if is_workbook && rng.random_bool(0.2) { 2 } else { 1 };
        for index in 0..merged_rows {
            let has_failed = index == 0 && rng.random_bool(0.1);
            let readings: Vec<Option<f64>> = (0..self.replicates)
                .map(|_| {
                    (!has_failed).then(|| f64::from(rng.random_range(-50_000..200_000)) / 100.0)
                })
                .collect();
            let failure = one_of(&["", "failed", "NaN", "#N/A"], rng);
            let label = format!("S{}", self.rows.len());
            let row = self.row(|column| match column {
                Column::Label => text(&label),
                Column::Component(_) if index > 0 => Cell::Above,
                Column::Component(k) => Cell::Number(percents[k] * self.whole / 100.0),
                Column::Reading(k) if has_failed && k > 0 => Cell::Empty,
                Column::Reading(k) => readings[k].map_or(failure.clone(), Cell::Number),
                Column::Count => Cell::Number(3.0),
                Column::Spread => Cell::Number(0.5),
                Column::Note => text(note),
                Column::Temperature => Cell::Number(80.0),
            });
            self.hidden_rows.extend(rng.random_bool(0.1).then_some(self.rows.len()));
            self.rows.push(row);
            let fractions = percents.map(|percent| percent / 100.0).to_vec();
            let sample = |reading: &Option<f64>| Sample {
                fractions: fractions.clone(),
                reading: *reading,
                note: note.into(),
            };
            self.samples.extend(
                readings.iter().take(if has_failed { 1 } else { self.replicates }).map(sample),
            );
        }
    }

    fn add_commented_sample(&mut self) {
        let mut row = self.row(|column| match column {
            Column::Component(k) => Cell::Number(self.whole * [0.5, 0.25, 0.25][k]),
            _ => Cell::Number(999.0),
        });
        row[0] = text("# 0.5");
        self.rows.push(row);
    }

    fn add_mean(&mut self, rng: &mut Generator) {
        let readings: Vec<f64> = self.samples.iter().filter_map(|sample| sample.reading).collect();
        let mean =
            (100.0 * readings.iter().sum::<f64>() / readings.len().max(1) as f64).round() / 100.0;
        let mut row = self.row(|column| match column {
            Column::Component(k) => Cell::Number(self.whole * [0.4, 0.3, 0.3][k]),
            Column::Reading(_) => Cell::Number(mean),
            _ => Cell::Empty,
        });
        row[0] = one_of(&["Mean", "average:", "Total"], rng);
        self.rows.push(row);
    }

    /// As `C = 1 - A - B` and `y = 2 A` do under the last sample.
    fn fill_down(&mut self) {
        let input = self.place_of(Column::Component(0)).unwrap();
        let row = self.row(|column| match column {
            Column::Component(2) => Cell::Formula(input, self.whole),
            Column::Reading(_) => Cell::Formula(input, 0.0),
            _ => Cell::Empty,
        });
        self.rows.extend([row.clone(), row]);
    }

    /// The rows and columns that the merged cell at this place covers.
    pub fn span(&self, row: usize, column: usize) -> (usize, usize) {
        let below =
            self.rows[row + 1..].iter().take_while(|cells| cells.get(column) == Some(&Cell::Above));
        let beside = self.rows[row][column + 1..].iter().take_while(|cell| **cell == Cell::Left);
        (1 + below.count(), 1 + beside.count())
    }
}
