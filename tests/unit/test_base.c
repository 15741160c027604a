/* These tests check src/base: identities, the parsing of values, the escaping of text, and the containers. */
#include "unit.h"

#include "base/ident.h"
#include "base/queue.h"
#include "base/text.h"
#include "io/os/address.h"

static struct error error;

/* The expected octets follow TS 36.413 9.2.3.8. NAS orders the digits of a three-digit MNC differently. */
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

TEST(a_queue_keeps_order_tags_and_its_limit)
{
    static const uint8_t octets[100] = {1, 2, 3};
    struct queue queue = {0};
    for (size_t size = 0; size < sizeof octets; size++)
        assert_true(queue_push(&queue, (struct queued){{octets, size}, ~size}, SIZE_MAX));
    assert_false(queue_push(&queue, (struct queued){{octets, 1}, 0}, queue_size(&queue)));
    for (size_t size = 0; size < sizeof octets; size++, queue_pop(&queue)) {
        assert_bytes_equal(queue_peek(&queue).message, ((struct bytes){octets, size}));
        assert_int_equal(queue_peek(&queue).tag, ~size);
    }
    assert_true(!queue.count && !queue_size(&queue));
    queue_clear(&queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plmn_digits),
        cmocka_unit_test(text_from_outside_stays_text),
        cmocka_unit_test(networks),
        cmocka_unit_test(an_arena_has_a_limit),
        cmocka_unit_test(a_queue_keeps_order_tags_and_its_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
