/* This file tells the user why a valid request will probably not be broadcast, or not be shown by phones. */
#include "notes.h"

#include "codec/cbs/names.h"
#include "codec/cbs/shapes.h"
#include "codec/cbs/text.h"
#include "io/os/log.h"

#include <string.h>

#define WEA_MOST_POINTS 100
#define WEA_MOST_SHAPES 10
#define FIRST_ETWS 4352
#define LAST_ETWS 4359
#define ETWS_TEST_ID 4355
#define ETWS_TEST_TYPE 3

/*
 * Returns why an eNB will not broadcast a text for this request, or NULL if it will (TS 36.413 8.12.1.2-3).
 */
static const char *why_no_text(const struct ap_message *message)
{
    bool repeats = message->period || ap_has(message, AP_EXTENDED_PERIOD);
    if (!ap_has(message, AP_CONTENTS))
        return "it has no text; give --text, or --type for a primary notification";
    if (!ap_has(message, AP_DCS))
        return "--contents needs --dcs";
    if (!message->count && !ap_has(message, AP_CONCURRENT))
        return "--count 0 means until killed only with --concurrent";
    return message->count != 1 && !repeats ? "a --count other than 1 needs a --period" : NULL;
}

static void note_text(const struct request *request)
{
    const char *text = request->text ? request->text : "";
    if (!strcmp(text, "-"))
        advise("the text is a dash; to read standard input, give --text-file -");
    else if (text[0] == '@' && text[1] && !strchr(text, ' '))
        advise("the text is '%.60s' itself; to read that file, give --text-file %.60s", text, text + 1);
    else if (strstr(text, "urn:oasis:names:tc:emergency:cap") || !strncmp(text, "<?xml", 5))
        advise("the text is XML, and is broadcast as it stands; to send a CAP file, use the verb alert");
    if (request->foreign)
        advise("U+%04X, character %zu of the text, forces UCS-2, so a page holds 41 characters and not 93",
               request->foreign, request->foreign_at);
}

static void note_shapes(const struct ap_message *message)
{
    struct bytes rest = message->coordinates;
    size_t shapes = 0;
    size_t points = 0;
    for (struct shape shape; shape_take(&rest, &shape); points += shape.point_count)
        shapes += shape.point_count > 0;
    if (points > WEA_MOST_POINTS || shapes > WEA_MOST_SHAPES)
        advise("WEA allows %d points and %d shapes, and this has %zu and %zu; some phones may not test them",
               WEA_MOST_POINTS, WEA_MOST_SHAPES, points, shapes);
}

/*
 * Prints advice if the alert and popup bits of the Warning Type differ from those of the Serial Number. For
 * an ETWS text, phones obey the bits of the Serial Number (TS 23.041 9.4.1.2.1).
 */
static void note_etws_flags(const struct ap_message *message)
{
    unsigned wanted = (message->warning_type & WARNING_TYPE_ALERT ? SERIAL_ALERT : 0) |
                      (message->warning_type & WARNING_TYPE_POPUP ? SERIAL_POPUP : 0);
    unsigned serial = (message->serial & ~(SERIAL_ALERT | SERIAL_POPUP)) | wanted;
    if (serial != message->serial)
        advise("for the text, phones take alert (0x2000) and popup (0x1000) from the serial number; 0x%04x "
               "disagrees with the flags, and --serial 0x%04x would agree",
               message->serial, serial);
}

static void note_unlisted(const struct country *country, uint16_t id)
{
    struct buffer shown = {0};
    uint16_t other = country_identifier(country, id);
    for (const struct channel *channel = country->channels;
         channel < country->channels + country->channel_count; channel++)
        if (channel->setting <= CHANNEL_ON)
            buffer_printf(&shown, channel->first == channel->last ? "%s%u" : "%s%u-%u",
                          shown.size ? ", " : "", channel->first, channel->last);
    if (other != id)
        advise("Android phones in %s do not show %u; at this level they show %u, which --country %s sends "
               "for a name",
               country->name, id, other, strlen(country->name) == 2 ? country->name : country->name + 4);
    else
        advise("Android phones in %s do not show %u; they show %s", country->name, id, buffer_text(&shown));
    buffer_free(&shown);
}

static void note_country(const struct ap_message *message, const struct country *country)
{
    const struct channel *channel = country_channel(country, message->message_id);
    struct buffer text = {0};
    char language[3] = "";
    cbs_decode((uint8_t)message->dcs, message->contents, &text, language);
    buffer_free(&text);
    if (!channel)
        note_unlisted(country, (uint16_t)message->message_id);
    else if (channel->setting >= CHANNEL_OFF)
        advise("Android phones in %s show %u only after a setting is changed: %s", country->name,
               message->message_id,
               channel->setting == CHANNEL_OFF ? "it is off at first" : "it needs their testing mode");
    else if (*language && channel->language == IN_SPANISH)
        advise("Android phones in %s show %u only in Spanish, and only after the setting for a second "
               "language is changed",
               country->name, message->message_id);
    else if (*language && channel->language == IN_PHONE_LANGUAGE)
        advise("Android phones in %s show this %u only if their language is set to '%s'", country->name,
               message->message_id, language);
}

/* Prints advice for an ETWS test, which only test phones show (TS 23.041 9.1.3.4.2). */
static void note_etws_test(const struct ap_message *message, const struct country *country)
{
    bool test_type =
        ap_has(message, AP_WARNING_TYPE) && message->warning_type >> WARNING_TYPE_SHIFT == ETWS_TEST_TYPE;
    /*
     * If the phones' country is known, note_country has already said whether they show Message Identifier
     * 4355, so that advice is not repeated here.
     */
    if (message->message_id == ETWS_TEST_ID ? !country : test_type)
        advise("ordinary phones discard %s, and only test phones show it; for a drill, try --id monthly-test",
               message->message_id == ETWS_TEST_ID ? "the ETWS test identifier 4355"
                                                   : "the Warning Type 'test'");
}

void note_doubts(const struct request *request, const struct country *country)
{
    const struct ap_message *message = &request->message;
    bool is_primary = ap_has(message, AP_WARNING_TYPE);
    bool has_text = ap_has(message, AP_CONTENTS);
    if (message->kind != AP_WRITE_REQUEST || request->is_routine)
        return;
    if (country)
        note_country(message, country);
    note_etws_test(message, country);
    if (is_primary && !has_text && sib_of_text(message->message_id, false) == SIB12)
        advise("no phone shows this: %u is not an ETWS identifier, so without a text the warning is empty",
               message->message_id);
    note_text(request);
    note_shapes(message);
    if (is_primary && has_text)
        note_etws_flags(message);
    if (is_primary && has_text && why_no_text(message))
        advise("only the primary notification goes out, and not the text: %s", why_no_text(message));
    if (why_no_text(message))
        return;
    if (!ap_has(message, AP_CONCURRENT))
        advise("without --concurrent, this ends the other warnings in its cells");
    else if (message->message_id >= FIRST_ETWS && message->message_id <= LAST_ETWS)
        advise("a phone stops reading at the first whole ETWS text, so of concurrent ones it may miss all "
               "but one");
    const char *doubt = cbs_doubt((uint8_t)message->dcs, message->contents);
    if (doubt && message->message_id != TRIGGER_MESSAGE_ID)
        advise("%s", doubt);
    if (request->text && message->message_id == TRIGGER_MESSAGE_ID)
        advise("phones show no text under identifier 4400; for a geo-fencing trigger, give --trigger");
}

static bool shares_a_key(const struct area *one, const struct area *other)
{
    for (size_t i = 0; i < one->count; i++)
        for (size_t j = 0; j < other->count; j++)
            if (one->keys[i] == other->keys[j])
                return true;
    return false;
}

void explain_refusal(const struct request *request, const struct enb_facts *known, struct error *why)
{
    const struct ap_message *message = &request->message;
    const struct area *tais = &known->served[AREA_TAIS];
    struct arena arena = {0};
    struct area area = {0};
    area_resolve(&message->area, known, &arena, &area, why);
    if (why_no_text(message) && !ap_has(message, AP_WARNING_TYPE))
        fail(why, "%s", why_no_text(message));
    else if (area.count && area.form == AREA_TAIS && tais->count && !shares_a_key(&area, tais))
        fail(why, "it names %s, and the eNB serves %s", area_label(&area).text, area_label(tais).text);
    else
        fail(why,
             "%sthe cells may be down for want of an eNB, or full; see 'pwsctl cells' and the daemon's log",
             area.count ? "the area may name no cell of this eNB, or " : "");
    arena_free(&arena);
}
