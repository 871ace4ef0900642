//! The directions in which a region has room, and points that outline it.

use crate::vector::{centroid, difference, dot, moved, norm, orthogonalise, scaled};

/// A region thinner than this is flat in that direction.
const FLAT: f64 = 1e-9;
/// Projecting from this far away finds the region's far side.
const FAR: f64 = 10.0;

#[derive(Debug, Clone)]
pub(crate) struct Hull {
    /// Orthonormal and zero-sum.
    pub basis: Vec<Vec<f64>>,
    /// Both ends of the region along each direction of `basis`. Empty for bounds alone.
    pub outline: Vec<Vec<f64>>,
    pub centre: Vec<f64>,
}

/// Helmert contrasts of the components that are not pinned.
fn contrasts(lower: &[f64], upper: &[f64]) -> Vec<Vec<f64>> {
    let free: Vec<usize> = (0..lower.len()).filter(|&i| upper[i] - lower[i] > FLAT).collect();
    let contrast = |k: usize| {
        let (mut axis, size) = (vec![0.0; lower.len()], ((k * (k + 1)) as f64).sqrt().recip());
        free[..k].iter().for_each(|&i| axis[i] = size);
        axis[free[k]] = -(k as f64) * size;
        axis
    };
    (1..free.len()).map(contrast).collect()
}

impl Hull {
    pub fn of_bounds(lower: &[f64], upper: &[f64]) -> Self {
        let widths = difference(upper, lower);
        let (spare, room) = (1.0 - lower.iter().sum::<f64>(), widths.iter().sum::<f64>());
        let has_room = spare > FLAT && room - spare > FLAT;
        let centre =
            moved(lower, if room > 0.0 { (spare / room).clamp(0.0, 1.0) } else { 0.0 }, &widths);
        Self {
            basis: if has_room { contrasts(lower, upper) } else { Vec::new() },
            outline: Vec::new(),
            centre,
        }
    }

    /// Probes one new direction at a time, which finds implied equalities too.
    pub fn by_probing(
        lower: &[f64],
        upper: &[f64],
        inside: &[f64],
        project: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Self {
        let mut untried = contrasts(lower, upper);
        let free: Vec<f64> =
            lower.iter().zip(upper).map(|(l, u)| f64::from(u - l > FLAT)).collect();
        let (mut basis, mut flat, mut outline) =
            (Vec::new(), vec![scaled(&free, norm(&free).recip())], Vec::new());
        for _ in 0..untried.len() {
            let Some(longest) = untried.iter().max_by(|a, b| norm(a).total_cmp(&norm(b))) else {
                break;
            };
            let probe = scaled(longest, norm(longest).recip());
            let ends = [FAR, -FAR].map(|far| project(&moved(inside, far, &probe)));
            let mut span = difference(&ends[0], &ends[1]);
            let found = if dot(&span, &probe) > FLAT {
                orthogonalise(&mut span, &basis);
                orthogonalise(&mut span, &flat);
                outline.extend(ends);
                &mut basis
            } else {
                span = probe;
                &mut flat
            };
            found.push(scaled(&span, norm(&span).recip()));
            untried.iter_mut().for_each(|axis| _ = orthogonalise(axis, &found[found.len() - 1..]));
        }
        let centre = if outline.is_empty() { inside.to_vec() } else { centroid(&outline) };
        Self { basis, outline, centre }
    }
}
