/* What a payload says, as JSON, for pwsctl and pws-handset. */
#pragma once

#include "base/pws.h"

#include <jansson.h>

/* Adds the alert's members, which docs/control.md lists. */
void describe_payload(json_t *object, const struct payload *payload);

/* Only `kind`, and `name` where that says more. */
void describe_identifier(json_t *object, uint16_t id);
