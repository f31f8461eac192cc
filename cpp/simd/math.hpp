// Elementary functions across lanes, within 4 ulp for every double.
//
// xsimd's own versions select among special cases on every call. These run a short polynomial
// and leave the rare vector with an extreme lane to libm.
#pragma once

#include <cmath>
#include <numbers>
#include <span>

#include "simd/interleaved.hpp"

namespace lmomkit::math {

// Coefficients in rising order. Even and odd terms form two independent chains.
template <std::size_t N>
[[gnu::always_inline]] inline Vec polynomial(Vec x, const double (&c)[N]) {
    const Vec square = x * x;
    Vec chain[2] = {Vec(c[N - 1]), Vec(c[N - 2])};
#pragma GCC unroll 16
    for (std::size_t i = 2; i < N; ++i) chain[i % 2] = fma(chain[i % 2], square, Vec(c[N - 1 - i]));
    return fma(chain[N % 2], x, chain[(N - 1) % 2]);
}

// Several vectors have their own independent chains, and no registers to spare for more.
template <std::size_t N>
[[gnu::always_inline]] inline Interleaved polynomial(const Interleaved& x, const double (&c)[N]) {
    Interleaved sum = c[N - 1];
#pragma GCC unroll 16
    for (std::size_t i = 1; i < N; ++i) sum = fma(sum, x, c[N - 1 - i]);
    return sum;
}

namespace detail {

[[gnu::always_inline]] inline Bits bits_of(Vec x) { return xsimd::bitwise_cast<std::uint64_t>(x); }
[[gnu::always_inline]] inline Vec from_bits(Bits x) { return xsimd::bitwise_cast<double>(x); }

// Adding this rounds to a whole number n, and leaves the exponent of 2^n in the low bits.
inline constexpr double shifter = 0x1.8p52 + 1023;
inline constexpr auto power_of_two = [](Vec shifted) { return from_bits(bits_of(shifted) << 52); };

// log(2), split so that the high part times any exponent is exact.
inline constexpr double ln2_high = 0x1.62e42fefa3800p-1;
inline constexpr double ln2_low = 0x1.ef35793c7673p-45;

// e^x = power * (1 + rest), for |x| <= 708.
template <class V>
struct Exponential {
    V power, rest;

    [[gnu::always_inline]] explicit Exponential(const V& x) {
        // Chebyshev fit of (e^r - 1 - r) / r^2 on |r| <= log(2) / 2.
        static constexpr double series[] = {0.5000000000000001,     0.16666666666666669,
                                            0.04166666666662413,    0.008333333333330062,
                                            0.0013888888917213717,  0.00019841269863053618,
                                            2.4801521295954376e-05, 2.7557268459997064e-06,
                                            2.7620088445409746e-07, 2.510038549551032e-08};
        const V shifted = fma(x, V(std::numbers::log2e), V(shifter));
        const V exponent = shifted - shifter;
        const V r = fma(exponent, V(-ln2_low), fma(exponent, V(-ln2_high), x));
        const V curve = polynomial(r, series);
        rest = fma(r * r, curve, r);
        power = each(power_of_two, shifted);
    }
    [[gnu::always_inline]] V exp() const { return fma(power, rest, power); }
    [[gnu::always_inline]] V expm1() const { return fma(power, rest, power - 1.0); }
};

inline bool beyond_exp(Vec x) { return any(abs(x) > Vec(708.0)); }

}  // namespace detail

[[gnu::always_inline]] inline Vec exp(Vec x) {
    if (detail::beyond_exp(x)) [[unlikely]]
        return per_lane(x, [](double v) { return std::exp(v); });
    return detail::Exponential(x).exp();
}

[[gnu::always_inline]] inline Vec expm1(Vec x) {
    if (detail::beyond_exp(x)) [[unlikely]]
        return per_lane(x, [](double v) { return std::expm1(v); });
    return detail::Exponential(x).expm1();
}

// 2^(a b) - 1, for |a b| <= 1021. In base 2 the range reduction is one exact step.
[[gnu::always_inline]] inline Interleaved exp2m1_of_product(const Interleaved& a,
                                                            const Interleaved& b) {
    // Chebyshev fit of (2^r - 1) / r on |r| <= 1 / 2.
    static constexpr double series[] = {
        0.6931471805599453,     0.24022650695910097,    0.0555041086648216,
        0.009618129107606885,   0.0013333558146416933,  0.00015403530441741856,
        1.5252733829839213e-05, 1.3215442584382707e-06, 1.0178062443959398e-07,
        7.072586657066206e-09,  4.454960975460706e-10};
    const Interleaved shifted = fma(a, b, Interleaved(detail::shifter));
    const Interleaved r = fma(a, b, Interleaved(detail::shifter) - shifted);
    const Interleaved power = each(detail::power_of_two, shifted);
    return fma(power * r, polynomial(r, series), power - 1.0);
}

// For x positive, finite and not subnormal.
template <class V>
[[gnu::always_inline]] inline V log_unchecked(const V& x) {
    // Chebyshev fit of (2 atanh(s) / s - 2) / s^2 in s^2, for the mantissas in [1/sqrt 2, sqrt 2).
    static constexpr double series[] = {
        0.666666666666667,  0.3999999999989889,  0.28571428626253836, 0.22222211089379496,
        0.1818289243253687, 0.15331611722055008, 0.14617807153417325};
    constexpr std::uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
    using detail::bits_of, detail::from_bits;
    const V shifted = each([](Vec v) { return from_bits(bits_of(v) + Bits(one - root_half)); }, x);
    const V mantissa = each(
        [](Vec v) { return from_bits((bits_of(v) & Bits(0x000fffffffffffff)) + Bits(root_half)); },
        shifted);
    const V s = (mantissa - 1.0) / (mantissa + 1.0);
    const V exponent =
        each([](Vec v) { return from_bits((bits_of(v) >> 52) | Bits(0x4330000000000000)); },
             shifted) -
        (0x1p52 + 1023);
    const V square = s * s;
    return fma(s, fma(square, polynomial(square, series), V(2.0)), exponent * std::numbers::ln2);
}

inline Mask ordinary(Vec x) {
    return (x >= Vec(std::numeric_limits<double>::min())) & (x < Vec(infinity));
}
inline bool is_ordinary(Vec x) { return all(ordinary(x)); }

// For 1 + x ordinary.
template <class V>
[[gnu::always_inline]] inline V log1p_unchecked(const V& x) {
    const V sum = x + 1.0;
    return log_unchecked(sum) + (x - (sum - 1.0)) / sum;  // restores what the sum rounded away
}

inline Vec log(Vec x) {
    if (!is_ordinary(x)) [[unlikely]]
        return per_lane(x, [](double v) { return std::log(v); });
    return log_unchecked(x);
}

inline Vec log1p(Vec x) {
    if (!is_ordinary(x + 1.0)) [[unlikely]]
        return per_lane(x, [](double v) { return std::log1p(v); });
    return log1p_unchecked(x);
}

inline Mask suits_log1mexp(Vec x) { return (x > Vec(-708.0)) & (x < Vec(-1e-300)); }

template <class V>
[[gnu::always_inline]] inline V log1mexp_unchecked(const V& x) {
    const detail::Exponential e(x);
    const V rest = V(0.0) - e.expm1();
    const V rounded_away = each([](Vec at, Vec error) { return only(at < Vec(-0.7), error); }, x,
                                (V(1.0) - rest) - e.exp());
    return log_unchecked(rest) + rounded_away / rest;
}

// log(1 - e^x) for x <= 0: the logarithm of one tail from that of the other.
inline Vec log1mexp(Vec x) {
    if (!all(suits_log1mexp(x))) [[unlikely]]
        return per_lane(x, [](double v) {
            return v > -std::numbers::ln2 ? std::log(-std::expm1(v)) : std::log1p(-std::exp(v));
        });
    return log1mexp_unchecked(x);
}

// log(1 + e^x).
inline Vec log1pexp(Vec x) { return where(x > Vec(0.0), x, 0.0) + log1p(exp(-abs(x))); }

// The same functions of many vectors, in place. They interleave them, at about twice the speed.
void exp_each(std::span<Vec>);
void expm1_each(std::span<Vec>);
void log_each(std::span<Vec>);
void log1p_each(std::span<Vec>);
void log1mexp_each(std::span<Vec>);

// A loop that goes through several such stages takes at most this many vectors through each.
inline constexpr std::size_t block = 64;

// z = (1 - e^(-k y)) / k and its inverse, smooth through k = 0 where z = y. This is the bend that
// turns the Gumbel into the GEV, the logistic into the GLO, and so on.
class Bend {
  public:
    explicit Bend(Vec k)
        : minus_k_(-k),
          factor_(-1.0 / k),
          near_zero_(any(abs(k) < Vec(1e-6))),
          zero_(near_zero_ && all(k == Vec(0.0))) {}

    [[gnu::always_inline]] Vec operator()(Vec y) const {
        if (zero_) return y;
        const Vec power = minus_k_ * y;
        return keep_straight(y, power, expm1(power) * factor_);
    }

    // Where expm1(-k y) times slope = -gain / k would underflow or overflow on the way.
    static Mask needs_care(Vec k, Vec slope) {
        return (abs(k) < Vec(1e-6)) | (abs(slope) > Vec(1e300)) | (abs(slope) < Vec(1e-300));
    }

    // out[i] = offset + gain * bend(read(i)); `read` may read out[i].
    template <class Read>
    [[gnu::always_inline]] void many(std::size_t count, Read read, Vec gain, Vec offset,
                                     Vec* out) const {
        std::size_t i = 0;
        const Vec slope = gain * factor_;
        const bool plain = count >= Interleaved::size && none(needs_care(minus_k_, slope));
        const Vec rate = minus_k_ * std::numbers::log2e, farthest = 1000.0 / abs(rate);
        for (; plain && i + Interleaved::size <= count; i += Interleaved::size) {
            Interleaved y;
#pragma GCC unroll 4
            for (std::size_t j = 0; j < Interleaved::size; ++j) y.parts[j] = read(i + j);
            const Vec size =
                (abs(y.parts[0]) + abs(y.parts[1])) + (abs(y.parts[2]) + abs(y.parts[3]));
            if (!all((size <= farthest) | isnan(rate))) [[unlikely]]
                break;
            const Interleaved x = fma(exp2m1_of_product(rate, y), slope, offset);
#pragma GCC unroll 4
            for (std::size_t j = 0; j < Interleaved::size; ++j) out[i + j] = x.parts[j];
        }
        for (; i < count; ++i) out[i] = fma(gain, (*this)(read(i)), offset);
    }

    // Replaces each z by its y, which is infinite at the end of the support and NaN beyond it.
    void invert(std::span<Vec> z) const;

  private:
    Vec inverse(Vec z) const;
    Vec keep_straight(Vec straight, Vec power, Vec bent) const {
        if (!near_zero_) return bent;
        return where((abs(power) < Vec(1e-17)) | (abs(minus_k_) < Vec(1e-300)), straight, bent);
    }

    Vec minus_k_, factor_;
    bool near_zero_, zero_;
};

}  // namespace lmomkit::math
