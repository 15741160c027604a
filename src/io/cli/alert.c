/* Printing an alert for people. */
#include "io/cli/alert.h"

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
    if (!strcmp(kind, "wait"))
        printf(" up to %g s for a position", number_at(shape, "seconds"));
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        printf(" %.4f,%.4f", json_number_value(json_array_get(point, 0)),
               json_number_value(json_array_get(point, 1)));
    }
    putchar('\n');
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
        print_text(PLAIN, json_text(alert, "text"));
        printf(*json_text(alert, "language") ? "\" (%s)\n" : "\"%s\n", json_text(alert, "language"));
    }
    if (*json_text(alert, "contents"))
        printf("  %zu octets that are not pages of text, so a phone shows nothing\n",
               strlen(json_text(alert, "contents")) / 2);
    for (size_t i = 0; i < json_array_size(area); i++)
        print_shape(json_array_get(area, i));
}
