/*
 * These tests check each S1AP and SBc-AP reference vector in both directions: the message that its
 * description gives must encode to its octets, and those octets must decode to that message.
 */
#include "unit.h"

#include "codec/s1ap/s1ap.h"
#include "codec/sbcap/sbcap.h"

#define PLMN 0x00f110U
#define KEY(number) ((uint64_t)PLMN << 32 | (number))
#define AREA(form, ...)                                                                                      \
    ((struct area){form, ARRAY_LEN(((uint64_t[]){__VA_ARGS__})), (uint64_t[]){__VA_ARGS__}})
#define ENB(type) ((struct enb_id){PLMN, type, 0x19b})
#define TEXT_BITS (AP_BIT(AP_DCS) | AP_BIT(AP_CONTENTS))

static struct arena arena;
static const struct ap_protocol *protocol;
static size_t rows_checked;

static void assert_areas_equal(const struct area *got, const struct area *wanted)
{
    assert_int_equal(got->form, wanted->form);
    assert_bytes_equal(((struct bytes){(const uint8_t *)got->keys, got->count * 8}),
                       ((struct bytes){(const uint8_t *)wanted->keys, wanted->count * 8}));
}

static void assert_results_equal(struct cell_results got, struct cell_results wanted)
{
    assert_int_equal(got.count, wanted.count);
    for (size_t i = 0; i < wanted.count; i++) {
        const struct cell_result *a = &got.cells[i];
        const struct cell_result *b = &wanted.cells[i];
        assert_true(a->ecgi == b->ecgi && a->group == b->group && a->broadcasts == b->broadcasts &&
                    a->counter == b->counter && a->outcome == b->outcome);
    }
}

static void assert_messages_equal(const struct ap_message *got, const struct ap_message *wanted)
{
    static const size_t numbers[] = {
        offsetof(struct ap_message, message_id), offsetof(struct ap_message, serial),
        offsetof(struct ap_message, period),     offsetof(struct ap_message, extended_period),
        offsetof(struct ap_message, count),      offsetof(struct ap_message, warning_type),
        offsetof(struct ap_message, dcs),        offsetof(struct ap_message, paging_drx),
        offsetof(struct ap_message, capacity),   offsetof(struct ap_message, time_to_wait),
        offsetof(struct ap_message, cause),      offsetof(struct ap_message, report_number),
    };
    assert_int_equal(got->kind, wanted->kind);
    assert_int_equal(got->present, wanted->present);
    for (size_t i = 0; i < ARRAY_LEN(numbers); i++)
        assert_memory_equal(MEMBER_AT(got, numbers[i]), MEMBER_AT(wanted, numbers[i]), sizeof(uint32_t));
    assert_bytes_equal(got->contents, wanted->contents);
    assert_bytes_equal(got->security, wanted->security);
    assert_bytes_equal(got->coordinates, wanted->coordinates);
    assert_bytes_equal(got->name, wanted->name);
    assert_areas_equal(&got->area, &wanted->area);
    assert_areas_equal(&got->cells, &wanted->cells);
    assert_areas_equal(&got->tais, &wanted->tais);
    assert_areas_equal(&got->eais, &wanted->eais);
    for (size_t form = 0; form < AREA_FORMS; form++)
        assert_results_equal(got->results.by_form[form], wanted->results.by_form[form]);
    assert_results_equal(got->status, wanted->status);
    assert_true(enb_id_equal(&got->enb, &wanted->enb));
    assert_memory_equal(&got->served, &wanted->served, sizeof got->served);
    assert_memory_equal(&got->diagnostics.header, &wanted->diagnostics.header,
                        sizeof got->diagnostics.header);
    assert_int_equal(got->diagnostics.count, wanted->diagnostics.count);
    for (size_t i = 0; i < wanted->diagnostics.count; i++)
        assert_memory_equal(&got->diagnostics.ies[i], &wanted->diagnostics.ies[i],
                            sizeof *got->diagnostics.ies);
    assert_int_equal(got->empty_enbs.count, wanted->empty_enbs.count);
    for (size_t i = 0; i < wanted->empty_enbs.count; i++)
        assert_true(enb_id_equal(&got->empty_enbs.items[i], &wanted->empty_enbs.items[i]));
    assert_int_equal(got->connections.count, wanted->connections.count);
}

static void check_bytes(struct bytes pdu, const struct ap_message *meaning)
{
    struct ap_message decoded;
    struct ap_verdict verdict;
    struct bytes encoded;
    assert_true(ap_encode(protocol, meaning, &arena, &encoded));
    assert_bytes_equal(encoded, pdu);
    ap_decode(protocol, &(struct ap_options){.sender = AP_FROM_EITHER, .status_reports = true}, pdu, &arena,
              &decoded, &verdict);
    assert_int_equal(verdict.fault, AP_FAULT_NONE);
    assert_messages_equal(&decoded, meaning);
}

static void check(const char *name, struct ap_message meaning)
{
    check_bytes(vector(&arena, name), &meaning);
    rows_checked++;
}

static struct bytes ucs2_test_page(void)
{
    static uint8_t page[84] = {1, 0, 'T', 0, 'e', 0, 's', 0, 't', [83] = 8};
    for (size_t i = 10; i < 83; i += 2)
        page[i] = '\r';
    return (struct bytes){page, sizeof page};
}

static struct ap_message cmas(uint16_t id, uint16_t serial, uint32_t period, uint32_t count)
{
    struct ap_message message = ap_about(AP_WRITE_REQUEST, (struct warning_id){id, serial});
    message.present |= AP_BIT(AP_PERIOD) | AP_BIT(AP_COUNT) | AP_BIT(AP_CONCURRENT) | TEXT_BITS;
    message.period = period;
    message.count = count;
    message.dcs = 0x48;
    message.contents = ucs2_test_page();
    return message;
}

static struct ap_message with(struct ap_message message, enum ap_field field)
{
    ap_set(&message, field, true);
    return message;
}

static struct ap_message in(struct ap_message message, struct area area)
{
    message.area = area;
    return with(message, AP_AREA);
}

static struct ap_message plain(enum ap_kind kind)
{
    return ap_about(kind, (struct warning_id){4370, 0x3000});
}

static struct area first_cells(size_t count)
{
    uint64_t *keys = arena_array(&arena, count, sizeof *keys);
    for (size_t i = 0; i < count; i++)
        keys[i] = KEY(i + 1);
    return (struct area){AREA_CELLS, count, keys};
}

/*
 * Returns a message that lists `count` cells from 0x19b01, under TAC 1 or emergency area 7. In a Kill's
 * result, the first two cells have made 3 and 65535 broadcasts.
 */
static struct ap_message listing(enum ap_kind kind, enum area_form form, size_t count)
{
    struct ap_message message = with(plain(kind), AP_RESULTS);
    struct cell_result *cells = arena_array(&arena, count, sizeof *cells);
    for (size_t i = 0; i < count; i++) {
        cells[i] = (struct cell_result){.ecgi = KEY(0x19b01 + i),
                                        .group = form == AREA_TAIS   ? KEY(1)
                                                 : form == AREA_EAIS ? 7
                                                                     : 0};
        if (kind == AP_KILL_RESPONSE || kind == AP_KILL_INDICATION)
            cells[i].broadcasts = i ? 65535 : 3;
    }
    message.results.by_form[form] = (struct cell_results){count, cells};
    return message;
}

static void check_write_requests(void)
{
    check("write-cmas", cmas(4370, 0x3000, 10, 0));
    check("write-cells", in(cmas(4371, 0x3011, 60, 5), AREA(AREA_CELLS, KEY(0x19b01), KEY(0x19b02))));
    check("write-tais", in(cmas(4371, 0x3011, 4095, 65535), AREA(AREA_TAIS, KEY(1), KEY(0xfffd))));
    check("write-eais", in(cmas(4371, 0x3011, 0, 1), AREA(AREA_EAIS, 1, 0xabcdef)));
    check("write-2339-cells", in(cmas(4370, 3, 10, 0), first_cells(2339)));
    check("write-2340-cells", in(cmas(4370, 3, 10, 0), first_cells(2340)));
    check("write-10000-cells", in(cmas(4370, 3, 10, 0), first_cells(10000)));

    struct ap_message message = with(cmas(4380, 1, 4095, 2), AP_EXTENDED_PERIOD);
    message.extended_period = 4096;
    check("write-extended-period-min", message);
    message.extended_period = 7200;
    check("write-extended-period-2-octets", message);
    message.extended_period = 131071;
    check("write-extended-period-max", message);

    message = with(cmas(4370, 2, 10, 0), AP_COORDINATES);
    message.contents = counting(&arena, 9600, 251);
    message.coordinates = counting(&arena, 1024, 249);
    check("write-largest-contents", message);

    message = with(cmas(4353, 0x3000, 5, 3), AP_WARNING_TYPE);
    message.warning_type = 0x0380;
    ap_set(&message, AP_CONCURRENT, false);
    check("write-etws-both", message);
    check("write-etws-primary",
          (struct ap_message){AP_WRITE_REQUEST,
                              AP_ID_BITS | AP_BIT(AP_PERIOD) | AP_BIT(AP_COUNT) | AP_BIT(AP_WARNING_TYPE) |
                                  AP_BIT(AP_SECURITY),
                              .message_id = 4352, .serial = 0x3000, .count = 1, .warning_type = 0x0180,
                              .security = counting(&arena, 50, 256)});
}

static void check_kills_and_responses(void)
{
    check("kill", plain(AP_KILL_REQUEST));
    check("kill-tai", in(plain(AP_KILL_REQUEST), AREA(AREA_TAIS, KEY(1))));
    check("kill-all", with(plain(AP_KILL_REQUEST), AP_KILL_ALL));
    check("kill-all-eai", in(with(plain(AP_KILL_REQUEST), AP_KILL_ALL), AREA(AREA_EAIS, 7)));
    check("write-response-cell", listing(AP_WRITE_RESPONSE, AREA_CELLS, 2));
    check("write-response-tai", listing(AP_WRITE_RESPONSE, AREA_TAIS, 2));
    check("write-response-eai", listing(AP_WRITE_RESPONSE, AREA_EAIS, 2));
    check("write-response-empty", plain(AP_WRITE_RESPONSE));
    check("kill-response-cell", listing(AP_KILL_RESPONSE, AREA_CELLS, 2));
    check("kill-response-tai", listing(AP_KILL_RESPONSE, AREA_TAIS, 2));
    check("kill-response-eai", listing(AP_KILL_RESPONSE, AREA_EAIS, 2));
    check("kill-response-empty", plain(AP_KILL_RESPONSE));
}

static void check_indications(const char *restart, size_t cells, const char *failure)
{
    struct ap_message message = {AP_FAILURE_INDICATION, AP_BIT(AP_CELLS) | AP_BIT(AP_ENB),
                                 .enb = ENB(ENB_MACRO),
                                 .cells = AREA(AREA_CELLS, KEY(0x19b01), KEY(0x19b02))};
    message.cells.count = 1;
    check(failure, message);
    message.kind = AP_RESTART_INDICATION;
    message.cells.count = cells;
    message.tais = AREA(AREA_TAIS, KEY(1));
    message.eais = AREA(AREA_EAIS, 7);
    check(restart, with(with(message, AP_TAIS), AP_EAIS));
}

static void check_management(void)
{
    static const char *const setups[] = {"setup-request-macro", "setup-request-home",
                                         "setup-request-short-macro", "setup-request-long-macro"};
    for (uint32_t type = 0; type < ARRAY_LEN(setups); type++)
        check(setups[type],
              (struct ap_message){AP_SETUP_REQUEST,
                                  AP_BIT(AP_ENB) | AP_BIT(AP_NAME) | AP_BIT(AP_TAIS) | AP_BIT(AP_PAGING_DRX),
                                  .enb = ENB(type), .name = text_bytes("lab-enb"),
                                  .tais = AREA(AREA_TAIS, KEY(1)), .paging_drx = 2});
    check("setup-response",
          (struct ap_message){AP_SETUP_RESPONSE, AP_BIT(AP_SERVED_PLMN) | AP_BIT(AP_CAPACITY),
                              .served = {PLMN, 2, 1}, .capacity = 255});
    check("setup-failure", (struct ap_message){AP_SETUP_FAILURE, AP_BIT(AP_CAUSE) | AP_BIT(AP_TIME_TO_WAIT),
                                               .cause = S1AP_CAUSE(S1AP_MISC, 5), .time_to_wait = 1});
    check("reset", (struct ap_message){AP_RESET, AP_BIT(AP_CAUSE) | AP_BIT(AP_CONNECTIONS),
                                       .cause = S1AP_CAUSE(S1AP_MISC, 3)});
    check("reset-acknowledge", (struct ap_message){.kind = AP_RESET_ACK});
    check("error-transfer-syntax",
          (struct ap_message){AP_ERROR_INDICATION, AP_BIT(AP_CAUSE), .cause = S1AP_TRANSFER_SYNTAX_ERROR});
    check("error-missing-serial",
          (struct ap_message){
              AP_ERROR_INDICATION, AP_BIT(AP_CAUSE) | AP_BIT(AP_DIAGNOSTICS),
              .cause = S1AP_ABSTRACT_SYNTAX_REJECT,
              .diagnostics = {
                  true, {AP_INITIATING, 43, AP_REJECT}, 1, &(struct ap_diagnosed_ie){112, AP_REJECT, true}}});
}

TEST(every_s1ap_row)
{
    protocol = &s1ap;
    rows_checked = 0;
    check_write_requests();
    check_kills_and_responses();
    check_indications("restart-indication", 2, "failure-indication");
    check_management();
    assert_int_equal(rows_checked, vector_count("s1ap"));
}

TEST(every_sbcap_row)
{
    protocol = &sbcap;
    rows_checked = 0;
    struct ap_message message =
        in(with(with(cmas(4370, 0x3000, 10, 0), AP_TAIS), AP_SEND_INDICATION), AREA(AREA_TAIS, KEY(1)));
    message.tais = message.area;
    check("sbc-write", message);
    check("sbc-write-response", with(plain(AP_WRITE_RESPONSE), AP_CAUSE));
    check("sbc-write-indication", listing(AP_WRITE_INDICATION, AREA_TAIS, 1));
    check("sbc-stop", with(plain(AP_KILL_REQUEST), AP_SEND_INDICATION));
    check("sbc-stop-response", with(plain(AP_KILL_RESPONSE), AP_CAUSE));
    check("sbc-stop-indication-cancelled", listing(AP_KILL_INDICATION, AREA_CELLS, 1));
    message = with(plain(AP_KILL_INDICATION), AP_EMPTY_ENBS);
    message.empty_enbs = (struct ap_enbs){1, &ENB(ENB_MACRO)};
    check("sbc-stop-indication-empty", message);
    check_indications("sbc-restart-indication", 1, "sbc-failure-indication");
    assert_int_equal(rows_checked, vector_count("sbcap"));
}

/*
 * Checks pwsd's own extensions, which have no reference vectors. The encodings were derived from X.691 and
 * asn1/.
 */
TEST(our_extensions)
{
    protocol = &s1ap;
    check_bytes(from_hex(&arena, "202b0016 000003 006f00021112 007000023000 008d4003 800100"),
                &(struct ap_message){AP_KILL_RESPONSE, AP_ID_BITS | AP_BIT(AP_RESULTS), .message_id = 4370,
                                     .serial = 0x3000});

    struct ap_message message = with(plain(AP_KILL_RESPONSE), AP_RESULTS);
    message.results = (struct ap_results){
        {{1, &(struct cell_result){.ecgi = KEY(0x19b01), .counter = COUNTER_UNKNOWN}}}, true};
    check_bytes(
        from_hex(
            &arena,
            "202b0027 000003 006f00021112 007000023000 008d4014 000000 4000f1100019b0100000 0000fde8400140"),
        &message);

    check_bytes(from_hex(&arena, "0027400b 000000 00fdf2 40 03 000000"),
                &(struct ap_message){.kind = AP_STATUS_QUERY});
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_s1ap_row), cmocka_unit_test(every_sbcap_row),
                                       cmocka_unit_test(our_extensions)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
