/* This file splits an SBc-AP indication that is too large into two smaller indications. */
#include "split.h"

static bool halve_pws_indication(struct ap_message *first, struct ap_message *second)
{
    static const size_t lists[] = {offsetof(struct ap_message, cells), offsetof(struct ap_message, tais),
                                   offsetof(struct ap_message, eais)};
    struct area *longest = &first->cells;
    struct area *rest = &second->cells;
    for (size_t i = 0; i < ARRAY_LEN(lists); i++) {
        struct area *list = MEMBER_AT(first, lists[i]);
        if (list->count > longest->count) {
            longest = list;
            rest = MEMBER_AT(second, lists[i]);
        }
    }
    longest->count /= 2;
    rest->keys += longest->count;
    rest->count -= longest->count;
    return longest->count;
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
        return halve_pws_indication(first, second);
    return (whole->kind == AP_WRITE_INDICATION || whole->kind == AP_KILL_INDICATION) &&
           split_results(first, second);
}
