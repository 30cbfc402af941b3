//! Owned sparse matrices, with products that share no code with the solver.

use anyhow::Result;
use coordstep::Matrix;

/// Zeros on huge pages where the system has them, as NumPy asks for its large arrays.
pub fn zeroed<T: Copy + Default>(len: usize) -> Vec<T> {
    let values = vec![T::default(); len];
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = values.as_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let bytes = size_of_val(&values[..]).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range is empty or lies inside the vector, and this advice changes no contents.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast_mut().cast(), bytes, libc::MADV_HUGEPAGE) };
    }
    values
}

/// Compressed sparse columns.
pub struct Sparse {
    pub rows: usize,
    pub offsets: Vec<u32>,
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
}

impl Sparse {
    /// From `(row, column, value)`, no two in the same place.
    pub fn from_entries(rows: usize, columns: usize, mut entries: Vec<(usize, usize, f64)>) -> Self {
        entries.sort_unstable_by_key(|&(i, j, _)| (j, i));
        let offsets = (0..=columns).map(|j| entries.partition_point(|entry| entry.1 < j) as u32).collect();
        let (indices, values) = entries.into_iter().map(|(i, _, value)| (i as u32, value)).unzip();
        Self { rows, offsets, indices, values }
    }

    pub fn columns(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn span(&self, j: usize) -> std::ops::Range<usize> {
        self.offsets[j] as usize..self.offsets[j + 1] as usize
    }

    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        self.indices[self.span(j)]
            .iter()
            .zip(&self.values[self.span(j)])
            .map(|(&i, &value)| (i as usize, value))
    }

    pub fn transposed(&self) -> Self {
        let entries = (0..self.columns()).flat_map(|j| self.column(j).map(move |(i, value)| (j, i, value)));
        Self::from_entries(self.columns(), self.rows, entries.collect())
    }

    /// The solver's view, which is dense if every entry is stored.
    pub fn view(&self) -> Result<Matrix<'_, f64>> {
        Ok(if self.values.len() == self.rows * self.columns() {
            Matrix::column_major(&self.values, self.rows, self.columns())?
        } else {
            Matrix::csc(&self.values, &self.indices, &self.offsets, self.rows, self.columns())?
        })
    }

    pub fn bytes(&self) -> usize {
        12 * self.values.len() + 4 * self.offsets.len()
    }

    pub fn dot(&self, j: usize, vector: &[f64]) -> f64 {
        self.column(j).map(|(i, value)| value * vector[i]).sum()
    }

    pub fn scale_column(&mut self, j: usize, factor: f64) {
        let span = self.span(j);
        self.values[span].iter_mut().for_each(|value| *value *= factor);
    }

    pub fn times(&self, x: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut product = zeroed(self.rows);
        for (j, x) in x.into_iter().enumerate().filter(|&(_, x)| x != 0.0) {
            self.column(j).for_each(|(i, value)| product[i] += x * value);
        }
        product
    }
}

pub fn squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}
