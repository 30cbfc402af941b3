//! The smooth part `f`.

mod curvature;
mod function;
mod linear;
mod lipschitz;
mod oracle;
mod quadratic;

pub use function::Function;
pub use linear::LinearModel;
pub(crate) use lipschitz::{BlockBound, block_bound, gram_bound};
pub(crate) use oracle::{Evaluation, Form, Moved, Oracle, Outline};
pub use quadratic::Quadratic;

use crate::real::Real;

/// Any smooth part. A [`LinearModel`] or a [`Quadratic`] converts into one.
#[derive(Clone, Copy)]
pub struct Smooth<'a, T: Real> {
    data: Data<'a, T>,
    /// Set by the conversion, so that a program links only the smooth parts it names.
    erase: for<'b> fn(&'b Data<'b, T>) -> &'b dyn Oracle<T>,
}

#[derive(Clone, Copy)]
enum Data<'a, T: Real> {
    Linear(LinearModel<'a, T>),
    Quadratic(Quadratic<'a, T>),
    Custom(function::Custom<'a, T>),
}

macro_rules! into_smooth {
    ($($variant:ident($t:ty)),*) => {$(
        impl<'a, T: Real> From<$t> for Smooth<'a, T> {
            fn from(smooth: $t) -> Self {
                Self {
                    data: Data::$variant(smooth),
                    erase: |data| if let Data::$variant(oracle) = data { oracle } else { unreachable!() },
                }
            }
        }
    )*};
}
into_smooth!(Linear(LinearModel<'a, T>), Quadratic(Quadratic<'a, T>), Custom(function::Custom<'a, T>));

impl<'a, T: Real> Smooth<'a, T> {
    /// The caller's own function.
    pub fn custom(function: &'a dyn Function<T>) -> Self {
        function::Custom { function, dimension: function.dimension() }.into()
    }

    pub(crate) fn oracle(&self) -> &dyn Oracle<T> {
        (self.erase)(&self.data)
    }

    pub(crate) fn as_linear(&self) -> Option<&LinearModel<'a, T>> {
        if let Data::Linear(model) = &self.data { Some(model) } else { None }
    }
}
