/* This file prints the results of a scenario run, for people or as lines of JSON. */
#include "report.h"

#include "base/text.h"
#include "io/cli/terminal.h"

#include <stdio.h>

struct step_name {
    char text[256];
};

/* A step that has no `name` is named after its action. */
static struct step_name name_of(const struct step *step)
{
    static const char *const actions[] = {
        [EXPECT_ONLY] = "expect",     [DO_REQUEST] = "send",    [DO_WAIT] = "wait",
        [DO_CELL_DOWN] = "cell-down", [DO_CELL_UP] = "cell-up", [DO_DISCONNECT] = "disconnect"};
    static const char *const requests[AP_KINDS] = {[AP_WRITE_REQUEST] = "write",
                                                   [AP_KILL_REQUEST] = "kill",
                                                   [AP_STATUS_QUERY] = "query",
                                                   [AP_RESET] = "reset"};
    const struct ap_message *request = &step->request.message;
    const char *verb = requests[request->kind] ? requests[request->kind] : actions[step->action];
    struct step_name name;
    if (step->name)
        snprintf(name.text, sizeof name.text, "%s", step->name);
    else if (step->action == DO_WAIT)
        snprintf(name.text, sizeof name.text, "wait %g s", (double)step->wait / 1000);
    else if (ap_names_warning(request))
        snprintf(name.text, sizeof name.text, "%s %s", verb,
                 ap_has(request, AP_KILL_ALL) ? "all" : warning_label(ap_warning_id(request)).text);
    else
        snprintf(name.text, sizeof name.text, "%s", verb);
    return name;
}

void report_begin(struct run_report *report, const struct scenario *scenario, const char *enb)
{
    report->scenario = scenario;
    report->enb = enb;
    report->has_heading = false;
}

static void print_heading(struct run_report *report)
{
    const struct scenario *scenario = report->scenario;
    if (report->names_enbs) {
        fputs("eNB ", stdout);
        print_text(PLAIN, report->enb);
        fputs(": ", stdout);
    }
    if (scenario->clause) {
        print_text(STRONG, scenario->clause);
        fputs(": ", stdout);
    }
    print_text(STRONG, scenario->name);
    putchar('\n');
    report->has_heading = true;
}

static void print_for_people(struct run_report *report, const struct step *step,
                             const struct outcome *outcome)
{
    static const char *const words[RESULTS] = {
        [PASSED] = "pass", [FAILED] = "FAIL", [SKIPPED] = "skip", [ERROR] = "ERROR"};
    if (!report->has_heading)
        print_heading(report);
    fputs("  ", stdout);
    print_text(outcome->result == FAILED || outcome->result == ERROR ? ALARMING : PLAIN,
               words[outcome->result]);
    fputs("  ", stdout);
    print_text(PLAIN, name_of(step).text);
    if (outcome->delay_ms != NO_DELAY)
        printf(", shown after %.2f s", (double)outcome->delay_ms / 1000);
    if (outcome->result != PASSED) {
        fputs("\n        ", stdout);
        print_text(PLAIN, report->scenario->path);
        printf(":%u: ", step->line);
        print_text(PLAIN, outcome->why.text);
    }
    putchar('\n');
}

static void print_as_json(const struct run_report *report, const struct step *step,
                          const struct outcome *outcome)
{
    static const char *const words[RESULTS] = {
        [PASSED] = "passed", [FAILED] = "failed", [SKIPPED] = "skipped", [ERROR] = "error"};
    json_t *line =
        json_pack("{so so si ss so* so so*}", "scenario", json_safe_string(report->scenario->name), "step",
                  json_safe_string(name_of(step).text), "line", step->line, "result", words[outcome->result],
                  "why", outcome->result == PASSED ? NULL : json_safe_string(outcome->why.text), "enb",
                  json_safe_string(report->enb), "delay_ms",
                  outcome->delay_ms == NO_DELAY ? NULL : json_integer(outcome->delay_ms));
    print_json_line(line);
    json_decref(line);
}

static void record_step(struct run_report *report, const struct step *step, const struct outcome *outcome)
{
    report->total[outcome->result]++;
    if (report->json)
        print_as_json(report, step, outcome);
    fflush(stdout);
    junit_add_case(&report->junit, report->scenario, report->enb, step, name_of(step).text, outcome);
}

void report_step(struct run_report *report, const struct step *step, const struct outcome *outcome)
{
    if (!report->json)
        print_for_people(report, step, outcome);
    record_step(report, step, outcome);
}

void report_step_not_run(struct run_report *report, const struct step *step, const char *why)
{
    struct outcome outcome = {.delay_ms = NO_DELAY};
    outcome.result = conclude(SKIPPED, &outcome.why, "%s", why);
    record_step(report, step, &outcome);
}

void report_end(struct run_report *report)
{
    junit_end_suite(&report->junit, report->scenario, report->enb);
}

bool report_finish(struct run_report *report, const char *junit_path, struct error *error)
{
    const size_t *total = report->total;
    if (!report->json) {
        printf("Steps: %zu passed, %zu failed, %zu skipped", total[PASSED], total[FAILED], total[SKIPPED]);
        if (total[ERROR])
            printf(", %zu error%s", total[ERROR], plural(total[ERROR]));
        puts(".");
    }
    bool written = !junit_path || junit_write(&report->junit, junit_path, error);
    junit_free(&report->junit);
    return written;
}
