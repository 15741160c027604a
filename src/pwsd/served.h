/*
 * This header declares the list of served cells. The cells come from the configuration, but where an eNB has
 * given (stated) a cell's TAC, PLMNs or timing in its `hello` line on the radio socket, the eNB's values are
 * used instead.
 */
#pragma once

#include "base/keymap.h"
#include "config/config.h"
#include "core/table.h"

/*
 * The cells that pwsd serves: those of the configuration, with any TAC, PLMNs and timing that their eNBs have
 * given (stated) on the radio socket. The caller sets `config` and `table`, and zeroes the other members.
 */
struct served {
    const struct config *config;
    struct table *table;

    struct buffer stated;             /* an array of struct cell_spec: the cells as eNBs stated them */
    struct keymap stated_indexes;     /* maps a cell identity to its index in `stated` */
    struct keymap configured_indexes; /* maps a cell identity to its index in the configuration's list */
    struct keymap tai_cells;          /* maps a TAI to the number of served cells in that tracking area */

    /* S1 Setup and eNB Configuration Update announce the following to the MMEs. */
    struct arena arena;       /* holds the keys of `tais` */
    struct area tais;         /* the supported tracking areas */
    bool tais_complete;       /* false if the cells have more tracking areas than S1 Setup can list */
    uint32_t paging_cycle_ms; /* the default paging DRX */
};

/*
 * Makes the warning table serve the `configured` cells, with the values that eNBs have stated. If memory runs
 * out, it returns false, sets `error` and leaves the warning table unchanged.
 */
bool served_configure(struct served *served, const struct cell_specs *configured, msec now,
                      struct error *error);

/*
 * Updates one cell after an eNB has told pwsd that it transmits that cell. If `cell->stated` is true, the
 * eNB's TAC, PLMNs and timing override the configuration. Otherwise the eNB gave only the cell identity, and
 * the configured values apply again. Returns false, sets `error` and leaves the warning table unchanged if
 * there are too many cells or there is no memory.
 */
bool served_state(struct served *served, const struct cell_spec *cell, msec now, struct error *error);

/*
 * Discards the TAC, PLMNs and timing that an eNB gave for the cell with the identity `id`. The warning table
 * changes only at the next served_configure.
 */
void served_forget(struct served *served, uint32_t id);

/*
 * At start-up, serves the cells of saved warnings with the values that were saved, so that the warnings can
 * wait for their eNBs to connect. If memory runs out, it returns false and sets `error`.
 */
bool served_expect(struct served *served, const struct cell_spec *saved, size_t count, msec now,
                   struct error *error);

void served_free(struct served *served);
