#pragma once

#include <memory>

#include "moments/sample.hpp"
#include "moments/weights.hpp"

namespace lmomkit {

// Weights times the sorted sample. One for each thread.
class MomentKernel {
  public:
    MomentKernel(const Method& method, std::size_t count) : method_(method), count_(count) {}

    // Writes `count` moments, not ratios. They are NaN in a lane with too few values.
    void operator()(const Sample& sample, Vec* out);

    std::size_t count() const { return count_; }
    std::size_t fewest_values() const { return method_.fewest_values(count_); }

  private:
    const Weights& weights(std::size_t n);
    void lane_by_lane(const Sample& sample, Vec* out);
    void stream(const double* sorted, std::size_t step, std::size_t n, double* out) const;

    Method method_;
    std::size_t count_;
    std::array<std::shared_ptr<const Weights>, 128> recent_;  // by n; spares the cache's lock
};

}  // namespace lmomkit
