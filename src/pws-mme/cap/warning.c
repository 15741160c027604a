/* This file makes the pages, the shapes and the repetition of a warning from one <info> block. */
#include "translate.h"

#include "codec/cbs/text.h"
#include "io/os/log.h"
#include "plain.h"

#include <string.h>

#define DEFAULT_PERIOD_S 60

static void set_repetition(const struct ap_message *flags, int64_t now, const char *name,
                           struct planned *warning)
{
    warning->period_s = ap_has(flags, AP_PERIOD) ? flags->period : DEFAULT_PERIOD_S;
    warning->count = ap_has(flags, AP_COUNT) ? (int64_t)flags->count : NOT_GIVEN;
    /*
     * With --count N, the warning expires after N periods at the latest. Otherwise a later run of `pws-mme
     * alert` would write the warning again after the eNB had finished broadcasting it.
     */
    if (warning->count > 0)
        warning->expires = LESSER(warning->expires, now + warning->count * warning->period_s);
    else if (warning->count == NOT_GIVEN && warning->expires != NEVER &&
             warning->expires - now > UINT16_MAX * warning->period_s)
        advise("%s: 65535 broadcasts end before the alert expires; a longer --period would last", name);
}

/*
 * Returns words for the user that say why the block's shapes are not sent, or NULL if they are sent. If one
 * <area> has no shape, none are sent, because phones in that area would be outside all the other shapes.
 */
static const char *why_no_shapes(const struct cap_info *info)
{
    bool has_circle = false;
    for (const struct outline *outline = info->outlines.first; outline; outline = outline->next)
        has_circle |= outline->radius_km > 0;
    if (info->bypasses_shapes)
        return "DBGFBYPASS asks that phones do not test the area";
    if (has_circle && !strcmp(info->same, "EQW"))
        return "the circle of an earthquake is its epicentre, and not its reach";
    if (!info->bad_shape && (info->has_bare_area || !info->outlines.count))
        return "an area has no polygon and no circle of any size, and geocodes name no cells";
    return NULL;
}

static bool set_shapes(const struct cap_info *info, const struct request *options, const char *name,
                       struct planned *warning, struct error *error)
{
    static const char *const overrides[] = {"no-shapes", "shapes", "circle", "polygon", "coordinates"};
    struct error why;
    warning->coordinates = options->message.coordinates;
    for (size_t i = 0; i < ARRAY_LEN(overrides); i++)
        if (request_has(options, overrides[i]))
            return true;
    if (why_no_shapes(info)) {
        advise("%s: %.2s: %s; no shapes are sent, and --cell, --tai or --eai decide where it goes", name,
               info->language, why_no_shapes(info));
        return true;
    }
    if (info->bad_shape || !outlines_fit(&info->outlines, &warning->coordinates, true, &why))
        return fail(error, "%s; give --shapes FILE in their place, or --no-shapes",
                    info->bad_shape ? info->bad_shape : why.text);
    return true;
}

/*
 * Encodes the text as cell broadcast pages. If that fails, it tries again with curly quotes, dashes and
 * similar signs replaced by plain characters. One such sign forces the whole text into UCS-2, so a text that
 * was too long may then fit in GSM 7-bit.
 */
static bool encode(const char *text, const char *language, const char *name, struct cbs_pages *pages,
                   struct error *error)
{
    struct buffer folded = {0};
    struct error unused;
    if (cbs_encode(text, language, CBS_ANY_DCS, pages, error))
        return true;
    append_folded(&folded, text);
    bool fits = !folded.failed && cbs_encode(buffer_text(&folded), language, CBS_ANY_DCS, pages, &unused);
    if (fits)
        advise("%s: curly quotes, dashes and signs such as that for degrees are folded to plain characters, "
               "since in UCS-2 the text would be too long",
               name);
    buffer_free(&folded);
    return fits;
}

bool cap_make_warning(const struct cap_info *info, const struct request *options, int64_t now,
                      const char *name, struct planned *warning, struct error *error)
{
    struct cbs_pages pages;
    struct error why;
    bool is_stated = strcspn(info->language, "-_") == 2; /* a page can state only a two-letter code */
    warning->text = options->text ? options->text : info->text;
    warning->language = info->language;
    warning->is_fresh = true;
    warning->area = options->message.area;
    if (!encode(warning->text, is_stated ? info->language : NULL, name, &pages, &why))
        return fail(error, "%s; give the text with --text or --text-file", why.text);
    if (!is_stated)
        advise("%s: the language '%.20s' has no code of two letters, so it goes unstated", name,
               info->language);
    warning->dcs = pages.dcs;
    warning->foreign = pages.foreign;
    warning->foreign_at = pages.foreign_at;
    warning->contents = (struct bytes){arena_copy(options->arena, pages.data, pages.size), pages.size};
    set_repetition(&options->message, now, name, warning);
    return (warning->contents.data || fail_no_memory(error)) &&
           set_shapes(info, options, name, warning, error);
}
