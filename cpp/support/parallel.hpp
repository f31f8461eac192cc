// Short-lived worker threads, and stopping them. There is no pool, so fork finds nothing to break.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

namespace lmomkit {

struct Execution {
    int threads = 1;
    // Called on the caller's thread about 20 times a second. It throws to stop the work.
    std::function<void()> poll;
};

using Worker = std::function<void(std::size_t task)>;

// Run tasks 0..count. Each thread gets its own worker, which may keep scratch space. `cost` is a
// rough count of nanoseconds for all the tasks: too little work starts no thread.
void parallel_for(std::size_t count, double cost, const Execution& execution,
                  const std::function<Worker()>& make_worker);

// Throws if the enclosing parallel_for is stopping. For loops inside one long task.
void check_interrupt();

// For a loop over the values of one series, which may be very long.
inline void check_interrupt_at(std::size_t row) {
    if (row % 4096 == 4095) [[unlikely]]
        check_interrupt();
}

// Calls visit(first, size) for consecutive pieces of `count` items, and lets a long run be stopped.
template <class Visit>
void in_pieces(std::size_t count, std::size_t piece, Visit visit) {
    for (std::size_t first = 0; first < count; first += piece) {
        if (first > 0 && first % 4096 < piece) check_interrupt();
        visit(first, std::min(piece, count - first));
    }
}

inline std::size_t ceil_div(std::size_t count, std::size_t size) {
    return (count + size - 1) / size;
}

}  // namespace lmomkit
