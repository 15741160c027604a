/* Which serial numbers each CAP alert went out under, so that an Update or a Cancel can find them. */
#pragma once

#include "base/error.h"
#include "base/pws.h"

#include <jansson.h>

#define LEDGER_MAX_ALERTS 1000  /* past it, the oldest is forgotten */
#define LEDGER_MAX_VERSIONS 256 /* of one alert; likewise */

/*
 * A ledger is a JSON array with an entry for each alert and its updates:
 *   keys      "sender,identifier" of each version, the latest last
 *   serial    of the latest version's first language
 *   warnings  [identifier, serial] of each language
 *   replaced  the same for older versions, until they are known to be killed
 *   cancelled true, or absent
 */

/* An absent file, or a NULL path, gives an empty ledger. NULL on failure. */
json_t *ledger_load(const char *path, struct error *error);

/* Replaces the file whole or not at all. */
bool ledger_save(const json_t *ledger, const char *path, struct error *error);

json_t *ledger_find(const json_t *ledger, const char *key);

/* A new entry, which the ledger owns. NULL without memory. */
json_t *ledger_add(json_t *ledger);

/* The first of `count` message codes in a row that no entry uses, if there are such, from `preferred` on. */
unsigned ledger_free_code(const json_t *ledger, unsigned preferred, unsigned count);

/* Every eNB has answered its Kill. */
void ledger_forget_replaced(json_t *ledger, struct warning_id killed);

struct warning_id ledger_warning(const json_t *pair);
