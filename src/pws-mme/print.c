/* This file prints a received message, as a table for people or as a line of JSON. */
#include "print.h"

#include "codec/s1ap/s1ap.h"
#include "codec/sbcap/sbcap.h"
#include "io/cli/columns.h"
#include "io/cli/terminal.h"

#include <stdio.h>

/*
 * Returns the word that says whether a cell's Number of Broadcasts is exact. Standard S1AP also sends 0 for
 * an unknown count and 65535 for an overflow. So an unmarked 0 or 65535 in the result of a Kill is called
 * "unstated", and not "exact".
 */
static const char *counter_name(const struct ap_message *message, const struct cell_result *cell)
{
    bool ambiguous = message->kind != AP_STATUS_REPORT &&
                     (!cell->broadcasts || cell->broadcasts == MAX_REPORTED_BROADCASTS);
    return cell->counter == COUNTER_EXACT && ambiguous ? "unstated" : word_name(counter_words, cell->counter);
}

static json_t *key_json(uint64_t ecgi)
{
    return json_pack("{si ss}", "cell", key_number(ecgi), "plmn", plmn_label(key_plmn(ecgi)).text);
}

static json_t *cell_json(const struct ap_message *message, enum area_form form,
                         const struct cell_result *cell)
{
    json_t *row = key_json(cell->ecgi);
    if (form != AREA_CELLS)
        json_object_set_new(row, form == AREA_TAIS ? "tac" : "eai", json_integer(key_number(cell->group)));
    if (cell->outcome == CELL_READY)
        json_object_set_new(row, "ready", json_true());
    else if (cell->outcome != CELL_COUNTED)
        json_object_set_new(row, "cause", json_string(word_name(cell_outcome_words, cell->outcome)));
    else if (message->kind != AP_WRITE_RESPONSE && message->kind != AP_WRITE_INDICATION)
        json_object_update_new(row, json_pack("{si ss}", "broadcasts", cell->broadcasts, "counter",
                                              counter_name(message, cell)));
    return row;
}

static json_t *diagnostics_json(const struct ap_diagnostics *diagnostics)
{
    json_t *ies = json_array();
    for (size_t i = 0; i < diagnostics->count; i++)
        json_array_append_new(ies, json_pack("{si ss}", "ie", diagnostics->ies[i].id, "error",
                                             diagnostics->ies[i].missing ? "missing" : "not-understood"));
    return ies;
}

/* Returns a row for each cell that the message lists, in whichever of its lists. */
static json_t *cells_json(const struct ap_message *message)
{
    json_t *cells = json_array();
    for (enum area_form form = 0; form < AREA_FORMS; form++)
        for (size_t i = 0; i < message->results.by_form[form].count; i++)
            json_array_append_new(cells, cell_json(message, form, &message->results.by_form[form].cells[i]));
    for (size_t i = 0; i < message->status.count; i++)
        json_array_append_new(cells, cell_json(message, AREA_CELLS, &message->status.cells[i]));
    for (size_t i = 0; i < message->cells.count; i++)
        json_array_append_new(cells, key_json(message->cells.keys[i]));
    return cells;
}

/* Adds the members that mean the same in both protocols. `cause` is the name of the message's Cause IE. */
static void add_common_members(json_t *object, const struct ap_message *message, const char *cause)
{
    if (ap_names_warning(message))
        json_object_update_new(
            object, json_pack("{si si}", "message_id", message->message_id, "serial", message->serial));
    if (ap_has(message, AP_REPORT_NUMBER))
        json_object_set_new(object, "report", json_integer(message->report_number));
    if (ap_has(message, AP_CAUSE))
        json_object_set_new(object, "cause", json_string(cause));
    if (message->diagnostics.count)
        json_object_set_new(object, "diagnostics", diagnostics_json(&message->diagnostics));
}

static json_t *s1ap_json(const struct enb *enb, const struct ap_message *message)
{
    enum area_form form;
    struct cell_results results = ap_results_of(message, &form);
    json_t *object = json_pack("{ss ss ss}", "message", ap_name(&s1ap, message->kind), "enb",
                               enb_name(enb).text, "address", enb->address.text);
    add_common_members(object, message, s1ap_cause_label(message->cause).text);
    if (ap_has(message, AP_RESULTS))
        json_object_set_new(
            object, "area",
            json_string(results.count ? word_name(area_form_words, form) : "no-ongoing-broadcast"));
    json_object_set_new(object, "cells", cells_json(message));
    return object;
}

static json_t *tais_json(const struct area *tais)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < tais->count; i++)
        json_array_append_new(rows, json_pack("{si ss}", "tac", key_number(tais->keys[i]), "plmn",
                                              plmn_label(key_plmn(tais->keys[i])).text));
    return rows;
}

static json_t *enbs_json(const struct ap_enbs *enbs)
{
    json_t *names = json_array();
    for (size_t i = 0; i < enbs->count; i++)
        json_array_append_new(names, json_string(enb_label(&enbs->items[i]).text));
    return names;
}

/* An SBc-AP response has no `cells`, because it does not say what the cells did. */
static json_t *sbcap_json(const char *address, const struct ap_message *message)
{
    bool is_response = message->kind == AP_WRITE_RESPONSE || message->kind == AP_KILL_RESPONSE;
    json_t *object = json_pack("{ss ss}", "message", ap_name(&sbcap, message->kind), "address", address);
    add_common_members(object, message, sbcap_cause_name(message->cause));
    if (ap_has(message, AP_ENB))
        json_object_set_new(object, "enb", json_string(enb_label(&message->enb).text));
    if (is_response && message->tais.count)
        json_object_set_new(object, "unknown_tais", tais_json(&message->tais));
    if (!is_response && message->kind != AP_ERROR_INDICATION)
        json_object_set_new(object, "cells", cells_json(message));
    if (message->empty_enbs.count)
        json_object_set_new(object, "empty_enbs", enbs_json(&message->empty_enbs));
    return object;
}

static const struct column cell_columns[] = {
    {"TAC", "tac", AS_IS},
    {"AREA", "eai", AS_IS},
    {"CELL", "cell", AS_HEX},
    {"PLMN", "plmn", AS_IS},
    {"BROADCASTS", "broadcasts", AS_IS},
    {"COUNTER", "counter", AS_IS},
    {"READY", "ready", AS_IS},
    {"CAUSE", "cause", AS_IS},
    {0},
};

static void print_heading(const json_t *object, const struct ap_message *message, bool for_all, bool from_mme)
{
    print_text(message->kind == AP_ERROR_INDICATION ? ALARMING : STRONG, json_text(object, "message"));
    if (message->report_number)
        printf(" %u", message->report_number);
    if (ap_names_warning(message))
        printf(" for %s", for_all ? "all warnings" : warning_label(ap_warning_id(message)).text);
    if (json_object_get(object, "enb"))
        printf(" %s eNB %s", from_mme ? "for" : "from", json_text(object, "enb"));
    printf("%s%s%s\n", from_mme ? " from the MME" : "", ap_has(message, AP_CAUSE) ? ": " : "",
           json_text(object, "cause"));
}

static void print_s1ap_lists(const json_t *object, const struct ap_message *message)
{
    const json_t *cells = json_object_get(object, "cells");
    if (json_array_size(cells))
        columns_print(cells, cell_columns, "  ");
    else if (message->kind == AP_WRITE_RESPONSE)
        puts("  No cell broadcasts it.");
    else if (message->kind == AP_KILL_RESPONSE)
        puts(ap_has(message, AP_RESULTS) ? "  No ongoing broadcast, the eNB says."
                                         : "  Nothing was stopped.");
}

static void print_titled(const char *title, const json_t *rows)
{
    if (!json_array_size(rows))
        return;
    printf("  %s\n", title);
    columns_print(rows, cell_columns, "    ");
}

static void print_sbcap_lists(const json_t *object, const struct ap_message *message)
{
    static const char *const titles[AP_KINDS] = {
        [AP_WRITE_INDICATION] = "Broadcast Scheduled Area List",
        [AP_KILL_INDICATION] = "Broadcast Cancelled Area List",
        [AP_RESTART_INDICATION] = "Restarted Cell List",
        [AP_FAILURE_INDICATION] = "Failed Cell List",
    };
    const json_t *cells = json_object_get(object, "cells");
    print_titled("Unknown Tracking Area List", json_object_get(object, "unknown_tais"));
    if (titles[message->kind])
        print_titled(titles[message->kind], cells);
    if (message->empty_enbs.count)
        puts("  Broadcast Empty Area List");
    else if (cells && !json_array_size(cells))
        puts("  It lists no cell and no eNB.");
    for (size_t i = 0; i < message->empty_enbs.count; i++)
        printf("    eNB %s\n", enb_label(&message->empty_enbs.items[i]).text);
}

/* Prints the message that `object` describes, and frees `object`. */
static void print_message(json_t *object, const struct ap_message *message, bool for_all, bool from_mme,
                          bool json)
{
    static const struct column ie_columns[] = {{"IE", "ie", AS_IS}, {"ERROR", "error", AS_IS}, {0}};
    if (json) {
        print_json_line(object);
    } else {
        print_heading(object, message, for_all, from_mme);
        (from_mme ? print_sbcap_lists : print_s1ap_lists)(object, message);
        if (message->diagnostics.count)
            columns_print(json_object_get(object, "diagnostics"), ie_columns, "  ");
    }
    json_decref(object);
    fflush(stdout);
}

void print_received(const struct enb *enb, const struct ap_message *message, bool for_all, bool json)
{
    print_message(s1ap_json(enb, message), message, for_all, false, json);
}

void print_from_mme(const char *address, const struct ap_message *message, bool for_all, bool json)
{
    print_message(sbcap_json(address, message), message, for_all, true, json);
}
