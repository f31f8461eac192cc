// What the files of the core's check share.
#pragma once

#include <atomic>
#include <cstdio>
#include <string>

inline std::atomic<int> passed = 0, failed = 0;

inline void expect(bool condition, const std::string& what) {
    if (!condition) std::printf("FAILED: %s\n", what.c_str());
    ++(condition ? passed : failed);
}

// Gives this thread the floating-point settings that a thread of Python's has on this system.
void round_as_python_does();

void check_rounding_of_helpers();
void check_reading_of_numbers();
