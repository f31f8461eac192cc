#pragma once

#include "fit/positions.hpp"
#include "fit/spec.hpp"

namespace lmomkit {

// How well a distribution fits a sample. One for each thread.
class Goodness {
  public:
    Goodness(const Family& family, const ScoreSpec& spec)
        : family_(family), spec_(spec), positions_(family, spec.position) {}

    // NaN where the lane is empty, or holds an infinity.
    Vec operator()(const Sample&, const Params&);

  private:
    Vec relative_error(const Sample&, const Params&);
    Vec correlation(const Sample&, const Params&);
    Vec anderson_darling(const Sample&, const Params&);
    Vec kolmogorov_smirnov(const Sample&, const Params&);
    Vec chi_square(const Sample&, const Params&);
    Vec log_likelihood(const Sample&, const Params&);
    Vec penalty(Vec n) const;

    void set_classes(const Sample&);
    Vec squared_counts_by_edges(const Sample&, const Params&);
    Vec squared_counts_by_cdf(const Sample&, const Params&);

    void find_quantiles(const Params&, std::span<const Point>);  // into `values_`
    std::span<const Vec> present(const Sample&, std::size_t first, std::size_t size);
    template <class Visit>
    void for_each_cdf(const Sample&, const Params&, Visit);

    const Family& family_;
    ScoreSpec spec_;
    Positions positions_;
    Scratch<Vec> values_;

    // Chi-square's classes for samples of these lengths. There are no edges where ranking them
    // could cost more than the cdf: if they outnumber the values, or the sample is very long.
    Vec classified_n_{-1.0}, classes_{0.0};
    std::vector<Point> edges_;
};

}  // namespace lmomkit
