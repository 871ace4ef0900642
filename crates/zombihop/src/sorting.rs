//! Stable sorts by a number.
//!
//! Each use of `sort_by` compiles a whole sort of its own. These share one.

/// Puts the item with the least key first.
pub(crate) fn sort_rising<T>(items: &mut [T], key: impl Fn(&T) -> f64) {
    let keys: Vec<f64> = items.iter().map(key).collect();
    for (place, from) in swaps(&keys).into_iter().enumerate() {
        items.swap(place, from);
    }
}

/// Puts the item with the greatest key first.
pub(crate) fn sort_falling<T>(items: &mut [T], key: impl Fn(&T) -> f64) {
    sort_rising(items, |item| -key(item));
}

/// For each place in turn, the place to swap it with.
#[inline(never)]
fn swaps(keys: &[f64]) -> Vec<usize> {
    let mut order: Vec<(f64, usize)> = keys.iter().copied().zip(0..).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut swaps: Vec<usize> = Vec::with_capacity(keys.len());
    for (place, (_, mut from)) in order.into_iter().enumerate() {
        // An earlier swap has moved the item on.
        while from < place {
            from = swaps[from];
        }
        swaps.push(from);
    }
    swaps
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use zombi_internal::Generator;

    use super::*;

    #[test]
    fn both_agree_with_the_standard_sort_on_ties_too() {
        let mut rng = Generator::seed_from_u64(0);
        for count in 0..60 {
            let mut ours: Vec<(f64, usize)> =
                (0..count).map(|label| (f64::from(rng.random_range(-5..5)), label)).collect();
            let mut standard = ours.clone();
            sort_falling(&mut ours, |item| item.0);
            standard.sort_by(|a, b| b.0.total_cmp(&a.0));
            assert_eq!(ours, standard);
            sort_rising(&mut ours, |item| item.0.abs());
            standard.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
            assert_eq!(ours, standard);
        }
    }
}
