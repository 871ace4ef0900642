#![doc = include_str!("../README.md")]

mod canvas;
mod checks;
mod front;
mod ground;
mod html;
mod layer;
mod maps;
mod mark;
mod numbers;
mod outcome_maps;
mod plot;
mod profiles;
mod progress;
mod scene;
mod selection;
mod settings_text;
mod tables;
mod variables;

use zombihop::Search;

use canvas::Canvas;
pub use mark::is_ours;
use scene::Scene;
pub use settings_text::SettingsText;
pub use tables::TextTable;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a report or a picture could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The search's model failed.
    #[error(transparent)]
    Search(#[from] zombihop::Error),
    /// A figure could not be turned into pixels.
    #[error("the figure cannot be drawn as PNG: {0}")]
    Png(String),
}

/// One figure of a report.
#[derive(Debug, Clone)]
pub struct Figure {
    name: String,
    title: String,
    caption: String,
    svg: String,
}

/// The name of the figure of this kind for the mixture or outcome with this index.
fn numbered(kind: &str, index: usize) -> String {
    if index == 0 { kind.into() } else { format!("{kind}-{}", index + 1) }
}

impl Figure {
    fn new(name: &str, title: &str, caption: &str, canvas: Canvas) -> Self {
        Self {
            name: name.into(),
            title: title.into(),
            caption: caption.into(),
            svg: canvas.finish(title),
        }
    }

    /// A short name that suits a file, such as `ternary`, or `ternary-2` for a second mixture.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The figure as an SVG document.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// The figure as a PNG of three pixels to the point. Its font is built in, and has no CJK.
    ///
    /// # Errors
    /// If it cannot be drawn.
    pub fn png(&self) -> Result<Vec<u8>> {
        use resvg::{tiny_skia, usvg};
        const ZOOM: f32 = 3.0;
        let failed = |cause: &dyn std::fmt::Display| Error::Png(cause.to_string());
        let fonts = usvg::FontdbResolver::new(|| {
            let mut fonts = usvg::fontdb::Database::new();
            fonts.load_font_data(dejavu::sans::regular().to_vec());
            fonts
        });
        let resolvers = usvg::Resolvers { font: &fonts, ..Default::default() };
        let tree = usvg::Tree::from_str(&self.svg, &Default::default(), &resolvers)
            .map_err(|e| failed(&e))?;
        let (width, height) = (tree.size().width() * ZOOM, tree.size().height() * ZOOM);
        let mut pixels = tiny_skia::Pixmap::new(width as u32, height as u32)
            .ok_or_else(|| failed(&"it has no area"))?;
        resvg::render(&tree, tiny_skia::Transform::from_scale(ZOOM, ZOOM), &mut pixels.as_mut());
        pixels.encode_png().map(mark::marked_picture).map_err(|e| failed(&e))
    }
}

/// The figures of a campaign, and the page that shows them.
#[derive(Debug, Clone)]
pub struct Report {
    html: String,
    figures: Vec<Figure>,
}

impl Report {
    /// Draws a search. `history` has, for each needle at each earlier moment, the lines used by
    /// then and its whole point. It may be empty.
    ///
    /// # Errors
    /// If the search's model cannot be fitted.
    pub fn new(search: &Search, objective: &str, history: &[(usize, Vec<f64>)]) -> Result<Self> {
        let scene = Scene::new(search, objective, history)?;
        let figures = match &scene.survey {
            Some(survey) if !scene.anchors.is_empty() => selection::figures(&scene, survey)?,
            _ => Vec::new(),
        };
        Ok(Self { html: html::page(&scene, &figures, &SettingsText::of_related(search)?), figures })
    }

    /// One HTML page that needs nothing else and makes no request.
    pub fn html(&self) -> &str {
        &self.html
    }

    /// The figures, in the page's order.
    pub fn figures(&self) -> &[Figure] {
        &self.figures
    }
}
