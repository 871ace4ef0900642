//! Writes the report and its figures.

use std::io::Read;
use std::path::Path;

use campaign_report::Report;
use campaign_store::{Campaign, replace_file};

use crate::Result;
use crate::args::FigureFormat;
use crate::output::{print, say, while_working};

pub fn write(
    campaign: &Campaign,
    output: &Path,
    figures: Option<(&Path, FigureFormat)>,
) -> Result<()> {
    let history: Vec<_> =
        campaign.needle_history()?.into_iter().map(|seen| (seen.lines_used, seen.point)).collect();
    let report = while_working("drawing", || {
        Report::new(campaign.search(), campaign.objective(), &history)
    })?;
    if output == Path::new("-") {
        print(report.html())?;
    } else {
        save(output, report.html().as_bytes())?;
    }
    let Some((folder, format)) = figures else { return Ok(()) };
    std::fs::create_dir_all(folder).map_err(|e| format!("{}: {e}", folder.display()))?;
    report.figures().iter().try_for_each(|figure| match format {
        FigureFormat::Svg => {
            save(&folder.join(figure.name()).with_extension("svg"), figure.svg().as_bytes())
        }
        FigureFormat::Png => {
            save(&folder.join(figure.name()).with_extension("png"), &figure.png()?)
        }
    })
}

/// Replaces an earlier report or picture, and nothing else: a slip must not destroy data.
fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut start = [0; 4];
    if path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start != bytes[..4]
    {
        return Err(format!(
            "{} exists and is not an earlier report; choose another name",
            path.display()
        )
        .into());
    }
    replace_file(path, bytes).map_err(|e| format!("{}: {e}", path.display()))?;
    say(format!("Wrote {}", path.display()));
    Ok(())
}
