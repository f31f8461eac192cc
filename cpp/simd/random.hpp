// One independent random stream for each replicate.
//
// Replicate i of a seed runs Doty-Humphrey's SFC64, started from block i of Philox4x64-10
// (Salmon et al., 2011) keyed by the seed. NumPy has both, and the tests compare with it.
#pragma once

#include <span>

#include "simd/vec.hpp"

namespace lmomkit {

// Blocks `first` and `first + 1`, together so that their multiplications overlap.
[[gnu::always_inline]] inline std::array<std::array<std::uint64_t, 4>, 2> philox(
    std::uint64_t seed, std::uint64_t first) {
    __extension__ using Wide = unsigned __int128;
    std::array<std::array<std::uint64_t, 4>, 2> blocks = {{{first, 0, 0, 0}, {first + 1, 0, 0, 0}}};
#pragma GCC unroll 10
    for (std::uint64_t round = 0; round < 10; ++round)
#pragma GCC unroll 2
        for (auto& x : blocks) {
            const Wide a = Wide(0xD2E7470EE14C6C93) * x[0], b = Wide(0xCA5A826395121157) * x[2];
            x = {std::uint64_t(b >> 64) ^ x[1] ^ (seed + round * 0x9E3779B97F4A7C15),
                 std::uint64_t(b), std::uint64_t(a >> 64) ^ x[3] ^ (round * 0xBB67AE8584CAA73B),
                 std::uint64_t(a)};
        }
    return blocks;
}

// Of this one of 2^52 equal cells of (0, 1).
[[gnu::always_inline]] inline Vec midpoint_of(Bits cell) {
    return xsimd::bitwise_cast<double>(cell | Bits(0x3ff0000000000000)) - (1 - 0x1p-53);
}

class Streams {
  public:
    // Lane j serves replicate first + j.
    Streams(std::uint64_t seed, std::uint64_t first) {
        std::uint64_t state[3][lanes];
        for (std::size_t lane = 0; lane < lanes; lane += 2) {
            const auto blocks = philox(seed, first + lane);
            for (int word = 0; word < 3; ++word)
                state[word][lane] = blocks[0][word], state[word][lane + 1] = blocks[1][word];
        }
        a_ = Bits::load_unaligned(state[0]);
        b_ = Bits::load_unaligned(state[1]);
        c_ = Bits::load_unaligned(state[2]);
    }

    [[gnu::always_inline]] Vec uniform() { return midpoint_of(digits()); }

    // 52 random bits.
    [[gnu::always_inline]] Bits digits() {
        const Bits word = a_ + b_ + counter_;
        counter_ += Bits(1);
        a_ = b_ ^ (b_ >> 11);
        b_ = c_ + (c_ << 3);
        c_ = ((c_ << 24) | (c_ >> 40)) + word;
        return word >> 12;
    }

  private:
    Bits a_, b_, c_, counter_{1};
};

// Fisher and Yates's shuffle, with an order of its own in each lane.
inline void shuffle(Streams& streams, std::span<Vec> rows) {
    double* const values = reinterpret_cast<double*>(rows.data());
    for (std::size_t i = 0; i < rows.size(); ++i) {
        std::int32_t places[lanes];
        store_some(min(streams.uniform() * double(i + 1), Vec(double(i))), places, lanes);
        for (std::size_t lane = 0; lane < lanes; ++lane)
            std::swap(values[i * lanes + lane], values[places[lane] * lanes + lane]);
    }
}

}  // namespace lmomkit
