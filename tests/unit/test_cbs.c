/* These tests check the encoding and decoding of cell broadcast pages and of Warning Area Coordinates. */
#include "unit.h"

#include "codec/cbs/describe.h"
#include "codec/cbs/names.h"
#include "codec/cbs/shapes.h"
#include "codec/cbs/text.h"

static struct arena arena;
static struct error error;

static const char *repeated(const char *piece, size_t times, const char *tail)
{
    struct buffer text = {0};
    while (times--)
        buffer_printf(&text, "%s", piece);
    buffer_printf(&text, "%s", tail);
    const char *copy = arena_string(&arena, buffer_text(&text), text.size);
    buffer_free(&text);
    return copy;
}

/* Encodes a text as pages, and checks that the pages decode to the same text and language. */
static struct cbs_pages encode(const char *text, const char *language)
{
    struct cbs_pages pages;
    struct buffer back = {0};
    char back_language[3];
    assert_true(cbs_encode(text, language, CBS_ANY_DCS, &pages, &error));
    assert_true(cbs_decode(pages.dcs, (struct bytes){pages.data, pages.size}, &back, back_language));
    assert_string_equal(buffer_text(&back), text);
    assert_string_equal(back_language, language ? language : "");
    buffer_free(&back);
    return pages;
}

TEST(a_short_text_is_filled_with_carriage_returns)
{
    struct cbs_pages pages = encode("Test", "en");
    assert_int_equal(pages.dcs, 1);
    assert_bytes_equal(((struct bytes){pages.data, pages.size}),
                       from_hex(&arena, repeated("01d4f29cde", 1, repeated("68341a8d46a3d1", 11, "0004"))));
    assert_true(cbs_encode("Test", NULL, 0x48, &pages, &error));
    assert_bytes_equal(((struct bytes){pages.data, pages.size}),
                       from_hex(&arena, repeated("010054006500730074", 1, repeated("000d", 37, "08"))));
}

TEST(pages_hold_93_septets_or_41_units_and_split_no_pair)
{
    const struct {
        const char *text;
        uint8_t dcs, pages, first_used;
    } cases[] = {
        {repeated("a", 93, ""), 0x0f, 1, 82},
        {repeated("a", 94, ""), 0x0f, 2, 82},
        {repeated("a", 91, "€"), 0x0f, 1, 82},
        {repeated("a", 92, "€"), 0x0f, 2, 81},
        {repeated("д", 41, ""), 0x48, 1, 82},
        {repeated("д", 40, "🌊"), 0x48, 2, 80},
        {repeated("a", 1395, ""), 0x0f, 15, 82},
        {"@£$_^{}\\[~]|Ωß\n", 0x0f, 1, 21},
        {"`", 0x48, 1, 2},
    };
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        struct cbs_pages pages = encode(cases[i].text, NULL);
        assert_int_equal(pages.dcs, cases[i].dcs);
        assert_int_equal(pages.data[0], cases[i].pages);
        assert_int_equal(pages.data[83], cases[i].first_used);
    }
}

TEST(languages)
{
    assert_int_equal(encode("Prov", "sv").dcs, 0x06);
    assert_int_equal(encode("Test", "cs").dcs, 0x20);
    assert_int_equal(encode(repeated("a", 90, ""), "ro").data[0], 1);
    assert_int_equal(encode(repeated("a", 91, ""), "ro").dcs, 0x10);
    struct cbs_pages pages = encode(repeated("津", 41, ""), "ja");
    assert_true(pages.dcs == 0x11 && pages.data[0] == 2);
    assert_memory_equal(pages.data + 1, "\xea\x30\x6d\x25", 4);
}

TEST(refusals_say_why)
{
    const struct {
        const char *text, *language;
        int dcs;
        const char *why;
    } cases[] = {
        {repeated("a", 1400, ""), NULL, CBS_ANY_DCS, "5 characters too long"},
        {repeated("д", 616, ""), NULL, CBS_ANY_DCS, "1 character too long"},
        {"", NULL, CBS_ANY_DCS, "empty"},
        {"caf\xe9", NULL, CBS_ANY_DCS, "character 4"},
        {"a", "eng", CBS_ANY_DCS, "ISO 639"},
        {"д", NULL, 1, "U+0434"},
        {"a", NULL, 0x44, "not for plain text"},
        {"a", NULL, 0x90, "not for plain text"},
        {"a", NULL, 0xf4, "not for plain text"},
        {"a", NULL, 0x10, "language"},
    };
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        struct cbs_pages pages;
        assert_false(cbs_encode(cases[i].text, cases[i].language, cases[i].dcs, &pages, &error));
        assert_contains(error.text, cases[i].why);
    }
}

static const char *described(struct payload payload)
{
    json_t *object = json_object();
    describe_payload(object, &payload);
    char *dump = json_dumps(object, JSON_COMPACT | JSON_REAL_PRECISION(5));
    const char *copy = arena_string(&arena, dump, strlen(dump));
    free(dump);
    json_decref(object);
    return copy;
}

TEST(contents_that_are_not_text)
{
    assert_contains(cbs_fault(from_hex(&arena, "53494238")), "page count");
    assert_contains(cbs_fault(from_hex(&arena, "0100")), "shorter");
    assert_contains(cbs_fault(from_hex(&arena, repeated("01", 83, "53"))), "82");
    assert_contains(described((struct payload){
                        .sib = SIB12, .dcs = 0x44, .body = from_hex(&arena, repeated("01", 83, "02"))}),
                    "\"contents\":\"0101");
    assert_contains(
        described((struct payload){.sib = SIB12,
                                   .dcs = 0x44,
                                   .body = from_hex(&arena, repeated("01", 1, repeated("41", 82, "02")))}),
        "\"text\":\"AA\"");
    assert_contains(
        described((struct payload){.sib = SIB12,
                                   .dcs = 0x48,
                                   .body = from_hex(&arena, repeated("01", 1, repeated("d8", 82, "02")))}),
        "\xef\xbf\xbd");
}

TEST(coordinates)
{
    struct buffer out = {0};
    assert_true(shape_append(&(struct shape){SHAPE_WAIT, .wait_s = 30}, &out));
    assert_true(shape_append(
        &(struct shape){SHAPE_CIRCLE, .radius_km = 10, .point_count = 1, .points = {{40, -75}}}, &out));
    assert_bytes_equal(buffer_bytes(&out), from_hex(&arena, "100c1e3028b8e38d2aaaa00280"));
    assert_true(shape_append(
        &(struct shape){SHAPE_POLYGON, .point_count = 3, .points = {{-90, -180}, {90, 180}, {0, 0}}}, &out));
    buffer_append(&out, "\x90\x08\x30", 3);
    assert_contains(described((struct payload){.sib = SIB12, .coordinates = buffer_bytes(&out)}),
                    "[{\"shape\":\"wait\",\"seconds\":30},{\"shape\":\"circle\",\"latitude\":40.0,"
                    "\"longitude\":-75.0,\"radius_km\":10.0},"
                    "{\"shape\":\"polygon\",\"points\":[[-90.0,-180.0],[90.0,180.0],[0.0,0.0]]},{\"shape\":"
                    "\"unknown\"},{\"shape\":\"malformed\"}]");
    buffer_free(&out);
}

TEST(names)
{
    assert_string_equal(message_kind(4376), "severe");
    assert_string_equal(message_kind(4393), "monthly-test");
    assert_string_equal(message_kind(50), "other");
    assert_contains(described((struct payload){{4353, 0}, SIB10, .warning_type = 0x0380}),
                    "\"warning_type\":\"tsunami\",\"alert\":true,\"popup\":true");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_text_is_filled_with_carriage_returns),
        cmocka_unit_test(pages_hold_93_septets_or_41_units_and_split_no_pair),
        cmocka_unit_test(languages),
        cmocka_unit_test(refusals_say_why),
        cmocka_unit_test(contents_that_are_not_text),
        cmocka_unit_test(coordinates),
        cmocka_unit_test(names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
