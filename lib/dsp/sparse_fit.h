// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample.h"

#include <functional>

namespace gr::hpcm::modem {

/// Least squares with greedy selection of the columns (orthogonal least squares). Each column that
/// is fitted to n rows adds 1/n of the noise to the result, so one that is not needed does harm.
class sparse_fit
{
public:
    /// Starts a problem whose inner products are all 0.
    void reset(std::size_t columns);

    /// Row i of the Gram matrix: the inner product of column i, conjugated, with every column.
    sample* products(std::size_t i) { return &d_products[i * d_columns]; }

    /// The inner product of a column, conjugated, with the target.
    sample& with_target(std::size_t i) { return d_with_target[i]; }

    /// A column is taken if it explains this many times the noise of one row.
    double& threshold(std::size_t i) { return d_thresholds[i]; }

    /// Takes the best column again and again. It first tells `taking`, which may complete that row
    /// of the matrix, and lower thresholds. The noise is what is left of the target's energy, but
    /// at most `most_noise`. Returns each column's weight, which is 0 unless it was taken.
    const sample_buffer& solve(double target_energy, std::size_t rows, double most_noise,
                               const std::function<void(std::size_t)>& taking = {});

    std::size_t taken_columns() const { return d_order.size(); }

private:
    std::size_t best_column(double noise) const;
    void take(std::size_t column);

    std::size_t d_columns = 0;
    sample_buffer d_products;
    sample_buffer d_with_target;
    std::vector<double> d_thresholds;

    // A Cholesky factorisation, in the order in which the columns are taken.
    std::vector<std::size_t> d_order;
    sample_buffer d_factor;
    sample_buffer d_with_residual;
    sample_buffer d_explained;
    std::vector<float> d_unexplained; ///< Each column's energy outside those taken.
    sample_buffer d_weights;
};

} // namespace gr::hpcm::modem
