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
        for (Point& at : points) at.log_cdf = local.uniform();
        streams = local;
        Vec log_cdf(0.0);
        for (std::size_t i = points.size(); i-- > 0;)
            points[i].log_cdf = log_cdf =
                fma(math::log_unchecked(points[i].log_cdf), Vec(inverses_[i]), log_cdf);
    }

    void operator()(Streams& streams, Variate variate, std::span<Point> points) const {
        probabilities(streams, points);
        if (variate == Variate::gumbel) {
            for (Point& at : points) at.variate = -math::log_unchecked(-at.log_cdf);
        } else {
            for (Point& at : points)
                at = point_at(variate, {at.log_cdf, math::log1mexp(at.log_cdf)});
        }
    }

  private:
    std::vector<double> inverses_;
};

inline Vec draw_normal(Streams& streams) {
    return normal_quantile(Tails::below(streams.uniform()));
}

}  // namespace lmomkit
