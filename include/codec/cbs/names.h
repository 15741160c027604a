/* This header declares the names of Message Identifiers and Warning Types (TS 23.041 9.4.1.2.2, 9.3.24). */
#pragma once

#include "base/parse.h"

/* The 16 bits of a Warning Type: the type in the top 7, then the user alert flag and the popup flag. */
#define WARNING_TYPE_SHIFT 9
#define WARNING_TYPE_ALERT 0x0100U
#define WARNING_TYPE_POPUP 0x0080U

/*
 * A Serial Number consists of a scope, a message code and an update number (TS 23.041 9.4.1.2.1). In ETWS,
 * the top two bits of the code are the alert and popup flags.
 */
#define SERIAL_SCOPE_SHIFT 14
#define SERIAL_CODE_SHIFT 4
#define SERIAL_CODES 1024U
#define SERIAL_UPDATES 16U
#define SERIAL_ALERT 0x2000U
#define SERIAL_POPUP 0x1000U

/* Returns the Serial Number with the next update number. After update 15 comes update 0. */
static inline uint32_t serial_after(uint32_t serial)
{
    return (serial & ~(SERIAL_UPDATES - 1)) | (serial + 1) % SERIAL_UPDATES;
}

/* The names that a user may give in place of a Message Identifier's number, and of a Warning Type's. */
extern const struct word message_id_words[];
extern const struct word warning_type_words[];

/*
 * Returns the kind of alert, such as "severe", which is the same for the main and the additional-language
 * identifier; or "other".
 */
const char *message_kind(uint16_t message_id);

/* Returns the identifier's name, such as "severe" or "severe-other-language"; or "other". */
const char *message_name(uint16_t message_id);

/* Returns the first of the identifiers that share this one's name: for example, 4373 for 4373 to 4378. */
uint16_t message_first_of_range(uint16_t id);

/* Returns the identifier's EU-Alert level, from 1 to 4, or 0 if it has none. */
unsigned eu_alert_level(uint16_t message_id);

/* Returns the additional-language identifier for the same kind of alert, or `message_id` if there is none. */
uint16_t message_twin(uint16_t message_id);

/* Returns whether phones present this identifier as a real emergency, and not as a test or as information. */
bool message_is_real(uint16_t message_id);
