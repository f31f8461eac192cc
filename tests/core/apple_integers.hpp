// Included first by `make test-clang`. On macOS, uint64_t and size_t are different types, so code
// that mixes them in a template compiles on Linux and Windows but not there. These take the place
// of glibc's definitions.
#pragma once

#define _BITS_STDINT_INTN_H 1
typedef signed char int8_t;
typedef short int16_t;
typedef int int32_t;
typedef long long int64_t;

#define _BITS_STDINT_UINTN_H 1
typedef unsigned char uint8_t;
typedef unsigned short uint16_t;
typedef unsigned uint32_t;
typedef unsigned long long uint64_t;
