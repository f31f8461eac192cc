#include "ranks/median_slope.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/constants.hpp"

namespace lmomkit {
namespace {

constexpr double steepest = 1e300;

}  // namespace

double MedianSlope::operator()(std::span<const double> c, std::span<const double> x, bool by_span) {
    by_span_ = by_span;
    arrange(c, x);
    middle_ = 0;  // so that the first order is exactly that of x
    evaluate(start_, 0);
    falling_ = start_.residuals.inversions;
    const auto& order = start_.residuals.order;
    middle_ = x_[order[order.size() / 2]], spread_ = start_.residuals.spread(x_);
    const double range = x_[order.back()] - x_[order.front()];
    if (range == 0) return 0;
    if (spread_ == 0) spread_ = range / double(order.size());

    low_.below = infinity;  // there is no bracket yet
    const double slack = by_span ? 1e-13 * total_ : 0.25;
    const double lower = select(total_ / 2 - slack);
    return std::midpoint(lower, select(total_ / 2 + slack));
}

void MedianSlope::arrange(std::span<const double> c, std::span<const double> x) {
    const std::size_t n = c.size();
    c_.assign(c.begin(), c.end()), x_.assign(x.begin(), x.end());
    pairs_ = 0.5 * double(n) * double(n - 1);
    rearranged_ = std::ranges::adjacent_find(c, std::greater_equal()) != c.end();
    if (rearranged_) {
        trial_.residuals.sort(c);
        for (std::size_t i = 0; const std::size_t from : trial_.residuals.order)
            c_[i] = c[from], x_[i++] = x[from];
        for (std::size_t first = 0, end = 0; first < n; first = end) {
            while (++end < n && c_[end] == c_[first]) continue;
            std::sort(&x_[first], x_.data() + end);  // so these pairs are never inverted
            pairs_ -= 0.5 * double(end - first) * double(end - first - 1);
        }
    }
    centred_.resize(n), residuals_.resize(n);
    double spans = 0;
    for (std::size_t i = 0; i < n; ++i) {
        centred_[i] = c_[i] - c_[n / 2];
        if (by_span_) spans += centred_[i] * (double(2 * i + 1) - double(n));
    }
    total_ = by_span_ ? spans : pairs_;
}

void MedianSlope::evaluate(Trial& trial, double slope) {
    const std::size_t n = x_.size();
    trial.slope = slope = std::clamp(slope, -steepest, steepest);
    for (std::size_t i = 0; i < n; ++i) residuals_[i] = (x_[i] - middle_) - slope * centred_[i];
    trial.residuals.sort(residuals_);
    // Each inversion lowers the later point's rank by one, and raises the earlier one's.
    double spans = 0;
    for (std::size_t i = 0; by_span_ && i < n; ++i)
        spans += centred_[i] * (double(i) - double(trial.residuals.rank[i]));
    trial.below = by_span_ ? spans : trial.residuals.inversions;
}

// The trial becomes the end of the bracket on its own side of the target.
void MedianSlope::try_slope(double slope, double target) {
    evaluate(trial_, slope);
    std::swap(trial_, trial_.below <= target ? low_ : high_);
}

void MedianSlope::bracket(double target) {
    const bool upwards = start_.below <= target;
    Trial &near = upwards ? low_ : high_, &far = upwards ? high_ : low_;
    near = start_, far.slope = not_a_number;
    // Around their median, the slopes have about this density. The step overshoots a little.
    const double share = std::abs(target - near.below) / total_ + 0.3 / double(x_.size());
    double step = 6 * share * spread_ / (c_.back() - c_.front()) + 1e-300;
    for (double growth = 2; std::isnan(far.slope); step *= growth, growth *= 2) {
        try_slope(near.slope + (upwards ? step : -step), target);
        if (std::abs(near.slope) == steepest) far = near;
    }
}

// Until few pairs change places within the bracket. False if many do so at one and the same slope.
bool MedianSlope::narrow(double target) {
    const double n = double(x_.size()), span = c_.back() - c_.front();
    const auto crossings = [&] { return high_.residuals.inversions - low_.residuals.inversions; };
    const auto try_inside = [&](double slope) {
        if (slope > low_.slope && slope < high_.slope) try_slope(slope, target);
    };
    for (int round = 0; crossings() > 0.9 * n + 4; ++round) {
        // The change in slope that rounding of the residuals can hide.
        const double size = std::max(std::abs(low_.slope), std::abs(high_.slope));
        const double blur = 2e-16 * n * (spread_ / span + size), width = high_.slope - low_.slope;
        if (!(width > 4 * blur) || round == 1000) return false;
        if (round % 4 == 2) {
            const double shared = typical_crossing();  // as when many values are equal
            const double margin = 2e-16 * n * (spread_ / span + std::abs(shared));
            try_inside(shared - margin), try_inside(shared + margin);
        } else if (round % 4 == 3) {
            try_inside(std::midpoint(low_.slope, high_.slope));
        } else {
            // Aim a little past the target, so as to bring in the farther end.
            const double share = (target - low_.below) / (high_.below - low_.below);
            const double past =
                std::min(0.2, (0.1 * n + 0.5 * std::sqrt(crossings())) / crossings());
            try_inside(low_.slope + width * (share + (share < 0.5 ? past : -past)));
        }
    }
    return true;
}

MedianSlope::Pair MedianSlope::pair_of(std::size_t i, std::size_t j) const {
    const double span = c_[j] - c_[i];
    // The weight is negative for a pair that rounding moves the wrong way.
    return {(x_[j] - x_[i]) / span, by_span_ ? span : std::copysign(1.0, span)};
}

// An insertion sort from one end's order to the other's swaps exactly the pairs in between.
void MedianSlope::form_pairs() {
    const auto& goal = high_.residuals.rank;
    moving_ = low_.residuals.order;
    formed_.clear();
    for (std::size_t next = 1; next < moving_.size(); ++next)
        for (std::size_t i = next; i > 0 && goal[moving_[i]] < goal[moving_[i - 1]]; --i) {
            formed_.push_back(pair_of(moving_[i - 1], moving_[i]));
            std::swap(moving_[i - 1], moving_[i]);
        }
    std::ranges::sort(formed_, {}, &Pair::slope);
}

// The median slope of the neighbours that change places within the bracket.
double MedianSlope::typical_crossing() {
    const auto &order = low_.residuals.order, &goal = high_.residuals.rank;
    formed_.clear();
    for (std::size_t i = 1; i < order.size(); ++i)
        if (goal[order[i]] < goal[order[i - 1]]) formed_.push_back(pair_of(order[i - 1], order[i]));
    if (formed_.empty()) return low_.slope;
    const auto middle = formed_.begin() + std::ptrdiff_t(formed_.size() / 2);
    std::ranges::nth_element(formed_, middle, {}, &Pair::slope);
    const double slope = middle->slope;
    formed_.clear();
    return slope;
}

// The least slope such that the weight of the slopes up to it exceeds the target.
double MedianSlope::select(double target) {
    if (!(low_.below <= target && target < high_.below)) {
        bracket(target);
        if (low_.slope == high_.slope) return not_a_number;
        narrow(target) ? form_pairs() : formed_.clear();
    }
    if (formed_.empty()) return typical_crossing();
    double below = low_.below;
    for (const Pair& pair : formed_)
        if ((below += pair.weight) > target) return pair.slope;
    return formed_.back().slope;
}

}  // namespace lmomkit
