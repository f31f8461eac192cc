// Samples that are born sorted. The sums of e_j / (n - j), for standard exponential e_j, are the
// order statistics of an exponential sample (Renyi, 1953), and so serve as the values of -log F.
#pragma once

#include <span>

#include "families/normal.hpp"
#include "families/variate.hpp"
#include "simd/random.hpp"

namespace lmomkit {

class SortedDraws {
  public:
    explicit SortedDraws(std::size_t longest) : inverses_(longest) {
        for (std::size_t i = 0; i < longest; ++i) inverses_[i] = 1 / double(i + 1);
    }

    // A Source has `uniform()`. Its first value makes the largest point, whose log F also gets the
    // `log_cdf` given here.
    template <class Source>
    void probabilities(Source& source, std::span<Point> points, Vec log_cdf = 0.0) const {
        Source local = source;  // stays in registers
        const std::size_t n = points.size();
        transform_each(
            n, [&](std::size_t) { return local.uniform(); }, logarithm,
            [&](std::size_t i, Vec log_u) {
                points[n - 1 - i].log_cdf = log_cdf =
                    fma(log_u, Vec(inverses_[n - 1 - i]), log_cdf);
            });
        source = local;
    }

    template <class Source>
    void operator()(Source& source, Variate variate, std::span<Point> points,
                    Vec log_cdf = 0.0) const {
        probabilities(source, points, log_cdf);
        if (variate == Variate::gumbel) {
            transform_each(
                points.size(), [&](std::size_t i) { return -points[i].log_cdf; }, logarithm,
                [&](std::size_t i, Vec y) { points[i].variate = -y; });
        } else {
            complete_points(variate, points);
        }
    }

  private:
    static constexpr auto logarithm = [](const auto& x) __attribute__((always_inline)) {
        return math::log_unchecked(x);
    };

    std::vector<double> inverses_;
};

template <class Source>
void draw_normals(Source& source, std::span<Vec> out) {
    Source local = source;
    for (Vec& u : out) u = local.uniform();
    source = local;
    normal::to_quantiles(out);
}

}  // namespace lmomkit
