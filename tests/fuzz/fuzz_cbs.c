/*
 * This fuzzer decodes its input as cell broadcast pages and as coordinates, and encodes it as a text. The
 * input's first octet is the Data Coding Scheme.
 */
#include "fuzz.h"

#include "codec/cbs/describe.h"
#include "codec/cbs/text.h"

#include <string.h>

static void check_round_trip(const char *text, const char *language)
{
    struct cbs_pages pages;
    struct buffer back = {0};
    struct error error;
    char read_language[3];
    /* Skip a text that has a carriage return, because at the end of a page it would be decoded as padding. */
    if (strchr(text, '\r') || !cbs_encode(text, language, CBS_ANY_DCS, &pages, &error))
        return;
    require(cbs_decode(pages.dcs, (struct bytes){pages.data, pages.size}, &back, read_language),
            "our pages are pages");
    require(!strcmp(buffer_text(&back), text) && !strcmp(read_language, language ? language : ""),
            "text comes back as it went");
    buffer_free(&back);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const languages[] = {NULL, "en", "ja"};
    if (!size)
        return 0;
    struct bytes rest = {data + 1, size - 1};
    json_t *object = json_object();
    describe_payload(object,
                     &(struct payload){.sib = SIB12, .dcs = data[0], .body = rest, .coordinates = rest});
    require(json_object_get(object, "text") || json_object_get(object, "contents"),
            "decoded text is valid UTF-8");
    json_decref(object);
    char *text = strndup((const char *)rest.data, rest.size);
    if (text)
        check_round_trip(text, languages[data[0] % ARRAY_LEN(languages)]);
    free(text);
    return 0;
}
