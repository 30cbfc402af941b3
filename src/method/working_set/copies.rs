//! Contiguous copies of the set's columns, for a dense matrix whose own columns lie across memory.

use super::model::Model;
use super::plan::Plan;
use crate::matrix::Matrix;
use crate::real::Real;
use crate::run::Run;
use crate::workspace::{Arena, Buf};
use core::ops::Range;

pub struct Copies<T: Real> {
    values: Buf<T>,
    /// The slots whose columns are here, and a view of them.
    pub slots: Range<usize>,
    view: Option<Matrix<'static, T>>,
}

impl<T: Real> Copies<T> {
    pub fn new(plan: &Plan, arena: &mut Arena) -> Self {
        Self { values: arena.vector(plan.copies), slots: 0..0, view: None }
    }

    /// Moves a column to an earlier slot. Returns the work done. The view is void until the next round.
    pub fn move_column(&mut self, from: usize, to: usize) -> usize {
        let rows = self.view.map_or(0, |view| view.rows()) * usize::from(from != to);
        self.values.copy_within(from * rows..(from + 1) * rows, to * rows);
        rows
    }
}

impl<T: Real> Model<T> {
    /// Where a slot's column is read: in `matrix`, or among the copies.
    #[inline(always)]
    pub fn column<'a>(&'a self, matrix: &'a Matrix<'a, T>, slot: usize) -> (&'a Matrix<'a, T>, usize) {
        let (matrix, [j]) = self.columns(matrix, [slot]);
        (matrix, j)
    }

    /// As [`Model::column`], for columns that must be read in one place.
    #[inline(always)]
    pub fn columns<'a, const N: usize>(
        &'a self,
        matrix: &'a Matrix<'a, T>,
        slots: [usize; N],
    ) -> (&'a Matrix<'a, T>, [usize; N]) {
        let Copies { slots: copied, view, .. } = &self.copies;
        match view {
            Some(view) if slots.iter().all(|slot| copied.contains(slot)) => {
                (view, slots.map(|slot| slot - copied.start))
            }
            _ => (matrix, slots.map(|slot| self.coordinate(slot))),
        }
    }

    /// Copies as many columns as fit, such that they include `slot`.
    pub async fn copy_columns(&mut self, run: &Run<'_, T>, slot: usize) {
        let (matrix, copies) = (run.hessian().matrix, &mut self.copies);
        let (rows, room) = (matrix.rows(), copies.values.len() / matrix.rows());
        if room == 0 || matrix.contiguous(0).is_some() {
            return;
        }
        let first = if slot < room { 0 } else { slot };
        let new =
            if first == copies.slots.start { copies.slots.end } else { first }..self.len.min(first + room);
        copies.slots = first..new.start;
        let to = &mut copies.values[(new.start - first) * rows..];
        matrix.gather(&run.shared.meter, &self.coordinates[new.clone()], 0..rows, to, rows).await;
        // SAFETY: the view is used only while the workspace is borrowed, and is renewed here after
        // every change of the values, before it is read again.
        let values = unsafe { &*core::ptr::from_ref(&copies.values[..room * rows]) };
        (copies.slots.end, copies.view) = (new.end, Matrix::column_major(values, rows, room).ok());
    }
}
