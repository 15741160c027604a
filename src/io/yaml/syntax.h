/* Encodings, and libyaml's complaints put in a user's terms. */
#pragma once

#include "io/yaml/doc.h"

#include <yaml.h>

/* libyaml reads a byte order mark itself. This spots UTF-16 that has none. */
yaml_encoding_t guess_encoding(struct bytes text);

bool fail_syntax(struct doc *doc, const yaml_parser_t *parser, struct bytes text);
