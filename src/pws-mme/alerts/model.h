/*
 * This header declares the CAP messages that pws-mme has seen, and the functions that derive from them which
 * warnings should be on air. The result depends on the messages and the time, and not on the order in which
 * the messages arrived. None of these functions does I/O or reads a clock.
 *
 * All times are in seconds since 1970. A message's ancestors are the messages that its <references> name, and
 * their ancestors. A chain is a set of messages that references connect, such as an Alert, its Updates and
 * its Cancel. docs/alerts.md states the rules by which one message ends another.
 */
#pragma once

#include "base/arena.h"
#include "base/buffer.h"
#include "base/error.h"
#include "base/pws.h"

#define MAX_MESSAGES 20000
#define FORGOTTEN_AFTER_S (7 * 86400LL) /* how long an alert is remembered after it has ended */
#define NOT_GIVEN (-1)

/* What a message does, going by its <msgType> and its contents. The state file stores these numbers. */
enum role {
    ROLE_ALERT,
    ROLE_UPDATE,
    ROLE_CANCEL, /* a Cancel, or an all-clear: a message that says that the danger is over */
    ROLE_OTHER,  /* not for phones, such as a draft; kept because its references link other messages */
};

/*
 * The cell broadcast warning that is made from one <info> block of a CAP alert, and from the flags of the
 * command that read the file.
 */
struct planned {
    int64_t block;            /* the index of the <info> block in its alert */
    const char *language;     /* the block's language tag, such as en-GB */
    int64_t message_id;       /* Message Identifier */
    int64_t serial;           /* Serial Number; NOT_GIVEN until alerts_give_serials chooses one */
    int64_t dcs;              /* Data Coding Scheme */
    int64_t period_s;         /* Repetition Period */
    int64_t count;            /* the value of --count; NOT_GIVEN repeats the warning until it expires */
    int64_t expires;          /* the expiry in seconds since 1970, or NEVER; compare it with message_now */
    struct bytes contents;    /* Warning Message Contents; empty if from a --state file of version 1 */
    struct bytes coordinates; /* Warning Area Coordinates, or empty */
    struct area area;         /* Warning Area List; an empty list means every cell */
    /*
     * The warning is to be killed, because its CAP message was read again in a newer version, or with flags
     * that give the warning other contents.
     */
    bool retired;

    /* The remaining members are not stored in the --state file. */
    bool live;         /* it should be on air: alerts_decide found it not ended, retired or expired */
    bool is_fresh;     /* this run of pws-mme read the warning's CAP file, or chose its serial number */
    const char *text;  /* the text in UTF-8 if this run read the warning's CAP file; otherwise NULL */
    uint32_t foreign;  /* the first character of the text that GSM 7-bit lacks, or 0 */
    size_t foreign_at; /* the position of that character, counted from 1 */
};

/* One entry of a message's <references>. */
struct reference {
    const char *sender; /* the sender of the referenced message; "" if the file gave only an identifier */
    const char *identifier;
    int64_t sent; /* 0 or less if the file gave no readable time */
};

/* One CAP <alert> element. Its sender and its identifier together are its key. */
struct message {
    const char *sender, *identifier;
    int64_t sent;    /* <sent>; 0 if unreadable; NOT_GIVEN if loaded from a --state file of version 1 */
    int64_t expires; /* the latest expiry of its <info> blocks, or NEVER */
    int64_t seen;    /* when a command last read the message's file, or withdrew the message */
    /*
     * The seconds by which this message's clock is set back. The flag "--now sent" replays an old file as if
     * it had just been sent, and then `delay` is `seen` minus `sent`. Without that flag it is 0.
     */
    int64_t delay;
    int64_t role; /* an enum role */
    bool is_real; /* it is neither a test nor an exercise */
    /*
     * The message ends the earlier messages that it supersedes. That is so for a Cancel, for an all-clear
     * (which says that the danger is over), and for an Update that has a warning to send.
     */
    bool ends_others;
    bool withdrawn;           /* the user ended it with --withdraw */
    struct buffer references; /* an array of struct reference */
    struct buffer warnings;   /* an array of struct planned */
    struct bytes geocodes;    /* sorted uint64_t hashes of its <geocode> elements; see GEOCODE_BITS */
    struct bytes shapes;      /* its shapes, as Warning Area Coordinates, for messages_overlap */

    /* The remaining members are not stored in the state file. alerts_decide sets most of them. */
    bool is_new;   /* this command read the message's file, or withdrew the message */
    bool ended;    /* another message has ended it, or it has been withdrawn */
    bool replaced; /* an Update that should be on air supersedes it, directly or via other Updates */
    /*
     * Identifies the message's chain: the alert with all the Updates and Cancels that references connect to
     * it. The value is the lowest index in alerts->messages of any message in that chain.
     */
    uint32_t chain;
    uint32_t newest_named; /* the index of the latest-sent known message that it references, or NO_MESSAGE */
    /*
     * An identifier that the message references without giving a sender, although several senders have used
     * that identifier; or NULL.
     */
    const char *doubtful;
    const char *reused;    /* an identifier that it references and that a later alert has reused, or NULL */
    struct region *region; /* `shapes` as prepared by messages_overlap, or NULL; the message owns it */
};

/*
 * A CAP <geocode> names a region, such as a county, by a scheme and a value. It is stored as one uint64_t.
 * The lowest GEOCODE_BITS bits are a hash of the value, and the bits above them are a hash of the scheme's
 * name.
 */
#define GEOCODE_BITS 47
#define NO_MESSAGE UINT32_MAX

/* All the known messages. The caller sets `arena` and zeroes the rest. */
struct alerts {
    struct arena *arena;    /* owns the strings and octets that the messages point to */
    struct buffer messages; /* an array of struct message, in the order in which they first arrived */
};

/* The time at which a command runs. */
struct moment {
    int64_t now;
    bool is_stated; /* `now` comes from --now TIME, and not from the wall clock */
};

/* Loops over a buffer of `type`, with `item` pointing to each element in turn. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are used in a declaration */
#define EACH(type, item, buffer)                                                                             \
    for (type *item = BUFFER_ITEMS(buffer, type),                                                            \
              *item##_end = item ? item + BUFFER_COUNT(buffer, type) : NULL;                                 \
         item != item##_end; item++)

/* NOLINTEND(bugprone-macro-parentheses) */

/*
 * Returns the time with which the message's expiry is compared. That is normally the present time. For a
 * message that was read with --now sent, it is the message's <sent> plus the time since the file was read.
 * The flag --now TIME sets one time for all messages.
 */
static inline int64_t message_now(const struct message *message, struct moment moment)
{
    return moment.now - (moment.is_stated ? 0 : message->delay);
}

/* Returns the warning's Message Identifier and Serial Number. */
static inline struct warning_id planned_id(const struct planned *warning)
{
    return (struct warning_id){(uint16_t)warning->message_id, (uint16_t)warning->serial};
}

/* How a message compares with the known message that has the same sender and identifier, if there is one. */
enum novelty { NEW_MESSAGE, SAME_VERSION, NEWER_VERSION, OLDER_VERSION };

/*
 * Adds a message, or merges it into the known message with the same key, and returns the stored message.
 * Returns NULL if memory runs out or there are MAX_MESSAGES already. In every case, the function takes
 * ownership of the buffers in `message`.
 */
struct message *alerts_add(struct alerts *alerts, struct message *message, enum novelty *novelty,
                           struct error *error);

/*
 * Removes the chains (alerts with their Updates and Cancels) that ended more than FORGOTTEN_AFTER_S ago. Call
 * alerts_decide first. The remaining messages move up in the array, so the indexes in their `chain` and
 * `newest_named` are invalid until alerts_decide is called again. If memory runs out, nothing is removed.
 */
void alerts_forget(struct alerts *alerts, struct moment moment);

void alerts_free(struct alerts *alerts);
void message_free(struct message *message);

/* Returns whether two Warning Area Lists have the same entries in the same order. */
bool areas_equal(const struct area *a, const struct area *b);

/*
 * Works out which messages have ended and which warnings are live (should be on air). Returns false if memory
 * runs out.
 */
bool alerts_decide(struct alerts *alerts, struct moment moment);

/*
 * Returns whether the areas of two CAP messages overlap. They count as overlapping unless their geocodes
 * (codes for regions) or their shapes show that they are apart, so a message with no area overlaps every
 * other. If shapes have to be compared, the function caches their prepared form in each message's `region`.
 */
bool messages_overlap(struct message *a, struct message *b);

/*
 * Gives a Serial Number to each warning that should be on air and lacks one. Call alerts_decide first. A
 * warning keeps NOT_GIVEN if no number is free for its Message Identifier. Returns false if memory runs out.
 */
bool alerts_give_serials(struct alerts *alerts);
