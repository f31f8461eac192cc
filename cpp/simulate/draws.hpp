// Samples that are born sorted. The sums of e_j / (n - j), for standard exponential e_j, are the
// order statistics of an exponential sample (Renyi, 1953), and so serve as the values of -log F.
#pragma once

#include <span>

#include "families/normal.hpp"
#include "families/variate.hpp"
#include "simd/random.hpp"
#include "support/parallel.hpp"

namespace lmomkit {

class SortedDraws {
  public:
    explicit SortedDraws(std::size_t longest) : inverses_(longest) {
        for (std::size_t i = 0; i < longest; ++i) inverses_[i] = 1 / double(i + 1);
    }

    // A Source has `uniform()`. Its first value makes the largest point, whose log F also gets the
    // `log_cdf` given here.
    template <class Source>
    void operator()(Source& source, Variate variate, std::span<Point> points,
                    Vec log_cdf = 0.0) const {
        in_pieces(points.size(), 4096, [&](std::size_t done, std::size_t size) {
            const std::size_t first = points.size() - done - size;
            const auto some = points.subspan(first, size);
            log_cdf = probabilities(source, some, &inverses_[first], log_cdf);
            if (variate != Variate::gumbel) return complete_points(variate, some);
            transform_each(
                size, [&](std::size_t i) { return -some[i].log_cdf; }, logarithm,
                [&](std::size_t i, Vec y) { some[i].variate = -y; });
        });
    }

  private:
    static constexpr auto logarithm = [](const auto& x) __attribute__((always_inline)) {
        return math::log_unchecked(x);
    };

    // From the last point down. Returns the log F of the first.
    template <class Source>
    static Vec probabilities(Source& source, std::span<Point> points, const double* inverses,
                             Vec log_cdf) {
        Source local = source;  // stays in registers
        const std::size_t n = points.size();
        transform_each(
            n, [&](std::size_t) { return local.uniform(); }, logarithm,
            [&](std::size_t i, Vec log_u) {
                points[n - 1 - i].log_cdf = log_cdf = fma(log_u, Vec(inverses[n - 1 - i]), log_cdf);
            });
        source = local;
        return log_cdf;
    }

    std::vector<double> inverses_;
};

template <class Source>
void draw_normals(Source& source, std::span<Vec> out) {
    in_pieces(out.size(), 4096, [&](std::size_t first, std::size_t size) {
        Source local = source;
        for (Vec& u : out.subspan(first, size)) u = local.uniform();
        source = local;
        normal::to_quantiles(out.subspan(first, size));
    });
}

}  // namespace lmomkit
