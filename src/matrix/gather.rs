//! Copies parts of a dense matrix's columns, reading along whichever direction lies together in memory.

use super::Matrix;
use crate::kernel::Kernel;
use crate::meter::Meter;
use crate::real::Real;
use core::ops::Range;

/// So many rows of a row-major matrix fill a cache line of the copy.
const BAND: usize = 8;

impl<T: Real> Matrix<'_, T> {
    /// Copies `rows` of each of `columns` to `out`, where one starts `stride` values after another.
    pub(crate) async fn gather(
        &self,
        meter: &Meter,
        columns: &[u32],
        rows: Range<usize>,
        out: &mut [T],
        stride: usize,
    ) {
        let mut done = 0;
        if self.contiguous(0).is_none() && self.transposed().contiguous(0).is_some() {
            while done + BAND <= rows.len() && !columns.is_empty() {
                self.gather_band(columns, rows.start + done, &mut out[done..], stride);
                done += BAND;
                meter.spend(BAND * columns.len()).await;
            }
        }
        for (k, &j) in columns.iter().enumerate() {
            let (rows, out) = (rows.start + done..rows.end, &mut out[k * stride..][done..rows.len()]);
            match self.contiguous(j as usize) {
                Some(column) => out.copy_from_slice(&column[rows.clone()]),
                None => self.visit_while(j as usize, rows.start, &mut |i, value| {
                    out.get_mut(i - rows.start).map(|to| *to = value).is_some()
                }),
            }
            meter.spend(rows.len()).await;
        }
    }

    fn gather_band(&self, columns: &[u32], first: usize, out: &mut [T], stride: usize) {
        let rows = self.transposed();
        let band: [&[T]; BAND] = core::array::from_fn(|k| rows.contiguous(first + k).unwrap_or_default());
        // Few columns of a wide matrix are too far apart for the processor to foresee.
        let foresees = columns.len() * BAND > self.columns;
        for (out, &j) in out.chunks_mut(stride).zip(columns) {
            for (to, row) in out[..BAND].iter_mut().zip(band) {
                *to = row[j as usize];
                if !foresees {
                    Kernel::prefetch(row.as_ptr().wrapping_add(j as usize + BAND * self.columns));
                }
            }
        }
    }
}
