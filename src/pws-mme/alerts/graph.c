/* This file builds the graph of CAP messages. For each reference, it works out which message is meant. */
#include "graph.h"

#include "base/text.h"

/* A message's <sent> may be this much later than the time that a reference to the message gives. */
#define REFERENCE_TOLERANCE_S 60

static uint64_t key_of_message(const char *sender, const char *identifier)
{
    return text_hash(sender) * 0x9e3779b97f4a7c15U + text_hash(identifier);
}

/*
 * Returns the key of the placeholder (a node with no message) for an earlier alert that had this message's
 * sender and identifier.
 */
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
 * Returns the index of the placeholder with this key, and adds it if needed. A placeholder is a node for a
 * message that is referenced but not known. Its `sent` is the latest that any reference gives.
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
 * Returns the index of the CAP message that a reference means when it gives an identifier but no sender, or
 * NO_MESSAGE. `from` is the index of the referencing message. `own` is the index of the node with that
 * identifier and the referencing message's own sender, if there is one. That message is preferred. Otherwise
 * the reference means the first message that arrived with the identifier. If a second such message arrived
 * before the referencing one, the reference is ambiguous and means neither. A second one that arrived later
 * is ignored, so that another sender cannot undo a Cancel by using the same identifier.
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

uint32_t chain_of(const struct graph *graph, uint32_t index)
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
    /*
     * Join the two sets of linked nodes under the lower root index. The nodes of stored messages come before
     * the nodes of messages that are only referenced, so a root is always the index of a stored message.
     */
    node_at(graph, GREATER(a, b))->chain = LESSER(a, b);
}

/*
 * Handles an identifier that its sender has used twice. Only the later message, at `index`, is stored, and it
 * holds the references of both. If some message references the earlier use, the graph has a separate node for
 * that use, with no message. This function gives that node each reference whose target was sent no later than
 * the earlier use. It also lists that node among those that reference the stored message, so that ending the
 * stored message can also end the Updates of the earlier use.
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

void graph_build(struct graph *graph, struct alerts *alerts)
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

void graph_free(struct graph *graph)
{
    EACH (struct node, node, &graph->nodes) {
        buffer_free(&node->up);
        buffer_free(&node->down);
    }
    buffer_free(&graph->nodes);
    buffer_free(&graph->found);
    keymap_free(&graph->by_key);
    keymap_free(&graph->by_identifier);
}
