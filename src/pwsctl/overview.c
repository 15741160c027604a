/* Gathering the overview from the control socket. */
#include "overview.h"

#include "client.h"
#include "io/jsonl/json.h"

#include <string.h>

static void count_in(json_t *object, const char *key)
{
    json_object_set_new(object, key, json_integer(GREATER(json_whole(object, key), 0) + 1));
}

static bool take_cells(void *overview, const json_t *cells, bool first, bool last)
{
    json_t *kept = json_object_get(overview, "cells");
    for (size_t i = 0; i < json_array_size(cells); i++) {
        json_t *cell = json_array_get(cells, i);
        count_in(json_object_get(overview, "states"), json_text(cell, "state"));
        if (json_array_size(kept) < OVERVIEW_MAX_CELLS)
            json_array_append(kept, cell);
    }
    return true;
}

static void condense(json_t *warning)
{
    json_t *cells = json_object_get(warning, "cells");
    json_int_t least = -1;
    json_int_t most = -1;
    json_int_t inexact = 0;
    for (size_t i = 0; i < json_array_size(cells); i++) {
        const json_t *cell = json_array_get(cells, i);
        json_int_t count = json_whole(cell, "broadcasts");
        if (strcmp(json_text(cell, "counter"), "exact") != 0) {
            inexact++;
            continue;
        }
        least = least < 0 ? count : LESSER(least, count);
        most = GREATER(most, count);
    }
    json_object_update_new(warning,
                           json_pack("{sI sI sI sI}", "cell_count", (json_int_t)json_array_size(cells),
                                     "least", least, "most", most, "inexact", inexact));
    while (json_array_size(cells) > OVERVIEW_MAX_CELLS)
        json_array_remove(cells, json_array_size(cells) - 1);
}

static bool take_warnings(void *overview, const json_t *warnings, bool first, bool last)
{
    json_t *kept = json_object_get(overview, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        count_in(overview, "warning_count");
        condense(json_array_get(warnings, i));
        if (json_array_size(kept) < OVERVIEW_MAX_WARNINGS)
            json_array_append(kept, json_array_get(warnings, i));
    }
    return true;
}

static bool take_list(const char *socket, const char *verb, result_handler *take, json_t *overview,
                      struct error *error)
{
    json_t *request = json_pack("{ss}", "verb", verb);
    bool taken = client_call(&(struct call){socket, .handle = take, .context = overview}, request, error);
    json_decref(request);
    return taken;
}

json_t *overview_get(const char *socket, struct error *error)
{
    static const char *const verbs[] = {"about", "peers", "stats"};
    json_t *overview = json_pack("{s[] s[] s{} si}", "cells", "warnings", "states", "warning_count", 0);
    bool whole = overview || fail_no_memory(error);
    for (size_t i = 0; whole && i < ARRAY_LEN(verbs); i++)
        whole = !json_object_set_new(overview, verbs[i], client_get(socket, verbs[i], error));
    if (whole && take_list(socket, "cells", take_cells, overview, error) &&
        take_list(socket, "warnings", take_warnings, overview, error) &&
        !json_object_set_new(overview, "problems", overview_problems(overview)))
        return overview;
    json_decref(overview);
    return NULL;
}
