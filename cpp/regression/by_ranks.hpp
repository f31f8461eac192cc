// Rank regression (Jaeckel, 1972): the slopes that leave the residuals with the least l2.
#pragma once

#include "ranks/median_slope.hpp"
#include "regression/design.hpp"

namespace lmomkit {

class RankRegression {
  public:
    // One slope is exact. Several are found to this share of the residuals' spread.
    explicit RankRegression(double tolerance) : tolerance_(tolerance) {}

    Slopes operator()(const Design&, std::span<const double> x);

  private:
    Slopes by_ellipsoids(const Design&, std::span<const double> x);

    double tolerance_;
    MedianSlope median_;
    Ordering ordering_;
    std::vector<double> residuals_;
};

// The test that all those slopes are 0. Its statistic is the steepness of l2 there: the sum of the
// squared products of the ranks with each member of the design's basis.
class PermutationTest {
  public:
    PermutationTest(std::uint64_t seed, std::size_t count) : seed_(seed), count_(count) {}

    // The p-value. The permutations depend on the seed and on the length alone.
    double operator()(const Design&, std::span<const double> x);

  private:
    void permute(const Design&);

    std::uint64_t seed_;
    std::size_t count_;
    Ordering ordering_;
    std::vector<double> ranks_, sorted_;
    // The statistic of each permutation, in rising order. The next series can use them if it has
    // the same covariates and the same ties, as most cells of a grid do.
    std::vector<double> statistics_, ranks_permuted_, covariates_permuted_;
};

}  // namespace lmomkit
