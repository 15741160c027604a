/* This file splits an SBc-AP indication that is too large into two smaller indications. */
#include "split.h"

#include "codec/sbcap/sbcap.h"

/* Returns whether a PWS Restart or Failure Indication would be small enough if it listed only one cell. */
static bool fits_with_one_cell(struct ap_message indication)
{
    struct arena arena = {0};
    struct bytes pdu;
    indication.cells.count = 1;
    bool fits = ap_encode(&sbcap, &indication, &arena, &pdu) && pdu.size <= LARGEST_INDICATION;
    arena_free(&arena);
    return fits;
}

/*
 * Splits a PWS Restart or Failure Indication by its cells. Both halves keep all the tracking and emergency
 * areas, because the message does not say which cell is in which area. No cell may be in both halves, because
 * a CBC ignores a second indication for a cell (TS 29.168 4.3.3E.2). Returns false if no split can make it
 * fit.
 */
static bool split_cells(struct ap_message *first, struct ap_message *second)
{
    if (first->cells.count < 2 || !fits_with_one_cell(*first))
        return false;
    first->cells.count /= 2;
    second->cells.keys += first->cells.count;
    second->cells.count -= first->cells.count;
    return true;
}

/*
 * Splits a write or stop indication. `first` gets the first half of all the entries, taking the cell lists
 * before the Broadcast Empty Area List, and `second` gets the rest. Returns false if there are fewer than
 * two.
 */
static bool split_results(struct ap_message *first, struct ap_message *second)
{
    size_t results = 0;
    for (size_t form = 0; form < AREA_FORMS; form++)
        results += first->results.by_form[form].count;
    size_t half = (results + first->empty_enbs.count) / 2;
    size_t left = half;
    for (size_t form = 0; form < AREA_FORMS; form++) {
        struct cell_results *rest = &second->results.by_form[form];
        size_t taken = first->results.by_form[form].count = LESSER(left, rest->count);
        *rest = (struct cell_results){rest->count - taken, taken ? rest->cells + taken : rest->cells};
        left -= taken;
    }
    first->empty_enbs.count = left;
    if (left)
        second->empty_enbs =
            (struct ap_enbs){second->empty_enbs.count - left, second->empty_enbs.items + left};
    ap_set(first, AP_EMPTY_ENBS, left);
    ap_set(second, AP_RESULTS, results > half);
    return half;
}

bool split_indication(const struct ap_message *whole, struct ap_message *first, struct ap_message *second)
{
    *first = *second = *whole;
    if (whole->kind == AP_RESTART_INDICATION || whole->kind == AP_FAILURE_INDICATION)
        return split_cells(first, second);
    return (whole->kind == AP_WRITE_INDICATION || whole->kind == AP_KILL_INDICATION) &&
           split_results(first, second);
}
