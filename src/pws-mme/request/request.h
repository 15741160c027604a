/*
 * This header declares a warning request as the user describes it, with named options. A command-line flag
 * and the scenario key of the same name are one option, and the same code reads both.
 */
#pragma once

#include "base/buffer.h"
#include "codec/ap/message.h"
#include "codec/cbs/countries.h"
#include "codec/cbs/trigger.h"
#include "io/cli/flags.h"

/*
 * An entry of a Warning Area List is stored as a key: a PLMN, and the number of a cell or an area (see
 * key_of). Until area_resolve is called for a particular eNB, the PLMN may be one of the two values below.
 */
#define PLMN_OF_ENB 0xffffffffU /* the user gave no PLMN, so the eNB's own PLMN is meant */
/*
 * Stands in place of a PLMN when the user wrote "first" or "second" for a cell or an area. The entry's number
 * is then 0 or 1: an index into the cells or areas that the eNB serves.
 */
#define NTH_SERVED 0xfffffffeU

/*
 * One request, as the user's options describe it. Before the first request_set, the caller sets `arena`
 * and zeroes the other members.
 */
struct request {
    struct arena *arena;          /* holds everything that the request points to */
    struct ap_message message;    /* request_finish completes it, except for the area; see area_resolve */
    struct bytes raw;             /* a whole PDU to send unchanged, if message.kind is AP_UNKNOWN */
    uint64_t given;               /* bit i is set if the option request_flag(i) was given */
    const char *text, *language;  /* the text in UTF-8, and its ISO 639 code; either may be NULL */
    uint32_t type_bits;           /* the Warning Type's alert and popup bits */
    size_t key_capacity;          /* how many keys are allocated for message.area */
    uint32_t scope, code, update; /* the values of --scope, --code and --update: the Serial Number's fields */
    struct trigger trigger;       /* from --trigger: earlier alerts whose shapes phones should test again */
    uint32_t foreign;             /* the first character of the text that GSM 7-bit lacks, or 0 */
    size_t foreign_at;            /* the position of `foreign` in the text, counted from 1 */
    const struct country *country; /* NULL without --country */
    /*
     * Whether --id and --fallback-id, respectively, were given as a name and not as a number. Only a name
     * lets --country choose another Message Identifier.
     */
    bool id_is_name, fallback_is_name;
    uint32_t fallback_id;               /* --fallback-id: the Message Identifier if a CAP file implies none */
    const char *state, *now, *withdraw; /* the values of these options of the verb alert, or NULL */
    /*
     * `pws-mme alert` added this request only to bring eNBs up to date: it repeats a write of an earlier run,
     * or kills a warning that may already have ended. No advice is printed for the request, and it is no
     * error if the responses to such a Kill list no cell.
     */
    bool is_routine;
    bool begins_chain; /* in its list, this is the first request for one CAP alert and its Updates */
    bool retires;      /* a Kill of a warning's old version; skipped if the new version was refused */
};

/*
 * An extra `kind` for request_finish, which then only checks the options of `pws-mme alert`. It completes no
 * message, because that command's requests are made from CAP files.
 */
#define KIND_ALERT AP_KINDS

#define REQUEST_OPTIONS 36

/*
 * Returns the name and help text of the option with this index, or NULL if the index is REQUEST_OPTIONS or
 * more.
 */
const struct flag *request_flag(size_t index);

/*
 * Applies one option. `value` is NULL for an option that takes no value. Returns false and sets `error` if
 * the name is unknown, the value is bad, or an option that may not be repeated is given again.
 */
bool request_set(struct request *request, const char *name, const char *value, struct error *error);

/* Returns whether the option with this name was given. */
bool request_has(const struct request *request, const char *name);

/*
 * Completes the message as one of this kind: fills in the defaults, and encodes the text as pages. Returns
 * false and sets `error` if the options conflict, or do not suit the kind. The error puts `dashes` before an
 * option's name: "--" for flags, and "" for scenario keys.
 */
bool request_finish(struct request *request, enum ap_kind kind, const char *dashes, struct error *error);

/*
 * Adds cells, tracking areas or emergency areas to `area`, as `form` says. `text` is "[PLMN:]NUMBER",
 * "[PLMN:]FIRST..LAST", "first" or "second", or several of these with commas between. "first" and "second"
 * mean the first or second one that the eNB serves. `*capacity` is the number of entries allocated for
 * area->keys. Returns false and sets `error` if the text is bad, or if `area` already lists another of the
 * three kinds.
 */
bool area_add(struct arena *arena, struct area *area, size_t *capacity, enum area_form form, const char *text,
              struct error *error);

/*
 * What is known about an eNB. area_resolve uses it to fill in a PLMN that the user left out, and to find the
 * cell or area that the user called "first" or "second".
 */
struct enb_facts {
    uint32_t plmn;
    struct area served[AREA_FORMS]; /* its cells, tracking areas and emergency areas; empty if not known */
};

/*
 * Copies `area` into `arena` with a missing PLMN replaced by the eNB's, and "first" or "second" by that cell
 * or area of the eNB. Returns false and sets `error` if the area says "first" or "second", and `known` does
 * not list that many.
 */
bool area_resolve(const struct area *area, const struct enb_facts *known, struct arena *arena,
                  struct area *resolved, struct error *error);

/* Encodes the request as an S1AP PDU in `arena`. Fails as area_resolve does, or if memory runs out. */
bool request_encode(const struct request *request, const struct enb_facts *known, struct arena *arena,
                    struct bytes *pdu, struct error *error);

/*
 * Encodes a write or a Kill as an SBc-AP PDU that asks for a Write-Replace Warning Indication or a Stop
 * Warning Indication. `plmn` is for the cells and tracking areas that were given without one. Fails as
 * request_encode does.
 */
bool request_encode_as_cbc(const struct request *request, uint32_t plmn, struct arena *arena,
                           struct bytes *pdu, struct error *error);
