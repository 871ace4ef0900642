//! Prints the values along a line from the best optimum of each shape to the middle.

use landscapes::{Planted, Shape};

fn main() -> Result<(), landscapes::Error> {
    for &shape in Shape::ALL {
        let landscape = Planted::new(3, 2, 0.08).shape(shape).build()?;
        let cut = simplex_geom::Chord::new(landscape.optima().swap_remove(0), vec![1.0 / 3.0; 3])?;
        let values: Vec<f64> = cut.points(10).iter().map(|x| landscape.value(x)).collect();
        println!("{shape:?}: {values:.2?}");
    }
    Ok(())
}
