/* Printing the results of a run, and writing them as JUnit XML. */
#include "report.h"

#include "base/text.h"
#include "io/cli/terminal.h"
#include "io/os/file.h"

#include <stdio.h>
#include <string.h>

static void put_attribute(struct buffer *xml, const char *name, const char *text)
{
    char escaped[2 * sizeof(struct error)];
    buffer_printf(xml, " %s=\"", name);
    for (const char *at = text_escape(escaped, sizeof escaped, text); *at; at++)
        buffer_printf(xml, strchr("<>&\"'", *at) ? "&#%d;" : "%c", *at);
    buffer_printf(xml, "\"");
}

static void name_step(const struct step *step, char *name, size_t size)
{
    static const char *const actions[] = {"expect", "send", "wait", "cell-down", "cell-up"};
    static const char *const requests[AP_KINDS] = {
        [AP_WRITE_REQUEST] = "write", [AP_KILL_REQUEST] = "kill", [AP_STATUS_QUERY] = "query"};
    const struct ap_message *request = &step->request.message;
    const char *verb = requests[request->kind] ? requests[request->kind] : actions[step->action];
    if (step->name)
        snprintf(name, size, "%s", step->name);
    else if (step->action == DO_WAIT)
        snprintf(name, size, "wait %g s", (double)step->wait / 1000);
    else if (ap_names_warning(request))
        snprintf(name, size, "%s %s", verb,
                 ap_has(request, AP_KILL_ALL) ? "all" : warning_label(ap_warning_id(request)).text);
    else
        snprintf(name, size, "%s", verb);
}

void report_begin(struct run_report *report, const struct scenario *scenario)
{
    if (report->json)
        return;
    if (scenario->clause) {
        print_text(STRONG, scenario->clause);
        fputs(": ", stdout);
    }
    print_text(STRONG, scenario->name);
    putchar('\n');
}

static void print_step(const char *name, const char *place, enum result result, const char *why)
{
    static const char *const marks[] = {"pass", "FAIL", "skip"};
    fputs("  ", stdout);
    print_text(result == FAILED ? ALARMING : PLAIN, marks[result]);
    fputs("  ", stdout);
    print_text(PLAIN, name);
    if (result != PASSED) {
        fputs("\n        ", stdout);
        print_text(PLAIN, place);
        print_text(PLAIN, why);
    }
    putchar('\n');
}

static void put_case(struct buffer *xml, const struct scenario *scenario, const struct step *step,
                     const char *name, enum result result, const char *why)
{
    buffer_printf(xml, "    <testcase");
    put_attribute(xml, "classname", scenario->name);
    put_attribute(xml, "name", name);
    put_attribute(xml, "file", scenario->path);
    buffer_printf(xml, " line=\"%u\"", step->line);
    if (result == PASSED) {
        buffer_printf(xml, "/>\n");
        return;
    }
    buffer_printf(xml, "><%s", result == FAILED ? "failure" : "skipped");
    put_attribute(xml, "message", why);
    buffer_printf(xml, "/></testcase>\n");
}

void report_step(struct run_report *report, const struct scenario *scenario, const struct step *step,
                 enum result result, const char *why)
{
    static const char *const words[] = {"passed", "failed", "skipped"};
    char name[256];
    char place[512];
    name_step(step, name, sizeof name);
    snprintf(place, sizeof place, "%s:%u: ", scenario->path, step->line);
    report->total[result]++;
    report->suite[result]++;
    if (report->json) {
        json_t *line = json_pack("{so so si ss so*}", "scenario", json_safe_string(scenario->name), "step",
                                 json_safe_string(name), "line", step->line, "result", words[result], "why",
                                 result == PASSED ? NULL : json_safe_string(why));
        print_json_line(line);
        json_decref(line);
    } else {
        print_step(name, place, result, why);
    }
    fflush(stdout);
    put_case(&report->cases, scenario, step, name, result, why);
}

static void put_counts(struct buffer *xml, const size_t counts[static SKIPPED + 1])
{
    buffer_printf(xml, " tests=\"%zu\" failures=\"%zu\" skipped=\"%zu\">\n",
                  counts[PASSED] + counts[FAILED] + counts[SKIPPED], counts[FAILED], counts[SKIPPED]);
}

void report_end(struct run_report *report, const struct scenario *scenario)
{
    buffer_printf(&report->suites, "  <testsuite");
    put_attribute(&report->suites, "name", scenario->name);
    put_counts(&report->suites, report->suite);
    buffer_printf(&report->suites, "%s  </testsuite>\n", buffer_text(&report->cases));
    report->suites.failed |= report->cases.failed;
    buffer_clear(&report->cases);
    memset(report->suite, 0, sizeof report->suite);
}

bool report_finish(struct run_report *report, const char *junit_path, struct error *error)
{
    struct buffer xml = {.failed = report->suites.failed};
    if (!report->json)
        printf("Steps: %zu passed, %zu failed, %zu skipped.\n", report->total[PASSED], report->total[FAILED],
               report->total[SKIPPED]);
    buffer_printf(&xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites");
    put_counts(&xml, report->total);
    buffer_printf(&xml, "%s</testsuites>\n", buffer_text(&report->suites));
    bool written = !junit_path || file_write(junit_path, &xml, error);
    buffer_free(&xml);
    buffer_free(&report->suites);
    buffer_free(&report->cases);
    return written;
}
