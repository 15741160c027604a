/*
 * This header declares the codec for the geo-fencing trigger (ATIS-0700041). A trigger lists earlier alerts,
 * and asks phones to test their position against those alerts' shapes again.
 */
#pragma once

#include "base/pws.h"
#include "codec/cbs/text.h"

#define TRIGGER_MESSAGE_ID 4400
#define TRIGGER_MAX_ALERTS 20

/*
 * A phone tests each listed alert against that alert's own shapes, or against the shapes of all listed
 * alerts.
 */
enum trigger_type { TRIGGER_OWN_SHAPES = 1, TRIGGER_SHARED_SHAPES = 2 };

struct trigger {
    /* An enum trigger_type, or another value if the trigger was decoded. */
    unsigned type;
    size_t count;
    struct warning_id alerts[TRIGGER_MAX_ALERTS];
};

/* Encodes the trigger as one cell broadcast page of 8-bit data. */
void trigger_encode(const struct trigger *trigger, struct cbs_pages *pages);

/* Decodes Warning Message Contents as a trigger. Returns false if they are malformed. */
bool trigger_decode(struct bytes contents, struct trigger *trigger);
