/* This file prints an alert's type, text and shapes for people. */
#include "io/cli/alert.h"
#include "base/text.h"

#include <stdio.h>
#include <string.h>

static double number_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static void print_shape(const json_t *shape)
{
    const char *kind = json_text(shape, "shape");
    const json_t *points = json_object_get(shape, "points");
    printf("  area: %s", kind);
    if (!strcmp(kind, "circle"))
        printf(" of %g km around %.4f,%.4f", number_at(shape, "radius_km"), number_at(shape, "latitude"),
               number_at(shape, "longitude"));
    if (json_object_get(shape, "default"))
        printf(" for a position as long as the phone's default");
    else if (!strcmp(kind, "wait"))
        printf(" up to %g s for a position", number_at(shape, "seconds"));
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        printf("%s%.4f,%.4f", i && i % 3 == 0 ? "\n                " : " ",
               json_number_value(json_array_get(point, 0)), json_number_value(json_array_get(point, 1)));
    }
    putchar('\n');
}

void print_schedule(const json_t *warning)
{
    json_int_t count = json_whole(warning, "count");
    if (count == 1)
        puts("once");
    else if (count)
        printf("%lld times every %lld s\n", count, json_whole(warning, "period_s"));
    else
        printf("every %lld s until killed\n", json_whole(warning, "period_s"));
}

const char *alert_name(const json_t *alert)
{
    return json_text(alert, json_object_get(alert, "name") ? "name" : "kind");
}

/*
 * Prints an alert's text with every line indented, so that no line of it looks like the program's own output.
 */
static void print_lines(const char *text)
{
    struct buffer line = {0};
    for (size_t length; *text; text += length) {
        length = strcspn(text, "\n");
        bool breaks = text[length];
        buffer_clear(&line);
        buffer_printf(&line, "%.*s", (int)(length - (breaks && length && text[length - 1] == '\r')), text);
        print_text(PLAIN, buffer_text(&line));
        fputs(breaks ? "\n   " : "", stdout);
        length += breaks;
    }
    buffer_free(&line);
}

static void print_trigger(const json_t *alerts)
{
    for (size_t i = 0; i < json_array_size(alerts); i++)
        printf("  geo-fencing trigger for %lld/0x%04llx\n",
               json_whole(json_array_get(alerts, i), "message_id"),
               (unsigned long long)json_whole(json_array_get(alerts, i), "serial"));
}

void print_alert(const json_t *alert)
{
    const json_t *area = json_object_get(alert, "area");
    if (*json_text(alert, "warning_type"))
        printf("  primary notification: %s%s%s\n", json_text(alert, "warning_type"),
               json_is_true(json_object_get(alert, "alert")) ? ", alert" : "",
               json_is_true(json_object_get(alert, "popup")) ? ", popup" : "");
    if (json_object_get(alert, "text")) {
        fputs("  \"", stdout);
        print_lines(json_text(alert, "text"));
        printf(*json_text(alert, "language") ? "\" (%s)\n" : "\"%s\n", json_text(alert, "language"));
    }
    if (json_object_get(alert, "text_alert"))
        printf("  by its serial number: %salert, %spopup\n",
               json_is_true(json_object_get(alert, "text_alert")) ? "" : "no ",
               json_is_true(json_object_get(alert, "text_popup")) ? "" : "no ");
    size_t octets = strlen(json_text(alert, "contents")) / 2;
    if (octets)
        printf("  %zu octet%s that %s not pages of text, so a phone shows nothing\n", octets, plural(octets),
               octets == 1 ? "is" : "are");
    print_trigger(json_object_get(alert, "trigger"));
    for (size_t i = 0; i < json_array_size(area); i++)
        print_shape(json_array_get(area, i));
}
