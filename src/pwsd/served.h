/* The cells that we serve: those of the configuration, with whatever their eNBs have stated laid over them.
 */
#pragma once

#include "base/keymap.h"
#include "config/config.h"
#include "core/history.h"
#include "core/table.h"

/* The caller sets the first three members, and zeroes the rest. */
struct served {
    const struct config *config;
    struct table *table;
    struct history *history;

    struct buffer stated; /* of struct cell_spec, by rising identity */
    /* What MMEs are told */
    struct arena arena;
    struct area tais;
    uint32_t paging_cycle_ms;
};

/* Each of these gives the table its cells, or changes nothing. */
bool served_configure(struct served *served, const struct cell_specs *cells, msec now, struct error *error);
bool served_state(struct served *served, const struct cell_spec *cells, size_t count, msec now,
                  struct error *error);

/* An eNB has claimed these cells and stated nothing, so the configuration holds for them again. The
 * identities rise. */
bool served_unstate(struct served *served, const uint64_t *ids, size_t count, msec now, struct error *error);

/* Takes the cells of saved warnings as their eNBs last stated them, or makes a place for them until they do.
 */
bool served_expect(struct served *served, const struct cell_spec *saved, size_t count, msec now,
                   struct error *error);

void served_free(struct served *served);
