/* This header declares the graph of CAP messages, whose edges are the references between them. */
#pragma once

#include "base/keymap.h"
#include "model.h"

/*
 * One CAP message in the graph of references. A node whose message is referenced, but is not stored, is
 * called a placeholder. Either that message has not arrived, or a later alert with the same identifier is
 * stored in its place.
 */
struct node {
    struct message *message; /* NULL in a placeholder */
    int64_t sent;            /* CAP's <sent>, from the message or else from references to it */
    struct buffer up;        /* the indexes of the nodes that this one references */
    struct buffer down;      /* the indexes of the nodes that reference this one */
    /*
     * The node's parent in a union-find forest. Nodes with the same root form a chain: an alert with all the
     * Updates and Cancels that references connect to it.
     */
    uint32_t chain;
    uint32_t namesake; /* the index of the next message to arrive with the same identifier, or NO_MESSAGE */
    unsigned marks;    /* bits that say how later messages supersede this one; decide.c defines them */
    /*
     * The bits of `marks` that are known to be set in every node that this one references, directly or
     * indirectly. A search that would set only these bits can stop at this node.
     */
    unsigned passed_up;
    uint64_t walk; /* the value of graph->walks when a search last reached the node */
};

struct graph {
    struct buffer nodes;         /* struct node; node i is message i, and nodes with no message come last */
    struct buffer found;         /* the indexes of the nodes that the last search reached */
    struct keymap by_key;        /* from the hash of a sender and an identifier to a node's index */
    struct keymap by_identifier; /* from the hash of an identifier alone to the first message with it */
    size_t message_count;
    uint64_t walks; /* how many searches along references have been made */
    struct moment moment;
    bool failed; /* memory ran out */
};

static inline struct node *node_at(const struct graph *graph, uint32_t index)
{
    return BUFFER_ITEMS(&graph->nodes, struct node) + index;
}

/*
 * Builds the graph whose nodes are the CAP messages, and whose edges are their references. It sets a
 * message's `doubtful` if one of its references could mean several messages, and its `reused` if a later
 * alert has used a referenced identifier again. If memory runs out, it sets graph->failed. The caller must
 * call graph_free even then.
 */
void graph_build(struct graph *graph, struct alerts *alerts);
void graph_free(struct graph *graph);

/*
 * Returns the lowest index among the nodes that references connect to this one. It identifies their chain (an
 * alert with its Updates and Cancels).
 */
uint32_t chain_of(const struct graph *graph, uint32_t index);
