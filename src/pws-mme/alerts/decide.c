/*
 * This file decides which CAP messages have been ended by others. It builds a graph whose edges are the
 * references, and marks the nodes that each message covers. The rule numbers are those in docs/alerts.md.
 */
#include "model.h"

#include "base/keymap.h"
#include "base/text.h"
#include "codec/cbs/names.h"

#include <stdlib.h>

#define REFERENCE_TOLERANCE_S 60 /* the time in a reference may differ this much from the message's own */

/*
 * The marks on a node. A real message sets the first three shifted left by BY_REAL_SHIFT, and a test sets
 * them unshifted, so that has_mark can ignore the mark of a test on a real alert.
 */
enum {
    COVERED = 1,  /* an Update or a Cancel covers the node (rule 2) */
    ENDED = 2,    /* a message that ends others covers the node (rule 3) */
    REPLACED = 4, /* a live Update covers the node, directly or through other Updates */
    BY_REAL_SHIFT = 3,
    SPARED = 64, /* the Cancel that is now being applied must not end the node (rule 5) */
};

/*
 * A node is a known message, or a placeholder for a message that is only referenced. A placeholder stands for
 * a message that has not arrived, or for an earlier alert whose identifier has since been used again.
 */
struct node {
    struct message *message; /* NULL in a placeholder */
    int64_t sent;            /* from the message, or else from the references to it */
    struct buffer up;        /* the indexes of the nodes that this one references */
    struct buffer down;      /* the indexes of the nodes that reference this one */
    uint32_t chain;          /* the parent in a union-find forest, in which each tree is a chain */
    uint32_t namesake;       /* the next message to have arrived with the same identifier, or NO_MESSAGE */
    unsigned marks;
    unsigned passed_up; /* the marks that all the node's ancestors are known to have */
    uint64_t walk;      /* the number of the last walk that reached the node */
};

struct graph {
    struct buffer nodes;         /* begins with a node for each message, at the message's own index */
    struct buffer found;         /* the indexes of the nodes that the last walk reached */
    struct keymap by_key;        /* from the hash of a sender and an identifier to a node's index */
    struct keymap by_identifier; /* from the hash of an identifier alone to the first message with it */
    size_t message_count;
    uint64_t walks; /* how many walks gather has made */
    struct moment moment;
    bool failed; /* memory ran out */
};

static struct node *node_at(const struct graph *graph, uint32_t index)
{
    return BUFFER_ITEMS(&graph->nodes, struct node) + index;
}

static uint64_t key_of_message(const char *sender, const char *identifier)
{
    return text_hash(sender) * 0x9e3779b97f4a7c15U + text_hash(identifier);
}

/* Returns the key of the placeholder for an earlier alert that had this message's sender and identifier. */
static uint64_t key_of_earlier_use(const struct message *message)
{
    return ~key_of_message(message->sender, message->identifier);
}

static uint32_t add_node(struct graph *graph, uint64_t key, struct message *message, int64_t sent)
{
    uint32_t index = (uint32_t)BUFFER_COUNT(&graph->nodes, struct node);
    struct node node = {message, sent, .chain = index, .namesake = NO_MESSAGE};
    graph->failed = graph->failed || !buffer_append(&graph->nodes, &node, sizeof node) ||
                    !keymap_put(&graph->by_key, key, index);
    return index;
}

/*
 * Returns the placeholder with this key, and adds it if needed. Its time is the latest that is given for it.
 */
static uint32_t placeholder(struct graph *graph, uint64_t key, int64_t sent)
{
    uint32_t index = keymap_get(&graph->by_key, key);
    if (index == KEYMAP_ABSENT)
        return add_node(graph, key, NULL, sent);
    node_at(graph, index)->sent = GREATER(node_at(graph, index)->sent, sent);
    return index;
}

/*
 * Returns whether the message at `index` is too new to be the one that `from` references. That is so if it
 * was sent after `from`, and over a minute after the time in the reference. It is then a new alert that uses
 * an old identifier again.
 */
static bool is_later_use(const struct graph *graph, uint32_t index, const struct message *from,
                         const struct reference *reference)
{
    int64_t sent = node_at(graph, index)->sent;
    int64_t referenced = reference->sent > 0 ? reference->sent : from->sent;
    return from->sent > 0 && sent > from->sent && sent > referenced + REFERENCE_TOLERANCE_S;
}

/*
 * Finds the message that a reference without a sender means, or returns NO_MESSAGE. `from` is the index of
 * the referencing message, and `own` is what by_key has for that message's own sender, which is preferred.
 * Otherwise the reference means the first message to arrive with the identifier, unless a second had arrived
 * before the reference did. So a sender that uses the identifier afterwards cannot undo a Cancel.
 */
static uint32_t find_by_identifier(struct graph *graph, uint32_t from, const struct reference *reference,
                                   uint32_t own)
{
    struct message *message = node_at(graph, from)->message;
    uint32_t first = keymap_get(&graph->by_identifier, text_hash(reference->identifier));
    uint32_t found = NO_MESSAGE;
    if (own < graph->message_count && !is_later_use(graph, own, message, reference))
        return own;
    for (uint32_t i = first; i != NO_MESSAGE && (found == NO_MESSAGE || i < from);
         i = node_at(graph, i)->namesake) {
        if (is_later_use(graph, i, message, reference))
            continue;
        if (found != NO_MESSAGE) {
            message->doubtful = reference->identifier;
            return NO_MESSAGE;
        }
        found = i;
    }
    return found != NO_MESSAGE ? found : own < graph->message_count ? own : first;
}

/* Returns the node that a reference in the message at index `from` means. */
static uint32_t resolve(struct graph *graph, uint32_t from, const struct reference *reference)
{
    struct message *message = node_at(graph, from)->message;
    uint64_t key =
        key_of_message(*reference->sender ? reference->sender : message->sender, reference->identifier);
    uint32_t index = keymap_get(&graph->by_key, key);
    if (!*reference->sender)
        index = find_by_identifier(graph, from, reference, index);
    if (index >= graph->message_count)
        return placeholder(graph, key, reference->sent);
    if (!is_later_use(graph, index, message, reference))
        return index;
    message->reused = reference->identifier;
    return placeholder(graph, key_of_earlier_use(node_at(graph, index)->message), reference->sent);
}

/* Returns the lowest index in the node's chain, which identifies the chain. */
static uint32_t chain_of(const struct graph *graph, uint32_t index)
{
    while (node_at(graph, index)->chain != index)
        index = node_at(graph, index)->chain = node_at(graph, node_at(graph, index)->chain)->chain;
    return index;
}

static void link_nodes(struct graph *graph, uint32_t from, uint32_t to)
{
    if (graph->failed || from == to)
        return;
    graph->failed |= !buffer_append(&node_at(graph, from)->up, &to, sizeof to) ||
                     !buffer_append(&node_at(graph, to)->down, &from, sizeof from);
    uint32_t a = chain_of(graph, from);
    uint32_t b = chain_of(graph, to);
    node_at(graph, GREATER(a, b))->chain = LESSER(a, b); /* the lowest index is a message's */
}

/*
 * Only the latest version of a message is stored, with the references of all its versions. If there is a
 * placeholder for an earlier use of the message's identifier, this gives the placeholder the references that
 * are old enough to be its own. The placeholder also counts as a descendant of the message, so that a Cancel
 * of the message still reaches the Updates of the earlier version.
 */
static void link_earlier_use(struct graph *graph, uint32_t index)
{
    struct node *node = node_at(graph, index);
    uint32_t earlier = keymap_get(&graph->by_key, key_of_earlier_use(node->message));
    if (earlier == KEYMAP_ABSENT)
        return;
    EACH (uint32_t, named, &node->up)
        if (node_at(graph, *named)->sent <= node_at(graph, earlier)->sent)
            link_nodes(graph, earlier, *named);
    graph->failed |= !buffer_append(&node->down, &earlier, sizeof earlier);
}

static void build(struct graph *graph, struct alerts *alerts)
{
    EACH (struct message, message, &alerts->messages) {
        message->doubtful = message->reused = NULL;
        add_node(graph, key_of_message(message->sender, message->identifier), message, message->sent);
    }
    for (uint32_t i = (uint32_t)graph->message_count; !graph->failed && i--;) {
        uint64_t identifier = text_hash(node_at(graph, i)->message->identifier);
        node_at(graph, i)->namesake = keymap_get(&graph->by_identifier, identifier);
        graph->failed = !keymap_put(&graph->by_identifier, identifier, i);
    }
    for (uint32_t i = 0; i < graph->message_count && !graph->failed; i++)
        EACH (struct reference, reference, &node_at(graph, i)->message->references)
            link_nodes(graph, i, resolve(graph, i, reference));
    for (uint32_t i = 0; i < graph->message_count && !graph->failed; i++)
        link_earlier_use(graph, i);
}

enum direction { UP, DOWN };

/*
 * Fills graph->found with the ancestors (UP) or descendants (DOWN) of `start` that were sent before `before`.
 * `marks` are those that the caller will set on the nodes found, or 0. The walk stops at a node whose
 * ancestors already have these marks, so that a long chain is walked once, and not once for each message.
 */
static void gather(struct graph *graph, uint32_t start, enum direction direction, int64_t before,
                   unsigned marks)
{
    graph->found.size = 0;
    graph->walks++; /* `start` is not marked as reached, so in a cycle it is found as its own ancestor */
    for (size_t next = 0, at = start; at != NO_MESSAGE && !graph->found.failed;) {
        struct node *node = node_at(graph, (uint32_t)at);
        bool is_done = marks && (node->passed_up & marks) == marks;
        node->passed_up |= marks;
        EACH (uint32_t, other, direction == UP ? &node->up : &node->down) {
            if (is_done || node_at(graph, *other)->walk == graph->walks ||
                node_at(graph, *other)->sent >= before)
                continue;
            node_at(graph, *other)->walk = graph->walks;
            buffer_append(&graph->found, other, sizeof *other);
        }
        at = next < BUFFER_COUNT(&graph->found, uint32_t) ? BUFFER_ITEMS(&graph->found, uint32_t)[next++]
                                                          : NO_MESSAGE;
    }
}

static void mark_found(const struct graph *graph, unsigned marks)
{
    EACH (uint32_t, index, &graph->found)
        if (!(node_at(graph, *index)->marks & SPARED))
            node_at(graph, *index)->marks |= marks;
}

/* Returns the latest `sent` among the nodes that this node references. */
static int64_t newest_named(const struct graph *graph, const struct node *node)
{
    int64_t newest = INT64_MIN;
    EACH (uint32_t, named, &node->up)
        newest = GREATER(newest, node_at(graph, *named)->sent);
    return newest;
}

/* Returns whether a mark on this message would ever be read, so that needless overlap tests are saved. */
static bool needs_mark(const struct message *message, unsigned mark)
{
    if (mark == COVERED)
        return message->role == ROLE_UPDATE && !message->ends_others;
    return mark != REPLACED || message->ended;
}

/*
 * Rule 2: sets `mark` on every node that the message at `index` covers. These are its ancestors, and those
 * earlier descendants of the newest message that it references whose areas overlap its own. If several
 * referenced messages share the newest time, the descendants of each count.
 */
static void cover(struct graph *graph, uint32_t index, unsigned mark, bool spares_some)
{
    const struct node *node = node_at(graph, index);
    int64_t newest = newest_named(graph, node);
    unsigned marks = mark << (node->message->is_real ? BY_REAL_SHIFT : 0);
    gather(graph, index, UP, NEVER, spares_some ? 0 : marks);
    mark_found(graph, marks);
    EACH (uint32_t, named, &node->up) {
        if (node_at(graph, *named)->sent != newest)
            continue;
        gather(graph, *named, DOWN, node->sent, 0);
        EACH (uint32_t, below, &graph->found) {
            struct node *other = node_at(graph, *below);
            if (other->message && !(other->marks & (SPARED | marks)) && needs_mark(other->message, mark) &&
                messages_overlap(node->message, other->message))
                other->marks |= marks;
        }
    }
}

/*
 * Returns whether the node has the mark. A mark that a test has set counts only on another test, because a
 * test must never end a real alert. A real file that was sent under a test's Message Identifier is a test
 * here.
 */
static bool has_mark(const struct node *node, unsigned mark)
{
    bool is_real = node->message->is_real && !node->message->warnings.size;
    EACH (struct planned, warning, &node->message->warnings)
        is_real |= node->message->is_real && message_is_real((uint16_t)warning->message_id);
    return node->marks & (mark << BY_REAL_SHIFT | (is_real ? 0 : mark));
}

static bool has_expired(const struct graph *graph, const struct message *message)
{
    return message->expires <= message_now(message, graph->moment);
}

/*
 * Returns whether the message acts as a Cancel. An Update that has no warning to send becomes an all-clear,
 * and so acts as a Cancel, once it has expired.
 */
static bool is_cancel(const struct graph *graph, const struct message *message)
{
    return message->role == ROLE_CANCEL ||
           (message->role == ROLE_UPDATE && !message->ends_others && has_expired(graph, message));
}

/*
 * Rule 5: if the message at index `cancel` is a Cancel with an area, sets SPARED on the ancestors of each
 * Update in `going_on` that continues the alert despite this Cancel. Returns whether there is such an Update.
 */
static bool mark_spared(struct graph *graph, uint32_t cancel, const struct buffer *going_on)
{
    const struct node *node = node_at(graph, cancel);
    bool any = false;
    if (!going_on->size || !is_cancel(graph, node->message) ||
        !(node->message->geocodes.size || node->message->shapes.size))
        return false;
    EACH (uint32_t, update, going_on) {
        const struct node *blocked = node_at(graph, *update);
        if (blocked->sent < node->sent || chain_of(graph, *update) != chain_of(graph, cancel) ||
            (node->message->is_real && !blocked->message->is_real))
            continue;
        gather(graph, *update, UP, NEVER, 0);
        if (node->walk == graph->walks)
            continue; /* the walk reached the Cancel, so the Update descends from it */
        mark_found(graph, SPARED);
        any = true;
    }
    return any;
}

/* Rule 3: sets ENDED on the nodes that a Cancel, an all-clear or an Update with a warning to send covers. */
static void end_covered(struct graph *graph, const struct buffer *going_on)
{
    for (uint32_t i = 0; i < graph->message_count; i++) {
        const struct message *message = node_at(graph, i)->message;
        if (!message->ends_others && !is_cancel(graph, message))
            continue;
        bool spares_some = mark_spared(graph, i, going_on);
        cover(graph, i, ENDED, spares_some);
        for (uint32_t j = 0; spares_some && j < BUFFER_COUNT(&graph->nodes, struct node); j++)
            node_at(graph, j)->marks &= ~(unsigned)SPARED;
    }
}

/* Sets ENDED on each withdrawn message, on its ancestors, and on its descendants, whenever those arrived. */
static void end_withdrawn(struct graph *graph)
{
    for (uint32_t i = 0; i < graph->message_count; i++) {
        if (!node_at(graph, i)->message->withdrawn)
            continue;
        node_at(graph, i)->marks |= ENDED << BY_REAL_SHIFT;
        for (enum direction direction = UP; direction <= DOWN; direction++) {
            gather(graph, i, direction, NEVER, 0);
            mark_found(graph, ENDED << BY_REAL_SHIFT);
        }
    }
}

/*
 * Lists in `going_on` the Updates that have no warning to send, have not expired and are not covered. Such
 * an Update shows that the agency's alert continues, which rule 5 needs to know.
 */
static void find_going_on(struct graph *graph, struct buffer *going_on)
{
    for (uint32_t i = 0; i < graph->message_count; i++)
        if (node_at(graph, i)->message->role != ROLE_OTHER)
            cover(graph, i, COVERED, false);
    for (uint32_t i = 0; i < graph->message_count; i++) {
        struct message *message = node_at(graph, i)->message;
        if (message->role == ROLE_UPDATE && !message->ends_others && !has_expired(graph, message) &&
            !has_mark(node_at(graph, i), COVERED))
            buffer_append(going_on, &i, sizeof i);
    }
}

/*
 * Rule 4: copies the results from a node to its message, and sets which of the message's warnings are live.
 */
static void conclude(struct graph *graph, uint32_t index)
{
    const struct node *node = node_at(graph, index);
    struct message *message = node->message;
    message->ended = has_mark(node, ENDED);
    message->chain = chain_of(graph, index);
    message->newest_named = NO_MESSAGE;
    EACH (uint32_t, named, &node->up)
        if (*named < graph->message_count &&
            (message->newest_named == NO_MESSAGE ||
             node_at(graph, *named)->sent >= node_at(graph, message->newest_named)->sent))
            message->newest_named = *named;
    EACH (struct planned, warning, &message->warnings)
        warning->live =
            !message->ended && !warning->retired && warning->expires > message_now(message, graph->moment);
}

static bool is_live(const struct message *message)
{
    EACH (struct planned, warning, &message->warnings)
        if (warning->live)
            return true;
    return false;
}

/*
 * Sets `replaced` in each message that a live Update covers, and then in each message that those cover, and
 * so on. Other ended messages of the same chain, such as a cancelled half of a split alert, have no
 * replacement.
 */
static void find_replaced(struct graph *graph)
{
    bool *has_covered = calloc(graph->message_count + 1, sizeof *has_covered);
    graph->failed |= !has_covered;
    for (bool is_complete = !has_covered; !is_complete;) {
        is_complete = true;
        for (uint32_t i = (uint32_t)graph->message_count; i--;) {
            struct message *message = node_at(graph, i)->message;
            message->replaced = has_mark(node_at(graph, i), REPLACED);
            if (has_covered[i] || message->role != ROLE_UPDATE || !(message->replaced || is_live(message)))
                continue;
            cover(graph, i, REPLACED, false);
            has_covered[i] = true;
            is_complete = false;
        }
    }
    free(has_covered);
}

bool alerts_decide(struct alerts *alerts, struct moment moment)
{
    struct graph graph = {.message_count = BUFFER_COUNT(&alerts->messages, struct message), .moment = moment};
    struct buffer going_on = {0};
    build(&graph, alerts);
    if (!graph.failed) {
        find_going_on(&graph, &going_on);
        end_covered(&graph, &going_on);
        end_withdrawn(&graph);
        for (uint32_t i = 0; i < graph.message_count; i++)
            conclude(&graph, i);
        find_replaced(&graph);
    }
    bool decided = !graph.failed && !graph.found.failed && !going_on.failed;
    EACH (struct node, node, &graph.nodes) {
        buffer_free(&node->up);
        buffer_free(&node->down);
    }
    buffer_free(&graph.nodes);
    buffer_free(&graph.found);
    buffer_free(&going_on);
    keymap_free(&graph.by_key);
    keymap_free(&graph.by_identifier);
    return decided;
}
