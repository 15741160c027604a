/*
 * The CAP messages that have been seen, and what follows from them. What should be on air is a function of
 * the messages and the time, whatever their order. Nothing here does I/O or reads a clock. Times are in
 * seconds.
 */
#pragma once

#include "base/arena.h"
#include "base/buffer.h"
#include "base/error.h"
#include "base/pws.h"

#define MAX_MESSAGES 20000
#define FORGOTTEN_AFTER_S (7 * 86400LL)
#define NOT_GIVEN (-1)

enum role {
    ROLE_ALERT,
    ROLE_UPDATE,
    ROLE_CANCEL, /* or an all-clear */
    ROLE_OTHER,  /* such as a draft: it only passes ancestry on */
};

/* One info block, with the flags that it was given. */
struct planned {
    int64_t block; /* its place in the file */
    const char *language;
    int64_t message_id, serial; /* the serial is NOT_GIVEN until it first goes on air */
    int64_t dcs, period_s;
    int64_t count; /* NOT_GIVEN: until it expires */
    int64_t expires;
    struct bytes contents, coordinates; /* no contents: the state file had none */
    struct area area;
    bool retired; /* a later version of its message has taken its place */
    /* Not stored */
    bool live;
    const char *text; /* if it was read in this run */
    uint32_t foreign;
    size_t foreign_at;
};

struct reference {
    const char *sender, *identifier; /* the sender is "" where the file left it out */
    int64_t sent;
};

struct message {
    const char *sender, *identifier;
    int64_t sent; /* NOT_GIVEN in a state file of version 1 */
    int64_t expires, seen;
    int64_t delay; /* with --now sent, how far its own time lags */
    int64_t role;
    bool is_real, ends_others, withdrawn;
    struct buffer references, warnings;
    struct bytes
        geocodes; /* of uint64_t, sorted: a hash of the scheme above GEOCODE_BITS, and one of the code */
    struct bytes shapes; /* as Warning Area Coordinates */
    /* Not stored */
    bool is_new;           /* it was given in this run */
    bool ended;            /* by another message, or withdrawn */
    uint32_t chain;        /* the same for all that references join */
    uint32_t newest_named; /* its index; NO_MESSAGE if none has been seen */
    const char *doubtful;  /* an identifier that it names without a sender, and that several have used */
};

#define GEOCODE_BITS 47
#define NO_MESSAGE UINT32_MAX

/* The caller sets `arena`, which holds the strings and octets, and zeroes the rest. */
struct alerts {
    struct arena *arena;
    struct buffer messages;
};

struct moment {
    int64_t now;
    bool is_stated; /* by --now TIME, which then holds for every message */
};

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares with them */
#define EACH(type, item, buffer)                                                                             \
    for (type *item = BUFFER_ITEMS(buffer, type),                                                            \
              *item##_end = item ? item + BUFFER_COUNT(buffer, type) : NULL;                                 \
         item != item##_end; item++)

/* NOLINTEND(bugprone-macro-parentheses) */

static inline int64_t message_now(const struct message *message, struct moment moment)
{
    return moment.now - (moment.is_stated ? 0 : message->delay);
}

static inline struct warning_id planned_id(const struct planned *warning)
{
    return (struct warning_id){(uint16_t)warning->message_id, (uint16_t)warning->serial};
}

/* messages.c. Adding takes over the message's buffers, even if it fails. */
enum novelty { NEW_MESSAGE, SAME_VERSION, NEWER_VERSION, OLDER_VERSION };
struct message *alerts_add(struct alerts *alerts, struct message *message, enum novelty *novelty,
                           struct error *error);
void alerts_forget(struct alerts *alerts, struct moment moment); /* after alerts_decide */
void alerts_free(struct alerts *alerts);
void message_free(struct message *message);
bool areas_equal(const struct area *a, const struct area *b);

/* decide.c. Sets ended, chain and newest_named, and each warning's `live`. False without memory. */
bool alerts_decide(struct alerts *alerts, struct moment moment);

/* overlap.c. A message with no area overlaps every other. */
bool messages_overlap(const struct message *a, const struct message *b);

/* serials.c. After alerts_decide. A warning for which none is free stays without one. False without memory.
 */
bool alerts_give_serials(struct alerts *alerts);
