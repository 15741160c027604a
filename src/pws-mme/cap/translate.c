/*
 * This file turns a CAP alert into a struct message: its kind (Alert, Update or Cancel), its area, and the
 * <info> blocks that are broadcast.
 */
#include "translate.h"

#include "base/keymap.h"
#include "codec/cbs/names.h"
#include "io/os/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define CAP_NAMESPACE "urn:oasis:names:tc:emergency:cap:1.2"
#define LONGEST_NAME 1024 /* octets in a sender or an identifier */

struct translation {
    const struct cap_alert *alert;
    const struct request *options;
    const char *name;        /* the alert's name in notes to the user */
    struct message *message; /* the result */
    int64_t now;             /* seconds since 1970, with which expiries are compared */
    bool refused;            /* the alert or one of its blocks has been refused */
    size_t count;            /* how many entries of `blocks` are in use */
    struct block {
        struct cap_info info;
        /* Of the <info> blocks merged into this entry, the one that decides the Message Identifier. */
        const struct cap_info *decisive;
        struct planned warning;
    } blocks[CAP_MAX_INFOS]; /* the <info> blocks that are to be broadcast */
};

static void refuse(struct translation *t, const char *format, ...) PRINTF_LIKE(2, 3);

static void refuse(struct translation *t, const char *format, ...)
{
    struct error why;
    va_list args;
    va_start(args, format);
    vsnprintf(why.text, sizeof why.text, format, args);
    va_end(args);
    remark("%s: %s", t->name, why.text);
    t->refused = true;
}

static bool same_language(const char *a, const char *b)
{
    return !strncasecmp(a, b, 2);
}

/* Returns the block's expiry, or NEVER if <expires> is missing or cannot be read. */
static int64_t expiry_of(const struct cap_info *info)
{
    int64_t expires = NEVER;
    cap_parse_time(info->expires, &expires, &(struct error){""});
    return expires;
}

static enum role role_of(struct translation *t)
{
    struct error error;
    static const struct word statuses[] = {{"Actual", 0}, {"Exercise", 0}, {"Test", 0}, {0}};
    static const struct word types[] = {
        {"Alert", ROLE_ALERT}, {"Update", ROLE_UPDATE}, {"Cancel", ROLE_CANCEL}, {0}};
    const struct cap_alert *alert = t->alert;
    const struct word *type = word_named(types, alert->type);
    bool is_forced = request_has(t->options, "force");
    if (!word_named(statuses, alert->status) && !is_forced)
        refuse(t, "status '%.20s' is not for phones; --force sends it all the same", alert->status);
    else if (*alert->scope && strcasecmp(alert->scope, "Public") != 0 && !is_forced)
        refuse(t, "scope '%.20s' is not for phones; --force sends it all the same", alert->scope);
    else if (!is_forced && !cap_check_dates(alert, &error))
        refuse(t, "%s; correct it, or give --force", error.text);
    else if (!type)
        refuse(t, "msgType '%.20s' is not for phones", alert->type);
    bool is_all_clear = alert->info_count;
    for (size_t i = 0; i < alert->info_count; i++)
        is_all_clear &= alert->infos[i].is_all_clear;
    if (is_all_clear && !t->refused)
        advise("%s: it is an all-clear, so what it names ends, and nothing is sent", t->name);
    return t->refused || !type ? ROLE_OTHER : is_all_clear ? ROLE_CANCEL : type->value;
}

/*
 * Stores the geocodes and the shapes of all <info> blocks in the message, for messages_overlap. If some
 * <area> has no usable shape, no shapes are stored, because the others would understate the area. Fails if
 * memory runs out.
 */
static bool set_area(struct translation *t)
{
    struct buffer codes = {0};
    struct outlines all = {.arena = t->options->arena};
    struct error unused;
    bool has_shapes = true;
    for (const struct cap_info *info = t->alert->infos; info < t->alert->infos + t->alert->info_count;
         info++) {
        buffer_append(&codes, info->geocodes.data, info->geocodes.size);
        has_shapes &= !info->has_bare_area && !info->bad_shape;
        if (info == t->alert->infos || info->area_hash != t->alert->infos->area_hash)
            has_shapes = has_shapes && outlines_join(&all, &info->outlines, &unused);
    }
    if (!has_shapes || !outlines_fit_inwards(&all, &t->message->shapes, &unused))
        t->message->shapes = (struct bytes){0};
    size_t size =
        codes.size ? sizeof(uint64_t) * sort_distinct_keys((void *)codes.data, BUFFER_COUNT(&codes, uint64_t))
                   : 0;
    t->message->geocodes = (struct bytes){size ? arena_copy(all.arena, codes.data, size) : NULL, size};
    bool whole = !codes.failed && (!size || t->message->geocodes.data);
    buffer_free(&codes);
    return whole;
}

/*
 * Merges an <info> block into one that is already chosen for broadcast, if a phone would otherwise show the
 * same alert twice. That is so if the two blocks have the same language and the same text. It is also so if
 * they have the same area, and their language tags are variants of one language, such as de and de-LS. The
 * merged block keeps the earlier block's text, and has the shapes of both and the later expiry. Returns
 * whether the block was merged.
 */
static bool joins_earlier(struct translation *t, const struct cap_info *info)
{
    for (struct block *block = t->blocks; block < t->blocks + t->count; block++) {
        struct cap_info *earlier = &block->info;
        bool same_text = !strcmp(earlier->text, info->text);
        bool is_variant =
            strcasecmp(earlier->language, info->language) != 0 && earlier->area_hash == info->area_hash;
        if (!same_language(earlier->language, info->language) || !(same_text || is_variant))
            continue;
        struct outlines both = {.arena = t->options->arena};
        struct error unused;
        if (earlier->area_hash != info->area_hash) {
            earlier->has_bare_area |= info->has_bare_area || info->bad_shape || !info->outlines.count ||
                                      !outlines_join(&both, &earlier->outlines, &unused) ||
                                      !outlines_join(&both, &info->outlines, &unused);
            earlier->outlines = both;
        }
        if (cap_outranks(t->alert, info, block->decisive))
            block->decisive = info;
        block->warning.expires = GREATER(block->warning.expires, expiry_of(info));
        advise("%s: a block in %.20s is left out, since the one in %.20s says it", t->name, info->language,
               earlier->language);
        return true;
    }
    return false;
}

static size_t count_in_language(const struct translation *t, size_t end, const char *language)
{
    size_t count = 0;
    for (size_t i = 0; i < end; i++)
        count += same_language(t->blocks[i].info.language, language);
    return count;
}

/* Returns words for the user that say why a block is not sent, or NULL if the block can be sent. */
static const char *why_left_out(const struct translation *t, const struct cap_info *info)
{
    size_t languages = 0;
    for (size_t i = 0; i < t->count; i++)
        languages += !count_in_language(t, i, t->blocks[i].info.language);
    if (info->is_all_clear || expiry_of(info) <= t->now)
        return "it has ended";
    if (t->options->text && t->count)
        return "--text stands for the first; --language chooses another";
    if (languages == CAP_MAX_LANGUAGES && !count_in_language(t, t->count, info->language))
        return "only 8 languages are sent";
    return NULL;
}

static void choose_blocks(struct translation *t)
{
    const struct request *options = t->options;
    for (const struct cap_info *info = t->alert->infos; info < t->alert->infos + t->alert->info_count;
         info++) {
        if (options->language && !same_language(options->language, info->language))
            continue;
        if (*info->blocked && !request_has(options, "force"))
            refuse(t, "%.20s: %s keeps it from phones; --force sends it all the same", info->language,
                   info->blocked);
        else if (*info->expires && expiry_of(info) == NEVER && !ap_has(&options->message, AP_COUNT))
            refuse(t, "%.20s: give --count, since expires cannot be read: '%.40s'", info->language,
                   info->expires);
        else if (why_left_out(t, info))
            advise("%s: a block in %.20s is left out: %s", t->name, info->language, why_left_out(t, info));
        else if (!joins_earlier(t, info))
            t->blocks[t->count++] = (struct block){
                *info, info, {info - t->alert->infos, .serial = NOT_GIVEN, .expires = expiry_of(info)}};
    }
    if (t->alert->infos_left_out)
        refuse(t, "%zu info blocks past the first %d are left out", t->alert->infos_left_out, CAP_MAX_INFOS);
    if (!t->count && !t->refused)
        refuse(t, "it has no info block%s",
               options->language ? " in force in that language; leave out --language" : "");
}

/*
 * Returns the <info> block from which to take the Message Identifier for t->blocks[index]. A translation into
 * another language may lack the CAP parameters of its original. So the nth block in any language takes its
 * identifier from the nth block in the alert's first language. A block that is marked as a test, or that has
 * no such counterpart, is used itself.
 */
static const struct cap_info *original_of(const struct translation *t, size_t index)
{
    const struct cap_info *info = t->blocks[index].decisive;
    size_t place = count_in_language(t, index, info->language);
    for (size_t i = 0; i < t->count && !cap_is_test(t->alert, info); i++)
        if (same_language(t->blocks[i].info.language, t->blocks->info.language) && !place--)
            return t->blocks[i].decisive;
    return info;
}

/*
 * Returns whether `language` gets the ordinary Message Identifier, and not the one for additional languages.
 * The main language is that of --country. Without that flag, it is the language of the first warning that
 * could be made, so that an alert never goes out under the other-language identifier alone.
 */
static bool is_main_language(const struct translation *t, const char *language)
{
    const struct country *country = t->options->country;
    const struct planned *first = BUFFER_ITEMS(&t->message->warnings, struct planned);
    if (country && *country->languages)
        return country_speaks(country, language);
    return !t->message->warnings.size || same_language(language, first->language);
}

static bool set_identifier(struct translation *t, size_t index, struct error *error)
{
    struct block *block = &t->blocks[index];
    uint32_t id = 0;
    if (!cap_identifier(t->alert, original_of(t, index), t->options, &id, error))
        return false;
    block->warning.message_id =
        is_main_language(t, block->info.language) ? (uint16_t)id : message_twin((uint16_t)id);
    if (!ap_has(&t->options->message, AP_SERIAL))
        return true;
    /* With --serial, each further block that has the same Message Identifier takes the next message code. */
    uint32_t mask = (SERIAL_CODES - 1) << SERIAL_CODE_SHIFT;
    uint32_t serial = t->options->message.serial;
    for (size_t i = 0; i < index; i++)
        if (t->blocks[i].warning.message_id == block->warning.message_id)
            serial = (serial & ~mask) | ((serial + (1U << SERIAL_CODE_SHIFT)) & mask);
    block->warning.serial = serial;
    return true;
}

static void make_warnings(struct translation *t)
{
    struct message *message = t->message;
    struct error error;
    if (!t->alert->info_count && !message->is_real) {
        advise("%s: it has no info block, so it only tests the link, and there is nothing to send", t->name);
        return;
    }
    if (message->expires <= t->now && message->role == ROLE_UPDATE && t->options->state) {
        advise("%s: it has expired, so what it names ends, and nothing is sent", t->name);
        return;
    }
    if (message->expires <= t->now) {
        refuse(t, "it expired at %.40s; to send it as at another time, give --now sent or --now TIME",
               t->alert->infos->expires);
        return;
    }
    choose_blocks(t);
    for (size_t i = 0; i < t->count; i++) {
        struct block *block = &t->blocks[i];
        if (set_identifier(t, i, &error) &&
            cap_make_warning(&block->info, t->options, t->now, t->name, &block->warning, &error))
            buffer_append(&message->warnings, &block->warning, sizeof block->warning);
        else
            refuse(t, "%.20s: %s", block->info.language, error.text);
    }
}

/*
 * Fills in the message's sender, identifier, times and area, and whether it is a test. Fails if the alert's
 * namespace prefix is not declared, if the identifier is missing, or if the identifier or the sender is too
 * long. It also fails if <sent> cannot be read although the flag "--now sent" needs it, or if memory runs
 * out.
 */
static bool set_header(struct translation *t, struct moment moment, struct error *error)
{
    const struct cap_alert *alert = t->alert;
    struct message *message = t->message;
    *message =
        (struct message){alert->sender, alert->identifier, .expires = alert->info_count ? INT64_MIN : NEVER,
                         .seen = moment.now, .is_real = !alert->info_count && !cap_is_test(alert, NULL)};
    for (size_t i = 0; i < alert->info_count; i++) {
        message->expires = GREATER(message->expires, expiry_of(&alert->infos[i]));
        message->is_real |= !cap_is_test(alert, &alert->infos[i]);
    }
    if (*alert->undeclared_prefix)
        return fail(error, "the prefix '%.40s' is not declared; add xmlns:%.40s=\"%s\" to the alert element",
                    alert->undeclared_prefix, alert->undeclared_prefix, CAP_NAMESPACE);
    bool counts_from_sent = t->options->now && !moment.is_stated;
    if (!cap_parse_time(alert->sent, &message->sent, error) && counts_from_sent)
        return fail_within(error, "--now: ");
    message->delay = counts_from_sent ? moment.now - message->sent : 0;
    t->now = message_now(message, moment);
    if (!*alert->identifier || strlen(alert->identifier) > LONGEST_NAME ||
        strlen(alert->sender) > LONGEST_NAME)
        return fail(error, "it has no identifier, or that or its sender is longer than %d octets",
                    LONGEST_NAME);
    return set_area(t) || fail_no_memory(error);
}

enum translated cap_translate(const struct cap_alert *alert, const struct request *options,
                              struct moment moment, const char *name, struct message *message)
{
    struct translation t = {alert, options, name, .message = message};
    struct error error;
    bool usable = set_header(&t, moment, &error);
    message->role = usable ? role_of(&t) : ROLE_OTHER;
    if (message->role != ROLE_OTHER)
        cap_note_times(alert, t.now, name);
    if (usable && (message->role != ROLE_ALERT))
        usable = cap_parse_references(alert->references, options->arena, &message->references, &error);
    if (usable && message->role <= ROLE_UPDATE)
        make_warnings(&t);
    message->ends_others =
        message->role == ROLE_CANCEL || (message->role == ROLE_UPDATE && message->warnings.size);
    if (usable && (!message->warnings.failed || fail_no_memory(&error)))
        return t.refused ? REFUSED_IN_PART : TRANSLATED;
    refuse(&t, "%s", error.text);
    message_free(message);
    return UNUSABLE;
}
