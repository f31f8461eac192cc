#include "simulate/sobol.hpp"

#include <bit>

namespace lmomkit {
namespace {

constexpr int lane_bits = std::countr_zero(lanes), top_digit = 51;

// The random streams of a seed are shared out between the scrambles and their points.
std::uint64_t stream_of_matrices(std::uint64_t scramble, std::uint64_t point) {
    return std::uint64_t(1) << 63 | scramble << 56 | point / api::Sobol::period << 20;
}
std::uint64_t stream_of_point(std::uint64_t scramble, std::uint64_t point) {
    return scramble << 56 | point;
}

}  // namespace

SobolPoints::SobolPoints(const api::Sobol& sobol, std::uint64_t seed)
    : seed_(seed),
      bits_(sobol.bits),
      coordinates_(sobol.coordinates),
      stride_(ceil_div(coordinates_, lanes) * lanes),
      plain_(bits_ * stride_),
      directions_(plain_.size()),
      steps_(plain_.size()),
      shifts_(stride_),
      digits_(coordinates_) {
    for (std::size_t bit = 0; bit < bits_; ++bit)
        for (std::size_t i = 0; i < coordinates_; ++i)
            plain_[bit * stride_ + i] =
                std::uint64_t(sobol.directions[bit * coordinates_ + i] * 0x1p52);
}

// Here the lanes are coordinates. Direction number `bit` has no more than its first bit + 1 digits.
void SobolPoints::scramble_directions(std::uint64_t key) {
    for (std::size_t first = 0; first < stride_; first += lanes) {
        Streams streams(seed_, key + first);
        streams.digits().store_unaligned(&shifts_[first]);
        Bits columns[std::countr_zero(api::Sobol::period)], step(0);
        for (std::size_t bit = 0; bit < bits_; ++bit) {
            columns[bit] = (streams.digits() | Bits(std::uint64_t(1) << top_digit)) >> int(bit);
            const std::size_t at = bit * stride_ + first;
            const Bits plain = Bits::load_unaligned(&plain_[at]);
            Bits direction(0);
            for (std::size_t digit = 0; digit <= bit; ++digit)
                direction ^=
                    columns[digit] & (Bits(0) - (plain >> (top_digit - int(digit)) & Bits(1)));
            direction.store_unaligned(&directions_[at]);
            if (int(bit) >= lane_bits) (step ^= direction).store_unaligned(&steps_[at]);
        }
    }
}

void SobolPoints::start(std::uint64_t scramble, std::uint64_t point) {
    scramble_ = scramble, point_ = point;
    scramble_directions(stream_of_matrices(scramble, point));
    std::uint64_t indices[lanes];
    for (std::size_t lane = 0; lane < lanes; ++lane) indices[lane] = point + lane;
    for (std::size_t i = 0; i < coordinates_; ++i) digits_[i] = Bits(shifts_[i]);
    for (std::size_t bit = 0; bit < bits_; ++bit) {
        const Bits picked = Bits(0) - (Bits::load_unaligned(indices) >> int(bit) & Bits(1));
        for (std::size_t i = 0; i < coordinates_; ++i)
            digits_[i] ^= picked & Bits(directions_[bit * stride_ + i]);
    }
}

void SobolPoints::next(std::span<const std::uint32_t> places, Vec* out) {
    const std::size_t turns_on = std::min<std::size_t>(std::countr_zero(point_ + lanes), bits_ - 1);
    const std::uint64_t* step = &steps_[turns_on * stride_];
    Bits* digits = digits_.data();
    const std::size_t even = std::min(coordinates_, places.size());
    for (std::size_t i = 0; i < even; ++i) {
        const Bits own = digits[i];
        digits[i] = own ^ Bits(step[i]);
        out[places[i]] = midpoint_of(own);
    }
    if (even < places.size()) {
        Streams streams(seed_, stream_of_point(scramble_, point_));
        for (const std::uint32_t place : places.subspan(even)) out[place] = streams.uniform();
    }
    point_ += lanes;
}

}  // namespace lmomkit
