/*
 * These tests check the edge cases of aligned PER, against encodings that were worked out from ITU-T X.691.
 */
#include "unit.h"

#include "codec/ap/tables.h"

#include <asn1_types.h>

static struct arena arena;

static enum per_status decode(per_type *type, const char *hex, struct per_value *value)
{
    return per_decode(&(struct per_decoder){.arena = &arena}, type, from_hex(&arena, hex), value);
}

TEST(numbers)
{
    static const struct {
        per_type *type;
        uint64_t number;
        const char *hex;
    } cases[] = {
        {&asn_DEF_ExtendedRepetitionPeriod, 4096, "0000"},
        {&asn_DEF_ExtendedRepetitionPeriod, 4351, "00ff"},
        {&asn_DEF_ExtendedRepetitionPeriod, 4352, "400100"},
        {&asn_DEF_ExtendedRepetitionPeriod, 69632, "80010000"},
        {&asn_DEF_ExtendedRepetitionPeriod, 131071, "8001efff"},
        {&asn_DEF_RepetitionPeriod, 4095, "0fff"},
        {&asn_DEF_MMEUEID, 4294967295, "c0ffffffff"},
        {&asn_DEF_RelativeMMECapacity, 255, "ff"},
        {&asn_DEF_Indicator, 0, "00"},
        {&asn_DEF_TimeToWait, 3, "30"},
    };
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        struct per_value value = per_number(cases[i].number);
        struct bytes encoded;
        assert_true(per_encode(&arena, cases[i].type, &value, &encoded));
        assert_bytes_equal(encoded, from_hex(&arena, cases[i].hex));
        assert_int_equal(decode(cases[i].type, cases[i].hex, &value), PER_OK);
        assert_int_equal(value.number, cases[i].number);
    }
}

TEST(what_is_not_a_value)
{
    static const struct {
        per_type *type;
        const char *hex;
        enum per_status status;
    } cases[] = {
        {&asn_DEF_RepetitionPeriod, "1000", PER_MALFORMED}, /* 4096 fits 16 bits, but is out of range */
        {&asn_DEF_RepetitionPeriod, "00", PER_MALFORMED},
        {&asn_DEF_RepetitionPeriod, "000100", PER_MALFORMED},
        {&asn_DEF_ExtendedRepetitionPeriod, "8001f000", PER_MALFORMED},
        {&asn_DEF_Indicator, "", PER_MALFORMED},
        {&asn_DEF_ECGIList, "fffe00", PER_MALFORMED},
        {&asn_DEF_WarningAreaList, "60", PER_MALFORMED},
        {&asn_DEF_ProtocolIE, "000100c5", PER_MALFORMED},
        {&asn_DEF_ProtocolIE, "000100c100", PER_MALFORMED},
        {&asn_DEF_WarningAreaList, "800100", PER_NOT_UNDERSTOOD},
        {&asn_DEF_WarningAreaList, "c001400100", PER_NOT_UNDERSTOOD}, /* alternative 64 */
        {&asn_DEF_TimeToWait, "80", PER_NOT_UNDERSTOOD},
        {&asn_DEF_OverloadResponse, "4000", PER_OK},  /* an extension value that we know */
        {&asn_DEF_TAI, "8000f1100001010100", PER_OK}, /* an unknown addition */
        {&asn_DEF_TAI,
         "8000f11000018041000000000000000080"
         "0100",
         PER_OK}, /* an unknown addition that is the 65th in the bitmap */
    };
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        struct per_value value;
        assert_int_equal(decode(cases[i].type, cases[i].hex, &value), cases[i].status);
    }
}

TEST(refuses_to_encode_what_breaks_a_constraint)
{
    struct bytes out;
    struct per_value value = per_number(4096);
    assert_false(per_encode(&arena, &asn_DEF_RepetitionPeriod, &value, &out));
    value = per_number(0x10000);
    assert_false(per_encode(&arena, &asn_DEF_SerialNumber, &value, &out));
    per_items(&arena, &value, 0);
    assert_false(per_encode(&arena, &asn_DEF_ECGIList, &value, &out));
    assert_false(per_encode(&arena, &asn_DEF_TAI, &value, &out));
    per_choice(&arena, &value, 3);
    assert_false(per_encode(&arena, &asn_DEF_WarningAreaList, &value, &out));
}

TEST(a_name_has_an_unaligned_length)
{
    struct per_value value = per_octets(text_bytes("enb"));
    struct bytes out;
    assert_true(per_encode(&arena, &asn_DEF_NodeName, &value, &out));
    assert_bytes_equal(out, from_hex(&arena, "0100656e62"));
}

TEST(fragments_at_every_edge)
{
    static const struct {
        size_t size, determinants;
        uint8_t first;
    } cases[] = {{127, 1, 0x7f},   {128, 2, 0x80},   {16383, 2, 0xbf}, {16384, 2, 0xc1}, {16385, 2, 0xc1},
                 {49152, 2, 0xc3}, {65536, 2, 0xc4}, {70000, 3, 0xc4}, {81920, 3, 0xc4}, {131072, 3, 0xc4}};
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        struct bytes octets = counting(&arena, cases[i].size, 251);
        struct per_value members[] = {per_number(1), per_number(0), per_octets(octets)};
        struct per_value value = {.items = members, .count = 3};
        struct bytes out;
        assert_true(per_encode(&arena, &asn_DEF_ProtocolIE, &value, &out));
        assert_int_equal(out.size, 3 + cases[i].determinants + cases[i].size);
        assert_int_equal(out.data[3], cases[i].first);
        assert_int_equal(per_decode(&(struct per_decoder){.arena = &arena}, &asn_DEF_ProtocolIE, out, &value),
                         PER_OK);
        assert_bytes_equal(per_bytes(&value.items[2]), octets);
    }
}

static struct bytes random_area_list(uint64_t *seed)
{
    uint64_t keys[40];
    struct area area = {random_below(seed, AREA_FORMS), 1 + random_below(seed, ARRAY_LEN(keys)), keys};
    static const uint32_t largest[] = {MAX_CELL_ID, MAX_TAC, MAX_EAI};
    struct per_value value;
    struct bytes out = {0};
    for (size_t i = 0; i < area.count; i++)
        keys[i] = key_of(area.form == AREA_EAIS ? 0 : random_below(seed, 1 << 24),
                         random_below(seed, largest[area.form] + 1U));
    assert_true(ap_area.write(&arena, &area, &value) &&
                per_encode(&arena, &asn_DEF_WarningAreaList, &value, &out));
    return out;
}

TEST(the_streaming_path_agrees_with_the_engine)
{
    uint64_t seed = 7;
    for (int round = 0; round < 50000; round++, arena_reset(&arena)) {
        struct bytes list = random_area_list(&seed);
        struct area quick;
        struct area general;
        struct per_value value;
        if (round % 4 && list.size)
            ((uint8_t *)list.data)[random_below(&seed, list.size)] ^= (uint8_t)(1 << random_below(&seed, 8));
        if (!ap_streamed_area.read_quickly(&arena, list, &quick)) {
            assert_true(round % 4);
            continue;
        }
        assert_int_equal(
            per_decode(&(struct per_decoder){.arena = &arena}, &asn_DEF_WarningAreaList, list, &value),
            PER_OK);
        assert_int_equal(ap_area.read(&arena, &value, &general), PER_OK);
        assert_int_equal(quick.form, general.form);
        assert_int_equal(quick.count, general.count);
        assert_memory_equal(quick.keys, general.keys, quick.count * sizeof *quick.keys);
    }
}

TEST(streamed_ies_agree_with_the_engine)
{
    uint64_t seed = 8;
    for (int round = 0; round < 50000; round++, arena_reset(&arena)) {
        struct per_value message;
        struct per_value quick;
        struct bytes body = {0};
        size_t count = random_below(&seed, 5);
        struct per_value *items = per_items(&arena, per_items(&arena, &message, 1), count);
        for (size_t i = 0; i < count; i++) {
            struct per_value *members = per_items(&arena, &items[i], AP_ITEM_MEMBERS);
            members[AP_ITEM_ID] = per_number(random_below(&seed, 65536));
            members[AP_ITEM_CRITICALITY] = per_number(random_below(&seed, 3));
            members[AP_ITEM_VALUE] =
                per_octets(random_bytes(&seed, &arena, 1 + random_below(&seed, round % 8 ? 4 : 300)));
        }
        assert_true(per_encode(&arena, &asn_DEF_Message, &message, &body));
        if (round % 3 && body.size)
            ((uint8_t *)body.data)[random_below(&seed, body.size)] ^= (uint8_t)(1 << random_below(&seed, 8));
        if (!ap_stream_ies(&arena, body, &quick)) {
            assert_true(round % 3);
            continue;
        }
        assert_int_equal(per_decode(&(struct per_decoder){.arena = &arena}, &asn_DEF_Message, body, &message),
                         PER_OK);
        assert_int_equal(quick.count, message.items->count);
        for (size_t i = 0; i < (size_t)quick.count * AP_ITEM_MEMBERS; i++) {
            const struct per_value *ours = &quick.items[i / AP_ITEM_MEMBERS].items[i % AP_ITEM_MEMBERS];
            const struct per_value *engines =
                &message.items->items[i / AP_ITEM_MEMBERS].items[i % AP_ITEM_MEMBERS];
            assert_true(ours->number == engines->number && ours->count == engines->count);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers),
        cmocka_unit_test(what_is_not_a_value),
        cmocka_unit_test(refuses_to_encode_what_breaks_a_constraint),
        cmocka_unit_test(a_name_has_an_unaligned_length),
        cmocka_unit_test(fragments_at_every_edge),
        cmocka_unit_test(the_streaming_path_agrees_with_the_engine),
        cmocka_unit_test(streamed_ies_agree_with_the_engine),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
