/* This file gathers the daemon's current state into one JSON object, from several control socket requests. */
#include "overview.h"

#include "base/keymap.h"
#include "client.h"
#include "io/jsonl/json.h"

#include <string.h>

struct gathering {
    json_t *overview;
    struct keymap down_cells; /* the identities of the cells that are down */
};

static void count_in(json_t *object, const char *key)
{
    json_object_set_new(object, key, json_integer(GREATER(json_whole(object, key), 0) + 1));
}

static bool take_cells(void *context, const json_t *cells, bool first, bool last)
{
    struct gathering *gathering = context;
    json_t *kept = json_object_get(gathering->overview, "cells");
    for (size_t i = 0; i < json_array_size(cells); i++) {
        json_t *cell = json_array_get(cells, i);
        bool is_down = json_is_false(json_object_get(cell, "up"));
        count_in(json_object_get(gathering->overview, "states"), json_text(cell, "state"));
        if (is_down && !keymap_put(&gathering->down_cells, (uint64_t)json_whole(cell, "cell"), 0))
            return false;
        if (json_array_size(kept) < OVERVIEW_MAX_CELLS)
            json_array_append(kept, cell);
    }
    return true;
}

/*
 * The lowest and the highest of a warning's broadcast counts in its cells. Both are -1 until a count has been
 * added.
 */
struct range {
    json_int_t least, most;
};

static void widen(struct range *range, json_int_t count)
{
    range->least = range->least < 0 ? count : LESSER(range->least, count);
    range->most = GREATER(range->most, count);
}

/*
 * Adds to a warning's JSON the range of its broadcast counts, and how many of its cells are failing or down.
 * Then shortens its list of cells to OVERVIEW_MAX_CELLS.
 */
static void condense(json_t *warning, const struct keymap *down_cells)
{
    json_t *cells = json_object_get(warning, "cells");
    struct range exact = {-1, -1};
    struct range known = {-1, -1};
    json_int_t inexact = 0;
    json_int_t failing = 0;
    json_int_t silent = 0;
    for (size_t i = 0; i < json_array_size(cells); i++) {
        const json_t *cell = json_array_get(cells, i);
        bool is_failing = json_is_true(json_object_get(cell, "failing"));
        failing += is_failing;
        silent += is_failing || keymap_get(down_cells, (uint64_t)json_whole(cell, "cell")) != KEYMAP_ABSENT;
        widen(&known, GREATER(json_whole(cell, "at_least"), json_whole(cell, "broadcasts")));
        if (!strcmp(json_text(cell, "counter"), "exact"))
            widen(&exact, json_whole(cell, "broadcasts"));
        else
            inexact++;
    }
    json_object_update_new(
        warning, json_pack("{sI sI sI sI s{sI sI} sI sI}", "cell_count", (json_int_t)json_array_size(cells),
                           "least", exact.least, "most", exact.most, "inexact", inexact, "known", "least",
                           known.least, "most", known.most, "failing", failing, "silent", silent));
    while (json_array_size(cells) > OVERVIEW_MAX_CELLS)
        json_array_remove(cells, json_array_size(cells) - 1);
}

static void drop_oldest(json_t *warnings)
{
    size_t oldest = 0;
    for (size_t i = 1; i < json_array_size(warnings); i++)
        if (strcmp(json_text(json_array_get(warnings, i), "started"),
                   json_text(json_array_get(warnings, oldest), "started")) < 0)
            oldest = i;
    json_array_remove(warnings, oldest);
}

static bool take_warnings(void *context, const json_t *warnings, bool first, bool last)
{
    struct gathering *gathering = context;
    json_t *kept = json_object_get(gathering->overview, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        count_in(gathering->overview, "warning_count");
        condense(json_array_get(warnings, i), &gathering->down_cells);
        json_array_append(kept, json_array_get(warnings, i));
        if (json_array_size(kept) > OVERVIEW_MAX_WARNINGS)
            drop_oldest(kept);
    }
    return true;
}

static bool take_list(const char *socket, const char *verb, result_handler *take, struct gathering *gathering,
                      struct error *error)
{
    json_t *request = json_pack("{ss}", "verb", verb);
    bool taken = client_call(&(struct call){socket, .handle = take, .context = gathering}, request, error);
    json_decref(request);
    return taken;
}

json_t *overview_get(const char *socket, struct error *error)
{
    static const char *const verbs[] = {"about", "peers", "stats"};
    json_t *overview = json_pack("{s[] s[] s{} si}", "cells", "warnings", "states", "warning_count", 0);
    struct gathering gathering = {overview, {0}};
    bool whole = overview || fail_no_memory(error);
    for (size_t i = 0; whole && i < ARRAY_LEN(verbs); i++)
        whole = !json_object_set_new(overview, verbs[i], client_get(socket, verbs[i], error));
    whole = whole && take_list(socket, "cells", take_cells, &gathering, error) &&
            take_list(socket, "warnings", take_warnings, &gathering, error) &&
            !json_object_set_new(overview, "problems", overview_problems(overview));
    keymap_free(&gathering.down_cells);
    if (whole)
        return overview;
    json_decref(overview);
    return NULL;
}
