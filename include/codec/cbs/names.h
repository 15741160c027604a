/* Names for message identifiers and warning types (TS 23.041 9.4.1.2.2, 9.3.24). */
#pragma once

#include "base/parse.h"

#define WARNING_TYPE_SHIFT 9
#define WARNING_TYPE_ALERT 0x0100U
#define WARNING_TYPE_POPUP 0x0080U

extern const struct word message_id_words[];
extern const struct word warning_type_words[];

/* What kind of alert an identifier stands for, or "other". */
const char *message_kind(uint16_t message_id);
