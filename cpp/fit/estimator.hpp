#pragma once

#include "fit/positions.hpp"
#include "fit/solver.hpp"
#include "moments/kernel.hpp"

namespace lmomkit {

// From sorted samples to parameters, by any method. One for each thread.
class Estimator {
  public:
    // Up to `moments_wanted` moments are taken, if the fit itself needs fewer.
    explicit Estimator(const EstimatorSpec& spec, std::size_t moments_wanted = 0,
                       bool tabulate = true);

    void fit(std::span<const Sample> samples, std::span<Estimate> estimates);

    const Family& family() const { return problem_.family; }
    std::size_t moment_count() const { return kernel_.count(); }
    // Whether it reads the samples' rows, and not only their moments.
    static bool needs_rows(const EstimatorSpec& spec);

  private:
    void screen_sample(const Sample& sample, Estimate& estimate) const;
    std::span<const Sample> logarithms(std::span<const Sample> samples);

    Method method_;
    double loc_;
    Problem problem_;
    MomentKernel kernel_;
    std::shared_ptr<const Solver> solver_;
    Positions positions_;
    std::vector<Sample> logarithms_;
    std::array<Scratch<Vec>, largest_group> log_rows_;
};

// The methods that are not moment equations. Each finds the sample's L-moments in the estimate, and
// maximum likelihood finds the fit by them there too.
void maximise_likelihood(const Problem&, const ShapePrior&, const Sample&, Estimate&);
void regress(const Problem&, bool regress_data, const Sample&, std::span<const Point>, Estimate&);

// The line through a sample on the probability paper of one shape k.
struct Line {
    Vec loc, scale;
    Vec straightening;  // the derivative in k of the log of the correlation
};
Line fit_line(const Problem&, bool regress_data, const Sample&, std::span<const Point>,
              const Estimate&, Vec k);

// Replaces the estimate's L-moments by the mean, the standard deviation with n - 1, and that times
// the skewness with the usual n / ((n - 1) (n - 2)).
void to_product_moments(const Sample&, Estimate&);

// The means of the squared and cubed deviations in units of `unit`.
std::pair<Vec, Vec> central_moments(const Sample&, Vec mean, Vec unit);

}  // namespace lmomkit
