// One independent random stream for each replicate.
//
// Replicate i of a seed runs Doty-Humphrey's SFC64, started from block i of Philox4x64-10
// (Salmon et al., 2011) keyed by the seed. NumPy has both, and the tests compare with it.
#pragma once

#include "simd/vec.hpp"

namespace lmomkit {

inline std::array<std::uint64_t, 4> philox(std::uint64_t seed, std::uint64_t block) {
    __extension__ using Wide = unsigned __int128;
    std::array<std::uint64_t, 4> x = {block, 0, 0, 0};
    std::uint64_t key[2] = {seed, 0};
#pragma GCC unroll 10
    for (int round = 0; round < 10; ++round) {
        const Wide first = Wide(0xD2E7470EE14C6C93) * x[0];
        const Wide second = Wide(0xCA5A826395121157) * x[2];
        x = {std::uint64_t(second >> 64) ^ x[1] ^ key[0], std::uint64_t(second),
             std::uint64_t(first >> 64) ^ x[3] ^ key[1], std::uint64_t(first)};
        key[0] += 0x9E3779B97F4A7C15;
        key[1] += 0xBB67AE8584CAA73B;
    }
    return x;
}

class Streams {
  public:
    // Lane j serves replicate first + j.
    Streams(std::uint64_t seed, std::uint64_t first) {
        std::uint64_t state[3][lanes];
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const auto block = philox(seed, first + lane);
            for (int word = 0; word < 3; ++word) state[word][lane] = block[word];
        }
        a_ = Bits::load_unaligned(state[0]);
        b_ = Bits::load_unaligned(state[1]);
        c_ = Bits::load_unaligned(state[2]);
    }

    // The midpoints of 2^52 equal cells of (0, 1).
    [[gnu::always_inline]] Vec uniform() {
        const Bits word = a_ + b_ + counter_;
        counter_ += Bits(1);
        a_ = b_ ^ (b_ >> 11);
        b_ = c_ + (c_ << 3);
        c_ = ((c_ << 24) | (c_ >> 40)) + word;
        return xsimd::bitwise_cast<double>((word >> 12) | Bits(0x3ff0000000000000)) - (1 - 0x1p-53);
    }

  private:
    Bits a_, b_, c_, counter_{1};
};

}  // namespace lmomkit
