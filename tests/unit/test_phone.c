/* These tests check pws-handset's phone: when it listens, how it joins segments, and what it remembers. */
#include "unit.h"

#include "pws-handset/phone.h"
#include "pws-handset/received.h"

static const struct sib1_schedule lists_all = {.windows = {{0, 80, 80}, {0, 80, 80}, {0, 80, 80}}};

static struct phone phone;
static struct received received;
static unsigned messages;

static void count_message(void *context, const struct payload *message)
{
    assert_bytes_equal(message->body, text_bytes("ab"));
    messages++;
}

/* Gives the phone segment 0 or 1 of the message "ab". */
static void hear(enum sib sib, uint16_t serial, unsigned number, msec now)
{
    struct rrc_segment segment = {
        {{1, serial}, sib, .body = text_bytes(number ? "b" : "a")}, number, number == 1, number == 0};
    phone_hear_segment(&phone, &lists_all, &segment, now, count_message, NULL);
}

static void hear_whole(enum sib sib, uint16_t serial, msec now)
{
    hear(sib, serial, 0, now);
    hear(sib, serial, 1, now);
}

static enum novelty receive(enum sib sib, uint16_t serial, msec now)
{
    return received_add(&received, &(struct payload){.id = {1, serial}, .sib = sib}, now);
}

static int fresh_phone(void **state)
{
    phone_free(&phone);
    received_free(&received);
    phone = (struct phone){0};
    messages = 0;
    return 0;
}

TEST(a_phone_sleeps_until_it_is_paged_and_has_read_sib1)
{
    phone_hear_paging(&phone, ETWS_INDICATION, 0);
    hear_whole(SIB12, 1, 0);
    phone_hear_paging(&phone, CMAS_INDICATION, 80);
    hear_whole(SIB12, 1, 79);
    assert_int_equal(messages, 0);
    hear(SIB12, 1, 1, 80);
    hear(SIB12, 1, 0, 80);
    assert_int_equal(messages, 1);
    phone_hear_sib1(&phone, &(struct sib1_schedule){0});
    hear_whole(SIB12, 2, 160);
    assert_int_equal(messages, 1);
}

TEST(sib11_has_one_buffer_and_sib12_many)
{
    phone_enter_cell(&phone, &lists_all);
    for (enum sib sib = SIB11; sib <= SIB12; sib++) {
        hear(sib, 1, 0, 0);
        hear(sib, 2, 0, 0);
        hear(sib, 1, 1, 0);
        assert_int_equal(messages, sib == SIB12);
    }
    hear(SIB12, 2, 1, SECONDS(3 * 3600));
    assert_int_equal(messages, 1);
}

TEST(the_oldest_makes_way)
{
    phone_enter_cell(&phone, &lists_all);
    for (uint16_t serial = 0; serial <= PHONE_MAX_PARTIAL; serial++)
        hear(SIB12, serial, 0, 0);
    hear(SIB12, 1, 1, 0);
    hear(SIB12, 0, 1, 0);
    assert_int_equal(messages, 1);
    for (uint16_t serial = 0; serial <= RECEIVED_MAX_REMEMBERED; serial++)
        assert_int_equal(receive(SIB12, serial, 0), NEW_MESSAGE);
    assert_int_equal(receive(SIB12, 1, 0), REPEATED_PASS);
    assert_int_equal(receive(SIB12, 0, 0), NEW_MESSAGE);
}

TEST(one_whole_message_ends_the_reading_of_sib11)
{
    phone_enter_cell(&phone, &lists_all);
    hear_whole(SIB11, 1, 100);
    hear_whole(SIB11, 2, 100);
    assert_int_equal(messages, 1);
}

TEST(a_message_is_a_duplicate_for_a_day)
{
    assert_int_equal(receive(SIB10, 1, 0), NEW_MESSAGE);
    assert_int_equal(receive(SIB11, 1, 0), NEW_MESSAGE);
    received_note_sib1(&received, &(struct sib1_schedule){0});
    assert_int_equal(receive(SIB10, 1, 1), DUPLICATE);
    assert_int_equal(receive(SIB11, 1, SECONDS(24 * 3600) - 1), DUPLICATE);
    assert_int_equal(receive(SIB11, 1, SECONDS(24 * 3600)), NEW_MESSAGE);
    assert_int_equal(receive(SIB10, 1, SECONDS(24 * 3600)), PRIMARY_AFTER_TEXT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_phone_sleeps_until_it_is_paged_and_has_read_sib1, fresh_phone),
        cmocka_unit_test_teardown(one_whole_message_ends_the_reading_of_sib11, fresh_phone),
        cmocka_unit_test_teardown(sib11_has_one_buffer_and_sib12_many, fresh_phone),
        cmocka_unit_test_teardown(the_oldest_makes_way, fresh_phone),
        cmocka_unit_test_teardown(a_message_is_a_duplicate_for_a_day, fresh_phone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
