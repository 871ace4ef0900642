//! Arithmetic on short vectors, such as compositions and directions.
//!
//! Where two slices differ in length, the longer one's extra entries are ignored.

/// a·b.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// |a|.
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// |a − b|².
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// |a − b|.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    squared_distance(a, b).sqrt()
}

/// a − b.
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    moved(a, -1.0, b)
}

/// x + t·direction.
pub fn moved(x: &[f64], t: f64, direction: &[f64]) -> Vec<f64> {
    x.iter().zip(direction).map(|(x, d)| x + t * d).collect()
}

/// The point a fraction t of the way from a to b. Equal entries stay exactly as they are.
pub fn between(a: &[f64], b: &[f64], t: f64) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| if a == b { *a } else { (1.0 - t) * a + t * b }).collect()
}

/// x += t·direction.
pub fn add_scaled(x: &mut [f64], t: f64, direction: &[f64]) {
    x.iter_mut().zip(direction).for_each(|(x, d)| *x += t * d);
}

/// x·t.
pub fn scaled(x: &[f64], t: f64) -> Vec<f64> {
    x.iter().map(|x| x * t).collect()
}

/// Removes from x its parts along orthonormal `axes`, and returns them.
pub fn orthogonalise(x: &mut [f64], axes: &[Vec<f64>]) -> Vec<f64> {
    let mut parts = vec![0.0; axes.len()];
    // The second pass removes what rounding left of the first.
    for (k, axis) in axes.iter().enumerate().chain(axes.iter().enumerate()) {
        let along = dot(x, axis);
        add_scaled(x, -along, axis);
        parts[k] += along;
    }
    parts
}

/// The mean of one or more points.
pub fn centroid(points: &[impl AsRef<[f64]>]) -> Vec<f64> {
    let mut sum = vec![0.0; points.first().map_or(0, |p| p.as_ref().len())];
    points.iter().for_each(|p| add_scaled(&mut sum, 1.0, p.as_ref()));
    sum.iter().map(|s| s / points.len() as f64).collect()
}
