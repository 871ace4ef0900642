//! A sample as the model sees it, and the mean of some that lie close together.

#[derive(Debug, Clone)]
pub(crate) struct Sample {
    pub id: u64,
    pub x: Vec<f64>,
    pub place: Vec<f64>,
    pub reading: f64,
    /// Its level, with its batch's gain divided out. In a finished model the shift is out too.
    pub level: f64,
    /// The variance that its standard error adds to its level.
    pub error_variance: f64,
    pub batch: usize,
    /// Its position in its batch, or `None` if the order there means nothing.
    pub position: Option<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct Cell {
    pub x: Vec<f64>,
    pub place: Vec<f64>,
    pub level: f64,
    pub count: f64,
    /// How many readings without an error of their own would say as much.
    pub precision: f64,
    /// `None` in a campaign so large that cells mix batches.
    pub batch: Option<usize>,
    pub position: Option<f64>,
}
