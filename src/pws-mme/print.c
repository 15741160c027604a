/* This file prints a received message, as a table for people or as a line of JSON. */
#include "print.h"

#include "codec/s1ap/s1ap.h"
#include "io/cli/columns.h"
#include "io/cli/terminal.h"

#include <stdio.h>

/*
 * Returns the word that says how far a cell's Number of Broadcasts can be trusted. In a Kill response, 0 and
 * 65535 are "unstated" and not "exact", because standard S1AP also sends them for unknown and for overflow.
 */
static const char *counter_name(const struct ap_message *message, const struct cell_result *cell)
{
    bool ambiguous = message->kind == AP_KILL_RESPONSE &&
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
    else if (message->kind != AP_WRITE_RESPONSE)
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

static json_t *message_json(const struct enb *enb, const struct ap_message *message)
{
    enum area_form form;
    struct cell_results results = ap_results_of(message, &form);
    json_t *cells = json_array();
    json_t *object = json_pack("{ss ss ss}", "message", ap_name(&s1ap, message->kind), "enb",
                               enb_name(enb).text, "address", enb->address.text);
    if (ap_names_warning(message))
        json_object_update_new(
            object, json_pack("{si si}", "message_id", message->message_id, "serial", message->serial));
    if (ap_has(message, AP_REPORT_NUMBER))
        json_object_set_new(object, "report", json_integer(message->report_number));
    if (ap_has(message, AP_CAUSE))
        json_object_set_new(object, "cause", json_string(s1ap_cause_label(message->cause).text));
    if (message->diagnostics.count)
        json_object_set_new(object, "diagnostics", diagnostics_json(&message->diagnostics));
    if (ap_has(message, AP_RESULTS))
        json_object_set_new(
            object, "area",
            json_string(results.count ? word_name(area_form_words, form) : "no-ongoing-broadcast"));
    for (size_t i = 0; i < results.count; i++)
        json_array_append_new(cells, cell_json(message, form, &results.cells[i]));
    for (size_t i = 0; i < message->cells.count; i++)
        json_array_append_new(cells, key_json(message->cells.keys[i]));
    json_object_set_new(object, "cells", cells);
    return object;
}

static void print_for_people(const json_t *object, const struct ap_message *message, bool for_all)
{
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
    static const struct column ie_columns[] = {{"IE", "ie", AS_IS}, {"ERROR", "error", AS_IS}, {0}};
    const json_t *cells = json_object_get(object, "cells");
    print_text(message->kind == AP_ERROR_INDICATION ? ALARMING : STRONG, json_text(object, "message"));
    if (message->report_number)
        printf(" %u", message->report_number);
    if (ap_names_warning(message))
        printf(" for %s", for_all ? "all warnings" : warning_label(ap_warning_id(message)).text);
    printf(" from eNB %s%s%s\n", json_text(object, "enb"), ap_has(message, AP_CAUSE) ? ": " : "",
           json_text(object, "cause"));
    if (json_array_size(cells))
        columns_print(cells, cell_columns, "  ");
    else if (message->kind == AP_WRITE_RESPONSE)
        puts("  No cell broadcasts it.");
    else if (message->kind == AP_KILL_RESPONSE)
        puts(ap_has(message, AP_RESULTS) ? "  No ongoing broadcast, the eNB says."
                                         : "  Nothing was stopped.");
    if (message->diagnostics.count)
        columns_print(json_object_get(object, "diagnostics"), ie_columns, "  ");
}

void print_received(const struct enb *enb, const struct ap_message *message, bool for_all, bool json)
{
    json_t *object = message_json(enb, message);
    if (json)
        print_json_line(object);
    else
        print_for_people(object, message, for_all);
    json_decref(object);
    fflush(stdout);
}
