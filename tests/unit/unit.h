/* This header gives the unit tests cmocka, and assertions on octets and texts. */
#pragma once

#include "../support/data.h"
#include "base/error.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state)

#define assert_bytes_equal(got, wanted)                                                                      \
    do {                                                                                                     \
        struct bytes got_ = (got), wanted_ = (wanted);                                                       \
        assert_int_equal(got_.size, wanted_.size);                                                           \
        if (got_.size)                                                                                       \
            assert_memory_equal(got_.data, wanted_.data, got_.size);                                         \
    } while (0)

#define assert_contains(text, part)                                                                          \
    do {                                                                                                     \
        if (!strstr(text, part))                                                                             \
            print_error("\"%s\" lacks \"%s\"\n", text, part);                                                \
        assert_non_null(strstr(text, part));                                                                 \
    } while (0)

static inline struct bytes text_bytes(const char *text)
{
    return (struct bytes){(const uint8_t *)text, strlen(text)};
}
