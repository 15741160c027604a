/* This header declares the graph of CAP messages, whose edges are the references between them. */
#pragma once

#include "base/keymap.h"
#include "model.h"

/*
 * A node is a known message, or a placeholder for a message that is only referenced. A placeholder stands for
 * a message that has not arrived, or for an earlier alert whose identifier has since been used again.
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
    uint32_t namesake;  /* the next message to have arrived with the same identifier, or NO_MESSAGE */
    unsigned marks;     /* bits such as COVERED and ENDED, which decide.c defines and sets */
    unsigned passed_up; /* the bits of `marks` that all the node's ancestors are known to have */
    uint64_t walk;      /* the value of graph->walks when a search last reached the node */
};

struct graph {
    struct buffer nodes;         /* begins with a node for each message, at the message's own index */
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
 * Builds the graph of the messages, and notes in each message any reference that is ambiguous (`doubtful`) or
 * whose identifier a later alert has used again (`reused`). If memory runs out, it sets graph->failed. In
 * either case, the caller must call graph_free.
 */
void graph_build(struct graph *graph, struct alerts *alerts);
void graph_free(struct graph *graph);

/*
 * Returns the lowest index among the nodes that references connect to this one. It identifies their chain (an
 * alert with its Updates and Cancels).
 */
uint32_t chain_of(const struct graph *graph, uint32_t index);
