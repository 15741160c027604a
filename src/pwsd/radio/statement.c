/* This file reads the description that an eNB gives of a cell in its hello: PLMNs, TAC and timing. */
#include "internal.h"

static bool read_plmns(const json_t *list, struct cell_spec *spec, struct error *error)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *text = json_string_value(json_array_get(list, i));
        uint32_t plmn = 0;
        if (!plmn_parse(text ? text : "", &plmn, error) || !cell_add_plmn(spec, i, plmn, error))
            return false;
    }
    return json_array_size(list) || fail(error, "\"plmns\" must be a list such as [\"001-01\"]");
}

static bool read_timing(const json_t *item, struct timing *timing, struct error *error)
{
    const struct {
        const char *key;
        uint32_t *value, min, max;
        bool doubles; /* the value must be `min` times a power of two */
    } members[] = {
        {"si_period_ms", &timing->si_period_ms, MIN_SI_PERIOD_MS, MAX_SI_PERIOD_MS, true},
        {"si_size_bits", &timing->si_size_bits, MIN_SI_BITS, MAX_SI_BITS, false},
        {"paging_cycle_ms", &timing->paging_cycle_ms, MIN_PAGING_CYCLE_MS, MAX_PAGING_CYCLE_MS, true},
    };
    for (size_t i = 0; i < ARRAY_LEN(members); i++) {
        json_int_t value = json_whole(item, members[i].key);
        json_int_t times = value / members[i].min;
        if (!json_object_get(item, members[i].key))
            continue;
        if (value < members[i].min || value > members[i].max ||
            (members[i].doubles && (value % members[i].min || times & (times - 1))))
            return fail(error, "\"%s\" must be from %u to %u%s", members[i].key, members[i].min,
                        members[i].max, members[i].doubles ? ", doubling" : "");
        *members[i].value = (uint32_t)value;
    }
    return true;
}

bool read_statement(const json_t *item, struct cell_spec *spec, struct error *error)
{
    json_int_t id = json_whole(item, "cell");
    json_int_t tac = json_whole(item, "tac");
    if (id < 0 || id > MAX_CELL_ID)
        return fail(error, "each item of \"radio\" needs \"cell\", an identity of 28 bits");
    *spec = (struct cell_spec){.ecgi = (uint64_t)id, .tac = (uint32_t)tac, .stated = true};
    bool read = ((tac >= 0 && tac <= MAX_TAC) || fail(error, "\"tac\" must be from 0 to %u", MAX_TAC)) &&
                read_plmns(json_object_get(item, "plmns"), spec, error) &&
                read_timing(item, &spec->timing, error);
    return read || fail_within(error, "cell %lld: ", id);
}
