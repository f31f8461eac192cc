// Samples that are born sorted. The sums of e_j / (n - j), for standard exponential e_j, are the
// order statistics of an exponential sample (Renyi, 1953), and so serve as the values of -log F.
#pragma once

#include <span>

#include "families/variate.hpp"
#include "simd/random.hpp"

namespace lmomkit {

class SortedDraws {
  public:
    explicit SortedDraws(std::size_t longest) : inverses_(longest) {
        for (std::size_t i = 0; i < longest; ++i) inverses_[i] = 1 / double(i + 1);
    }

    void probabilities(Streams& streams, std::span<Point> points) const {
        Streams local = streams;  // stays in registers
        const std::size_t n = points.size();
        Vec log_cdf(0.0);
        transform_each(
            n, [&](std::size_t) { return local.uniform(); }, logarithm,
            [&](std::size_t i, Vec log_u) {
                points[n - 1 - i].log_cdf = log_cdf =
                    fma(log_u, Vec(inverses_[n - 1 - i]), log_cdf);
            });
        streams = local;
    }

    void operator()(Streams& streams, Variate variate, std::span<Point> points) const {
        probabilities(streams, points);
        if (variate == Variate::gumbel) {
            transform_each(
                points.size(), [&](std::size_t i) { return -points[i].log_cdf; }, logarithm,
                [&](std::size_t i, Vec y) { points[i].variate = -y; });
        } else {
            for (Point& at : points)
                at = point_at(variate, {at.log_cdf, math::log1mexp(at.log_cdf)});
        }
    }

  private:
    static constexpr auto logarithm = [](const auto& x) __attribute__((always_inline)) {
        return math::log_unchecked(x);
    };

    std::vector<double> inverses_;
};

inline Vec draw_normal(Streams& streams) {
    return normal_quantile(Tails::below(streams.uniform()));
}

}  // namespace lmomkit
