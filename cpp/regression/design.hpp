// The covariates of one series, at the values that it has.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "fit/spec.hpp"

namespace lmomkit {

using Slopes = std::array<double, most_slopes>;

// Covariates that act on one parameter.
class Design {
  public:
    // `columns` is [covariate][n]. It does nothing if they are as they were.
    void set(std::span<const double> columns, std::size_t count);

    // False if a covariate is not finite, is constant, or is a linear function of the others.
    bool usable() const { return usable_; }
    std::size_t count() const { return count_; }
    std::span<const double> columns() const { return columns_; }

    std::span<const double> column(std::size_t j) const { return {&columns_[j * n_], n_}; }
    double centre(std::size_t j) const { return centres_[j]; }
    // A power of two near the standard deviation, so that dividing by it is exact.
    double unit(std::size_t j) const { return units_[j]; }

    // Combinations of the columns that are centred and orthogonal, and have a mean square of 1.
    std::span<const double> basis(std::size_t j) const { return {&basis_[j * n_], n_}; }
    // The slopes of the columns, from those of the basis.
    Slopes from_basis(Slopes) const;
    Slopes least_squares(std::span<const double> x) const;

  private:
    bool add_to_basis(std::size_t j);

    std::size_t count_ = 0, n_ = 0;
    bool usable_ = true;
    std::vector<double> columns_, basis_;
    Slopes centres_{}, units_{};
    std::array<Slopes, most_slopes> loadings_{};  // [column][basis], a triangle
};

}  // namespace lmomkit
