/* These tests check libpwsradio's S1 functions. The test plays the daemon, and passes the lines in memory. */
#include "unit.h"

#include "../support/busy_cell.h"
#include "io/jsonl/unix.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>

static struct pws_radio *radio;
static unsigned log_lines;
static json_t *written; /* the lines of the last call of transmit */
static uint8_t big[MIB + 1];

static void count_line(void *context, enum pws_log_level level, const char *text)
{
    log_lines += level != PWS_LOG_INFO;
}

static int set_up(void **state)
{
    radio = busy_cell_create();
    radio->options.log = count_line;
    log_lines = 0;
    written = json_array();
    return 0;
}

static int tear_down(void **state)
{
    pwsi_destroy(radio);
    json_decref(written);
    return 0;
}

/* Collects every S1 line that is due, as jansson reads it. Returns how many there are. */
static size_t transmit(void)
{
    struct buffer text = {0};
    json_array_clear(written);
    pwsi_s1_open(radio);
    for (bool more = true; more; radio->link.out_used = 0) {
        more = pwsi_s1_transmit(radio);
        buffer_append(&text, radio->link.out, radio->link.out_used);
    }
    for (json_t *line; (line = unix_take_json(&text));)
        json_array_append_new(written, line);
    buffer_free(&text);
    return json_array_size(written);
}

static const json_t *line_at(size_t index)
{
    return json_array_get(written, index);
}

static void receive(const char *line)
{
    pwsi_receive(radio, line, strlen(line));
}

/* Answers request `id` with the one octet `octet`. */
static void answer(unsigned id, unsigned octet)
{
    char line[100];
    snprintf(line, sizeof line, "{\"type\":\"s1-pdu\",\"pdu\":\"%02x\",\"mme\":0,\"seq\":%u,\"id\":%u}",
             octet, id, id);
    receive(line);
}

static bool is_readable(void)
{
    return poll(&(struct pollfd){.fd = pws_radio_s1_fd(radio), .events = POLLIN}, 1, 0) == 1;
}

/* Takes a PDU of one octet, and returns 256 * its MME + the octet. Returns -1 if there is none. */
static int get(void)
{
    unsigned mme = 0;
    uint8_t octet = 0;
    bool readable = is_readable();
    size_t size = pws_radio_s1_get(radio, &mme, &octet, 1);
    assert_int_equal(size, readable);
    return size ? (int)(256 * mme + octet) : -1;
}

/* Returns 0, or the errno. */
static int put(unsigned mme, size_t size)
{
    return pws_radio_s1_put(radio, mme, big, size) ? errno : 0;
}

TEST(only_the_two_requests_are_warnings)
{
    for (unsigned first = 0; first < 256; first += 32)
        for (unsigned code = 0; code < 256; code++)
            assert_int_equal(pws_s1_is_warning((uint8_t[]){(uint8_t)first, (uint8_t)code}, 2),
                             first == 0 && (code == 36 || code == 43));
    assert_false(pws_s1_is_warning((uint8_t[]){0, 36}, 1));
    assert_false(pws_s1_is_warning(NULL, 0));
}

TEST(bad_input_gets_an_errno_and_one_log_line)
{
    assert_int_equal(put(16, 10), EINVAL);
    assert_int_equal(put(0, 0), EINVAL);
    assert_int_equal(put(0, MIB + 1), EMSGSIZE);
    pws_radio_mme_up(radio, 16, "x");
    pws_radio_mme_down(radio, UINT32_MAX);
    assert_int_equal(log_lines, 5);
    assert_int_equal(transmit(), 0);
}

TEST(up_to_256_requests_wait)
{
    for (unsigned i = 0; i < 300; i++)
        assert_int_equal(put(15, 10), i < 256 ? 0 : ENOBUFS);
    assert_int_equal(log_lines, 1);
    assert_int_equal(transmit(), 1 + 256);
    assert_int_equal(json_whole(line_at(0), "waiting"), 256);
    assert_in_range(json_whole(line_at(0), "monotonic_ms"), 0, json_whole(line_at(1), "monotonic_ms"));
    assert_int_equal(put(15, 10), ENOBUFS);
    answer(1, 7);
    assert_int_equal(put(15, 10), 0);
}

TEST(up_to_4_mib_wait)
{
    size_t digits = 0;
    for (unsigned i = 0; i < 4; i++)
        assert_int_equal(put(0, MIB), 0);
    assert_int_equal(put(0, 1), ENOBUFS);
    for (size_t i = transmit(); i-- > 0;)
        digits += strlen(json_text(line_at(i), "pdu"));
    assert_int_equal(digits, 8 * MIB);
}

TEST(a_daemon_without_the_key_refuses_new_requests_and_loses_no_old_one)
{
    static const char *const refusals[] = {
        "{\"type\":\"hello\",\"cells\":[1]}",
        "{\"type\":\"hello\",\"cells\":[1],\"through_enb\":false}",
        "{\"type\":\"s1-open\",\"through_enb\":false}",
    };
    for (size_t i = 0; i < ARRAY_LEN(refusals); i++) {
        assert_int_equal(put(0, 10), 0);
        receive(refusals[i]);
        assert_int_equal(put(0, 10), ENOTSUP);
        assert_int_equal(transmit(), 0);
        pwsi_s1_disconnected(&radio->s1);
    }
    receive("{\"type\":\"hello\",\"cells\":[1],\"through_enb\":true}");
    assert_int_equal(transmit(), 1 + 3);
}

TEST(a_request_is_sent_again_until_it_is_answered_once_and_in_order)
{
    for (unsigned mme = 0; mme < 3; mme++)
        put(mme, 10);
    answer(1, 9); /* It has not been sent yet. */
    assert_int_equal(transmit(), 2 + 3);
    json_int_t run = json_whole(line_at(0), "run");
    answer(2, 9);
    answer(1, 1);
    answer(1, 9);
    receive("{\"type\":\"s1-begun\",\"id\":2}");
    receive("{\"type\":\"s1-pdu\",\"pdu\":\"99\",\"more\":true}");
    pwsi_s1_disconnected(&radio->s1);

    assert_int_equal(transmit(), 4);
    assert_int_equal(json_whole(line_at(0), "run"), run);
    assert_int_equal(json_whole(line_at(0), "waiting"), 2);
    assert_int_equal(json_whole(line_at(1), "answered"), 1);
    for (unsigned id = 2; id <= 3; id++) {
        assert_int_equal(json_whole(line_at(id), "id"), id);
        assert_int_equal(json_is_true(json_object_get(line_at(id), "begun")), id == 2);
        answer(id, id);
    }
    for (int mme = 0; mme < 3; mme++)
        assert_int_equal(get(), 256 * mme + mme + 1);
    assert_int_equal(get(), -1);
}

TEST(nothing_goes_to_a_later_association)
{
    pws_radio_mme_up(radio, 0, "a \"b\"\\\n\xff");
    pws_radio_mme_up(radio, 1, NULL);
    put(0, 10);
    put(0, 10);
    put(1, 10);
    transmit();
    assert_string_equal(json_text(line_at(1), "name"), "a \"b\"\\??");
    answer(1, 1);
    pws_radio_mme_down(radio, 0);
    assert_int_equal(get(), -1);
    pws_radio_mme_up(radio, 0, "other");
    answer(2, 2);
    answer(3, 3);
    assert_int_equal(transmit(), 3);
    assert_true(json_is_false(json_object_get(line_at(0), "up")));
    assert_string_equal(json_text(line_at(1), "name"), "other");
    assert_int_equal(json_whole(line_at(2), "taken"), 2);
    assert_int_equal(get(), 256 + 3);
    assert_int_equal(get(), -1);
    transmit();
    assert_int_equal(json_whole(line_at(0), "taken"), 3);
}

TEST(a_pdu_that_does_not_fit_stays_queued)
{
    unsigned mme = 0;
    uint8_t pdu[3] = {0};
    pws_radio_mme_up(radio, 4, "m");
    receive("{\"type\":\"s1-pdu\",\"pdu\":\"0102\",\"more\":true}");
    assert_false(is_readable());
    receive("{\"type\":\"s1-pdu\",\"pdu\":\"03\",\"mme\":4,\"seq\":1}");
    assert_int_equal(pws_radio_s1_get(radio, &mme, pdu, 2), 3);
    assert_true(is_readable() && !pdu[0]);
    assert_int_equal(pws_radio_s1_get(radio, &mme, pdu, 3), 3);
    assert_memory_equal(pdu, "\1\2\3", 3);
    assert_true(mme == 4 && !is_readable());
}

TEST(a_faulty_daemon_cannot_fill_the_enbs_memory)
{
    struct buffer line = {0};
    buffer_printf(&line, "{\"type\":\"s1-pdu\",\"mme\":0,\"seq\":1,\"pdu\":\"");
    buffer_append_hex(&line, (struct bytes){big, MIB});
    buffer_printf(&line, "\",\"more\":true}");
    pws_radio_mme_up(radio, 0, "m");
    for (unsigned i = 0; i < 5; i++)
        receive(buffer_text(&line));
    receive("{\"type\":\"s1-pdu\",\"pdu\":\"00\",\"mme\":0,\"seq\":1}");
    receive("{\"type\":\"s1-pdu\",\"pdu\":\"0x\",\"mme\":0,\"seq\":1}");
    receive("{\"type\":\"s1-pdu\",\"pdu\":\"00\",\"mme\":16,\"seq\":1}");
    assert_true(!is_readable() && log_lines == 3);
    memcpy(line.data + line.size - strlen("true}"), "null}", strlen("null}"));
    for (unsigned i = 0; i < 18; i++)
        receive(buffer_text(&line));
    unsigned taken = 0;
    while (pws_radio_s1_get(radio, &(unsigned){0}, big, MIB))
        taken++;
    assert_int_equal(taken, 16);
    buffer_free(&line);
}

#define WITH_RADIO(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_two_requests_are_warnings),
        WITH_RADIO(bad_input_gets_an_errno_and_one_log_line),
        WITH_RADIO(up_to_256_requests_wait),
        WITH_RADIO(up_to_4_mib_wait),
        WITH_RADIO(a_daemon_without_the_key_refuses_new_requests_and_loses_no_old_one),
        WITH_RADIO(a_request_is_sent_again_until_it_is_answered_once_and_in_order),
        WITH_RADIO(nothing_goes_to_a_later_association),
        WITH_RADIO(a_pdu_that_does_not_fit_stays_queued),
        WITH_RADIO(a_faulty_daemon_cannot_fill_the_enbs_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
