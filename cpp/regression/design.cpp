#include "regression/design.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lmomkit {
namespace {

double mean_product(std::span<const double> a, std::span<const double> b) {
    return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0) / double(a.size());
}

}  // namespace

void Design::set(std::span<const double> columns, std::size_t count) {
    if (count == count_ && std::ranges::equal(columns, columns_)) return;
    columns_.assign(columns.begin(), columns.end());
    basis_ = columns_;
    count_ = count, n_ = columns.size() / std::max<std::size_t>(count, 1);
    usable_ = n_ > count;
    for (std::size_t j = 0; j < count; ++j) usable_ = usable_ && add_to_basis(j);
}

// By Gram and Schmidt. The limits are those of `fault_of` in _analysis/covariates.py.
bool Design::add_to_basis(std::size_t j) {
    const std::span own(&basis_[j * n_], n_);
    centres_[j] = std::reduce(own.begin(), own.end()) / double(n_);
    for (double& value : own) value -= centres_[j];
    const double deviation = std::sqrt(mean_product(own, own));
    if (!(deviation > 1e-13 * std::abs(centres_[j]) && deviation < infinity)) return false;
    units_[j] = std::ldexp(1.0, std::ilogb(deviation));
    for (std::size_t earlier = 0; earlier < j; ++earlier) {
        const double loading = loadings_[j][earlier] = mean_product(own, basis(earlier));
        for (std::size_t i = 0; i < n_; ++i) own[i] -= loading * basis(earlier)[i];
    }
    loadings_[j][j] = std::sqrt(mean_product(own, own));
    for (double& value : own) value /= loadings_[j][j];
    return loadings_[j][j] > 1e-6 * deviation;
}

Slopes Design::from_basis(Slopes slopes) const {
    for (std::size_t j = count_; j-- > 0;) {
        for (std::size_t later = j + 1; later < count_; ++later)
            slopes[j] -= loadings_[later][j] * slopes[later];
        slopes[j] /= loadings_[j][j];
    }
    return slopes;
}

Slopes Design::least_squares(std::span<const double> x) const {
    Slopes slopes{};
    for (std::size_t j = 0; j < count_; ++j) slopes[j] = mean_product(x, basis(j));
    return from_basis(slopes);
}

}  // namespace lmomkit
