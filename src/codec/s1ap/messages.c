/*
 * This file lists the S1AP IEs and messages (TS 36.413 9.1). IE ids from 65000 up are pwsd's own extensions.
 */
#include "codec/s1ap/s1ap.h"

#include "converters.h"

#include <asn1_types.h>

/* clang-format off */
static const struct ap_ie
    mme_ue_id       = {0,     AP_MME_UE_ID,       &asn_DEF_MMEUEID,                    &ap_number,           AP_MEMBER(mme_ue_id), 0},
    cause           = {2,     AP_CAUSE,           &asn_DEF_Cause,                      &s1ap_cause,          AP_MEMBER(cause), 0},
    enb_ue_id       = {8,     AP_ENB_UE_ID,       &asn_DEF_ENBUEID,                    &ap_number,           AP_MEMBER(enb_ue_id), 0},
    diagnostics     = {58,    AP_DIAGNOSTICS,     &asn_DEF_CriticalityDiagnostics,     &ap_diagnostics,      AP_MEMBER(diagnostics), 0},
    enb_id          = {59,    AP_ENB,             &asn_DEF_GlobalENBID,                &ap_enb_id,           AP_MEMBER(enb), 0},
    enb_name        = {60,    AP_NAME,            &asn_DEF_NodeName,                   &ap_octets,           AP_MEMBER(name), 0},
    mme_name        = {61,    AP_NAME,            &asn_DEF_NodeName,                   &ap_octets,           AP_MEMBER(name), 0},
    supported_tas   = {64,    AP_TAIS,            &asn_DEF_SupportedTAs,               &s1ap_supported_tas,  AP_MEMBER(tais), 0},
    time_to_wait    = {65,    AP_TIME_TO_WAIT,    &asn_DEF_TimeToWait,                 &ap_number,           AP_MEMBER(time_to_wait), 0},
    capacity        = {87,    AP_CAPACITY,        &asn_DEF_RelativeMMECapacity,        &ap_number,           AP_MEMBER(capacity), 0},
    reset_type      = {92,    AP_CONNECTIONS,     &asn_DEF_ResetType,                  &s1ap_reset_type,     AP_MEMBER(connections), 0},
    reset_list      = {93,    AP_CONNECTIONS,     &asn_DEF_ConnectionList,             &s1ap_reset_list,     AP_MEMBER(connections), 0},
    overload        = {101,   AP_UNUSED,          &asn_DEF_OverloadResponse,           NULL,                 0, 0},
    served_gummeis  = {105,   AP_SERVED_PLMN,     &asn_DEF_ServedGUMMEIs,              &s1ap_served,         AP_MEMBER(served), 0},
    message_id      = {111,   AP_MESSAGE_ID,      &asn_DEF_MessageIdentifier,          &ap_number,           AP_MEMBER(message_id), 0},
    serial          = {112,   AP_SERIAL,          &asn_DEF_SerialNumber,               &ap_number,           AP_MEMBER(serial), 0},
    /*
     * A Warning Area List that is not understood rejects the request, which would otherwise apply to every
     * cell.
     */
    area            = {113,   AP_AREA,            &asn_DEF_WarningAreaList,            &ap_streamed_area,    AP_MEMBER(area), AP_IE_VITAL},
    period          = {114,   AP_PERIOD,          &asn_DEF_RepetitionPeriod,           &ap_number,           AP_MEMBER(period), 0},
    count           = {115,   AP_COUNT,           &asn_DEF_NumberOfBroadcasts,         &ap_number,           AP_MEMBER(count), 0},
    warning_type    = {116,   AP_WARNING_TYPE,    &asn_DEF_WarningType,                &ap_number,           AP_MEMBER(warning_type), 0},
    security        = {117,   AP_SECURITY,        &asn_DEF_WarningSecurityInfo,        &ap_octets,           AP_MEMBER(security), 0},
    dcs             = {118,   AP_DCS,             &asn_DEF_DataCodingScheme,           &ap_number,           AP_MEMBER(dcs), 0},
    contents        = {119,   AP_CONTENTS,        &asn_DEF_WarningMessageContents,     &ap_octets,           AP_MEMBER(contents), 0},
    completed       = {120,   AP_RESULTS,         &asn_DEF_BroadcastCompletedAreaList, &ap_completed_choice, AP_MEMBER(results), 0},
    paging_drx      = {137,   AP_PAGING_DRX,      &asn_DEF_PagingDRX,                  &ap_number,           AP_MEMBER(paging_drx), 0},
    cancelled       = {141,   AP_RESULTS,         &asn_DEF_BroadcastCancelledAreaList, &ap_cancelled_choice, AP_MEMBER(results), 0},
    concurrent      = {142,   AP_CONCURRENT,      &asn_DEF_Indicator,                  NULL,                 0, AP_IE_INDICATOR},
    extended_period = {144,   AP_EXTENDED_PERIOD, &asn_DEF_ExtendedRepetitionPeriod,   &ap_number,           AP_MEMBER(extended_period), 0},
    restarted_cells = {182,   AP_CELLS,           &asn_DEF_IndicatedCells,             &ap_cell_list,        AP_MEMBER(cells), 0},
    restart_tais    = {188,   AP_TAIS,            &asn_DEF_RestartTAIs,                &ap_tai_list,         AP_MEMBER(tais), 0},
    restart_eais    = {190,   AP_EAIS,            &asn_DEF_RestartEmergencyAreas,      &ap_eai_list,         AP_MEMBER(eais), 0},
    kill_all        = {191,   AP_KILL_ALL,        &asn_DEF_Indicator,                  NULL,                 0, AP_IE_INDICATOR},
    failed_cells    = {222,   AP_CELLS,           &asn_DEF_IndicatedCells,             &ap_cell_list,        AP_MEMBER(cells), 0},
    coordinates     = {286,   AP_COORDINATES,     &asn_DEF_WarningAreaCoordinates,     &ap_octets,           AP_MEMBER(coordinates), 0},
    reports         = {65001, AP_REPORTS,         &asn_DEF_NumberOfReports,            &ap_number,           AP_MEMBER(reports), AP_IE_STATUS_REPORTS},
    report_number   = {65002, AP_REPORT_NUMBER,   &asn_DEF_ReportNumber,               &ap_number,           AP_MEMBER(report_number), 0},
    status_list     = {65003, AP_STATUS,          &asn_DEF_WarningStatusList,          &ap_status_list,      AP_MEMBER(status), 0};

/* Lists an optional IE that does not affect warnings. Its value is accepted and not read. */
#define UNUSED(number, criticality) {&(const struct ap_ie){.id = (number), .field = AP_UNUSED}, criticality, AP_OPTIONAL}

static const struct ap_slot write_request[] = {
    {&message_id,      AP_REJECT, AP_MANDATORY},
    {&serial,          AP_REJECT, AP_MANDATORY},
    {&area,            AP_IGNORE, AP_OPTIONAL},
    {&period,          AP_REJECT, AP_MANDATORY},
    {&extended_period, AP_REJECT, AP_OPTIONAL},
    {&count,           AP_REJECT, AP_MANDATORY},
    {&warning_type,    AP_IGNORE, AP_OPTIONAL},
    {&security,        AP_IGNORE, AP_OPTIONAL},
    {&dcs,             AP_IGNORE, AP_OPTIONAL},
    {&contents,        AP_IGNORE, AP_OPTIONAL},
    {&concurrent,      AP_REJECT, AP_OPTIONAL},
    {&coordinates,     AP_IGNORE, AP_OPTIONAL},
    {&reports,         AP_IGNORE, AP_OPTIONAL},
    {0},
}, write_response[] = {
    {&message_id,      AP_REJECT, AP_MANDATORY},
    {&serial,          AP_REJECT, AP_MANDATORY},
    {&completed,       AP_IGNORE, AP_OPTIONAL},
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    {0},
}, kill_request[] = {
    {&message_id,      AP_REJECT, AP_MANDATORY},
    {&serial,          AP_REJECT, AP_MANDATORY},
    {&area,            AP_IGNORE, AP_OPTIONAL},
    {&kill_all,        AP_REJECT, AP_OPTIONAL},
    {0},
}, kill_response[] = {
    {&message_id,      AP_REJECT, AP_MANDATORY},
    {&serial,          AP_REJECT, AP_MANDATORY},
    {&cancelled,       AP_IGNORE, AP_OPTIONAL},
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    {0},
}, restart_indication[] = {
    {&restarted_cells, AP_REJECT, AP_MANDATORY},
    {&enb_id,          AP_REJECT, AP_MANDATORY},
    {&restart_tais,    AP_REJECT, AP_MANDATORY},
    {&restart_eais,    AP_REJECT, AP_OPTIONAL},
    {0},
}, failure_indication[] = {
    {&failed_cells,    AP_REJECT, AP_MANDATORY},
    {&enb_id,          AP_REJECT, AP_MANDATORY},
    {0},
}, error_indication[] = {
    {&mme_ue_id,       AP_IGNORE, AP_OPTIONAL},
    {&enb_ue_id,       AP_IGNORE, AP_OPTIONAL},
    {&cause,           AP_IGNORE, AP_OPTIONAL},
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    UNUSED(96,         AP_IGNORE), /* S-TMSI */
    {0},
}, status_query[] = {
    {&message_id,      AP_REJECT, AP_OPTIONAL},
    {&serial,          AP_REJECT, AP_OPTIONAL},
    {&area,            AP_IGNORE, AP_OPTIONAL},
    {0},
}, status_report[] = {
    {&enb_id,          AP_REJECT, AP_MANDATORY},
    {&report_number,   AP_IGNORE, AP_MANDATORY},
    {&message_id,      AP_REJECT, AP_OPTIONAL},
    {&serial,          AP_REJECT, AP_OPTIONAL},
    {&status_list,     AP_IGNORE, AP_OPTIONAL},
    {0},
}, setup_request[] = {
    {&enb_id,          AP_REJECT, AP_MANDATORY},
    {&enb_name,        AP_IGNORE, AP_OPTIONAL},
    {&supported_tas,   AP_REJECT, AP_MANDATORY},
    {&paging_drx,      AP_IGNORE, AP_MANDATORY},
    UNUSED(128,        AP_REJECT), /* CSG Id List */
    UNUSED(228,        AP_IGNORE), /* UE Retention Information */
    UNUSED(234,        AP_IGNORE), /* NB-IoT Default Paging DRX */
    UNUSED(291,        AP_IGNORE), /* Connected en-gNB List */
    {0},
}, setup_response[] = {
    {&mme_name,        AP_IGNORE, AP_OPTIONAL},
    {&served_gummeis,  AP_REJECT, AP_MANDATORY},
    {&capacity,        AP_IGNORE, AP_MANDATORY},
    UNUSED(163,        AP_IGNORE), /* MME Relay Support Indicator */
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    UNUSED(228,        AP_IGNORE), /* UE Retention Information */
    UNUSED(247,        AP_IGNORE), /* Served DCNs */
    UNUSED(303,        AP_IGNORE), /* IAB Supported */
    {0},
}, failure[] = {
    {&cause,           AP_IGNORE, AP_MANDATORY},
    {&time_to_wait,    AP_IGNORE, AP_OPTIONAL},
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    {0},
}, reset[] = {
    {&cause,           AP_IGNORE, AP_MANDATORY},
    {&reset_type,      AP_REJECT, AP_MANDATORY},
    {0},
}, reset_acknowledge[] = {
    {&reset_list,      AP_IGNORE, AP_OPTIONAL},
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    {0},
}, enb_update[] = {
    {&enb_name,        AP_IGNORE, AP_OPTIONAL},
    {&supported_tas,   AP_REJECT, AP_OPTIONAL},
    UNUSED(128,        AP_REJECT), /* CSG Id List */
    {&paging_drx,      AP_IGNORE, AP_OPTIONAL},
    {0},
}, mme_update[] = {
    {&mme_name,        AP_IGNORE, AP_OPTIONAL},
    {&served_gummeis,  AP_REJECT, AP_OPTIONAL},
    {&capacity,        AP_REJECT, AP_OPTIONAL},
    UNUSED(247,        AP_IGNORE), /* Served DCNs */
    {0},
}, update_acknowledge[] = {
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    {0},
}, overload_start[] = {
    {&overload,        AP_REJECT, AP_MANDATORY},
    UNUSED(154,        AP_IGNORE), /* GUMMEI List */
    UNUSED(161,        AP_IGNORE), /* Traffic Load Reduction Indication */
    {0},
}, overload_stop[] = {
    UNUSED(154,        AP_IGNORE), /* GUMMEI List */
    {0},
}, ue_ids[] = {
    {&mme_ue_id,       AP_IGNORE, AP_OPTIONAL},
    {&enb_ue_id,       AP_IGNORE, AP_OPTIONAL},
    {0},
};

const struct ap_protocol s1ap = {
    .extensions = {{232, AP_UNUSED}}, /* RAT Type, which marks a tracking area of NB-IoT */
    .body = &asn_DEF_Message,
    .ue_ids = ue_ids,
    .messages = {
        [AP_WRITE_REQUEST]      = {"WRITE-REPLACE WARNING REQUEST",        {AP_INITIATING,   36, AP_REJECT}, AP_FROM_CORE,   write_request, 0},
        [AP_WRITE_RESPONSE]     = {"WRITE-REPLACE WARNING RESPONSE",       {AP_SUCCESSFUL,   36, AP_REJECT}, AP_FROM_RADIO,  write_response, 0},
        [AP_KILL_REQUEST]       = {"KILL REQUEST",                         {AP_INITIATING,   43, AP_REJECT}, AP_FROM_CORE,   kill_request, 0},
        [AP_KILL_RESPONSE]      = {"KILL RESPONSE",                        {AP_SUCCESSFUL,   43, AP_REJECT}, AP_FROM_RADIO,  kill_response, 0},
        [AP_RESTART_INDICATION] = {"PWS RESTART INDICATION",               {AP_INITIATING,   49, AP_IGNORE}, AP_FROM_RADIO,  restart_indication, 0},
        [AP_FAILURE_INDICATION] = {"PWS FAILURE INDICATION",               {AP_INITIATING,   51, AP_IGNORE}, AP_FROM_RADIO,  failure_indication, 0},
        [AP_ERROR_INDICATION]   = {"ERROR INDICATION",                     {AP_INITIATING,   15, AP_IGNORE}, AP_FROM_EITHER, error_indication, 0},
        [AP_STATUS_QUERY]       = {"WARNING STATUS QUERY",                 {AP_INITIATING,   39, AP_IGNORE}, AP_FROM_CORE,   status_query, 65010},
        [AP_STATUS_REPORT]      = {"WARNING STATUS REPORT",                {AP_INITIATING,   39, AP_IGNORE}, AP_FROM_RADIO,  status_report, 65011},
        [AP_SETUP_REQUEST]      = {"S1 SETUP REQUEST",                     {AP_INITIATING,   17, AP_REJECT}, AP_FROM_RADIO,  setup_request, 0},
        [AP_SETUP_RESPONSE]     = {"S1 SETUP RESPONSE",                    {AP_SUCCESSFUL,   17, AP_REJECT}, AP_FROM_CORE,   setup_response, 0},
        [AP_SETUP_FAILURE]      = {"S1 SETUP FAILURE",                     {AP_UNSUCCESSFUL, 17, AP_REJECT}, AP_FROM_CORE,   failure, 0},
        [AP_RESET]              = {"RESET",                                {AP_INITIATING,   14, AP_REJECT}, AP_FROM_EITHER, reset, 0},
        [AP_RESET_ACK]          = {"RESET ACKNOWLEDGE",                    {AP_SUCCESSFUL,   14, AP_REJECT}, AP_FROM_EITHER, reset_acknowledge, 0},
        [AP_ENB_UPDATE]         = {"ENB CONFIGURATION UPDATE",             {AP_INITIATING,   29, AP_REJECT}, AP_FROM_RADIO,  enb_update, 0},
        [AP_ENB_UPDATE_ACK]     = {"ENB CONFIGURATION UPDATE ACKNOWLEDGE", {AP_SUCCESSFUL,   29, AP_REJECT}, AP_FROM_CORE,   update_acknowledge, 0},
        [AP_ENB_UPDATE_FAILURE] = {"ENB CONFIGURATION UPDATE FAILURE",     {AP_UNSUCCESSFUL, 29, AP_REJECT}, AP_FROM_CORE,   failure, 0},
        [AP_MME_UPDATE]         = {"MME CONFIGURATION UPDATE",             {AP_INITIATING,   30, AP_REJECT}, AP_FROM_CORE,   mme_update, 0},
        [AP_MME_UPDATE_ACK]     = {"MME CONFIGURATION UPDATE ACKNOWLEDGE", {AP_SUCCESSFUL,   30, AP_REJECT}, AP_FROM_RADIO,  update_acknowledge, 0},
        [AP_MME_UPDATE_FAILURE] = {"MME CONFIGURATION UPDATE FAILURE",     {AP_UNSUCCESSFUL, 30, AP_REJECT}, AP_FROM_RADIO,  failure, 0},
        [AP_OVERLOAD_START]     = {"OVERLOAD START",                       {AP_INITIATING,   34, AP_IGNORE}, AP_FROM_CORE,   overload_start, 0},
        [AP_OVERLOAD_STOP]      = {"OVERLOAD STOP",                        {AP_INITIATING,   35, AP_REJECT}, AP_FROM_CORE,   overload_stop, 0},
    },
};
/* clang-format on */
