// One process-wide cache of weights, quadrature rules and solver tables, bounded in bytes.
#pragma once

#include <array>
#include <cstddef>
#include <memory>

namespace lmomkit {

inline constexpr std::size_t cache_capacity = 128 << 20;

enum class Cached { beta_quantiles, weights, rule, solver, prepared };

struct CacheKey {
    Cached kind;
    std::array<double, 10> numbers;

    auto operator<=>(const CacheKey&) const = default;
};

std::shared_ptr<const void> cache_find(const CacheKey& key);
void cache_store(const CacheKey& key, std::shared_ptr<const void> value, std::size_t bytes);
std::size_t cache_bytes();

// A table grows after it is stored, so each of its parts counts against the capacity while it
// lives. `cache_trim` then makes room, as every store does.
void cache_charge(std::ptrdiff_t bytes);
void cache_trim();

// `make` runs outside the lock, so two threads may both run it. It must depend on the key alone.
template <class T, class Make>
std::shared_ptr<const T> cached(const CacheKey& key, Make make) {
    if (auto found = cache_find(key)) return std::static_pointer_cast<const T>(found);
    std::shared_ptr<const T> made = make();
    cache_store(key, made, made->bytes());
    return made;
}

}  // namespace lmomkit
