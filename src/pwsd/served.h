/* The cells that we serve: those of the configuration, with whatever their eNBs have stated laid over them.
 */
#pragma once

#include "base/keymap.h"
#include "config/config.h"
#include "core/table.h"

/* The caller sets the first three members, and zeroes the rest. */
struct served {
    const struct config *config;
    struct table *table;

    struct buffer stated;                           /* of struct cell_spec */
    struct keymap stated_places, configured_places; /* by cell identity */
    struct keymap tai_cells;                        /* how many cells are in each tracking area */
    /* What MMEs are told */
    struct arena arena;
    struct area tais;
    bool tais_complete;
    uint32_t paging_cycle_ms;
};

/* Each of these gives the table its cells, or changes nothing. */
bool served_configure(struct served *served, const struct cell_specs *configured, msec now,
                      struct error *error);

/* An eNB has claimed this cell. Unless it is `stated`, the configuration holds for it again. */
bool served_state(struct served *served, const struct cell_spec *cell, msec now, struct error *error);

/* What was stated of the cell no longer holds, from the next served_configure on. */
void served_forget(struct served *served, uint32_t id);

/* Takes the cells of saved warnings as their eNBs last stated them, or makes a place for them until they do.
 */
bool served_expect(struct served *served, const struct cell_spec *saved, size_t count, msec now,
                   struct error *error);

void served_free(struct served *served);
