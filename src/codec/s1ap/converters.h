/* This header declares the converters for the IEs that only S1AP has. */
#pragma once

#include "codec/ap/tables.h"

extern const struct ap_converter s1ap_cause, s1ap_supported_tas, s1ap_served, s1ap_reset_type,
    s1ap_reset_list;
