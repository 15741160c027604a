#include "unit.h"

#include "codec/rrc/rrc.h"
#include "pws-handset/phone.h"

static struct phone phone;
static unsigned alerts;

static void count_alert(void *context, const struct payload *alert)
{
    assert_bytes_equal(alert->body, text_bytes("ab"));
    alerts++;
}

/* Segment 0 or 1 of the message "ab". */
static void hear(enum sib sib, uint16_t serial, unsigned number, msec now)
{
    struct buffer pdu = {0};
    assert_true(rrc_encode_sib(
        &(struct rrc_segment){
            {{1, serial}, sib, .body = text_bytes(number ? "b" : "a")}, number, number == 1, number == 0},
        &pdu));
    phone_hear_si(&phone, buffer_bytes(&pdu), now, count_alert, NULL);
    buffer_free(&pdu);
}

static int fresh_phone(void **state)
{
    phone_free(&phone);
    phone = (struct phone){0};
    alerts = 0;
    return 0;
}

TEST(sleeps_until_paged_and_shows_an_alert_once)
{
    phone_hear_paging(&phone, text_bytes("\x10"), -1000); /* ETWS, which is not for SIB12 */
    hear(SIB12, 1, 0, 0);
    hear(SIB12, 1, 1, 0);
    assert_int_equal(alerts, 0);
    phone_hear_paging(&phone, (struct bytes){(const uint8_t *)"\x0b", 2}, -1000);
    for (unsigned i = 1; i < 7; i++)
        hear(SIB12, 1, i % 2, 0);
    assert_int_equal(alerts, 1);
}

TEST(sib11_has_one_buffer_and_sib12_many)
{
    phone_hear_paging(&phone, (struct bytes){(const uint8_t *)"\x1b", 2}, -1000);
    for (enum sib sib = SIB11; sib <= SIB12; sib++) {
        hear(sib, 1, 0, 0);
        hear(sib, 2, 0, 0);
        hear(sib, 1, 1, 0);
        assert_int_equal(alerts, sib == SIB12);
    }
    hear(SIB12, 2, 1, SECONDS(3 * 3600));
    assert_int_equal(alerts, 1);
}

TEST(the_oldest_makes_way)
{
    phone_hear_paging(&phone, (struct bytes){(const uint8_t *)"\x0b", 2}, -1000);
    for (uint16_t serial = 0; serial <= PHONE_MAX_PARTIAL; serial++)
        hear(SIB12, serial, 0, 0);
    hear(SIB12, 1, 1, 0);
    hear(SIB12, 0, 1, 0);
    assert_int_equal(alerts, 1);
    for (unsigned i = 0; i <= 2 * PHONE_MAX_REMEMBERED + 1; i++) /* ends with the one shown above */
        hear(SIB12, (uint16_t)(i / 2 < PHONE_MAX_REMEMBERED ? 100 + i / 2 : 1), i % 2, 0);
    assert_int_equal(alerts, PHONE_MAX_REMEMBERED + 2);
}

static void one_whole_message_ends_the_reading_of_sib11(void **state)
{
    phone.reading_from[SIB11] = 1;
    for (uint16_t serial = 1; serial <= 2; serial++) {
        hear(SIB11, serial, 0, 100);
        hear(SIB11, serial, 1, 100);
    }
    assert_int_equal(alerts, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(one_whole_message_ends_the_reading_of_sib11, fresh_phone),
        cmocka_unit_test_teardown(sleeps_until_paged_and_shows_an_alert_once, fresh_phone),
        cmocka_unit_test_teardown(sib11_has_one_buffer_and_sib12_many, fresh_phone),
        cmocka_unit_test_teardown(the_oldest_makes_way, fresh_phone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
