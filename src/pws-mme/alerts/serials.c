/* This file chooses the Serial Number (TS 23.041 9.4.1.2.1) of each warning that is made from a CAP alert. */
#include "model.h"

#include "base/keymap.h"
#include "base/text.h"
#include "codec/cbs/names.h"

#include <stdio.h>
#include <string.h>

#define SCOPE_PLMN (1U << SERIAL_SCOPE_SHIFT)
#define LONGEST_LOOK_BACK 1000 /* how many earlier versions of an alert are searched for a serial number */
#define FREE (UINT32_MAX - 1)

/* The serial numbers that the known warnings have. */
struct numbers {
    /*
     * The set of all pairs of Message Identifier and Serial Number. A pair is never given to a second
     * warning, because a phone would discard that warning as a duplicate.
     */
    struct keymap used;
    /*
     * Maps a Message Identifier and message code (see code_key) to the serial number of the warning that
     * should be on air with them, or to FREE if only ended warnings have them.
     */
    struct keymap codes;
    bool failed; /* memory ran out */
};

/* Combines a Message Identifier with the message code of a Serial Number. */
static uint64_t code_key(int64_t id, int64_t serial)
{
    return (uint64_t)id << 16 | (uint64_t)(serial >> SERIAL_CODE_SHIFT) % SERIAL_CODES;
}

static bool is_live(const struct numbers *numbers, int64_t id, int64_t serial)
{
    return keymap_get(&numbers->codes, code_key(id, serial)) < FREE;
}

static bool is_available(const struct numbers *numbers, int64_t id, int64_t serial)
{
    return !is_live(numbers, id, serial) &&
           keymap_get(&numbers->used, (uint64_t)(id << 16 | serial)) == KEYMAP_ABSENT;
}

static void note(struct numbers *numbers, const struct planned *warning, bool live)
{
    numbers->failed |=
        !keymap_put(&numbers->used, (uint64_t)(warning->message_id << 16 | warning->serial), 0);
    if (live || !is_live(numbers, warning->message_id, warning->serial))
        numbers->failed |= !keymap_put(&numbers->codes, code_key(warning->message_id, warning->serial),
                                       live ? (uint32_t)warning->serial : FREE);
}

/*
 * Finds the ended warning that `warning` updates, so that `warning` can take the next update number in its
 * Serial Number. The search begins in `message`, the warning's own CAP message, and goes back through the
 * newest message that each one references. It stops at the first message that has an ended warning with a
 * serial number. Among that message's warnings, it prefers one in the same language, and then one with the
 * same Message Identifier. Returns NULL if none is found.
 */
static const struct planned *predecessor(const struct alerts *alerts, const struct message *message,
                                         const struct planned *warning)
{
    for (size_t steps = 0; steps < LONGEST_LOOK_BACK; steps++) {
        const struct planned *best = NULL;
        int best_fit = 0;
        EACH (struct planned, old, &message->warnings) {
            int fit =
                2 * !strcmp(old->language, warning->language) + (old->message_id == warning->message_id);
            if (old->serial != NOT_GIVEN && !old->live && fit >= best_fit) {
                best = old;
                best_fit = fit;
            }
        }
        if (best || message->newest_named == NO_MESSAGE)
            return best;
        message = BUFFER_ITEMS(&alerts->messages, struct message) + message->newest_named;
    }
    return NULL;
}

/*
 * Returns a serial number for the Message Identifier `id`, or NOT_GIVEN if none is free. The first choice is
 * the update number after that of `old`, which may be NULL. The second is a message code that no known
 * warning has. The last is any unused serial number whose message code no warning on air has.
 */
static int64_t choose(const struct numbers *numbers, const struct message *message, int64_t id,
                      const struct planned *old)
{
    if (old && is_available(numbers, id, serial_after((uint32_t)old->serial)))
        return serial_after((uint32_t)old->serial);
    char key[512];
    snprintf(key, sizeof key, "%s,%s", message->sender, message->identifier);
    /*
     * The search starts at a hash of the sender and the identifier, so that a CAP file gets the same number
     * each time, even without --state.
     */
    uint64_t first = text_hash(key);
    for (unsigned round = 0; round <= SERIAL_UPDATES; round++) {
        for (unsigned i = 0; i < SERIAL_CODES; i++) {
            int64_t serial = SCOPE_PLMN | (unsigned)((first + i) % SERIAL_CODES) << SERIAL_CODE_SHIFT |
                             (round ? round - 1 : 0);
            if (round ? is_available(numbers, id, serial)
                      : keymap_get(&numbers->codes, code_key(id, serial)) == KEYMAP_ABSENT)
                return serial;
        }
    }
    return NOT_GIVEN;
}

/*
 * Returns a warning that precedes `warning` in the CAP message, was made from the same <info> block, has a
 * serial number and should be on air. Returns NULL if there is none. Such copies arise when the user gives
 * one CAP file several times, for different cells. They must share a serial number, so that a phone that
 * moves between those cells is not alerted twice.
 */
static const struct planned *earlier_copy(const struct message *message, const struct planned *warning)
{
    for (const struct planned *other = BUFFER_ITEMS(&message->warnings, struct planned); other < warning;
         other++)
        if (other->live && other->block == warning->block && other->serial != NOT_GIVEN)
            return other;
    return NULL;
}

/*
 * Records the serial numbers that a message's warnings already have. A warning that should be on air loses
 * its number if another such warning has the same Message Identifier and message code, and is given a new one
 * later.
 */
static void keep_given(struct numbers *numbers, const struct message *message)
{
    EACH (struct planned, warning, &message->warnings) {
        if (warning->serial == NOT_GIVEN)
            continue;
        bool clashes = warning->live && warning->contents.size && !earlier_copy(message, warning) &&
                       is_live(numbers, warning->message_id, warning->serial);
        note(numbers, warning, warning->live && !clashes);
        warning->serial = clashes ? NOT_GIVEN : warning->serial;
    }
}

bool alerts_give_serials(struct alerts *alerts)
{
    struct numbers numbers = {0};
    EACH (struct message, message, &alerts->messages)
        keep_given(&numbers, message);
    EACH (struct message, message, &alerts->messages) {
        EACH (struct planned, warning, &message->warnings) {
            if (!warning->live || warning->serial != NOT_GIVEN)
                continue;
            const struct planned *copy = earlier_copy(message, warning);
            warning->serial =
                copy ? copy->serial
                     : choose(&numbers, message, warning->message_id, predecessor(alerts, message, warning));
            warning->is_fresh = true;
            if (warning->serial != NOT_GIVEN)
                note(&numbers, warning, true);
        }
    }
    keymap_free(&numbers.used);
    keymap_free(&numbers.codes);
    return !numbers.failed;
}
