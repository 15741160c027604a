/* Names for message identifiers and warning types (TS 23.041 9.4.1.2.2, 9.3.24). */
#pragma once

#include "base/parse.h"

#define WARNING_TYPE_SHIFT 9
#define WARNING_TYPE_ALERT 0x0100U
#define WARNING_TYPE_POPUP 0x0080U

/* The parts of a Serial Number (9.4.1.2.1). In ETWS, two bits of the code are flags. */
#define SERIAL_SCOPE_SHIFT 14
#define SERIAL_CODE_SHIFT 4
#define SERIAL_CODES 1024U
#define SERIAL_UPDATES 16U
#define SERIAL_ALERT 0x2000U
#define SERIAL_POPUP 0x1000U

static inline uint32_t serial_after(uint32_t serial)
{
    return (serial & ~(SERIAL_UPDATES - 1)) | (serial + 1) % SERIAL_UPDATES;
}

extern const struct word message_id_words[];
extern const struct word warning_type_words[];

/* What kind of alert an identifier stands for, or "other". */
const char *message_kind(uint16_t message_id);

/* The identifier's own name, which also tells the other language from the first. */
const char *message_name(uint16_t message_id);

/* Identifiers of one range, such as 4373 to 4378, share the name of its first. */
uint16_t message_first_of_range(uint16_t id);

/* 1 to 4, or 0 if the identifier has no EU-Alert level. */
unsigned eu_alert_level(uint16_t message_id);

/* The identifier for the same alert in another language; itself where there is none. */
uint16_t message_twin(uint16_t message_id);

/* Whether phones take it for a real emergency, and not for a test or for information. */
bool message_is_real(uint16_t message_id);
