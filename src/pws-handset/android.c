/* This file decides whether an Android phone shows a message, by its country's settings and by duplicates. */
#include "android.h"

#include "base/text.h"
#include "codec/cbs/names.h"
#include "codec/cbs/text.h"

enum { SCOPE_PLMN = 1, SCOPE_TRACKING_AREA = 2 };

/* An alert that the phone has shown. A later alert that matches it, apart from `at`, is a duplicate. */
struct shown {
    msec at;
    struct warning_id id;
    bool primary;
    uint64_t place; /* the PLMN, tracking area or cell in which a repeat is a duplicate */
    uint64_t text;  /* a hash of the text, in a country whose phones compare texts; otherwise 0 */
};

/*
 * Returns a number for the area in which a message counts as the same message: the PLMN, the tracking area or
 * the cell. The Serial Number's geographical scope says which of them applies (TS 23.041 9.4.1.2.1).
 */
static uint64_t place_of(const struct android *phone, struct warning_id id, uint32_t cell)
{
    unsigned scope = (unsigned)id.serial >> SERIAL_SCOPE_SHIFT;
    uint32_t tac = keymap_get(&phone->tacs, cell);
    if (scope == SCOPE_PLMN)
        return 0;
    return scope == SCOPE_TRACKING_AREA && tac != KEYMAP_ABSENT ? (uint64_t)1 << 32 | tac : cell;
}

/* Adds an alert to those that the phone has shown. Returns false, and adds nothing, if it is a duplicate. */
static bool remember(struct android *phone, struct shown heard)
{
    const struct shown *shown = BUFFER_ITEMS(&phone->shown, struct shown);
    size_t count = BUFFER_COUNT(&phone->shown, struct shown);
    for (size_t i = 0; i < count; i++)
        if (warning_id_equal(shown[i].id, heard.id) && shown[i].primary == heard.primary &&
            shown[i].place == heard.place && shown[i].text == heard.text &&
            heard.at - shown[i].at < SECONDS(3600) * phone->country.remembers_h)
            return false;
    if (count == ANDROID_MAX_REMEMBERED)
        buffer_drain(&phone->shown, sizeof heard);
    buffer_append(&phone->shown, &heard, sizeof heard);
    return true;
}

const char *android_judge(struct android *phone, const struct payload *alert, uint32_t cell, msec now)
{
    struct buffer text = {0};
    char language[3] = "";
    bool is_primary = alert->sib == SIB10;
    bool has_text = !is_primary && cbs_decode(alert->dcs, alert->body, &text, language) && text.size;
    struct shown heard = {now, alert->id, is_primary, place_of(phone, alert->id, cell),
                          has_text && phone->country.compares_text ? text_hash(buffer_text(&text)) : 0};
    buffer_free(&text);
    const char *own = *phone->country.languages ? phone->country.languages : "en";
    const char *why = country_hides(&phone->country, alert->id.message_id, language,
                                    phone->language ? phone->language : own);
    if (why)
        return why;
    if (!has_text && !(is_primary && sib_of_text(alert->id.message_id, false) == SIB11))
        return "empty";
    return remember(phone, heard) ? NULL : "duplicate";
}

void android_free(struct android *phone)
{
    keymap_free(&phone->tacs);
    buffer_free(&phone->shown);
}
