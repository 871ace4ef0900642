//! The kinds of table that can be given as inputs.

use std::borrow::Cow;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

/// Inputs, with a row for each point: a slice, array or `Vec` of rows, such as `Vec<Vec<f64>>` or
/// `[[f64; 3]]`. With the features `ndarray` and `nalgebra`, their matrices are taken too.
pub trait Rows {
    /// The rows in order.
    fn as_rows(&self) -> impl Deref<Target = [impl AsRef<[f64]>]>;
}

impl<R: AsRef<[f64]>> Rows for [R] {
    fn as_rows(&self) -> impl Deref<Target = [impl AsRef<[f64]>]> {
        self
    }
}

impl<R: AsRef<[f64]>, const N: usize> Rows for [R; N] {
    fn as_rows(&self) -> impl Deref<Target = [impl AsRef<[f64]>]> {
        &self[..]
    }
}

impl<R: AsRef<[f64]>> Rows for Vec<R> {
    fn as_rows(&self) -> impl Deref<Target = [impl AsRef<[f64]>]> {
        &self[..]
    }
}

macro_rules! through {
    ($($pointer:ty $(: $bound:ident)?),*) => {$(
        impl<T: Rows + ?Sized $(+ $bound)?> Rows for $pointer {
            fn as_rows(&self) -> impl Deref<Target = [impl AsRef<[f64]>]> {
                T::as_rows(self)
            }
        }
    )*};
}

through!(&T, &mut T, Box<T>, Rc<T>, Arc<T>, Cow<'_, T>: ToOwned);

#[cfg(feature = "ndarray")]
impl Rows for ndarray::ArrayRef2<f64> {
    fn as_rows(&self) -> impl Deref<Target = [impl AsRef<[f64]>]> {
        self.rows().into_iter().map(|row| row.to_vec()).collect::<Vec<_>>()
    }
}

#[cfg(feature = "ndarray")]
impl<S: ndarray::Data<Elem = f64>> Rows for ndarray::ArrayBase<S, ndarray::Ix2> {
    fn as_rows(&self) -> impl Deref<Target = [impl AsRef<[f64]>]> {
        ndarray::ArrayRef2::as_rows(self)
    }
}

#[cfg(feature = "nalgebra")]
impl<R: nalgebra::Dim, C: nalgebra::Dim, S: nalgebra::RawStorage<f64, R, C>> Rows
    for nalgebra::Matrix<f64, R, C, S>
{
    fn as_rows(&self) -> impl Deref<Target = [impl AsRef<[f64]>]> {
        self.row_iter().map(|row| row.iter().copied().collect()).collect::<Vec<Vec<f64>>>()
    }
}
