//! Where a table goes: to standard output, or to a file that a spreadsheet keeps whole.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use campaign_store::{Campaign, Columns, ReadOptions, Table, TellOptions, replace_file};
use clap::Args;

use crate::Result;
use crate::output::{print, say};

/// Excel takes a CSV without this for one in the local code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
/// A larger file is not read to see whether it is an earlier export.
const LARGEST_EXPORT: u64 = 64 << 20;

#[derive(Debug, Args)]
pub struct Destination {
    /// Write to this file: a workbook if it is named .xlsx, and otherwise CSV for a spreadsheet
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace that file even if it holds something that is not on record
    #[arg(long, requires = "output")]
    force: bool,
}

/// A file is for a spreadsheet, and gets its guards against formulas. A pipe leads to a program.
pub fn print_table(table: &Columns) -> Result<()> {
    let is_for_a_spreadsheet = !std::io::stdout().is_terminal() && is_redirected_to_a_file();
    print(&if is_for_a_spreadsheet { table.to_csv() } else { table.to_plain_csv() }?)
}

fn is_redirected_to_a_file() -> bool {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&std::io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&std::io::stdout()).try_clone_to_owned();
    // Windows calls a pipe a file too, but only a real one has a time of creation.
    let metadata = handle.and_then(|handle| std::fs::File::from(handle).metadata());
    metadata.is_ok_and(|own| own.is_file() && (cfg!(unix) || has_a_date(&own)))
}

fn has_a_date(metadata: &std::fs::Metadata) -> bool {
    metadata.created().is_ok_and(|time| time > std::time::UNIX_EPOCH)
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

fn bytes_for(path: &Path, table: &Columns) -> Result<Vec<u8>> {
    if has_ending(path, &["xlsx"]) {
        return Ok(table.to_xlsx()?);
    }
    Ok([BYTE_ORDER_MARK, &table.to_csv()?].concat().into_bytes())
}

/// The history keeps every row that an export has ever had.
fn is_an_earlier_export(path: &Path, size: u64, campaign: &Campaign) -> bool {
    let Ok(history) = campaign.history() else { return false };
    size <= LARGEST_EXPORT && std::fs::read(path).is_ok_and(|file| history.has_excerpt(&file))
}

/// Whether it is a text table of which the campaign has every result and note, and no column is left over.
fn is_on_record(path: &Path, campaign: &mut Campaign) -> bool {
    let mut trial = TellOptions::default();
    trial.dry_run = true;
    let table = Table::read(path, &ReadOptions::default());
    let Some(told) = table.ok().and_then(|table| campaign.tell_table(&table, &trial).ok()) else {
        return false;
    };
    let summary = &told.summary;
    // Outside an export, a status may be a remark in someone's own words.
    let has_status = summary.columns.iter().any(|source| source.name == "status");
    told.added.len() + told.completed.len() + summary.warnings.len() + summary.left_out.len() == 0
        && summary.sheet.is_none()
        && (summary.ignored_columns == ["line"]
            || (summary.ignored_columns.is_empty() && !has_status))
}

impl Destination {
    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// Refuses a file whose content would be lost: any but a line as it was written with this
    /// `total`, an export as it was written, or results that have been told.
    pub fn check(&self, campaign: &mut Campaign, total: Option<f64>) -> Result<()> {
        let Some(path) = self.file() else { return Ok(()) };
        if has_ending(path, &["xls", "xlsb", "xlsm", "ods"]) {
            return Err(format!("{}: a workbook is written as .xlsx", path.display()).into());
        } else if !std::path::absolute(path)?.parent().is_some_and(Path::is_dir) {
            return Err(format!("{}: its folder does not exist", path.display()).into());
        }
        let size = path.metadata().ok().filter(|own| own.is_file()).map_or(0, |own| own.len());
        let is_as_written = |table: campaign_store::Result<Columns>| {
            let bytes =
                table.ok().and_then(|table| bytes_for(path, &table).ok()).unwrap_or_default();
            bytes.len() as u64 == size && std::fs::read(path).is_ok_and(|found| found == bytes)
        };
        let mut lines = campaign.search().lines().iter().rev();
        if self.force
            || size == 0
            || lines.any(|line| is_as_written(campaign.whole_line(line, total)))
            || is_as_written(campaign.requests(campaign.search().pending_lines(), total))
            || is_as_written(campaign.measurements())
            || is_an_earlier_export(path, size, campaign)
            || is_on_record(path, campaign)
        {
            return Ok(());
        }
        let problem = "exists, and may hold something that is not on record";
        Err(format!("{} {problem}; choose another name, or add --force", path.display()).into())
    }

    pub fn write(&self, table: &Columns) -> Result<()> {
        let Some(path) = self.file() else { return print_table(table) };
        replace_file(path, &bytes_for(path, table)?)
            .map_err(|e| format!("{}: {e}", path.display()))?;
        say(format!("Wrote {}", path.display()));
        Ok(())
    }
}
