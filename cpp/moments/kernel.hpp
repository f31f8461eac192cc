#pragma once

#include <memory>
#include <span>

#include "moments/sample.hpp"
#include "moments/weights.hpp"

namespace lmomkit {

// Weights times the sorted sample. One for each thread.
class MomentKernel {
  public:
    MomentKernel(const Method& method, std::size_t count)
        : method_(method), count_(count), fewest_(method.fewest_values(count)) {}

    // Writes `count` moments, not ratios, of sample i from out[i * stride] on. They are NaN in a
    // lane
    // with too few values.
    void operator()(std::span<const Sample> samples, Vec* out, std::size_t stride);
    void operator()(const Sample& sample, Vec* out) { (*this)({&sample, 1}, out, 0); }

    std::size_t count() const { return count_; }
    std::size_t fewest_values() const { return fewest_; }

  private:
    const Weights& weights(std::size_t n);
    bool in_step(const Sample& sample, Vec* out);
    void lane_by_lane(const Sample& sample, Vec* out);
    void stream(const double* sorted, std::size_t step, std::size_t n, double* out) const;

    Method method_;
    std::size_t count_, fewest_;
    std::array<std::shared_ptr<const Weights>, 64> recent_;  // by n; spares the cache's lock
    std::vector<Vec> centred_;
};

}  // namespace lmomkit
