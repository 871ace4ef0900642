//! What a text may name.

/// A number or a choice, by name.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Input {
    pub(crate) name: String,
    pub(crate) options: Vec<String>,
    pub(crate) properties: Vec<(String, Vec<f64>)>,
}

impl Input {
    /// A number.
    pub fn number(name: impl Into<String>) -> Self {
        Self::choice(name, [""; 0])
    }

    /// One of these options. With none it is a number.
    pub fn choice(
        name: impl Into<String>,
        options: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let options = options.into_iter().map(Into::into).collect();
        Self { name: name.into(), options, properties: Vec::new() }
    }

    /// Gives each option a value, which a text names as `choice.property`. NaN is a gap, and a text
    /// that names a property with gaps is refused.
    pub fn with_property(mut self, name: impl Into<String>, values: Vec<f64>) -> Self {
        self.properties.push((name.into(), values));
        self
    }
}
