/* This file collects the results of a scenario run as JUnit XML. */
#include "junit.h"

#include "base/text.h"
#include "io/os/file.h"

#include <string.h>

/* Appends text to an attribute's value, with control characters and markup escaped. */
static void put_text(struct buffer *xml, const char *text)
{
    char escaped[2 * sizeof(struct error)];
    for (const char *at = text_escape(escaped, sizeof escaped, text); *at; at++) {
        bool is_forbidden = !strncmp(at, "\uFFFE", 3) || !strncmp(at, "\uFFFF", 3); /* XML 1.0, 2.2 */
        if (is_forbidden) {
            buffer_printf(xml, "\uFFFD");
            at += 2;
        } else {
            buffer_printf(xml, strchr("<>&\"'", *at) ? "&#%d;" : "%c", *at);
        }
    }
}

static void put_attribute(struct buffer *xml, const char *name, const char *text)
{
    buffer_printf(xml, " %s=\"", name);
    put_text(xml, text);
    buffer_printf(xml, "\"");
}

/*
 * Appends a test case's `name` attribute. CI servers merge cases of the same name, so the name also says
 * which step of which file ran on which eNB.
 */
static void put_case_name(struct buffer *xml, const struct scenario *scenario, const char *enb,
                          const struct step *step, const char *name)
{
    buffer_printf(xml, " name=\"");
    put_text(xml, name);
    buffer_printf(xml, " (step %zu of ", (size_t)(step - scenario->steps.items) + 1);
    put_text(xml, scenario->path);
    if (scenario->repeat)
        buffer_printf(xml, ", run %u", scenario->repeat + 1);
    buffer_printf(xml, "%s", *enb ? ", eNB " : "");
    put_text(xml, enb);
    buffer_printf(xml, ")\"");
}

static void count_case(struct junit_counts *counts, const struct outcome *outcome)
{
    counts->results[outcome->result]++;
    counts->took_ms += outcome->took_ms;
}

void junit_add_case(struct junit *junit, const struct scenario *scenario, const char *enb,
                    const struct step *step, const char *name, const struct outcome *outcome)
{
    static const char *const elements[RESULTS] = {
        [FAILED] = "failure", [SKIPPED] = "skipped", [ERROR] = "error"};
    struct buffer *xml = &junit->cases;
    count_case(&junit->total, outcome);
    count_case(&junit->suite, outcome);
    buffer_printf(xml, "    <testcase");
    put_attribute(xml, "classname", scenario->name);
    put_case_name(xml, scenario, enb, step, name);
    put_attribute(xml, "file", scenario->path);
    buffer_printf(xml, " line=\"%u\" time=\"%.3f\"", step->line, (double)outcome->took_ms / 1000);
    if (outcome->result == PASSED && outcome->delay_ms == NO_DELAY) {
        buffer_printf(xml, "/>\n");
        return;
    }
    buffer_printf(xml, ">\n");
    if (outcome->result != PASSED) {
        buffer_printf(xml, "      <%s", elements[outcome->result]);
        put_attribute(xml, "message", outcome->why.text);
        buffer_printf(xml, "/>\n");
    }
    if (outcome->delay_ms != NO_DELAY)
        buffer_printf(xml, "      <properties><property name=\"delay_ms\" value=\"%lld\"/></properties>\n",
                      (long long)outcome->delay_ms);
    buffer_printf(xml, "    </testcase>\n");
}

static void put_counts(struct buffer *xml, const struct junit_counts *counts)
{
    const size_t *results = counts->results;
    buffer_printf(xml, " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\" time=\"%.3f\">\n",
                  results[PASSED] + results[FAILED] + results[ERROR] + results[SKIPPED], results[FAILED],
                  results[ERROR], results[SKIPPED], (double)counts->took_ms / 1000);
}

void junit_end_suite(struct junit *junit, const struct scenario *scenario, const char *enb)
{
    buffer_printf(&junit->suites, "  <testsuite");
    put_attribute(&junit->suites, "name", scenario->name);
    put_attribute(&junit->suites, "hostname", enb);
    put_counts(&junit->suites, &junit->suite);
    buffer_printf(&junit->suites, "%s  </testsuite>\n", buffer_text(&junit->cases));
    junit->suites.failed |= junit->cases.failed;
    buffer_clear(&junit->cases);
    junit->suite = (struct junit_counts){0};
}

bool junit_write(const struct junit *junit, const char *path, struct error *error)
{
    struct buffer xml = {.failed = junit->suites.failed};
    buffer_printf(&xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites");
    put_counts(&xml, &junit->total);
    buffer_printf(&xml, "%s</testsuites>\n", buffer_text(&junit->suites));
    bool written = file_write(path, &xml, error);
    buffer_free(&xml);
    return written;
}

void junit_free(struct junit *junit)
{
    buffer_free(&junit->suites);
    buffer_free(&junit->cases);
}
