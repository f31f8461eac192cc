// Checks of what systems and their libraries do differently.
#include <cfenv>
#include <cmath>
#include <cstdlib>
#include <random>
#include <utility>

#include "check.hpp"
#include "support/constants.hpp"
#include "support/parallel.hpp"
#include "text/cells.hpp"

using namespace lmomkit;

void round_as_python_does() {
#if defined(_WIN32) && defined(__x86_64__)
    // Windows starts the x87 unit at 53 bits. Only a program of MinGW's raises that to 64.
    const unsigned short control_word = 0x27f;
    asm volatile("fldcw %0" : : "m"(control_word));
#endif
}

void check_rounding_of_helpers() {
    const auto thirds = [] {
        // Volatile, so that the compiler divides here and not under other settings.
        volatile double third = 1;
        volatile long double long_third = 1;
        third = third / 3;
        long_third = long_third / 3;
        return std::pair<double, long double>(+third, +long_third);
    };
    std::fesetround(FE_UPWARD);
    const auto expected = thirds();
    std::atomic<int> alike = 0;
    parallel_for(3, 1e18, {3, {}}, [&] {  // each thread makes one worker
        alike += thirds() == expected;
        return [](std::size_t) {};
    });
    std::fesetround(FE_TONEAREST);
    expect(alike == 3, "helpers round as their caller does");
}

void check_reading_of_numbers() {
    const auto reads = [](const std::string& plain, double expected) {
        const auto is_right = [&](double found) {
            return std::isnan(expected)
                       ? std::isnan(found)
                       : found == expected && std::signbit(found) == std::signbit(expected);
        };
        return is_right(text::leading_number(plain)) && is_right(text::number(plain, '.'));
    };
    const std::pair<const char*, double> cases[] = {
        {"-0.0", -0.0},
        {".5", 0.5},
        {"5.", 5},
        {"1.5.2", 1.5},
        {"7e", 7},
        {"7e-", 7},
        {"3-4", 3},
        {"1e23", 1e23},
        {"9007199254740993", 0x1p53},
        {"9007199254740993.0001", 0x1p53 + 2},
        {"5e-324", 5e-324},
        {"1.7976931348623157e308", 1.7976931348623157e308},
        {"0e99999999999999999999", 0},
        {"1e99999999999999999999", not_a_number},
        {"1e309", not_a_number},
        {"1e-400", not_a_number},
        {"", not_a_number},
        {"-.", not_a_number},
        {"--1", not_a_number},
        {"e5", not_a_number}};
    for (const auto& [plain, value] : cases)
        expect(reads(plain, value), std::string("reading ") + plain);

    std::mt19937_64 random(3);
    bool agrees = true;
    for (int i = 0; i < 50'000; ++i) {
        std::string plain = std::to_string(random() >> random() % 64);
        plain.insert(random() % (plain.size() + 1), 1, '.');
        if (i % 2) plain += 'e' + std::to_string(int(random() % 80) - 40);
        agrees &= reads(plain, std::strtod(plain.c_str(), nullptr));
    }
    expect(agrees, "reading random numbers");
}
