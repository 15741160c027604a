/* A request as the user words it. Flags and scenario keys are the same options, read by the same code. */
#pragma once

#include "base/buffer.h"
#include "codec/ap/message.h"
#include "codec/cbs/countries.h"
#include "codec/cbs/trigger.h"
#include "io/cli/flags.h"

/* These stand in place of the PLMN of a key. */
#define PLMN_OF_ENB 0xffffffffU /* it is the eNB's own */
#define NTH_SERVED 0xfffffffeU  /* the key's number counts among those that the eNB serves */

/* The caller sets `arena`, which holds all that the request points to, and zeroes the rest. */
struct request {
    struct arena *arena;
    struct ap_message message;
    struct bytes raw; /* with kind AP_UNKNOWN: a whole PDU */
    uint64_t given;   /* a bit for each option */
    const char *text, *language;
    uint32_t type_bits;
    size_t key_capacity;
    uint32_t scope, code, update; /* parts of the serial number */
    struct trigger trigger;
    uint32_t foreign; /* the character that forced UCS-2, or 0 */
    size_t foreign_at;
    const struct country *country;     /* or NULL */
    bool id_is_name, fallback_is_name; /* so that it stands for its whole range */
    uint32_t fallback_id;
    const char *state, *now, *withdraw; /* of alert */
    bool is_routine;   /* it repeats what an earlier run asked for, or kills what may well be gone */
    bool begins_chain; /* the writes before it are another alert's */
    bool retires;      /* a Kill of the version that the writes before it replace */
};

/* With request_finish, beside the kinds of message: the options of the verb alert. */
#define KIND_ALERT AP_KINDS

#define REQUEST_OPTIONS 36

const struct flag *request_flag(size_t index); /* NULL past the last */

/* `value` is NULL for an option that takes none. */
bool request_set(struct request *request, const char *name, const char *value, struct error *error);

bool request_has(const struct request *request, const char *name);

/* Checks the options as a whole, and makes the pages. In errors, `dashes` precedes an option's name. */
bool request_finish(struct request *request, enum ap_kind kind, const char *dashes, struct error *error);

/*
 * Takes "[PLMN:]NUMBER", "[PLMN:]FIRST..LAST", "first" or "second", or several with commas.
 * `capacity` is that of area->keys.
 */
bool area_add(struct arena *arena, struct area *area, size_t *capacity, enum area_form form, const char *text,
              struct error *error);

/* What is known of an eNB, to put in the place of PLMN_OF_ENB and NTH_SERVED. */
struct enb_facts {
    uint32_t plmn;
    struct area served[AREA_FORMS];
};

/* False, saying what is not known, if the area counts past what is served. */
bool area_resolve(const struct area *area, const struct enb_facts *known, struct arena *arena,
                  struct area *resolved, struct error *error);
bool request_encode(const struct request *request, const struct enb_facts *known, struct arena *arena,
                    struct bytes *pdu, struct error *error);
