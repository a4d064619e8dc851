//! The vector of unknowns in Newton's method.

use hp_mesh::Mesh;

use crate::tile::Few;
use crate::{Ends, Field};

/// Everything that is solved for, or a correction to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Iterate {
    /// The unknown functions.
    pub field: Field,
    /// The unknown parameters.
    pub parameters: Vec<f64>,
    /// u' at the left end, then at the right. Where a condition uses one, it is an unknown of its own.
    pub(crate) end_slopes: Few<f64>,
}

impl Iterate {
    /// These functions and parameters.
    pub fn new(field: Field, parameters: Vec<f64>) -> Self {
        let ends = [(0, 0), (field.mesh().element_count() - 1, 1)];
        let slopes =
            ends.into_iter().flat_map(|(element, end)| (0..field.unknowns()).map(move |j| (j, element, end)));
        let end_slopes =
            slopes.map(|(unknown, element, end)| field.end_slopes(unknown, element)[end]).collect();
        Self { field, parameters, end_slopes }
    }

    /// The mesh.
    #[inline]
    pub fn mesh(&self) -> &Mesh {
        self.field.mesh()
    }

    /// This iterate on another mesh of the same domain; see [`Field::transferred`].
    pub fn transferred(&self, mesh: &Mesh) -> Self {
        self.with_field(self.field.transferred(mesh))
    }

    /// This iterate with the same functions in another form, such as a stretched one.
    pub fn with_field(&self, field: Field) -> Self {
        Self { field, parameters: self.parameters.clone(), end_slopes: Few::from_slice(&self.end_slopes) }
    }

    /// Adds `factor` times `other`.
    ///
    /// # Panics
    /// If `other` has another dimension.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.field.add_scaled(factor, &other.field);
        self.add_scaled_numbers(factor, other);
    }

    #[inline]
    fn add_scaled_numbers(&mut self, factor: f64, other: &Self) {
        assert_eq!(self.parameters.len(), other.parameters.len(), "the two are not of the same space");
        let add = |(sum, other): (&mut f64, &f64)| *sum += factor * other;
        self.parameters.iter_mut().zip(&other.parameters).for_each(add);
        self.end_slopes.iter_mut().zip(&other.end_slopes).for_each(add);
    }

    /// `self + factor · other`.
    ///
    /// # Panics
    /// If `other` has another dimension.
    pub fn plus_scaled(&self, factor: f64, other: &Self) -> Self {
        let mut sum = self.with_field(self.field.plus_scaled(factor, &other.field));
        sum.add_scaled_numbers(factor, other);
        sum
    }

    /// Multiplies an unknown function by `factor`.
    pub fn scale(&mut self, unknown: usize, factor: f64) {
        self.field.scale(unknown, factor);
        self.end_slopes[unknown..]
            .iter_mut()
            .step_by(self.field.unknowns())
            .for_each(|slope| *slope *= factor);
    }

    /// What the conditions see.
    pub fn ends(&self) -> Ends {
        let n = self.field.unknowns();
        let mut ends = Ends::zeros(n, self.parameters.len());
        let (numbers, last) = (&mut ends.numbers[..], self.mesh().element_count());
        for j in 0..n {
            (numbers[j], numbers[n + j]) = (self.field.node_value(j, 0), self.end_slopes[j]);
            (numbers[2 * n + j], numbers[3 * n + j]) =
                (self.field.node_value(j, last), self.end_slopes[n + j]);
        }
        if !self.parameters.is_empty() {
            numbers[4 * n..].copy_from_slice(&self.parameters);
        }
        ends
    }
}
