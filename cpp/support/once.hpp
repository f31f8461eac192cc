#pragma once

#include <atomic>
#include <memory>

namespace lmomkit {

// A value made on first use, without a lock, which a fork could leave held. Threads that race each
// make it and all keep the first, so `make` must always give the same.
template <class T>
class Once {
  public:
    ~Once() { delete value_.load(); }

    template <class Make>
    [[gnu::always_inline]] const T& get(Make make) const {
        if (const T* value = value_.load(std::memory_order_acquire)) [[likely]]
            return *value;
        return keep(make());
    }

  private:
    const T& keep(std::unique_ptr<T> made) const {
        T* winner = nullptr;
        return value_.compare_exchange_strong(winner, made.get()) ? *made.release() : *winner;
    }

    mutable std::atomic<T*> value_{nullptr};
};

}  // namespace lmomkit
