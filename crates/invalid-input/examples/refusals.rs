//! Prints what the checks say of bad arguments.

use invalid_input::{check_numbers, check_range};

fn main() {
    let results = [check_range("noise", -1.0, 0.0, 1e60), check_numbers("x", &[0.5, f64::NAN], 2)];
    results.into_iter().filter_map(Result::err).for_each(|error| println!("{error}"));
}
