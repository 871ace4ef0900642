//! Sums and products of anything.

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Tree<T> {
    Leaf(T),
    Sum(Box<[Tree<T>; 2]>),
    Product(Box<[Tree<T>; 2]>),
}

impl<T> Tree<T> {
    pub fn for_each_mut(&mut self, visit: &mut impl FnMut(&mut T)) {
        match self {
            Self::Leaf(leaf) => visit(leaf),
            Self::Sum(pair) | Self::Product(pair) => {
                pair.iter_mut().for_each(|t| t.for_each_mut(visit))
            }
        }
    }

    pub fn leaves(&self) -> Vec<&T> {
        match self {
            Self::Leaf(leaf) => vec![leaf],
            Self::Sum(pair) | Self::Product(pair) => pair.iter().flat_map(Self::leaves).collect(),
        }
    }

    /// The terms of the outermost sum, in order.
    pub fn summands(&self) -> Vec<&Self> {
        match self {
            Self::Sum(pair) => pair.iter().flat_map(Self::summands).collect(),
            _ => vec![self],
        }
    }

    pub fn find(&self, test: &impl Fn(&T) -> bool) -> Option<&T> {
        match self {
            Self::Leaf(leaf) => Some(leaf).filter(|leaf| test(leaf)),
            Self::Sum(pair) | Self::Product(pair) => pair.iter().find_map(|t| t.find(test)),
        }
    }
}
