// SPDX-License-Identifier: GPL-3.0-or-later
#include "sparse_fit.h"

#include "arrays.h"

#include <algorithm>
#include <cstring>

namespace gr::hpcm::modem {
namespace {

// Shares of an energy below which floats hold only rounding errors.
constexpr float least_independent = 1e-4F;
constexpr double least_residual = 1e-5;

} // namespace

void sparse_fit::reset(std::size_t columns)
{
    d_columns = columns;
    std::memset(static_cast<void*>(core::at_least(d_products, columns * columns)), 0,
                columns * columns * sizeof(sample));
    d_with_target.assign(columns, 0);
    d_thresholds.assign(columns, 0);
}

std::size_t sparse_fit::best_column(double noise) const
{
    std::size_t best = d_columns;
    double most = 0;
    for (std::size_t i = 0; i < d_columns; ++i) {
        const double explained = std::norm(d_with_residual[i]);
        if (explained > std::max(d_thresholds[i] * noise, most) * d_unexplained[i] &&
            d_unexplained[i] > least_independent * d_products[i * d_columns + i].real()) {
            most = explained / d_unexplained[i];
            best = i;
        }
    }
    return best;
}

void sparse_fit::take(std::size_t column)
{
    const std::size_t step = d_order.size();
    sample* const row = core::at_least(d_factor, (step + 1) * d_columns) + step * d_columns;
    std::transform(products(column), products(column) + d_columns, row,
                   [](sample x) { return std::conj(x); });
    for (std::size_t earlier = 0; earlier < step; ++earlier) {
        const sample* const other = &d_factor[earlier * d_columns];
        add_scaled(other, -std::conj(other[column]), d_columns, row);
    }
    const float scale = 1 / std::sqrt(d_unexplained[column]);
    const sample explained = d_with_residual[column] * scale;
    for (std::size_t i = 0; i < d_columns; ++i) {
        row[i] *= scale;
        d_unexplained[i] -= std::norm(row[i]);
    }
    row[column] = 1 / scale;
    d_unexplained[column] = 0;
    add_scaled(row, -explained, d_columns, d_with_residual.data());
    d_explained.push_back(explained);
    d_order.push_back(column);
}

const sample_buffer& sparse_fit::solve(double target_energy, std::size_t rows, double most_noise,
                                       const std::function<void(std::size_t)>& taking)
{
    d_with_residual = d_with_target;
    d_order.clear();
    d_explained.clear();
    d_unexplained.resize(d_columns);
    for (std::size_t i = 0; i < d_columns; ++i) {
        d_unexplained[i] = products(i)[i].real();
    }
    double left = target_energy;
    while (2 * d_order.size() < rows) {
        const double noise = std::max(left, least_residual * target_energy) /
                             static_cast<double>(rows - d_order.size());
        const std::size_t column = best_column(std::min(noise, most_noise));
        if (column == d_columns) {
            break;
        }
        if (taking) {
            taking(column);
        }
        take(column);
        left -= std::norm(d_explained.back());
    }
    d_weights.assign(d_columns, 0);
    for (std::size_t step = d_order.size(); step-- > 0;) {
        const sample* const row = &d_factor[step * d_columns];
        d_weights[d_order[step]] = (d_explained[step] - inner(row, d_weights.data(), d_columns)) /
                                   row[d_order[step]].real();
    }
    return d_weights;
}

} // namespace gr::hpcm::modem
