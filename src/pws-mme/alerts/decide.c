/*
 * This file decides which CAP messages have been ended by others. It walks the graph of their references, and
 * marks the nodes that each message covers (supersedes). The rule numbers are those in docs/alerts.md.
 */
#include "graph.h"

#include "codec/cbs/names.h"

#include <stdlib.h>

/*
 * The bits of node->marks. Each node is a CAP message, and to "cover" an earlier message is to supersede it.
 * The rules are those of docs/alerts.md. A covering message that is a test sets COVERED, ENDED or REPLACED as
 * it is. A real message sets the same bit shifted left by BY_REAL_SHIFT. has_mark can therefore ignore a bit
 * that a test has set on a real alert.
 */
enum {
    COVERED = 1,  /* some Update or Cancel covers the node (rule 2) */
    ENDED = 2,    /* a Cancel, an all-clear or an Update with a warning covers the node (rule 3) */
    REPLACED = 4, /* an Update that should be on air covers the node, directly or through other Updates */
    BY_REAL_SHIFT = 3,
    SPARED = 64, /* the Cancel being applied must not end the node, as its alert continues (rule 5) */
};

enum direction { UP, DOWN };

/*
 * Fills graph->found with the nodes that can be reached from `start` and were sent before `before`. UP
 * follows each CAP message's references to its ancestors, and DOWN follows references backwards to its
 * descendants. `marks` are the bits that the caller will set on the nodes found, or 0. The search does not go
 * past a node whose ancestors already have these bits, so that a long series of Updates is walked once, and
 * not once for each Update.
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

/*
 * Returns whether setting `mark` on this CAP message could change which warnings are written or killed. If
 * not, the caller skips the costly test of whether two areas overlap. COVERED is read only for an Update that
 * has no warning to send, and REPLACED matters only for a message that has ended.
 */
static bool needs_mark(const struct message *message, unsigned mark)
{
    if (mark == COVERED)
        return message->role == ROLE_UPDATE && !message->ends_others;
    return mark != REPLACED || message->ended;
}

/*
 * Rule 2 of docs/alerts.md: sets `mark` on every node that the CAP message M at `index` covers (supersedes).
 * M covers its ancestors, which are the messages that it references directly or indirectly. Let N be the
 * newest message that M references. M also covers each descendant of N that was sent before M and whose area
 * overlaps M's. If several referenced messages are equally new, each counts as N. Nodes that have the bit
 * SPARED are left unmarked, and `spares_some` says whether there are any.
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
 * Returns whether a superseding message has set `mark`, such as ENDED, on the node's CAP message. If the
 * superseding message is a test, its mark counts only if the node's message is a test too, because a test
 * must never end a real alert. A real CAP message counts as a test here if none of its warnings has the
 * Message Identifier of a real emergency.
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
 * Returns whether the CAP message acts as a Cancel. Besides a Cancel itself, that is so for an Update that
 * has no warning to send and has expired. Such an Update is taken to say that the danger is over.
 */
static bool is_cancel(const struct graph *graph, const struct message *message)
{
    return message->role == ROLE_CANCEL ||
           (message->role == ROLE_UPDATE && !message->ends_others && has_expired(graph, message));
}

/*
 * Rule 5 of docs/alerts.md. An agency may cancel an alert for part of its area, and continue it elsewhere in
 * an Update that is not meant for phones. The original warning must then stay on air. `going_on` lists the
 * indexes of the Updates that are in force and have no warning of their own. If the message at index `cancel`
 * is a Cancel with an area, this function finds those of the Updates that belong to the same alert, are not
 * older than the Cancel, and do not reference it even indirectly. It sets SPARED on all the messages that
 * these Updates supersede by reference, so that the Cancel does not end them. Returns whether it found such
 * an Update.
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

/*
 * Rule 3 of docs/alerts.md: sets ENDED on the CAP messages that are superseded by a Cancel, by an all-clear
 * (which says that the danger is over), or by an Update that has a warning to send. `going_on` lists the
 * Updates that can keep an alert on air despite a Cancel; see mark_spared.
 */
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

/*
 * Sets ENDED on each CAP message that the user has ended with --withdraw, and on all its earlier and later
 * versions: the messages that it references, and those that reference it, directly or indirectly. This
 * includes versions that arrived after the withdrawal.
 */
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
 * Lists in `going_on` the Updates that have no warning to send, have not expired and are not superseded. Such
 * an Update shows that the agency's alert continues, so a Cancel for only part of its area must not end the
 * warning (rule 5 of docs/alerts.md).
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
 * Rule 4 of docs/alerts.md: copies the results from a graph node to its CAP message, and sets `live` in each
 * of the message's warnings that should be on air.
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
 * Sets `replaced` in each CAP message that is superseded by an Update that should be on air. If a replaced
 * message is itself an Update, the messages that it supersedes are replaced too, and so on. Other ended
 * messages of the same alert keep `replaced` false: for example, an Update for one county that was then
 * cancelled. step_plan uses the flag to keep an old warning on air at an eNB that refuses its replacement.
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
    graph_build(&graph, alerts);
    if (!graph.failed) {
        find_going_on(&graph, &going_on);
        end_covered(&graph, &going_on);
        end_withdrawn(&graph);
        for (uint32_t i = 0; i < graph.message_count; i++)
            conclude(&graph, i);
        find_replaced(&graph);
    }
    bool decided = !graph.failed && !graph.found.failed && !going_on.failed;
    graph_free(&graph);
    buffer_free(&going_on);
    return decided;
}
