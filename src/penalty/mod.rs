//! The block-separable part `Σ Ψ_i(x_i)`.

mod ball;
mod custom;
mod elastic_net;
mod group;
mod nonconvex;
mod rule;
mod scan;
mod term;
mod zeros;

pub use ball::Ball;
pub use custom::Prox;
pub use elastic_net::ElasticNet;
pub use group::GroupLasso;
pub use nonconvex::Nonconvex;
pub(crate) use rule::{Duality, Rule};
pub(crate) use scan::{Point, Shortlist, Survey};
pub(crate) use term::{Piece, Term, sum_of_terms};

use crate::blocks::Block;
use crate::real::Real;

/// Any penalty. [`ElasticNet`], [`GroupLasso`], [`Ball`], [`Nonconvex`] and a reference to a
/// [`Prox`] convert into one.
#[derive(Clone, Copy)]
pub struct Penalty<'a, T: Real> {
    data: Data<'a, T>,
    /// Set by the conversion, so that a program links only the penalties it names. An elastic
    /// net has none, since the compact methods do without its rule.
    erase: Option<Erase<T>>,
}

type Erase<T> = for<'b> fn(&'b Data<'b, T>) -> &'b dyn Rule<T>;

#[derive(Clone, Copy)]
enum Data<'a, T: Real> {
    ElasticNet(ElasticNet<'a, T>),
    GroupLasso(GroupLasso<'a, T>),
    Ball(Ball<'a, T>),
    Nonconvex(Nonconvex<'a, T>),
    Custom(custom::Custom<'a, T>),
}

macro_rules! into_penalty {
    ($($variant:ident($t:ty)),*) => {$(
        impl<'a, T: Real> From<$t> for Penalty<'a, T> {
            fn from(penalty: $t) -> Self {
                Self {
                    data: Data::$variant(penalty),
                    erase: Some(|data| if let Data::$variant(rule) = data { rule } else { unreachable!() }),
                }
            }
        }
    )*};
}
into_penalty!(GroupLasso(GroupLasso<'a, T>), Ball(Ball<'a, T>), Nonconvex(Nonconvex<'a, T>));

impl<'a, T: Real> From<ElasticNet<'a, T>> for Penalty<'a, T> {
    fn from(net: ElasticNet<'a, T>) -> Self {
        Self { data: Data::ElasticNet(net), erase: None }
    }
}

impl<'a, T: Real> Penalty<'a, T> {
    /// No penalty and no bounds.
    pub fn none() -> Self {
        ElasticNet::l1(T::ZERO).into()
    }

    /// The caller's own penalty.
    pub fn custom(prox: &'a dyn Prox<T>) -> Self {
        let erase: Erase<T> = |data| if let Data::Custom(rule) = data { rule } else { unreachable!() };
        Self { data: Data::Custom(custom::Custom(prox)), erase: Some(erase) }
    }

    /// This penalty with its weights multiplied by `factor`; bounds and shape parameters stay.
    /// `None` for a ball or the caller's own penalty, which have no weight.
    pub(crate) fn scaled(mut self, factor: T) -> Option<Self> {
        let weights = match &mut self.data {
            Data::ElasticNet(net) => [Some(&mut net.l1), Some(&mut net.l2)],
            Data::GroupLasso(group) => [Some(&mut group.alpha), Some(&mut group.l1)],
            Data::Nonconvex(nonconvex) => [Some(&mut nonconvex.alpha), None],
            Data::Ball(_) | Data::Custom(_) => return None,
        };
        weights.into_iter().flatten().for_each(|weight| *weight = weight.weighted(factor));
        Some(self)
    }

    /// A convex penalty with the same subdifferential at zero, if this one has a weight.
    pub(crate) fn near_zero(self) -> Option<Self> {
        match self.data {
            Data::Nonconvex(nonconvex) => nonconvex.tangent().map(Self::from),
            _ => self.scaled(T::ONE),
        }
    }

    /// The least factor for [`Self::scaled`] at which zero is optimal for a block with this gradient.
    /// Zero for a block without penalty.
    pub(crate) fn least_factor(&self, block: Block, gradient: &[T]) -> T {
        match &self.data {
            Data::ElasticNet(net) => net.least_factor(block.start, gradient[0]),
            Data::GroupLasso(group) => group.least_factor(block, gradient),
            _ => T::INF,
        }
    }

    pub(crate) fn rule(&self) -> &dyn Rule<T> {
        match (&self.data, self.erase) {
            (Data::ElasticNet(net), _) => net,
            (data, Some(erase)) => erase(data),
            (_, None) => unreachable!(),
        }
    }

    pub(crate) fn as_elastic_net(&self) -> Option<&ElasticNet<'a, T>> {
        if let Data::ElasticNet(net) = &self.data { Some(net) } else { None }
    }
}

impl<T: Real> core::fmt::Debug for Penalty<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match &self.data {
            Data::ElasticNet(net) => net.fmt(f),
            Data::GroupLasso(group) => group.fmt(f),
            Data::Ball(ball) => ball.fmt(f),
            Data::Nonconvex(nonconvex) => nonconvex.fmt(f),
            Data::Custom(_) => f.debug_struct("Prox").finish_non_exhaustive(),
        }
    }
}
