/* This header declares the S1 half of the srsenb adapter, for the radio half in srsenb.cc. */
#pragma once

#include <pwsradio.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * From now on, passes the warning requests on srsenb's S1 association to `radio`, and sends pwsd's PDUs on
 * that association. Call it once, before srsenb connects. Logs the reason and returns false if it cannot
 * start.
 */
bool pws_srsenb_s1_start(struct pws_radio *radio);

#ifdef __cplusplus
}
#endif
