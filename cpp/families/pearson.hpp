// Pearson III, gamma and log-Pearson III. With a = 1 / k^2 and G gamma-distributed with shape a,
// y = -log(G / a) / k. That y is normal at k = 0, and the skew is -2 k.
#pragma once

#include "families/bent.hpp"
#include "families/log_gamma.hpp"
#include "numerics/table_cuts.hpp"

namespace lmomkit {

class Pearson : public BentFamily {
  public:
    explicit Pearson(bool anchored = false, bool logarithmic = false)
        : BentFamily({.variate = Variate::normal,
                      .shapes = 1,
                      .logarithmic = logarithmic,
                      .anchored = anchored,
                      .k_in_law = true,
                      .farthest_k = 256}) {}

    Vec k_of(Vec skew) const override { return -0.5 * skew; }
    Vec first_shape_of(Vec k) const override { return 0.0 - 2.0 * k; }

    void reduced_of_each(const Shape& shape, std::span<const Point> points,
                         Vec* out) const override {
        const Vec sign = sign_of(shape), s = abs(shape.k);
        for (std::size_t i = 0; i < points.size(); ++i)
            out[i] = fma(sign, points[i].variate, Vec(z_limit));
        Quantiles::Section<columns>(table_, s * cells_per_k)({out, points.size()});
        const Mask straight = s == Vec(0.0);
        for (const Point& at : points) {
            Vec w = *out;
            if (any(isnan(w))) [[unlikely]] {
                const Vec z = sign * at.variate;
                if (const Mask left = isnan(w) & ~isnan(z + s); any(left))
                    w = where(left, LogGamma(only(left, s)).from_normal(z), w);
            }
            *out++ = where(straight, at.variate, sign * w);
        }
    }

    void reduced_tails(const Shape& shape, std::span<const Vec> y, Tails* out) const override {
        OneTail found[math::block];
        for (const OneTail& tail : one_tail_of_each(shape, y, found)) *out++ = tail.tails();
    }

    void reduced_probabilities(const Shape& shape, std::span<Vec> y, bool upper) const override {
        OneTail found[math::block];
        for (Vec* out = y.data(); const OneTail& tail : one_tail_of_each(shape, y, found))
            *out++ = tail.probability(Mask(upper));
    }

    void bent_log_densities(const Shape& shape, std::span<Vec> values) const override {
        const Vec sign = sign_of(shape);
        for (Vec& y : values) y *= sign;
        LogGamma(abs(shape.k)).to_log_densities_of_gamma(values);
    }

    MeanAndStd mean_and_std(const Params& params) const override { return {params[0], params[1]}; }

  private:
    using Quantiles = Table<16, 12, 1>;
    static constexpr std::size_t columns = 24;
    static constexpr double z_limit = columns / 2, cells_per_k = 8;

    // y is this times the w of `LogGamma`.
    static Vec sign_of(const Shape& shape) { return where(shape.k > Vec(0.0), -1.0, 1.0); }

    static std::span<OneTail> one_tail_of_each(const Shape& shape, std::span<const Vec> y,
                                               OneTail* out) {
        const Vec sign = sign_of(shape);
        Vec w[math::block];
        for (std::size_t i = 0; i < y.size(); ++i) w[i] = sign * y[i];
        LogGamma(abs(shape.k)).tails({w, y.size()}, out);
        const std::span found(out, y.size());
        for (OneTail& tail : found) tail.upper = tail.upper ^ (sign < Vec(0.0));
        return found;
    }

    // w against the normal variate and |k|, for skews up to 16. Never destroyed, like the cache.
    static inline const Quantiles& table_ =
        *new Quantiles(columns, 64, 5e-14, {1.0}, [](Vec x, Vec row) {
            return Quantiles::Values{LogGamma(row / cells_per_k).from_normal(x - z_limit)};
        });
};

class Gamma : public Pearson {
  public:
    Gamma() : Pearson(true) {}

    Vec k_of(Vec a) const override { return -1.0 / sqrt(a); }
    Vec first_shape_of(Vec k) const override { return 1.0 / (k * k); }
    Vec anchor(Vec k) const override { return 1.0 / (k * k); }

    MeanAndStd mean_and_std(const Params& params) const override {
        return {fma(params[1], params[2], params[0]), params[1] * sqrt(params[2])};
    }
};

class LogPearson : public Pearson {
  public:
    LogPearson() : Pearson(false, true) {}

    void quantiles(const Params& params, std::span<const Point> points, Vec* out) const override {
        Pearson::quantiles(params, points, out);
        for (Vec& value : std::span(out, points.size())) value *= ln10;
        math::exp_each({out, points.size()});
    }

    void log_densities(const Params& params, std::span<const Vec> x, Vec* out) const override {
        Vec logs[math::block];
        Pearson::log_densities(params, common_logs(x, logs), out);
        for (std::size_t i = 0; i < x.size(); ++i)
            out[i] = where(isinf(logs[i]), -infinity, out[i] - logs[i] * ln10 - std::log(ln10));
    }

    void tails(const Params& params, std::span<const Vec> x, Tails* out) const override {
        Vec logs[math::block];
        Pearson::tails(params, common_logs(x, logs), out);
    }

    void probabilities(const Params& params, std::span<const Vec> x, bool upper,
                       Vec* out) const override {
        Vec logs[math::block];
        Pearson::probabilities(params, common_logs(x, logs), upper, out);
    }

    Support support(const Params& params) const override {
        const Support logs = Pearson::support(params);
        return {power_of_ten(logs.lower), power_of_ten(logs.upper)};
    }

    // From the moment generating function, log E e^(t z) = t^2 excess(-k t), which needs -k t < 1.
    MeanAndStd mean_and_std(const Params& params) const override {
        const auto excess = [](double u) {
            if (std::abs(u) > 0.1) return u >= 1 ? infinity : -(std::log1p(-u) + u) / (u * u);
            double sum = 0;
            for (int j = 18; j >= 2; --j) sum = sum * u + 1.0 / j;
            return sum;
        };
        const Vec t = params[1] * ln10, u = 0.5 * params[2] * t;
        const Vec first = t * t * per_lane(u, excess),
                  second = 4.0 * t * t * per_lane(2.0 * u, excess);
        const Vec mean = math::exp(params[0] * ln10 + first);
        return {mean,
                where(isinf(second), infinity, mean * sqrt(math::expm1(second - 2.0 * first)))};
    }

  private:
    static constexpr double ln10 = std::numbers::ln10;

    static Vec power_of_ten(Vec x) { return math::exp(x * ln10); }
    static std::span<Vec> common_logs(std::span<const Vec> x, Vec* out) {
        const std::span logs(out, x.size());
        for (std::size_t i = 0; i < x.size(); ++i) logs[i] = only(~(x[i] < Vec(0.0)), x[i]);
        math::log_each(logs);
        for (Vec& value : logs) value /= ln10;
        return logs;
    }
};

}  // namespace lmomkit
