#include "support/cache.hpp"

#ifndef _WIN32
#include <pthread.h>
#endif

#include <atomic>
#include <list>
#include <map>
#include <mutex>
#include <utility>

namespace lmomkit {
namespace {

constexpr std::size_t bytes_of_bookkeeping = 400;

struct Entry {
    CacheKey key;
    std::shared_ptr<const void> value;
    std::size_t bytes;
};

struct Cache {
    std::mutex mutex;
    std::list<Entry> recent_first;
    std::map<CacheKey, std::list<Entry>::iterator> index;
    std::atomic<std::size_t> bytes = 0;

    // Under the lock.
    void trim() {
        while (bytes > cache_capacity && !recent_first.empty()) {
            bytes -= recent_first.back().bytes;
            index.erase(recent_first.back().key);
            recent_first.pop_back();
        }
    }
};

// Never destroyed: a daemon thread may still be fitting while the interpreter exits.
Cache& cache = *new Cache;

// Holding the lock across fork leaves the child a consistent cache. Windows has no fork.
#ifndef _WIN32
[[maybe_unused]] const int fork_handlers = pthread_atfork(
    [] { cache.mutex.lock(); }, [] { cache.mutex.unlock(); }, [] { cache.mutex.unlock(); });
#endif

}  // namespace

std::shared_ptr<const void> cache_find(const CacheKey& key) {
    const std::lock_guard lock(cache.mutex);
    const auto found = cache.index.find(key);
    if (found == cache.index.end()) return nullptr;
    cache.recent_first.splice(cache.recent_first.begin(), cache.recent_first, found->second);
    return found->second->value;
}

void cache_store(const CacheKey& key, std::shared_ptr<const void> value, std::size_t bytes) {
    const std::lock_guard lock(cache.mutex);
    if (cache.index.contains(key)) return;
    cache.recent_first.push_front({key, std::move(value), bytes + bytes_of_bookkeeping});
    cache.index.emplace(key, cache.recent_first.begin());
    cache.bytes += cache.recent_first.front().bytes;
    cache.trim();
}

std::size_t cache_bytes() { return cache.bytes; }

void cache_charge(std::ptrdiff_t bytes) { cache.bytes += std::size_t(bytes); }

void cache_trim() {
    if (cache.bytes <= cache_capacity) return;
    const std::lock_guard lock(cache.mutex);
    cache.trim();
}

}  // namespace lmomkit
