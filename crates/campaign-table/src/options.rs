//! What a table's own bytes cannot settle.

/// The mark between a number's whole and fractional parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// 1.5 is one and a half.
    Point,
    /// 1,5 is one and a half.
    Comma,
}

/// What the table's own bytes cannot settle.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The decimal mark, for numbers such as `1,234` in a file that gives no other clue.
    pub decimal: Option<Decimal>,
    /// The encoding of text that is not Unicode, such as `windows-1250`, `latin-1` or `cp932`.
    pub encoding: Option<String>,
    /// The sheet of a workbook, where several have the columns.
    pub sheet: Option<String>,
    /// Takes every row as a measurement made elsewhere, whatever its `id` column says.
    pub ignore_ids: bool,
    /// Pairs of a name and the header of its column, or else the column's number from 1. A name is
    /// an input, an outcome, `id` or `note`. With `replicates`, an outcome may have several.
    pub columns: Vec<(String, String)>,
    /// Reads the components as amounts, such as grams, and takes each as a share of its row's sum.
    pub amounts: bool,
    /// Reads several columns of an outcome, such as `y1` and `y2`, each as a measurement.
    pub replicates: bool,
    /// The header of a column whose labels say which rows were made together.
    pub batch: Option<String>,
    /// The table is the output of a program, which nobody is there to mend or to complete. An
    /// infinite reading or an empty objective is then a failed sample.
    pub is_from_a_program: bool,
}
