/* This file keeps one version of each CAP message, and removes the messages whose alerts ended long ago. */
#include "model.h"

#include "pws-mme/shapes/region.h"

#include <stdlib.h>
#include <string.h>

void message_free(struct message *message)
{
    buffer_free(&message->references);
    buffer_free(&message->warnings);
    region_free(message->region);
    message->region = NULL;
}

void alerts_free(struct alerts *alerts)
{
    EACH (struct message, message, &alerts->messages)
        message_free(message);
    buffer_free(&alerts->messages);
}

bool areas_equal(const struct area *a, const struct area *b)
{
    return a->count == b->count &&
           (!a->count || (a->form == b->form && !memcmp(a->keys, b->keys, a->count * sizeof *a->keys)));
}

/*
 * Compares two versions of one message, and returns a positive number if `a` should be kept. A real version
 * outranks a test. Next, the version that was sent later wins. At equal times, a Cancel wins.
 */
static int rank(const struct message *a, const struct message *b)
{
    if (a->is_real != b->is_real)
        return COMPARE(a->is_real, b->is_real);
    return a->sent != b->sent ? COMPARE(a->sent, b->sent)
                              : COMPARE(a->role == ROLE_CANCEL, b->role == ROLE_CANCEL);
}

static void merge_references(struct message *known, const struct message *given)
{
    EACH (struct reference, reference, &given->references) {
        bool is_known = false;
        EACH (struct reference, other, &known->references)
            is_known |= !strcmp(other->sender, reference->sender) &&
                        !strcmp(other->identifier, reference->identifier);
        if (!is_known)
            buffer_append(&known->references, reference, sizeof *reference);
    }
}

/*
 * Returns whether the newly read warning `given` is the same as the stored warning `old`. The Serial Numbers
 * are compared only if `given` already has one. The text and the shapes are compared only if `old` has
 * contents, which it lacks if it came from a --state file of version 1.
 */
static bool says_the_same(const struct planned *old, const struct planned *given)
{
    return old->message_id == given->message_id &&
           (given->serial == NOT_GIVEN || given->serial == old->serial) &&
           (!old->contents.size || (bytes_equal(old->contents, given->contents) && old->dcs == given->dcs &&
                                    bytes_equal(old->coordinates, given->coordinates)));
}

/*
 * Adds a warning to a stored CAP message whose file has been read again. If a stored warning from the same
 * <info> block has the same contents, the new warning takes its serial number, so that the alert can be sent
 * to more cells without alerting phones twice. If the contents differ, the stored warning is marked
 * `retired`, so that it is killed.
 */
static void merge_warning(struct message *known, struct planned given)
{
    struct planned *same = NULL;
    int64_t serial = given.serial;
    EACH (struct planned, old, &known->warnings) {
        if (old->retired || old->block != given.block)
            continue;
        old->retired = !says_the_same(old, &given);
        serial = old->retired ? serial : old->serial;
        same = !old->retired && areas_equal(&old->area, &given.area) ? old : same;
    }
    given.serial = serial;
    if (same)
        *same = given;
    else
        buffer_append(&known->warnings, &given, sizeof given);
}

/*
 * Merges `given` into `known`, the stored CAP message with the same sender and identifier, and returns which
 * version `given` is. The references of both are kept, so that a message that either version has ended stays
 * ended. If `given` is newer, the stored warnings are marked `retired`, so that they are killed. A test never
 * changes a real message.
 */
static enum novelty merge(struct message *known, const struct message *given)
{
    int order = rank(given, known);
    bool had_no_version = known->sent == NOT_GIVEN && given->role != ROLE_CANCEL && given->warnings.size;
    if (known->is_real && !given->is_real)
        return OLDER_VERSION;
    merge_references(known, given);
    known->ends_others |= given->ends_others;
    if (order < 0)
        return OLDER_VERSION;
    bool is_newer = order > 0 && !had_no_version;
    struct message merged = *given;
    merged.references = known->references;
    merged.warnings = known->warnings;
    merged.ends_others = known->ends_others;
    merged.withdrawn = known->withdrawn;
    region_free(known->region);
    *known = merged;
    EACH (struct planned, old, &known->warnings)
        old->retired |= is_newer;
    EACH (struct planned, warning, &given->warnings)
        merge_warning(known, *warning);
    return is_newer ? NEWER_VERSION : SAME_VERSION;
}

struct message *alerts_add(struct alerts *alerts, struct message *message, enum novelty *novelty,
                           struct error *error)
{
    struct message *kept = NULL;
    EACH (struct message, known, &alerts->messages)
        if (!strcmp(known->identifier, message->identifier) && !strcmp(known->sender, message->sender))
            kept = known;
    *novelty = kept ? merge(kept, message) : NEW_MESSAGE;
    size_t count = BUFFER_COUNT(&alerts->messages, struct message);
    if (!kept && count < MAX_MESSAGES && buffer_append(&alerts->messages, message, sizeof *message))
        kept = BUFFER_ITEMS(&alerts->messages, struct message) + count;
    else
        message_free(message);
    if (kept && !kept->references.failed && !kept->warnings.failed)
        return kept;
    fail(error,
         kept || count < MAX_MESSAGES ? "out of memory" : "the state holds %d messages, which is its limit",
         MAX_MESSAGES);
    return NULL;
}

/*
 * Returns the time from which FORGOTTEN_AFTER_S is counted, before the CAP message may be removed from the
 * --state file. That is when a command last read or withdrew the message. If the message ended only by
 * expiring, it is the expiry of its last warning, if that is later. Returns NEVER while one of its warnings
 * should be on air.
 */
static int64_t ended_at(const struct message *message, struct moment moment)
{
    int64_t lag = moment.now - message_now(message, moment);
    int64_t latest = message->seen;
    EACH (struct planned, warning, &message->warnings) {
        if (warning->live)
            return NEVER;
        if (!message->ended && !warning->retired)
            latest = GREATER(latest, warning->expires + lag);
    }
    return latest;
}

void alerts_forget(struct alerts *alerts, struct moment moment)
{
    size_t count = BUFFER_COUNT(&alerts->messages, struct message);
    bool *is_kept = calloc(count + 1, sizeof *is_kept); /* indexed by message->chain */
    if (!is_kept)
        return;
    EACH (struct message, message, &alerts->messages)
        is_kept[message->chain] |= ended_at(message, moment) > moment.now - FORGOTTEN_AFTER_S;
    struct message *kept = BUFFER_ITEMS(&alerts->messages, struct message);
    alerts->messages.size = 0;
    for (size_t i = 0; i < count; i++) {
        if (!is_kept[kept[i].chain]) {
            message_free(&kept[i]);
            continue;
        }
        kept[BUFFER_COUNT(&alerts->messages, struct message)] = kept[i];
        alerts->messages.size += sizeof *kept;
    }
    free(is_kept);
}
