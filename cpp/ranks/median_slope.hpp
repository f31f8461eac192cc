// The median of the slopes between all pairs of points, without forming them all.
//
// Take the points in order of c. The residuals x - b c of two of them change places as b passes
// their slope, so the inversions among the residuals count the slopes below b.
// A few sorts bracket the median, and only the pairs that change places in between are formed.
#pragma once

#include "ranks/ordering.hpp"

namespace lmomkit {

class MedianSlope {
  public:
    // Sen's slope; or if `by_span`, with each pair weighted by its span in c. Pairs with the same c
    // have no slope, and there must be another. Between two medians it is their mean.
    double operator()(std::span<const double> c, std::span<const double> x, bool by_span);

    // Of the last call: the pairs that have a slope, and those whose slope is negative.
    double pairs() const { return pairs_; }
    double falling_pairs() const { return falling_; }
    // The order of its x, if its c rose strictly; otherwise null.
    const Ordering* order_of_values() const { return rearranged_ ? nullptr : &start_.residuals; }

  private:
    struct Trial {
        double slope = 0, below = 0;  // the weight of the pairs with a lower slope
        Ordering residuals;
    };
    struct Pair {
        double slope, weight;
    };

    void arrange(std::span<const double> c, std::span<const double> x);
    void evaluate(Trial&, double slope);
    void try_slope(double slope, double target);
    void bracket(double target);
    bool narrow(double target);
    void form_pairs();
    double select(double target);
    double typical_crossing();
    Pair pair_of(std::size_t i, std::size_t j) const;

    bool by_span_ = false, rearranged_ = false;
    std::vector<double> c_, x_;  // in order of c, and among its ties in order of x
    std::vector<double> centred_, residuals_;
    double pairs_ = 0, falling_ = 0, total_ = 0, middle_ = 0, spread_ = 0;
    Trial start_, low_, high_, trial_;
    std::vector<Pair> formed_;
    std::vector<std::uint32_t> moving_;
};

}  // namespace lmomkit
