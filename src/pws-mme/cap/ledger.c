/* The ledger of alerts, and its file. */
#include "ledger.h"

#include "codec/cbs/names.h"
#include "io/jsonl/json.h"
#include "io/os/file.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define LEDGER_VERSION 1
#define LARGEST_FILE (64 * MIB)

static bool is_sound(const json_t *ledger)
{
    bool sound = json_is_array(ledger);
    for (size_t i = 0; i < json_array_size(ledger); i++)
        sound &= !json_unpack(json_array_get(ledger, i), "{s[] s[] s[]}", "keys", "warnings", "replaced") &&
                 json_whole(json_array_get(ledger, i), "serial") >= 0;
    return sound;
}

json_t *ledger_load(const char *path, struct error *error)
{
    struct buffer file = {0};
    bool absent = !path || (access(path, F_OK) && errno == ENOENT);
    bool read = absent || file_read(path, LARGEST_FILE, &file, error);
    json_t *root = read && file.size ? json_loadb(buffer_text(&file), file.size, 0, NULL) : NULL;
    json_t *ledger = json_object_get(root, "alerts");
    if (read && !file.size)
        ledger = json_array();
    else if (json_whole(root, "version") == LEDGER_VERSION && is_sound(ledger))
        json_incref(ledger);
    else
        ledger = NULL;
    if (read && !ledger)
        fail(error, "%s is not a state file of this version of pws-mme; name another with --state", path);
    json_decref(root);
    buffer_free(&file);
    return ledger;
}

bool ledger_save(const json_t *ledger, const char *path, struct error *error)
{
    char temporary[PATH_MAX];
    snprintf(temporary, sizeof temporary, "%s.new", path);
    json_t *root = json_pack("{si sO}", "version", LEDGER_VERSION, "alerts", ledger);
    FILE *file = fopen(temporary, "we");
    bool saved = file && !json_dumpf(root, file, JSON_INDENT(1)) && !fflush(file) && !fsync(fileno(file));
    saved = file && !fclose(file) && saved && !rename(temporary, path);
    json_decref(root);
    return saved || fail(error, "cannot write %s: %s", path, strerror(errno));
}

json_t *ledger_find(const json_t *ledger, const char *key)
{
    for (size_t i = 0; i < json_array_size(ledger); i++) {
        const json_t *keys = json_object_get(json_array_get(ledger, i), "keys");
        for (size_t j = 0; j < json_array_size(keys); j++) {
            const char *known = json_string_value(json_array_get(keys, j));
            if (known && !strcmp(known, key))
                return json_array_get(ledger, i);
        }
    }
    return NULL;
}

json_t *ledger_add(json_t *ledger)
{
    json_t *entry = json_pack("{s[] si s[] s[]}", "keys", "serial", 0, "warnings", "replaced");
    if (json_array_size(ledger) >= LEDGER_MAX_ALERTS)
        json_array_remove(ledger, 0);
    return json_array_append_new(ledger, entry) ? NULL : entry;
}

struct warning_id ledger_warning(const json_t *pair)
{
    return (struct warning_id){(uint16_t)json_integer_value(json_array_get(pair, 0)),
                               (uint16_t)json_integer_value(json_array_get(pair, 1))};
}

unsigned ledger_free_code(const json_t *ledger, unsigned preferred, unsigned count)
{
    bool used[SERIAL_CODES] = {false};
    for (size_t i = 0; i < json_array_size(ledger); i++) {
        const json_t *warnings = json_object_get(json_array_get(ledger, i), "warnings");
        for (size_t j = 0; j < json_array_size(warnings); j++)
            used[(ledger_warning(json_array_get(warnings, j)).serial >> SERIAL_CODE_SHIFT) % SERIAL_CODES] =
                true;
    }
    for (unsigned code = preferred, run = 0; code < preferred + SERIAL_CODES; code++) {
        run = used[code % SERIAL_CODES] ? 0 : run + 1;
        if (run == count)
            return (code + 1 - count) % SERIAL_CODES;
    }
    return preferred;
}

void ledger_forget_replaced(json_t *ledger, struct warning_id killed)
{
    for (size_t i = 0; i < json_array_size(ledger); i++) {
        json_t *replaced = json_object_get(json_array_get(ledger, i), "replaced");
        for (size_t j = json_array_size(replaced); j--;)
            if (warning_id_equal(ledger_warning(json_array_get(replaced, j)), killed))
                json_array_remove(replaced, j);
    }
}
