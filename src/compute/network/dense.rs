//! Cholesky's method on dense matrices, cast as products. `nalgebra` multiplies many times faster than it factors.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};

pub type Matrix = DMatrix<f64>;

/// `nalgebra` factors matrices up to this size itself.
const SMALL: usize = 24;
/// A triangle is multiplied in strips of this width, which skips most of its zeros.
const STRIP: usize = 96;

/// L⁻¹, where L·Lᵀ is the `matrix`. Only its lower half is read. It is `None` unless the matrix is positive definite.
pub fn inverse_factor(matrix: DMatrixView<f64>) -> Option<Matrix> {
    let size = matrix.nrows();
    if size <= SMALL {
        return matrix
            .into_owned()
            .cholesky()?
            .l_dirty()
            .solve_lower_triangular(&Matrix::identity(size, size));
    }
    let (half, rest) = (size / 2, size - size / 2);
    let first = inverse_factor(matrix.view((0, 0), (half, half)))?;
    let link = lower_times(&first, &matrix.view((half, 0), (rest, half)).transpose());
    let mut left_over = matrix.view((half, half), (rest, rest)).into_owned();
    subtract_square(&mut left_over, &link);
    let second = inverse_factor(left_over.as_view())?;

    let mut whole = Matrix::zeros(size, size);
    let below = lower_times(&second, &link.transpose());
    add_product(whole.view_mut((half, 0), (rest, half)), -1.0, below.as_view(), first.as_view());
    whole.view_mut((0, 0), (half, half)).copy_from(&first);
    whole.view_mut((half, half), (rest, rest)).copy_from(&second);
    Some(whole)
}

/// The inverse of a positive definite matrix, from its [`inverse_factor`].
pub fn inverse(inverse_factor: &Matrix) -> Matrix {
    inverse_factor.transpose() * inverse_factor
}

/// `lower` is lower triangular.
pub fn lower_times(lower: &Matrix, right: &Matrix) -> Matrix {
    let mut product = Matrix::zeros(right.nrows(), right.ncols());
    for first in (0..lower.nrows()).step_by(STRIP) {
        let height = STRIP.min(lower.nrows() - first);
        let strip = lower.view((first, 0), (height, first + height));
        add_product(product.rows_mut(first, height), 1.0, strip, right.rows(0, first + height));
    }
    product
}

/// Subtracts Mᵀ·M from the lower half of `from`. The upper half is spoiled.
pub fn subtract_square(from: &mut Matrix, matrix: &Matrix) {
    let (transposed, size) = (matrix.transpose(), from.nrows());
    for first in (0..size).step_by(STRIP) {
        let (height, width) = (size - first, STRIP.min(size - first));
        let (left, right) = (transposed.rows(first, height), matrix.columns(first, width));
        add_product(from.view_mut((first, first), (height, width)), -1.0, left, right);
    }
}

pub fn add_product(
    mut to: DMatrixViewMut<f64>,
    factor: f64,
    left: DMatrixView<f64>,
    right: DMatrixView<f64>,
) {
    to.gemm(factor, &left, &right, 1.0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_inverts_a_matrix_of_several_strips() {
        // The inverse of min(i, j) is the matrix of second differences.
        let size = 2 * STRIP + 31;
        let matrix = Matrix::from_fn(
            size,
            size,
            |row, column| if row >= column { column as f64 + 1.0 } else { f64::NAN },
        );
        let expected = Matrix::from_fn(size, size, |row, column| match row.abs_diff(column) {
            0 => 2.0 - f64::from(row == size - 1),
            1 => -1.0,
            _ => 0.0,
        });
        assert!((inverse(&inverse_factor(matrix.as_view()).unwrap()) - expected).norm() < 1e-9);
        assert!(inverse_factor((-matrix).as_view()).is_none());
    }
}
