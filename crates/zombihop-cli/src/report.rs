//! Writes the report and its figures.

use std::io::ErrorKind;
use std::path::Path;

use campaign_report::{Report, is_ours};
use campaign_store::{Campaign, replace_file_if};

use crate::Result;
use crate::args::FigureFormat;
use crate::output::{print, say, while_working};

pub fn write(
    campaign: &Campaign,
    output: &Path,
    figures: Option<(&Path, FigureFormat)>,
    force: bool,
) -> Result<()> {
    let history: Vec<_> =
        campaign.needle_history()?.into_iter().map(|seen| (seen.lines_used, seen.point)).collect();
    let report = while_working("drawing", || {
        Report::new(campaign.search(), campaign.objective(), &history)
    })?;
    if output == Path::new("-") {
        print(report.html())?;
    } else {
        save(output, report.html().as_bytes(), force)?;
    }
    let Some((folder, format)) = figures else { return Ok(()) };
    std::fs::create_dir_all(folder).map_err(|e| format!("{}: {e}", folder.display()))?;
    report.figures().iter().try_for_each(|figure| match format {
        FigureFormat::Svg => {
            save(&folder.join(figure.name()).with_extension("svg"), figure.svg().as_bytes(), force)
        }
        FigureFormat::Png => {
            save(&folder.join(figure.name()).with_extension("png"), &figure.png()?, force)
        }
    })
}

/// Replaces an earlier report or picture, and nothing else: a slip must not destroy data.
fn save(path: &Path, bytes: &[u8], force: bool) -> Result<()> {
    replace_file_if(path, bytes, |start| force || is_ours(start)).map_err(|error| {
        let way_on = if error.kind() == ErrorKind::AlreadyExists { ", or add --force" } else { "" };
        format!("{}: {error}{way_on}", path.display())
    })?;
    say(format!("Wrote {}", path.display()));
    Ok(())
}
