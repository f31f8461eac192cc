// The distribution under which a draw would have given a record's own estimates.
#pragma once

#include "drivers/arrays.hpp"
#include "fit/matcher.hpp"
#include "numerics/roots.hpp"

namespace lmomkit::api {

// Kappa's h is sought between that of the GLO, below which nothing is fitted, and one at which half
// of the values all but coincide.
inline constexpr double least_h = -1, most_h = 7;

// How nearly the equations must hold. Where they cost more it is looser, but far below the scatter
// of the draws.
inline double tolerance_of(const Method& method, int shapes) {
    if (shapes > 1) return method.is_linear() ? 1e-4 : 1e-3;
    return method.is_linear() ? 1e-13 : 1e-8;
}

// For one sorted uniform sample in each lane: the shapes that make it look like the record.
class Inverter {
  public:
    Inverter(const EstimatorSpec& spec, const Probabilities& probabilities)
        : family_(dynamic_cast<const BentFamily&>(find_family(spec.family))),
          fixed_loc_(spec.fixed_loc),
          aims_at_shapes_(!spec.method.is_linear() && spec.method.kind != MethodKind::product),
          tolerance_(tolerance_of(spec.method, family_.traits.shapes)),
          matcher_(spec) {
        for (const Tails& tails : tails_of(probabilities)) levels_.push_back(family_.point(tails));
    }

    // Writes the standardised quantiles, and returns the lanes that have them.
    Mask operator()(std::span<const Point> draw, const std::array<double, 2>& targets, Vec* out) {
        const Mask found = match(draw, targets);
        const math::Bend bend(k_);
        for (const Point& at : levels_)
            *out++ =
                (bend(family_.reduced(shape_, at) - centre_) - reading_.origin) / reading_.unit;
        return found;
    }

    // After a call: the draw as a standardised sample, whose estimates are the record's.
    void copy_sample(Vec* out) const {
        for (const Vec x : rows_) *out++ = (x - reading_.origin) / reading_.unit;
    }

  private:
    Mask match(std::span<const Point> draw, const std::array<double, 2>& targets) {
        draw_ = draw;
        rows_.resize(draw.size());
        reduced_.resize(draw.size());
        matcher_.aim(targets);
        noise_ = tolerance_ * (fixed_loc_ && !aims_at_shapes_ ? targets[0] : 1.0);
        k_ = family_.traits.anchored ? -1e-12 : family_.k_of(aims_at_shapes_ ? targets[0] : 0.0);
        Mask found(true);
        if (family_.traits.shapes == 2) {
            found = match_both(aims_at_shapes_ ? targets[1] : 0.0);
        } else {
            set_law(k_, 0.0);
            if (family_.traits.shapes == 1) found = match_k(found);
        }
        reading_ = read(k_, found);
        return found & (reading_.unit > Vec(0.0));
    }

    // The draw as values of the reduced variate, measured from its middle one.
    void set_law(Vec k, Vec h) {
        shape_ = family_.shape(k, h);
        family_.reduced_of_each(shape_, draw_, reduced_.data());
        centre_ = reduced_[draw_.size() / 2];
        for (Vec& y : reduced_) y -= centre_;
    }

    Matcher::Reading read(Vec k, Mask active) {
        check_interrupt();
        if (family_.traits.k_in_law) set_law(k, 0.0);
        const math::Bend bend(k);
        bend.many(rows_.size(), [&](std::size_t i) { return reduced_[i]; }, 1.0, 0.0, rows_.data());
        Sample sample(rows_.data(), rows_.size());
        if (fixed_loc_) sample.known_loc = bend(family_.lowest_reduced(shape_) - centre_);
        return matcher_(sample, active);
    }

    // Moves k to the root of the first equation.
    Mask match_k(Mask active) {
        const auto gap = [&](Vec k, Mask wanted) {
            const Matcher::Reading reading = read(k, wanted);
            second_gap_ = where(wanted, reading.gaps[1], second_gap_);
            return reading.gaps[0];
        };
        const bool anchored = family_.traits.anchored;
        Search search{k_, -infinity, anchored ? k_ : infinity, 0.25, 256};
        if (family_.traits.shapes > 1) search.margin = 0;  // its noise is not that of rounding
        const Root root = find_root(gap, search, active, noise_);
        // A draw too skewed for any member of an anchored family takes the family's limit.
        Mask at_limit(false);
        if (anchored && !all(root.exists)) at_limit = ~root.exists & (gap(k_, active) > Vec(0.0));
        k_ = where(root.converged, root.x, k_);
        return root.converged | at_limit;
    }

    // Kappa: along the curve on which the first equation holds, the root of the second. A draw that
    // has none stays on the edge that it reaches. Leaving it out would shorten the interval.
    Mask match_both(double start) {
        Vec last_h(start);
        const auto gap = [&](Vec h, Mask active) {
            // Along the curve, k rises about a quarter as fast as h.
            k_ += where(active, 0.25 * (h - last_h), 0.0);
            last_h = where(active, h, last_h);
            set_law(k_, h);
            const Mask matched = match_k(active);
            return where(matched, second_gap_, not_a_number);
        };
        Vec h(start), at_h = gap(h, Mask(true));
        const Mask found = at_h == at_h, upwards = at_h > Vec(0.0);
        Bracket bracket{h, h, at_h, at_h};
        Mask walking = found, crossed(false);
        for (double stride = 1; any(walking); stride = 2 * stride + 1) {
            const Vec next =
                where(walking, where(upwards, std::min(start + stride, most_h), least_h), h);
            const Vec at_next = gap(next, walking);
            walking = walking & (at_next == at_next);
            bracket.tighten(walking, next, at_next);
            h = where(walking, next, h);
            crossed = crossed | (walking & (upwards ^ (at_next >= Vec(0.0))));
            walking = walking & ~crossed & (next > Vec(least_h)) & (next < Vec(most_h));
        }
        const Root root = refine_root(gap, bracket, crossed, 3 * noise_);
        h = where(root.converged, root.x, h);
        const Mask moved = found & (h != last_h);
        set_law(k_, h);
        return none(moved) ? found : (found & ~moved) | match_k(moved);
    }

    const BentFamily& family_;
    bool fixed_loc_, aims_at_shapes_;
    double tolerance_;
    Matcher matcher_;
    Matcher::Reading reading_{};
    std::vector<Point> levels_;
    std::span<const Point> draw_;
    std::vector<Vec> reduced_, rows_;
    Shape shape_{0.0};
    Vec k_{0.0}, centre_{0.0};
    Vec second_gap_{0.0};  // at the last k that was tried
    double noise_ = 0;
};

// Samples that have one record's very estimates: [origin, unit, two targets], `pitch` apart.
class LookAlikes {
  public:
    LookAlikes(const EstimatorSpec& spec, const Probabilities& probabilities,
               const double* estimates, std::size_t pitch)
        : inverter_(spec, probabilities),
          logarithmic_(find_family(spec.family).traits.logarithmic),
          origin_(estimates[0]),
          unit_(estimates[pitch]),
          targets_{estimates[2 * pitch], estimates[3 * pitch]} {}

    // Writes the sorted sample, and the quantiles of its parent. They are NaN if there is none.
    void operator()(std::span<const Point> draw, std::span<Vec> rows, std::span<Vec> levels = {}) {
        const Mask found = inverter_(draw, targets_, levels.data());
        inverter_.copy_sample(rows.data());
        for (const std::span<Vec> values : {rows, levels})
            for (Vec& x : values) {
                x = where(found, x * unit_ + origin_, not_a_number);
                if (logarithmic_) x = math::exp(x * std::numbers::ln10);
            }
    }

  private:
    Inverter inverter_;
    bool logarithmic_;
    double origin_, unit_;
    std::array<double, 2> targets_;
};

}  // namespace lmomkit::api
