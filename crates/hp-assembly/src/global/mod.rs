//! The equations of the whole mesh, and their solution.

pub(crate) mod band;
mod ends;
pub(crate) mod jacobian;
mod layout;
mod narrow;
mod nodal;
pub(crate) mod residual;
mod rounding;
pub(crate) mod shifted;
pub(crate) mod system;
