#include "simd/math.hpp"

namespace lmomkit::math {
namespace {

// Four vectors go through `fast` together if every lane `suits` it. The rest go through `careful`.
template <class Suits, class Fast, class Careful>
[[gnu::always_inline]] inline void replace_each(std::span<Vec> values, Suits suits, Fast fast,
                                                Careful careful) {
    constexpr std::size_t size = Interleaved::size;
    for (Vec *x = values.data(), *end = x + values.size(); x < end;) {
        const std::size_t left = end - x;
        if (left >= size && all((suits(x[0]) & suits(x[1])) & (suits(x[2]) & suits(x[3])))) {
            Interleaved some;
#pragma GCC unroll 4
            for (std::size_t j = 0; j < size; ++j) some.parts[j] = x[j];
            some = fast(some);
#pragma GCC unroll 4
            for (std::size_t j = 0; j < size; ++j) *x++ = some.parts[j];
        } else {
            for (const Vec* stop = x + std::min(left, size); x < stop; ++x) *x = careful(*x);
        }
    }
}

constexpr auto suits_exp = [](Vec x) { return ~(abs(x) > Vec(708.0)); };

}  // namespace

[[gnu::flatten]] void exp_each(std::span<Vec> values) {
    replace_each(
        values, suits_exp, [](const Interleaved& x) { return detail::Exponential(x).exp(); },
        [](Vec x) { return exp(x); });
}

[[gnu::flatten]] void expm1_each(std::span<Vec> values) {
    replace_each(
        values, suits_exp, [](const Interleaved& x) { return detail::Exponential(x).expm1(); },
        [](Vec x) { return expm1(x); });
}

[[gnu::flatten]] void log_each(std::span<Vec> values) {
    replace_each(values, ordinary, log_unchecked<Interleaved>, log);
}

[[gnu::flatten]] void log1p_each(std::span<Vec> values) {
    replace_each(
        values, [](Vec x) { return ordinary(x + 1.0); }, log1p_unchecked<Interleaved>, log1p);
}

[[gnu::flatten]] void log1mexp_each(std::span<Vec> values) {
    replace_each(values, suits_log1mexp, log1mexp_unchecked<Interleaved>, log1mexp);
}

// Near the end, 1 - k z is small beside the rounding of k z, which a fused product recovers.
Vec Bend::inverse(Vec z) const {
    const Vec power = minus_k_ * z;
    const Mask near_end = (power < Vec(-0.5)) & (power > Vec(-1.0));
    Vec logarithm = log1p(power);
    if (any(near_end)) logarithm += log1p(only(near_end, fms(minus_k_, z, power) / (1.0 + power)));
    return keep_straight(z, power, logarithm * factor_);
}

[[gnu::flatten]] void Bend::invert(std::span<Vec> values) const {
    if (zero_) return;
    const Vec minus_k = minus_k_, factor = factor_;
    const bool near_zero = near_zero_;
    // Below 1e-7, the correction's own square would count.
    const auto suits = [&](Vec z) {
        const Vec sum = fma(minus_k, z, Vec(1.0));
        return (sum > Vec(1e-7)) & (sum < Vec(1e300));
    };
    const auto fast = [&](const Interleaved& z) {
        const Interleaved sum = z * minus_k + 1.0;
        const Interleaved rounded_away = fma(minus_k, z, Interleaved(1.0) - sum);
        const Interleaved y = (log_unchecked(sum) + rounded_away / sum) * factor;
        if (!near_zero) return y;
        return each([&](Vec at, Vec bent) { return keep_straight(at, minus_k * at, bent); }, z, y);
    };
    replace_each(values, suits, fast, [&](Vec z) { return inverse(z); });
}

}  // namespace lmomkit::math
