/* The geo-fencing trigger (ATIS-0700041), which asks phones to test alerts' shapes again. */
#pragma once

#include "base/pws.h"
#include "codec/cbs/text.h"

#define TRIGGER_MESSAGE_ID 4400
#define TRIGGER_MAX_ALERTS 20

enum trigger_type { TRIGGER_OWN_SHAPES = 1, TRIGGER_SHARED_SHAPES = 2 };

struct trigger {
    unsigned type;
    size_t count;
    struct warning_id alerts[TRIGGER_MAX_ALERTS];
};

void trigger_encode(const struct trigger *trigger, struct cbs_pages *pages);
bool trigger_decode(struct bytes contents, struct trigger *trigger);
