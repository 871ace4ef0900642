//! Writes SVG. All text goes through `escape`, so users' names stay text.

pub(crate) type Point = (f64, f64);

pub(crate) const INK: &str = "#1f2933";
pub(crate) const FAINT: &str = "#d9dee4";
pub(crate) const MUTED: &str = "#7b8794";
pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const RED: &str = "#d7263d";
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub(crate) const SERIES: [&str; 7] =
    [BLUE, "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555"];

pub(crate) fn escape(text: &str) -> String {
    let safe = text.chars().filter(|c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}'));
    safe.map(|c| if "&<>\"'".contains(c) { format!("&#{};", c as u32) } else { c.to_string() })
        .collect()
}

/// A colour of the viridis scale (van der Walt and Smith), for 0 to 1.
pub(crate) fn shade(t: f64) -> String {
    veiled_shade(t, 0.0)
}

/// The same, mixed with this share of white.
pub(crate) fn veiled_shade(t: f64, white: f64) -> String {
    const STOPS: [[f64; 3]; 6] = [
        [68., 1., 84.],
        [65., 68., 135.],
        [42., 120., 142.],
        [34., 168., 132.],
        [122., 209., 81.],
        [253., 231., 37.],
    ];
    let at = t.clamp(0.0, 1.0) * 4.999;
    let (low, high) = (STOPS[at as usize], STOPS[at as usize + 1]);
    let pure = [0, 1, 2].map(|k| low[k] + (high[k] - low[k]) * at.fract());
    let [r, g, b] = pure.map(|part| (part + white * (255.0 - part)) as u8);
    format!("#{r:02x}{g:02x}{b:02x}")
}

pub(crate) struct Canvas {
    size: Point,
    body: String,
    /// Further attributes for what is drawn next.
    pub extra: String,
}

const BADGE_RADIUS: f64 = 8.5;

/// Places for a badge around `at`, the nearer ring first.
fn spots_around(at: Point) -> impl Iterator<Item = Point> {
    const REACHES: [f64; 2] = [3.2 * BADGE_RADIUS, 5.4 * BADGE_RADIUS];
    const DIRECTIONS: u32 = 8;
    REACHES.into_iter().flat_map(move |reach| {
        (0..DIRECTIONS).map(move |turn| {
            let angle = std::f64::consts::TAU * f64::from(turn) / f64::from(DIRECTIONS);
            (at.0 + reach * angle.cos(), at.1 - reach * angle.sin())
        })
    })
}

fn list(points: impl IntoIterator<Item = Point>) -> String {
    points.into_iter().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect()
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        Self { size: (width, height), body: String::new(), extra: String::new() }
    }

    fn element(&mut self, tag: &str, attributes: String, content: &str) {
        self.body +=
            &format!("<{tag} {attributes} {}>{content}</{tag}>\n", std::mem::take(&mut self.extra));
    }

    pub fn line(
        &mut self,
        points: impl IntoIterator<Item = Point>,
        colour: &str,
        width: f64,
        opacity: f64,
    ) {
        self.element("polyline", format!(r#"points="{}" fill="none" stroke="{colour}" stroke-width="{width}" opacity="{opacity:.2}" stroke-linejoin="round""#, list(points)), "");
    }

    pub fn dashed(&mut self, ends: [Point; 2]) {
        self.extra = r#"stroke-dasharray="5 4""#.into();
        self.line(ends, INK, 1.0, 0.8);
    }

    /// A see-through area with no edge.
    pub fn wash(&mut self, points: impl IntoIterator<Item = Point>, colour: &str, opacity: f64) {
        let points = list(points);
        self.element(
            "polygon",
            format!(r#"points="{points}" fill="{colour}" opacity="{opacity:.2}""#),
            "",
        );
    }

    /// A row of names, each after a stroke of its colour.
    pub fn legend<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) {
        const LONGEST: usize = 13;
        for (slot, (name, colour)) in names.into_iter().zip(SERIES).enumerate() {
            let x = 50.0 + 120.0 * slot as f64;
            self.line([(x, 16.0), (x + 18.0, 16.0)], colour, 2.5, 1.0);
            let shown: String = name.chars().take(LONGEST).collect();
            self.text((x + 23.0, 16.0), &shown, 12.0, "start", INK);
        }
    }

    /// A curve that is faint wherever its points are not allowed.
    pub fn curve(&mut self, points: &[(Point, bool)], colour: &str, width: f64) {
        let mut start = 0;
        for piece in points.chunk_by(|a, b| a.1 == b.1) {
            let joined = &points[start..points.len().min(start + piece.len() + 1)];
            let opacity = if piece[0].1 { 0.9 } else { 0.2 };
            self.line(joined.iter().map(|(at, _)| *at), colour, width, opacity);
            start += piece.len();
        }
    }

    /// The stroke closes the hairline gaps between neighbours.
    pub fn fill(&mut self, points: impl IntoIterator<Item = Point>, colour: &str) {
        self.element(
            "polygon",
            format!(
                r#"points="{}" fill="{colour}" stroke="{colour}" stroke-width="0.7""#,
                list(points)
            ),
            "",
        );
    }

    pub fn dot(&mut self, (x, y): Point, radius: f64, colour: &str, opacity: f64) {
        self.element(
            "circle",
            format!(
                r#"cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{colour}" opacity="{opacity:.2}""#
            ),
            "",
        );
    }

    /// `anchor` is `start`, `middle` or `end`. A long text is cut short.
    pub fn text(&mut self, (x, y): Point, text: &str, size: f64, anchor: &str, colour: &str) {
        let shown: String =
            text.chars().take(44).chain(text.chars().nth(44).map(|_| '…')).collect();
        self.element("text", format!(r#"x="{x:.1}" y="{y:.1}" dy="0.35em" font-size="{size}" text-anchor="{anchor}" fill="{colour}""#), &escape(&shown));
    }

    pub fn upright_text(&mut self, at: Point, text: &str) {
        self.extra = format!(r#"transform="rotate(-90 {:.1} {:.1})""#, at.0, at.1);
        self.text(at, text, 12.0, "middle", INK);
    }

    /// A needle's numbered mark.
    pub fn badge(&mut self, at: Point, number: usize) {
        let extra = self.extra.clone();
        self.extra += r#" stroke="white" stroke-width="1.5""#;
        self.dot(at, BADGE_RADIUS, RED, 1.0);
        self.extra = extra;
        self.text(at, &number.to_string(), 10.0, "middle", "white");
    }

    /// Numbered marks, the most important first. One that would hide an earlier one moves aside, on
    /// a stalk. If there are many, it is only a dot.
    pub fn badges(&mut self, marks: impl IntoIterator<Item = (usize, Point)>) {
        const MOST_MOVED: usize = 10;
        let marks: Vec<(usize, Point)> = marks.into_iter().collect();
        let mut placed: Vec<(usize, Point)> = Vec::new();
        for &(number, at) in &marks {
            let is_free = |spot: &Point| {
                let gap = |other: &Point| (spot.0 - other.0).hypot(spot.1 - other.1);
                placed.iter().all(|(_, other)| gap(other) >= 2.0 * BADGE_RADIUS)
            };
            let aside = spots_around(at).filter(|_| marks.len() <= MOST_MOVED);
            let spot = [at].into_iter().chain(aside).find(is_free);
            if spot != Some(at) {
                self.line([at, spot.unwrap_or(at)], RED, 1.2, 1.0);
                self.dot(at, 2.8, RED, 1.0);
            }
            placed.extend(spot.map(|spot| (number, spot)));
        }
        placed.into_iter().for_each(|(number, spot)| self.badge(spot, number));
    }

    pub fn finish(self, title: &str) -> String {
        let ((width, height), title) = (self.size, escape(title));
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif" role="img" aria-label="{title}">
<rect width="{width}" height="{height}" fill="white"/>
{}</svg>
"#,
            self.body
        )
    }
}
