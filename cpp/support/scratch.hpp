#pragma once

#include <memory>
#include <vector>

namespace lmomkit {

// Leaves new elements unset. Clearing the memory of a very long series would take seconds, in which
// Ctrl-C went unanswered.
template <class T>
struct Unset : std::allocator<T> {
    Unset() = default;
    template <class U>
    Unset(const Unset<U>&) {}
    template <class U>
    struct rebind {
        using other = Unset<U>;
    };

    template <class U>
    void construct(U* place) {
        ::new (static_cast<void*>(place)) U;
    }
};

template <class T>
using Scratch = std::vector<T, Unset<T>>;

}  // namespace lmomkit
