/* These tests check the RRC codec, and the division of a warning into SIB segments. */
#include "unit.h"

#include "codec/rrc/rrc.h"

static struct arena arena;

static void check_sib(struct bytes pdu, struct rrc_segment segment)
{
    struct buffer out = {0};
    struct rrc_segment back;
    assert_true(rrc_encode_sib(&segment, &out));
    assert_bytes_equal(buffer_bytes(&out), pdu);
    assert_true(rrc_decode_sib(pdu, &arena, &back));
    assert_true(warning_id_equal(back.payload.id, segment.payload.id) &&
                back.payload.sib == segment.payload.sib);
    assert_true(back.number == segment.number && back.last == segment.last &&
                back.has_dcs == segment.has_dcs);
    assert_true(back.payload.dcs == segment.payload.dcs &&
                back.payload.warning_type == segment.payload.warning_type);
    assert_bytes_equal(back.payload.body, segment.payload.body);
    assert_bytes_equal(back.payload.coordinates, segment.payload.coordinates);
    buffer_free(&out);
}

TEST(every_sib_vector)
{
    static const char *const names[][2] = {{"sib11-only", "sib11-middle"}, {"sib12-only", "sib12-middle"}};
    struct warning_id id = {4370, 0x3000};
    struct bytes request = vector(&arena, "write-etws-both"); /* this PDU ends with the page "Test" */
    struct bytes page = {request.data + request.size - 84, 84};
    check_sib(vector(&arena, "sib10"),
              (struct rrc_segment){{{4352, 0x3000}, SIB10, .warning_type = 0x0180}, .last = true});
    for (enum sib sib = SIB11; sib <= SIB12; sib++) {
        check_sib(vector(&arena, names[sib - SIB11][0]),
                  (struct rrc_segment){{id, sib, .dcs = 0x48, .body = page}, 0, true, true});
        check_sib(vector(&arena, names[sib - SIB11][1]),
                  (struct rrc_segment){{id, sib, .body = counting(&arena, 200, 256)}, .number = 5});
    }
    check_sib(vector(&arena, "sib12-coordinates"),
              (struct rrc_segment){{id, SIB12, .dcs = 1, .body = counting(&arena, 100, 256),
                                    .coordinates = counting(&arena, 130, 256)},
                                   .has_dcs = true});
    assert_int_equal(vector_count("rrc-bcch-dl-sch"), 6);
}

TEST(paging)
{
    const struct bytes pdus[] = {vector(&arena, "paging-etws"), vector(&arena, "paging-cmas"),
                                 from_hex(&arena, "1b00")};
    for (unsigned i = 0; i < ARRAY_LEN(pdus); i++) {
        struct buffer out = {0};
        bool etws = false;
        bool cmas = false;
        assert_true(rrc_encode_paging(i != 1, i != 0, &out));
        assert_bytes_equal(buffer_bytes(&out), pdus[i]);
        assert_true(rrc_decode_paging(pdus[i], &etws, &cmas) && etws == (i != 1) && cmas == (i != 0));
        buffer_free(&out);
    }
}

TEST(other_messages_are_not_warnings)
{
    struct rrc_segment segment;
    bool etws = true;
    bool cmas = true;
    assert_false(rrc_decode_sib(from_hex(&arena, "0020"), &arena, &segment));
    assert_false(rrc_decode_sib(from_hex(&arena, "0000"), &arena, &segment));
    assert_true(rrc_decode_paging(from_hex(&arena, "20"), &etws, &cmas) && !etws && !cmas);
}

static unsigned segments_for(enum sib sib, unsigned bits, size_t text, size_t coordinates)
{
    struct buffer out = {0};
    size_t sizes[MAX_SEGMENTS];
    unsigned count = rrc_segment(&(struct payload){.sib = sib,
                                                   .body = counting(&arena, text, 251),
                                                   .coordinates = counting(&arena, coordinates, 249)},
                                 bits, &out, sizes);
    for (size_t i = 0; i < count; i++)
        assert_in_range(8 * sizes[i], 1, bits);
    assert_false(out.failed);
    buffer_free(&out);
    return count;
}

/*
 * Checks, for each SI size, how many octets of text fit in one segment and how many segments 15 pages need.
 * The expected numbers were computed from the bit layouts of TS 36.331.
 */
TEST(capacities)
{
    static const struct {
        enum sib sib;
        unsigned bits, first, fifteen_pages;
    } cases[] = {{SIB11, 2216, 267, 5}, {SIB12, 2216, 263, 5}, {SIB11, 1736, 207, 6},
                 {SIB12, 1736, 203, 7}, {SIB11, 936, 108, 12}, {SIB12, 936, 105, 12}};
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        assert_int_equal(segments_for(cases[i].sib, cases[i].bits, cases[i].first, 0), 1);
        assert_int_equal(segments_for(cases[i].sib, cases[i].bits, cases[i].first + 1, 0), 2);
        assert_int_equal(segments_for(cases[i].sib, cases[i].bits, 1246, 0), cases[i].fifteen_pages);
    }
    assert_int_equal(segments_for(SIB12, 936, 6783, 0), 64);
    assert_int_equal(segments_for(SIB12, 936, 6784, 0), 0);
    assert_int_equal(segments_for(SIB12, 1736, 2, 1024), 0);
    assert_int_equal(segments_for(SIB10, 464, 50, 0), 1);
    assert_int_equal(segments_for(SIB10, 456, 50, 0), 1);
}

static size_t encoded_bits(const struct rrc_segment *segment)
{
    struct buffer out = {0};
    size_t bits = rrc_encode_sib(segment, &out) ? 8 * out.size : SIZE_MAX;
    buffer_free(&out);
    return bits;
}

static void check_cuts(const struct payload *payload, unsigned bits)
{
    struct buffer out = {0};
    struct buffer text = {0};
    struct buffer coordinates = {0};
    size_t sizes[MAX_SEGMENTS];
    unsigned count = rrc_segment(payload, bits, &out, sizes);
    for (size_t i = 0, at = 0; i < count; at += sizes[i++]) {
        struct rrc_segment segment = {0};
        assert_true(8 * sizes[i] <= bits &&
                    rrc_decode_sib((struct bytes){out.data + at, sizes[i]}, &arena, &segment));
        assert_true(segment.number == i && segment.last == (i + 1 == count) && segment.has_dcs == (i == 0) &&
                    segment.payload.body.size);
        buffer_append(&text, segment.payload.body.data, segment.payload.body.size);
        buffer_append(&coordinates, segment.payload.coordinates.data, segment.payload.coordinates.size);
        /*
         * Check that the segment is full: with one more octet of the remaining data, it would be too large.
         */
        struct bytes *rest = coordinates.size < payload->coordinates.size ? &segment.payload.coordinates
                                                                          : &segment.payload.body;
        *rest = counting(&arena, rest->size + 1, 256);
        assert_true(segment.last || encoded_bits(&segment) > bits);
    }
    assert_true(count ||
                payload->body.size + payload->coordinates.size > (size_t)MAX_SEGMENTS * (bits / 8 - 22) ||
                payload->body.size * (bits / 8 - 22) < payload->coordinates.size);
    if (count) {
        assert_bytes_equal(buffer_bytes(&text), payload->body);
        assert_bytes_equal(buffer_bytes(&coordinates), payload->coordinates);
    }
    buffer_free(&out);
    buffer_free(&text);
    buffer_free(&coordinates);
}

TEST(segments_are_full_never_too_long_and_add_up)
{
    uint64_t seed = 11;
    for (int round = 0; round < 1500; round++, arena_reset(&arena)) {
        struct payload payload = {.sib = round % 3 ? SIB12 : SIB11};
        payload.body = random_bytes(&seed, &arena, 1 + random_below(&seed, round % 10 ? 700 : MAX_CONTENTS));
        payload.coordinates =
            random_bytes(&seed, &arena, round % 3 == 1 ? random_below(&seed, MAX_COORDINATES + 1) : 0);
        check_cuts(&payload, MIN_SI_BITS + random_below(&seed, MAX_SI_BITS - MIN_SI_BITS + 1));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_sib_vector),
        cmocka_unit_test(paging),
        cmocka_unit_test(other_messages_are_not_warnings),
        cmocka_unit_test(capacities),
        cmocka_unit_test(segments_are_full_never_too_long_and_add_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
