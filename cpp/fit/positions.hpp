#pragma once

#include "families/family.hpp"
#include "moments/sample.hpp"
#include "support/parallel.hpp"

namespace lmomkit {

// The plotting positions F = (i - offset) / (n + 1 - 2 offset) of each lane, as a family's points.
class Positions {
  public:
    Positions(const Family& family, double offset) : family_(family), offset_(offset) {}

    Vec probability(Vec n, std::size_t row) const {
        return (double(row + 1) - offset_) / (n + (1 - 2 * offset_));
    }

    // Rows past a lane's end stand at its median.
    std::span<const Point> of(const Sample& sample) {
        if (all(sample.n == n_)) return points_;
        n_ = sample.n;
        points_.resize(sample.longest);
        in_pieces(sample.longest, math::block, [&](std::size_t first, std::size_t size) {
            Vec p[math::block];
            for (std::size_t i = 0; i < size; ++i)
                p[i] = where(sample.has(first + i), probability(n_, first + i), 0.5);
            points_at(family_.traits.variate, {p, size}, false, &points_[first]);
        });
        return points_;
    }

  private:
    const Family& family_;
    double offset_;
    Vec n_{-1.0};
    Scratch<Point> points_;
};

}  // namespace lmomkit
