//! Cholesky's factors of a matrix that is block tridiagonal in time, with a border for the unknowns that hold all day.
//!
//! ```text
//! ┌ D₀  B₀      U₀ ┐
//! │ B₀ᵀ D₁  B₁  U₁ │
//! │     B₁ᵀ D₂  U₂ │
//! └ U₀ᵀ U₁ᵀ U₂ᵀ C  ┘
//! ```

use nalgebra::DVector;

use super::dense::{self, Matrix};

/// Of the symmetric blocks, only the lower halves are read.
pub struct Blocks {
    /// D, for each node.
    pub diagonal: Vec<Matrix>,
    /// B, for each node but the last.
    pub to_next: Vec<Matrix>,
    /// U, for each node.
    pub to_border: Vec<Matrix>,
    /// C.
    pub border: Matrix,
}

/// D and C have become the inverses L⁻¹ of their lower factors. B and U have become L⁻¹ times what was left of them.
pub struct Factors(Blocks);

impl Factors {
    /// `None` if the matrix is not positive definite.
    pub fn of(mut blocks: Blocks) -> Option<Self> {
        let Blocks { diagonal, to_next, to_border, border } = &mut blocks;
        for node in 0..diagonal.len() {
            if let [.., earlier, current] = &mut to_border[..=node] {
                let link = &to_next[node - 1];
                dense::subtract_square(&mut diagonal[node], link);
                dense::add_product(
                    current.as_view_mut(),
                    -1.0,
                    link.transpose().as_view(),
                    earlier.as_view(),
                );
            }
            diagonal[node] = dense::inverse_factor(diagonal[node].as_view())?;
            for block in to_next.get_mut(node).into_iter().chain([&mut to_border[node]]) {
                *block = dense::lower_times(&diagonal[node], block);
            }
            dense::subtract_square(border, &to_border[node]);
        }
        *border = dense::inverse_factor(border.as_view())?;
        Some(Self(blocks))
    }

    /// `right_side` may lack the last entries of the border, which are then zero. The solution lacks them too.
    pub fn solve(&self, right_side: &[f64]) -> Vec<f64> {
        let Blocks { diagonal, to_next, to_border, border } = &self.0;
        let (mut nodes, daily) = self.forward(right_side);
        let daily = border.tr_mul(&daily);
        for node in (0..nodes.len()).rev() {
            let mut left_over = &nodes[node] - &to_border[node] * &daily;
            if let Some(link) = to_next.get(node) {
                left_over -= link * &nodes[node + 1];
            }
            nodes[node] = diagonal[node].tr_mul(&left_over);
        }
        nodes.iter().chain([&daily]).flat_map(DVector::as_slice).copied().take(right_side.len()).collect()
    }

    /// The variance of the sum of the unknowns, each times its coefficient.
    pub fn variance_of(&self, coefficients: &[f64]) -> f64 {
        let (nodes, daily) = self.forward(coefficients);
        nodes.iter().chain([&daily]).map(DVector::norm_squared).sum()
    }

    /// The same for some unknowns of the border alone, each by its place there. It is far quicker.
    pub fn variance_in_border(&self, coefficients: impl IntoIterator<Item = (usize, f64)>) -> f64 {
        let mut sum = DVector::zeros(self.0.border.nrows());
        for (place, coefficient) in coefficients {
            sum.axpy(coefficient, &self.0.border.column(place), 1.0);
        }
        sum.norm_squared()
    }

    /// The covariance of each node's unknowns, as if those of the border were known.
    pub fn into_covariances(self) -> Vec<Matrix> {
        let Blocks { mut diagonal, to_next, .. } = self.0;
        // Σₜ = Lₜ⁻ᵀ·Lₜ⁻¹ + G·Σₜ₊₁·Gᵀ, where G = Lₜ⁻ᵀ·Bₜ.
        for node in (0..diagonal.len()).rev() {
            let mut covariance = dense::inverse(&diagonal[node]);
            if let Some(link) = to_next.get(node) {
                let gain = diagonal[node].transpose() * link;
                covariance += &gain * &diagonal[node + 1] * gain.transpose();
            }
            diagonal[node] = covariance;
        }
        diagonal
    }

    /// The inverse of the whole lower factor times `right_side`: each node's part, and the border's.
    fn forward(&self, right_side: &[f64]) -> (Vec<DVector<f64>>, DVector<f64>) {
        let Blocks { diagonal, to_next, to_border, border } = &self.0;
        let width = diagonal[0].nrows();
        let (of_nodes, of_border) = right_side.split_at(diagonal.len() * width);
        let mut daily =
            DVector::from_fn(border.nrows(), |place, _| of_border.get(place).copied().unwrap_or(0.0));
        let mut nodes: Vec<DVector<f64>> = Vec::new();
        for (node, values) in of_nodes.chunks(width).enumerate() {
            let mut left_over = DVector::from_column_slice(values);
            if let Some(earlier) = nodes.last() {
                left_over -= to_next[node - 1].tr_mul(earlier);
            }
            nodes.push(&diagonal[node] * left_over);
            daily -= to_border[node].tr_mul(&nodes[node]);
        }
        (nodes, border * daily)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_what_the_inverse_of_the_whole_matrix_does() {
        // Four nodes of three unknowns, and a border of two.
        let is_filled =
            |row: usize, column: usize| row.max(column) >= 12 || (row / 3).abs_diff(column / 3) <= 1;
        let whole = Matrix::from_fn(14, 14, |row, column| match row == column {
            true => 12.0,
            false => f64::from(is_filled(row, column)) * ((row * column + row + column) as f64).sin(),
        });
        let block = |row: usize, column: usize, height, width| {
            Matrix::from_fn(height, width, |i, j| whole[(row + i, column + j)])
        };
        let factors = Factors::of(Blocks {
            diagonal: (0..4).map(|node| block(3 * node, 3 * node, 3, 3)).collect(),
            to_next: (0..3).map(|node| block(3 * node, 3 * node + 3, 3, 3)).collect(),
            to_border: (0..4).map(|node| block(3 * node, 12, 3, 2)).collect(),
            border: block(12, 12, 2, 2),
        })
        .unwrap();
        let inverse = whole.clone().try_inverse().unwrap();
        let vector = DVector::from_fn(14, |row, _| (row as f64).cos());
        assert!((DVector::from(factors.solve(vector.as_slice())) - &inverse * &vector).norm() < 1e-12);
        assert!((factors.variance_of(vector.as_slice()) - vector.dot(&(&inverse * &vector))).abs() < 1e-12);
        assert!((factors.variance_in_border([(0, 2.0)]) - 4.0 * inverse[(12, 12)]).abs() < 1e-12);
        let of_nodes = whole.view((0, 0), (12, 12)).try_inverse().unwrap();
        assert!((factors.into_covariances()[1][(2, 0)] - of_nodes[(5, 3)]).abs() < 1e-12);
    }
}
