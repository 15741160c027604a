#include "unit.h"

#include "base/ident.h"
#include "base/text.h"
#include "os/address.h"

static struct error error;

/* TS 36.413 9.2.3.8, which differs from NAS for three-digit MNCs. */
TEST(plmn_digits)
{
    static const struct word cases[] = {{"001-01", 0x00f110}, {"310-410", 0x134001}, {"311-280", 0x132108},
                                        {"540-01", 0x45f010}, {"540-001", 0x450010}, {"315-010", 0x130501}};
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        uint32_t plmn = 0;
        assert_true(plmn_parse(cases[i].name, &plmn, &error));
        assert_int_equal(plmn, cases[i].value);
        assert_string_equal(plmn_label(plmn).text, cases[i].name);
    }
}

TEST(text_from_outside_stays_text)
{
    char out[64];
    assert_string_equal(text_escape(out, sizeof out, "a\n\x1b[2J\xc2\x9b\xff\xc0\x80д\xe2\x80\xa8"),
                        "a\\n\\x1b[2J\\x9b\\xff\\xc0\\x80д\\u2028");
    assert_string_equal(text_escape(out, 4, "дд"), "д");
}

TEST(networks)
{
    static const struct {
        const char *network, *address;
        bool inside;
    } cases[] = {
        {"127.0.0.0/8", "127.9.9.9", true},
        {"127.0.0.0/9", "127.128.0.1", false},
        {"127.0.0.0/8", "::ffff:127.0.0.1", true},
        {"::1", "::1", true},
        {"::1", "127.0.0.1", false},
        {"0.0.0.0/0", "192.0.2.1", true},
        {"2001:db8::/33", "2001:db8:8000::", false},
    };
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        struct network network;
        union address address;
        assert_true(network_parse(cases[i].network, &network, &error) &&
                    address_parse(cases[i].address, &address, &error));
        assert_int_equal(networks_contain(&(struct networks){1, &network}, &address), cases[i].inside);
    }
}

TEST(an_arena_has_a_limit)
{
    struct arena arena = {0};
    assert_null(arena_alloc(&arena, ARENA_LIMIT + 1));
    assert_null(arena_array(&arena, SIZE_MAX / 2, 4));
    assert_non_null(arena_alloc(&arena, 0));
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(plmn_digits),
                                       cmocka_unit_test(text_from_outside_stays_text),
                                       cmocka_unit_test(networks), cmocka_unit_test(an_arena_has_a_limit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
