/* Alert, Update and Cancel: giving out serial numbers, and killing what has been replaced. */
#include "translate.h"

#include "base/text.h"
#include "codec/cbs/names.h"
#include "io/jsonl/json.h"
#include "io/os/file.h"
#include "io/os/log.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#define SCOPE_PLMN (1U << SERIAL_SCOPE_SHIFT)
#define LONGEST_KEY 512
#define MAX_REFERENCES 1000

struct translation {
    const struct cap_alert *alert;
    const struct request *options;
    json_t *ledger;
    struct requests *requests;
    struct error *error;
    char key[LONGEST_KEY];
};

/* Takes references, each "sender,identifier,sent", until one is in the ledger. */
static json_t *next_referenced(const json_t *ledger, const char **references)
{
    json_t *entry = NULL;
    for (size_t length; !entry && *(*references += strspn(*references, " \n")); *references += length) {
        char key[LONGEST_KEY];
        length = strcspn(*references, " \n");
        snprintf(key, sizeof key, "%.*s", (int)LESSER(length, sizeof key), *references);
        char *comma = strchr(key, ',');
        if (comma)
            comma[1 + strcspn(comma + 1, ",")] = '\0';
        entry = ledger_find(ledger, key);
    }
    return entry;
}

static bool add_kills(const struct translation *t, const json_t *pairs, bool retires)
{
    for (size_t i = 0; i < json_array_size(pairs); i++)
        if (!requests_add_kill(t->requests, t->options, ledger_warning(json_array_get(pairs, i)), retires,
                               t->error))
            return false;
    return true;
}

static bool cancel_by_flags(const struct translation *t)
{
    struct warning_id id = ap_warning_id(&t->options->message);
    struct warning_id twin = {message_twin(id.message_id), id.serial};
    if (!ap_names_warning(&t->options->message))
        return fail(t->error,
                    "it cancels no alert that is known here; give the --state file with which that was "
                    "sent, or its --id and --serial");
    return requests_add_kill(t->requests, t->options, id, false, t->error) &&
           (warning_id_equal(id, twin) || requests_add_kill(t->requests, t->options, twin, false, t->error));
}

/* A test may not end a real alert. */
static bool may_end(const struct translation *t, const json_t *entry)
{
    uint16_t id = ledger_warning(json_array_get(json_object_get(entry, "warnings"), 0)).message_id;
    return !strcasecmp(t->alert->status, "Actual") || !message_is_real(id) ||
           fail(t->error, "its status is %.20s, but it refers to a real alert; to end that, use kill --id %u",
                t->alert->status, id);
}

static bool cancel(const struct translation *t)
{
    const char *references = t->alert->references;
    json_t *done = json_array();
    bool added = done || fail_no_memory(t->error);
    for (json_t *entry; added && (entry = next_referenced(t->ledger, &references));) {
        bool is_new = true;
        for (size_t i = 0; i < json_array_size(done); i++)
            is_new &= json_array_get(done, i) != entry;
        if (!is_new)
            continue;
        added = may_end(t, entry) && add_kills(t, json_object_get(entry, "replaced"), false) &&
                add_kills(t, json_object_get(entry, "warnings"), false) &&
                (!(json_array_append(done, entry) || json_object_set_new(entry, "cancelled", json_true())) ||
                 fail_no_memory(t->error));
    }
    bool found = json_array_size(done);
    json_decref(done);
    return added && (found || cancel_by_flags(t));
}

/* Moves all that `from` has on air to what `entry` replaces. Another entry is merged into it. */
static bool supersede(const struct translation *t, json_t *entry, json_t *from)
{
    json_t *replaced = json_object_get(entry, "replaced");
    if (json_array_extend(replaced, json_object_get(from, "warnings")))
        return fail_no_memory(t->error);
    json_array_clear(json_object_get(from, "warnings"));
    if (from == entry)
        return true;
    if (json_array_extend(replaced, json_object_get(from, "replaced")) ||
        json_array_extend(json_object_get(entry, "keys"), json_object_get(from, "keys")))
        return fail_no_memory(t->error);
    for (size_t i = json_array_size(t->ledger); i--;)
        if (json_array_get(t->ledger, i) == from)
            json_array_remove(t->ledger, i);
    return true;
}

/* The entry for a version that is new to the ledger, with its serial number. */
static json_t *enter(const struct translation *t)
{
    bool is_update = !strcasecmp(t->alert->type, "Update");
    const char *references = is_update ? t->alert->references : "";
    unsigned code = ledger_free_code(t->ledger, (unsigned)(text_hash(t->key) % SERIAL_CODES),
                                     (unsigned)t->alert->info_count);
    json_t *entry = next_referenced(t->ledger, &references);
    uint32_t serial =
        entry ? serial_after((uint32_t)json_whole(entry, "serial")) : SCOPE_PLMN | code << SERIAL_CODE_SHIFT;
    for (json_t *old = entry; old; old = next_referenced(t->ledger, &references))
        if (!may_end(t, old) || !supersede(t, entry, old))
            return NULL;
    if (!entry && is_update)
        advise("the alert that this updates is not known here, so nothing is killed; --state remembers it "
               "between runs");
    entry = entry ? entry : ledger_add(t->ledger);
    json_t *keys = json_object_get(entry, "keys");
    while (json_array_size(keys) >= LEDGER_MAX_VERSIONS)
        json_array_remove(keys, 0);
    json_object_del(entry, "cancelled");
    serial = ap_has(&t->options->message, AP_SERIAL) ? t->options->message.serial : serial;
    if (!json_array_append_new(keys, json_safe_string(t->key)) &&
        !json_object_set_new(entry, "serial", json_integer(serial)))
        return entry;
    fail_no_memory(t->error);
    return NULL;
}

/* Languages after the second share the twin identifier, and so each needs a message code of its own. */
static struct warning_id id_of_language(uint16_t id, uint32_t serial, size_t index)
{
    uint32_t mask = (SERIAL_CODES - 1) << SERIAL_CODE_SHIFT;
    uint32_t step = (uint32_t)(index - (index && message_twin(id) != id));
    return (struct warning_id){
        index ? message_twin(id) : id,
        (uint16_t)((serial & ~mask) | ((serial + (step << SERIAL_CODE_SHIFT)) & mask))};
}

static bool add_writes(const struct translation *t, json_t *entry)
{
    const struct request *options = t->options;
    json_t *warnings = json_object_get(entry, "warnings");
    uint32_t id = 0;
    json_array_clear(warnings);
    for (size_t i = 0, index = 0; i < t->alert->info_count && !(options->text && index); i++) {
        const struct cap_info *info = &t->alert->infos[i];
        struct request write;
        if (options->language && strncasecmp(options->language, info->language, 2) != 0)
            continue;
        if ((!index && !cap_identifier(t->alert, info, options, &id, t->error)) ||
            !cap_make_write(t->alert, info, options, &write, t->error))
            return false;
        struct warning_id warning =
            id_of_language((uint16_t)id, (uint32_t)json_whole(entry, "serial"), index++);
        write.message.message_id = warning.message_id;
        write.message.serial = warning.serial;
        ledger_forget_replaced(t->ledger, warning);
        if (json_array_append_new(warnings, json_pack("[ii]", warning.message_id, warning.serial)) ||
            !requests_add(t->requests, &write, t->error))
            return fail_no_memory(t->error);
    }
    if (options->text && !options->language && t->alert->info_count > 1)
        advise(
            "--text stands for the first language, and the others are not sent; --language chooses another");
    return json_array_size(warnings) ||
           fail(t->error, "it has no info block%s",
                options->language ? " in that language; leave out --language" : "");
}

static bool is_for_phones(const struct cap_alert *alert, struct error *error)
{
    static const struct word statuses[] = {{"Actual", 0}, {"Exercise", 0}, {"Test", 0}, {0}};
    static const struct word types[] = {{"Alert", 0}, {"Update", 0}, {"Cancel", 0}, {0}};
    static const struct word scopes[] = {{"Public", 0}, {"", 0}, {0}};
    const struct {
        const char *name, *value;
        const struct word *allowed;
    } checks[] = {{"status", alert->status, statuses},
                  {"msgType", alert->type, types},
                  {"scope", alert->scope, scopes}};
    size_t references = 0;
    uint32_t unused = 0;
    for (size_t i = 0; i < ARRAY_LEN(checks); i++)
        if (!parse_word(checks[i].value, checks[i].allowed, &unused, error))
            return fail(
                error,
                "%s '%.20s' is not for phones; to send it all the same, use write with --id and --text",
                checks[i].name, checks[i].value);
    for (const char *at = alert->references; *at; at++)
        references += *at == ' ' || *at == '\n';
    if (references >= MAX_REFERENCES)
        return fail(error, "it has more than %d references", MAX_REFERENCES);
    return *alert->identifier || fail(error, "it has no identifier");
}

bool cap_translate(const struct cap_alert *alert, const struct request *options, json_t *ledger,
                   struct requests *requests, struct error *error)
{
    struct translation t = {alert, options, ledger, requests, error, ""};
    snprintf(t.key, sizeof t.key, "%s,%s", alert->sender, alert->identifier);
    if (!is_for_phones(alert, error))
        return false;
    if (!strcasecmp(alert->type, "Cancel"))
        return cancel(&t);
    json_t *entry = ledger_find(ledger, t.key);
    const json_t *keys = json_object_get(entry, "keys");
    const char *latest = json_string_value(json_array_get(keys, json_array_size(keys) - 1));
    if (entry && (json_object_get(entry, "cancelled") || !latest || strcmp(latest, t.key) != 0))
        return fail(error,
                    "it has since been updated or cancelled; to send it afresh, give another --state file");
    if (entry)
        advise("this alert has been sent before, and keeps its serial number: phones that showed it stay "
               "silent");
    if (alert->infos_left_out)
        advise("%zu info block%s left out: only the first in each of %d languages is sent",
               alert->infos_left_out, alert->infos_left_out == 1 ? " is" : "s are", CAP_MAX_LANGUAGES);
    entry = entry ? entry : enter(&t);
    return entry && add_writes(&t, entry) && add_kills(&t, json_object_get(entry, "replaced"), true);
}

bool cap_translate_file(const char *path, const struct request *options, json_t *ledger,
                        struct requests *requests, struct error *error)
{
    struct buffer file = {0};
    struct cap_alert alert;
    bool translated = file_read(strcmp(path, "-") ? path : "/dev/stdin", CAP_MAX_SIZE, &file, error) &&
                      ((cap_read(&file, options->arena, &alert, error) &&
                        cap_translate(&alert, options, ledger, requests, error)) ||
                       fail_within(error, "%s: ", path));
    buffer_free(&file);
    return translated;
}
