/* This header declares the helpers that detect a YAML file's encoding and explain its syntax errors. */
#pragma once

#include "io/yaml/doc.h"

#include <yaml.h>

/*
 * Detects UTF-16 that has no byte order mark. For any other text it returns YAML_ANY_ENCODING, and libyaml
 * decides.
 */
yaml_encoding_t guess_encoding(struct bytes text);

/* Sets doc->error to the parser's error, with its position and a remedy. Always returns false. */
bool fail_syntax(struct doc *doc, const yaml_parser_t *parser, struct bytes text);
