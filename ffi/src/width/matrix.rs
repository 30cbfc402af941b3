//! Matrices
//!
//! Each function fills in `matrix` as a view of the caller's arrays. It checks the layout; the
//! values are checked by coordstep_init. Primal methods need a dense or CSC matrix, and are fastest
//! by columns. Dual methods need a dense or CSR matrix, and are fastest by rows.

use super::{Real, tag};
use crate::error::{Checked, Error, Result, entry, require};
use crate::pointer::{Opaque, Span, slice};
use coordstep::{self as cs, Argument, ErrorKind, MAX_DIMENSION, SparseIndex};

/// A view of a matrix. Its fields are private. A problem takes a copy.
#[repr(C)]
pub struct Matrix {
    private_words: [usize; 18],
    private_reals: [Real; 2],
}

/// What a [`Matrix`] holds.
pub(super) struct View {
    pub(super) matrix: cs::Matrix<'static, Real>,
    pub(super) loans: [Span; 3],
}

impl Opaque for View {
    type Outside = Matrix;
    const TAG: u32 = tag(b'M');
    const ARGUMENT: Argument = Argument::Matrix;
}

impl View {
    fn of_values<V>(matrix: cs::Matrix<'static, Real>, values: &[V]) -> Self {
        Self { matrix, loans: [Span::of(values), Span::EMPTY, Span::EMPTY] }
    }

    /// Indices and offsets of the widths `I` and `O`, by columns.
    unsafe fn sparse<I: SparseIndex, O: SparseIndex>(
        arrays: (*const Real, *const I, *const O),
        entries: usize,
        rows: usize,
        columns: usize,
    ) -> Result<Self> {
        require(columns <= MAX_DIMENSION, ErrorKind::TooLarge, Argument::Matrix)?;
        let values = slice(arrays.0, entries, Argument::Matrix)?;
        let indices = slice(arrays.1, entries, Argument::Matrix)?;
        let offsets = slice(arrays.2, columns + 1, Argument::Matrix)?;
        let matrix = cs::Matrix::csc(values, indices, offsets, rows, columns)?;
        Ok(Self { matrix, loans: [Span::of(values), Span::of(indices), Span::of(offsets)] })
    }

    fn transposed(&self) -> Self {
        Self { matrix: self.matrix.transposed(), loans: self.loans }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut Matrix) -> Result {
        Self::claim(to, &self.loans)?.write(self);
        Ok(())
    }
}

/// The elements from a dense matrix's first to its last.
unsafe fn extent<V>(values: *const V, shape: [usize; 2], strides: [usize; 2]) -> Checked<&'static [V]> {
    let reach = |axis: usize| shape[axis].saturating_sub(1).saturating_mul(strides[axis]);
    slice(values, reach(0).saturating_add(reach(1)).saturating_add(1), Argument::Matrix)
}

/// A dense matrix stored one row after another, as `float values[rows][columns]` is.
#[unsafe(export_name = symbol!(matrix_row_major))]
pub unsafe extern "C" fn matrix_row_major(
    matrix: *mut Matrix,
    values: *const Real,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| {
        let values = slice(values, rows.saturating_mul(columns), Argument::Matrix)?;
        View::of_values(cs::Matrix::row_major(values, rows, columns)?, values).store(matrix)
    })
}

/// A dense matrix stored one column after another.
#[unsafe(export_name = symbol!(matrix_column_major))]
pub unsafe extern "C" fn matrix_column_major(
    matrix: *mut Matrix,
    values: *const Real,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| {
        let values = slice(values, rows.saturating_mul(columns), Argument::Matrix)?;
        View::of_values(cs::Matrix::column_major(values, rows, columns)?, values).store(matrix)
    })
}

/// A dense matrix with entry (i, j) at `values[i * row_stride + j * column_stride]`.
#[unsafe(export_name = symbol!(matrix_strided))]
pub unsafe extern "C" fn matrix_strided(
    matrix: *mut Matrix,
    values: *const Real,
    rows: usize,
    columns: usize,
    row_stride: usize,
    column_stride: usize,
) -> Error {
    entry(|| {
        let values = extent(values, [rows, columns], [row_stride, column_stride])?;
        View::of_values(cs::Matrix::strided(values, rows, columns, row_stride, column_stride)?, values)
            .store(matrix)
    })
}

/// As coordstep_matrix_strided, for integers such as ADC samples: an entry is `scale * value`.
#[unsafe(export_name = symbol!(matrix_strided_i16))]
pub unsafe extern "C" fn matrix_strided_i16(
    matrix: *mut Matrix,
    values: *const i16,
    scale: Real,
    rows: usize,
    columns: usize,
    row_stride: usize,
    column_stride: usize,
) -> Error {
    entry(|| {
        let values = extent(values, [rows, columns], [row_stride, column_stride])?;
        let samples = cs::Matrix::strided_i16(values, scale, rows, columns, row_stride, column_stride)?;
        View::of_values(samples, values).store(matrix)
    })
}

/// The square matrix with these `len` values on its diagonal.
#[unsafe(export_name = symbol!(matrix_diagonal))]
pub unsafe extern "C" fn matrix_diagonal(matrix: *mut Matrix, values: *const Real, len: usize) -> Error {
    entry(|| {
        let values = slice(values, len, Argument::Matrix)?;
        View::of_values(cs::Matrix::diagonal(values)?, values).store(matrix)
    })
}

/// The transpose of `original`, as a view of the same arrays. The two pointers may be equal.
#[unsafe(export_name = symbol!(matrix_transposed))]
pub unsafe extern "C" fn matrix_transposed(matrix: *mut Matrix, original: *const Matrix) -> Error {
    entry(|| View::read(original)?.transposed().store(matrix))
}

/// Compressed sparse columns. Column j holds `values[k]` in row `indices[k]`, for k from `offsets[j]`
/// to below `offsets[j + 1]`. The `columns + 1` offsets rise from zero to `entries`, and the rows of
/// a column rise strictly. An error's index is the column at fault.
///
/// The indices and offsets are checked here only. If they change, describe the matrix again.
#[unsafe(export_name = symbol!(matrix_csc_i32))]
pub unsafe extern "C" fn matrix_csc_i32(
    matrix: *mut Matrix,
    values: *const Real,
    indices: *const i32,
    offsets: *const i32,
    entries: usize,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| View::sparse((values, indices, offsets), entries, rows, columns)?.store(matrix))
}

/// As coordstep_matrix_csc_i32, with 64-bit indices and offsets.
#[unsafe(export_name = symbol!(matrix_csc_i64))]
pub unsafe extern "C" fn matrix_csc_i64(
    matrix: *mut Matrix,
    values: *const Real,
    indices: *const i64,
    offsets: *const i64,
    entries: usize,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| View::sparse((values, indices, offsets), entries, rows, columns)?.store(matrix))
}

/// As coordstep_matrix_csc_i32, with 16-bit indices and offsets.
#[unsafe(export_name = symbol!(matrix_csc_u16))]
pub unsafe extern "C" fn matrix_csc_u16(
    matrix: *mut Matrix,
    values: *const Real,
    indices: *const u16,
    offsets: *const u16,
    entries: usize,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| View::sparse((values, indices, offsets), entries, rows, columns)?.store(matrix))
}

/// As coordstep_matrix_csc_i32, with 16-bit indices and 32-bit offsets.
#[unsafe(export_name = symbol!(matrix_csc_u16_u32))]
pub unsafe extern "C" fn matrix_csc_u16_u32(
    matrix: *mut Matrix,
    values: *const Real,
    indices: *const u16,
    offsets: *const u32,
    entries: usize,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| View::sparse((values, indices, offsets), entries, rows, columns)?.store(matrix))
}

/// Compressed sparse rows: coordstep_matrix_csc_i32 with the roles of rows and columns swapped.
#[unsafe(export_name = symbol!(matrix_csr_i32))]
pub unsafe extern "C" fn matrix_csr_i32(
    matrix: *mut Matrix,
    values: *const Real,
    indices: *const i32,
    offsets: *const i32,
    entries: usize,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| View::sparse((values, indices, offsets), entries, columns, rows)?.transposed().store(matrix))
}

/// As coordstep_matrix_csr_i32, with 64-bit indices and offsets.
#[unsafe(export_name = symbol!(matrix_csr_i64))]
pub unsafe extern "C" fn matrix_csr_i64(
    matrix: *mut Matrix,
    values: *const Real,
    indices: *const i64,
    offsets: *const i64,
    entries: usize,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| View::sparse((values, indices, offsets), entries, columns, rows)?.transposed().store(matrix))
}

/// As coordstep_matrix_csr_i32, with 16-bit indices and offsets.
#[unsafe(export_name = symbol!(matrix_csr_u16))]
pub unsafe extern "C" fn matrix_csr_u16(
    matrix: *mut Matrix,
    values: *const Real,
    indices: *const u16,
    offsets: *const u16,
    entries: usize,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| View::sparse((values, indices, offsets), entries, columns, rows)?.transposed().store(matrix))
}

/// As coordstep_matrix_csr_i32, with 16-bit indices and 32-bit offsets.
#[unsafe(export_name = symbol!(matrix_csr_u16_u32))]
pub unsafe extern "C" fn matrix_csr_u16_u32(
    matrix: *mut Matrix,
    values: *const Real,
    indices: *const u16,
    offsets: *const u32,
    entries: usize,
    rows: usize,
    columns: usize,
) -> Error {
    entry(|| View::sparse((values, indices, offsets), entries, columns, rows)?.transposed().store(matrix))
}
