/* This file checks a message from the eNB against what a step expects. */
#include "expect.h"

#include "base/keymap.h"
#include "codec/s1ap/s1ap.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum result conclude(enum result result, struct error *why, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(why->text, sizeof why->text, format, args);
    va_end(args);
    return result;
}

static struct area sorted_set(uint64_t *keys, size_t count)
{
    return (struct area){AREA_CELLS, sort_distinct_keys(keys, count), keys};
}

struct area cells_listed(const struct ap_message *message, struct arena *arena)
{
    enum area_form form;
    struct cell_results results = ap_results_of(message, &form);
    size_t count = results.count + message->cells.count;
    uint64_t *keys = arena_array(arena, count, sizeof *keys);
    for (size_t i = 0; keys && i < count; i++)
        keys[i] = i < results.count ? results.cells[i].ecgi : message->cells.keys[i - results.count];
    return keys ? sorted_set(keys, count) : (struct area){0};
}

/*
 * Fills `cells` with the sorted cells of `set`. A scenario may write `all`, `first` or `second` for cells
 * that the eNB serves. Those are taken from `known`, and the function fails if `known` lacks them.
 */
static bool resolve_set(const struct cell_set *set, const struct enb_facts *known, struct arena *arena,
                        struct area *cells, struct error *why)
{
    if (set->all && !known->served[AREA_CELLS].count)
        return fail(
            why,
            "the eNB's cells are not known; begin with a write that has no area, or name them with --cell");
    if (!area_resolve(set->all ? &known->served[AREA_CELLS] : &set->cells, known, arena, cells, why))
        return false;
    *cells = sorted_set((uint64_t *)cells->keys, cells->count);
    return true;
}

static bool has(const struct area *set, uint64_t key)
{
    return set->count && bsearch(&key, set->keys, set->count, sizeof key, compare_keys);
}

static struct label set_label(const struct area *set)
{
    return set->count ? area_label(set) : (struct label){"no cells"};
}

static bool includes(const struct area *set, const struct area *subset)
{
    for (size_t i = 0; i < subset->count; i++)
        if (!has(set, subset->keys[i]))
            return false;
    return true;
}

static enum result check_cells(const struct expectation *expect, const struct ap_message *got,
                               const struct enb_facts *known, struct arena *arena, struct error *why)
{
    struct area listed = cells_listed(got, arena);
    struct area wanted = {0};
    struct area except = {0};
    struct area least = {0};
    if (!listed.keys)
        return conclude(FAILED, why, "out of memory");
    if (!resolve_set(&expect->cells, known, arena, &wanted, why) ||
        !resolve_set(&expect->except, known, arena, &except, why) ||
        !resolve_set(&expect->includes, known, arena, &least, why))
        return SKIPPED;
    size_t kept = 0;
    for (size_t i = 0; i < wanted.count; i++)
        if (!has(&except, wanted.keys[i]))
            ((uint64_t *)wanted.keys)[kept++] = wanted.keys[i];
    wanted.count = kept;

    if (expect->cells.given && (wanted.count != listed.count || !includes(&listed, &wanted)))
        return conclude(FAILED, why, "wanted %s; got %s", set_label(&wanted).text, set_label(&listed).text);
    if (!includes(&listed, &least))
        return conclude(FAILED, why, "wanted at least %s; got %s", set_label(&least).text,
                        set_label(&listed).text);
    return PASSED;
}

static bool check_cell(const struct expectation *expect, const struct cell_result *cell, struct error *why)
{
    const struct count_range *range = &expect->broadcasts;
    const char *outcome = word_name(cell_outcome_words, cell->outcome);
    char wanted[32];
    snprintf(wanted, sizeof wanted, range->min == range->max ? "%u" : "%u to %u", range->min, range->max);
    if (range->given && cell->outcome != CELL_COUNTED)
        return fail(why, "wanted %s broadcasts; got %s", wanted, outcome);
    if (range->given && (cell->broadcasts < range->min || cell->broadcasts > range->max))
        return fail(why, "wanted %s broadcasts; got %u", wanted, cell->broadcasts);
    if (expect->counter != NOT_EXPECTED && cell->counter != expect->counter)
        return fail(why, "wanted counter %s; got %s", word_name(counter_words, expect->counter),
                    word_name(counter_words, cell->counter));
    if (expect->cause != NOT_EXPECTED && cell->outcome != expect->cause)
        return fail(why, "wanted %s; got %s", word_name(cell_outcome_words, expect->cause), outcome);
    return true;
}

/* Checks the form of the message's area list, and each listed cell's count or cause. */
static bool check_results(const struct expectation *expect, const struct ap_message *got, struct error *why)
{
    enum area_form form;
    struct cell_results results = ap_results_of(got, &form);
    bool about_counts =
        expect->broadcasts.given || expect->counter != NOT_EXPECTED || expect->cause != NOT_EXPECTED;
    if (about_counts && (!results.count || got->kind == AP_WRITE_RESPONSE))
        return fail(why, "wanted cells with counts; got %s with none", ap_name(&s1ap, got->kind));
    if (expect->form != NOT_EXPECTED && (!results.count || form != expect->form))
        return fail(why, "wanted a list by %s; got %s", word_name(area_form_words, expect->form),
                    results.count ? word_name(area_form_words, form) : "none");
    for (size_t i = 0; i < results.count; i++)
        if (!check_cell(expect, &results.cells[i], why))
            return fail_within(why, "cell %s: ", key_label(AREA_CELLS, results.cells[i].ecgi).text);
    return true;
}

/*
 * Returns the kind of message that the step expects after a request of kind `sent`. After a raw PDU, anything
 * but an Error Indication is acceptable: the result is then `got`, or AP_UNKNOWN if `got` is an Error
 * Indication.
 */
static enum ap_kind kind_wanted(const struct expectation *expect, enum ap_kind sent, enum ap_kind got)
{
    static const enum ap_kind answers[AP_KINDS] = {[AP_WRITE_REQUEST] = AP_WRITE_RESPONSE,
                                                   [AP_KILL_REQUEST] = AP_KILL_RESPONSE,
                                                   [AP_STATUS_QUERY] = AP_STATUS_REPORT,
                                                   [AP_RESET] = AP_RESET_ACK};
    if (expect->error != NOT_EXPECTED)
        return AP_ERROR_INDICATION;
    if (expect->indication != NOT_EXPECTED)
        return expect->indication;
    if (expect->report != NOT_EXPECTED)
        return AP_STATUS_REPORT;
    return answers[sent] || got == AP_ERROR_INDICATION ? answers[sent] : got;
}

/* Checks the message's kind, its cause, its report number, and the warning that it names. */
static bool check_header(const struct expectation *expect, const struct ap_message *request,
                         const struct ap_message *got, struct error *why)
{
    enum ap_kind wanted = kind_wanted(expect, request->kind, got->kind);
    struct label cause = ap_has(got, AP_CAUSE) ? s1ap_cause_label(got->cause) : (struct label){"no cause"};
    if (got->kind != wanted)
        return fail(why, "wanted %s; got %s with %s", wanted ? ap_name(&s1ap, wanted) : "a response",
                    ap_name(&s1ap, got->kind), cause.text);
    if (expect->error < ANY_CAUSE && (!ap_has(got, AP_CAUSE) || got->cause != expect->error))
        return fail(why, "wanted cause %s; got %s", s1ap_cause_label(expect->error).text, cause.text);
    if (expect->report != NOT_EXPECTED && got->report_number != expect->report)
        return fail(why, "wanted report %u; got %u", expect->report, got->report_number);
    /*
     * A response must name the warning of its request. TS 36.413 8.12.2.2 requires that for Kill, and a
     * Write-Replace response could not be matched to its request otherwise.
     */
    if (ap_names_warning(request) && ap_names_warning(got) && !got->report_number &&
        !warning_id_equal(ap_warning_id(request), ap_warning_id(got)))
        return fail(why, "wanted an answer about %s; got %s", warning_label(ap_warning_id(request)).text,
                    warning_label(ap_warning_id(got)).text);
    return true;
}

enum result expect_check(const struct expectation *expect, const struct ap_message *request,
                         const struct ap_message *got, const struct enb_facts *known, struct arena *arena,
                         struct error *why)
{
    if (!check_header(expect, request, got, why))
        return FAILED;
    enum result result = check_cells(expect, got, known, arena, why);
    return result == PASSED && !check_results(expect, got, why) ? FAILED : result;
}
