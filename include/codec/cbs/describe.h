/* What a payload says, as JSON, for pwsctl and pws-handset. */
#pragma once

#include "base/pws.h"

#include <jansson.h>

/* Adds kind, and as they apply: warning_type, alert, popup, dcs, text, language, contents and area. */
void describe_payload(json_t *object, const struct payload *payload);
