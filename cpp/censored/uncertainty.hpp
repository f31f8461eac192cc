// The sampling error of expected moments (Cohn, Lane and Stedinger, 2001), as PeakFQ 8.1 finds it.
#pragma once

#include "censored/matrices.hpp"
#include "censored/truncated.hpp"

namespace lmomkit::censored {

// So many years in which a logarithm below the threshold is, or would have been, censored.
struct Exposure {
    double threshold, count;
};

inline constexpr double least_skew = -1.41;
// PeakFQ's covariance moves a skew this far from 0.
inline constexpr double least_size_of_skew = 0.0632456;

// Eight fits, whose weighted spread stands for the sampling distribution of one.
struct Grid {
    std::array<Moments, 8> points;
    std::array<double, 8> weights;

    // The covariance is of (mean, variance, skew), in units in which the variance is 1.
    Grid(const Moments& centre, const Matrix& covariance);
};

// In those units. Where no grid has the covariance that the raw moments have, it is the delta
// method's, and not `is_matched`.
struct Covariance {
    Matrix matrix;
    bool is_matched;
};
Covariance covariance(const Moments&, std::span<const Exposure>);

// The share of a complete record's information on the skew that these years have.
double information_on_skew(const Moments&, std::span<const Exposure>);

}  // namespace lmomkit::censored
