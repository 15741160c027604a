/* This header declares how a warning's contents are described in JSON, for programs that display warnings. */
#pragma once

#include "base/pws.h"

#include <jansson.h>

/* Adds members such as `kind`, `text` and `area` to `object`. docs/control.md lists them all. */
void describe_payload(json_t *object, const struct payload *payload);

/*
 * Adds the `kind` of alert that the Message Identifier stands for, such as "severe", to `object`. Also adds
 * its `name`, such as "severe-other-language", if that differs from the kind.
 */
void describe_identifier(json_t *object, uint16_t id);
