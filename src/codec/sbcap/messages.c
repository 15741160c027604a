/*
 * This file lists the SBc-AP IEs and messages (TS 29.168 4.3.4). IE ids from 65000 up, and procedure codes
 * from 240 up, are pwsd's own extensions.
 */
#include "codec/sbcap/sbcap.h"

#include "codec/ap/tables.h"

#include <asn1_types.h>

/* clang-format off */
static const struct ap_ie
    cause           = {1,     AP_CAUSE,           &asn_DEF_SBcCause,                 &ap_number,             AP_MEMBER(cause), 0},
    diagnostics     = {2,     AP_DIAGNOSTICS,     &asn_DEF_CriticalityDiagnostics,   &ap_diagnostics,        AP_MEMBER(diagnostics), 0},
    dcs             = {3,     AP_DCS,             &asn_DEF_DataCodingScheme,         &ap_number,             AP_MEMBER(dcs), 0},
    message_id      = {5,     AP_MESSAGE_ID,      &asn_DEF_MessageIdentifier,        &ap_number,             AP_MEMBER(message_id), 0},
    count           = {7,     AP_COUNT,           &asn_DEF_NumberOfBroadcasts,       &ap_number,             AP_MEMBER(count), 0},
    period          = {10,    AP_PERIOD,          &asn_DEF_SBcRepetitionPeriod,      &ap_number,             AP_MEMBER(period), 0},
    serial          = {11,    AP_SERIAL,          &asn_DEF_SerialNumber,             &ap_number,             AP_MEMBER(serial), 0},
    tais            = {14,    AP_TAIS,            &asn_DEF_SBcTAIList,               &ap_tai_list,           AP_MEMBER(tais), 0},
    area            = {15,    AP_AREA,            &asn_DEF_SBcWarningAreaList,       &ap_area,               AP_MEMBER(area), AP_IE_VITAL},
    contents        = {16,    AP_CONTENTS,        &asn_DEF_WarningMessageContents,   &ap_octets,             AP_MEMBER(contents), 0},
    security        = {17,    AP_SECURITY,        &asn_DEF_WarningSecurityInfo,      &ap_octets,             AP_MEMBER(security), 0},
    warning_type    = {18,    AP_WARNING_TYPE,    &asn_DEF_WarningType,              &ap_number,             AP_MEMBER(warning_type), 0},
    omc_id          = {19,    AP_OMC_ID,          &asn_DEF_OMCID,                    &ap_octets,             AP_MEMBER(omc_id), 0},
    concurrent      = {20,    AP_CONCURRENT,      &asn_DEF_Indicator,                NULL,                   0, 0},
    extended_period = {21,    AP_EXTENDED_PERIOD, &asn_DEF_ExtendedRepetitionPeriod, &ap_number,             AP_MEMBER(extended_period), 0},
    unknown_tais    = {22,    AP_TAIS,            &asn_DEF_SBcTAIList,               &ap_tai_list,           AP_MEMBER(tais), 0},
    scheduled       = {23,    AP_RESULTS,         &asn_DEF_SBcScheduledAreaList,     &ap_completed_sequence, AP_MEMBER(results), 0},
    indicate_write  = {24,    AP_SEND_INDICATION, &asn_DEF_Indicator,                NULL,                   0, 0},
    cancelled       = {25,    AP_RESULTS,         &asn_DEF_SBcCancelledAreaList,     &ap_cancelled_sequence, AP_MEMBER(results), 0},
    indicate_stop   = {26,    AP_SEND_INDICATION, &asn_DEF_Indicator,                NULL,                   0, 0},
    stop_all        = {27,    AP_KILL_ALL,        &asn_DEF_Indicator,                NULL,                   0, 0},
    /* A Global eNB ID that is not understood rejects the request, which would otherwise go to every eNB. */
    enb_id          = {28,    AP_ENB,             &asn_DEF_GlobalENBID,              &ap_enb_id,             AP_MEMBER(enb), AP_IE_VITAL},
    empty_enbs      = {29,    AP_EMPTY_ENBS,      &asn_DEF_SBcEmptyAreaList,         &ap_enb_list,           AP_MEMBER(empty_enbs), 0},
    restarted_cells = {30,    AP_CELLS,           &asn_DEF_IndicatedCells,           &ap_cell_list,          AP_MEMBER(cells), 0},
    restart_tais    = {31,    AP_TAIS,            &asn_DEF_SBcRestartTAIs,           &ap_tai_list,           AP_MEMBER(tais), 0},
    restart_eais    = {32,    AP_EAIS,            &asn_DEF_RestartEmergencyAreas,    &ap_eai_list,           AP_MEMBER(eais), 0},
    failed_cells    = {33,    AP_CELLS,           &asn_DEF_IndicatedCells,           &ap_cell_list,          AP_MEMBER(cells), 0},
    coordinates     = {46,    AP_COORDINATES,     &asn_DEF_WarningAreaCoordinates,   &ap_octets,             AP_MEMBER(coordinates), 0},
    reports         = {65001, AP_REPORTS,         &asn_DEF_NumberOfReports,          &ap_number,             AP_MEMBER(reports), 0},
    report_number   = {65002, AP_REPORT_NUMBER,   &asn_DEF_ReportNumber,             &ap_number,             AP_MEMBER(report_number), 0},
    status_list     = {65003, AP_STATUS,          &asn_DEF_WarningStatusList,        &ap_status_list,        AP_MEMBER(status), 0};

static const struct ap_slot write_request[] = {
    {&message_id,      AP_REJECT, AP_MANDATORY},
    {&serial,          AP_REJECT, AP_MANDATORY},
    {&tais,            AP_REJECT, AP_OPTIONAL},
    {&area,            AP_IGNORE, AP_OPTIONAL},
    {&period,          AP_REJECT, AP_MANDATORY},
    {&extended_period, AP_REJECT, AP_OPTIONAL},
    {&count,           AP_REJECT, AP_MANDATORY},
    {&warning_type,    AP_IGNORE, AP_OPTIONAL},
    {&security,        AP_IGNORE, AP_OPTIONAL},
    {&dcs,             AP_IGNORE, AP_OPTIONAL},
    {&contents,        AP_IGNORE, AP_OPTIONAL},
    {&omc_id,          AP_IGNORE, AP_OPTIONAL},
    {&concurrent,      AP_REJECT, AP_OPTIONAL},
    {&indicate_write,  AP_IGNORE, AP_OPTIONAL},
    {&enb_id,          AP_IGNORE, AP_OPTIONAL},
    {&coordinates,     AP_IGNORE, AP_OPTIONAL},
    {&reports,         AP_IGNORE, AP_OPTIONAL},
    {0},
}, stop_request[] = {
    {&message_id,      AP_REJECT, AP_MANDATORY},
    {&serial,          AP_REJECT, AP_MANDATORY},
    {&tais,            AP_REJECT, AP_OPTIONAL},
    {&area,            AP_IGNORE, AP_OPTIONAL},
    {&omc_id,          AP_IGNORE, AP_OPTIONAL},
    {&indicate_stop,   AP_IGNORE, AP_OPTIONAL},
    {&stop_all,        AP_REJECT, AP_OPTIONAL},
    {0},
}, response[] = {
    {&message_id,      AP_REJECT, AP_MANDATORY},
    {&serial,          AP_REJECT, AP_MANDATORY},
    {&cause,           AP_REJECT, AP_MANDATORY},
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    {&unknown_tais,    AP_IGNORE, AP_OPTIONAL},
    {0},
}, error_indication[] = {
    {&cause,           AP_IGNORE, AP_OPTIONAL},
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    {0},
}, write_indication[] = {
    {&message_id,      AP_REJECT, AP_MANDATORY},
    {&serial,          AP_REJECT, AP_MANDATORY},
    {&scheduled,       AP_REJECT, AP_OPTIONAL},
    {&empty_enbs,      AP_IGNORE, AP_EXTENSION},
    {0},
}, stop_indication[] = {
    {&message_id,      AP_REJECT, AP_MANDATORY},
    {&serial,          AP_REJECT, AP_MANDATORY},
    {&cancelled,       AP_REJECT, AP_OPTIONAL},
    {&empty_enbs,      AP_IGNORE, AP_OPTIONAL},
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
}, status_query[] = {
    {&message_id,      AP_REJECT, AP_OPTIONAL},
    {&serial,          AP_REJECT, AP_OPTIONAL},
    {&tais,            AP_REJECT, AP_OPTIONAL},
    {&area,            AP_IGNORE, AP_OPTIONAL},
    {&enb_id,          AP_IGNORE, AP_OPTIONAL},
    {0},
}, query_response[] = {
    {&message_id,      AP_REJECT, AP_OPTIONAL},
    {&serial,          AP_REJECT, AP_OPTIONAL},
    {&cause,           AP_REJECT, AP_MANDATORY},
    {&diagnostics,     AP_IGNORE, AP_OPTIONAL},
    {&unknown_tais,    AP_IGNORE, AP_OPTIONAL},
    {0},
}, status_report[] = {
    {&enb_id,          AP_REJECT, AP_MANDATORY},
    {&report_number,   AP_IGNORE, AP_MANDATORY},
    {&message_id,      AP_REJECT, AP_OPTIONAL},
    {&serial,          AP_REJECT, AP_OPTIONAL},
    {&status_list,     AP_IGNORE, AP_OPTIONAL},
    {0},
};

const struct ap_protocol sbcap = {
    /* These are List of 5GS TAIs, Warning Area List 5GS, Global RAN Node ID and RAT Selector 5GS. */
    .extensions = {{34, AP_FOR_5GS}, {35, AP_FOR_5GS}, {36, AP_FOR_5GS}, {38, AP_FOR_5GS}},
    .body = &asn_DEF_SBcMessage,
    .messages = {
        [AP_WRITE_REQUEST]         = {"WRITE-REPLACE WARNING REQUEST",    {AP_INITIATING, 0,   AP_REJECT}, AP_FROM_CORE,   write_request, 0},
        [AP_WRITE_RESPONSE]        = {"WRITE-REPLACE WARNING RESPONSE",   {AP_SUCCESSFUL, 0,   AP_REJECT}, AP_FROM_RADIO,  response, 0},
        [AP_KILL_REQUEST]          = {"STOP WARNING REQUEST",             {AP_INITIATING, 1,   AP_REJECT}, AP_FROM_CORE,   stop_request, 0},
        [AP_KILL_RESPONSE]         = {"STOP WARNING RESPONSE",            {AP_SUCCESSFUL, 1,   AP_REJECT}, AP_FROM_RADIO,  response, 0},
        [AP_ERROR_INDICATION]      = {"ERROR INDICATION",                 {AP_INITIATING, 2,   AP_IGNORE}, AP_FROM_EITHER, error_indication, 0},
        [AP_WRITE_INDICATION]      = {"WRITE REPLACE WARNING INDICATION", {AP_INITIATING, 3,   AP_IGNORE}, AP_FROM_RADIO,  write_indication, 0},
        [AP_KILL_INDICATION]       = {"STOP WARNING INDICATION",          {AP_INITIATING, 4,   AP_IGNORE}, AP_FROM_RADIO,  stop_indication, 0},
        [AP_RESTART_INDICATION]    = {"PWS RESTART INDICATION",           {AP_INITIATING, 5,   AP_IGNORE}, AP_FROM_RADIO,  restart_indication, 0},
        [AP_FAILURE_INDICATION]    = {"PWS FAILURE INDICATION",           {AP_INITIATING, 6,   AP_IGNORE}, AP_FROM_RADIO,  failure_indication, 0},
        [AP_STATUS_QUERY]          = {"WARNING STATUS QUERY",             {AP_INITIATING, 240, AP_REJECT}, AP_FROM_CORE,   status_query, 0},
        [AP_STATUS_QUERY_RESPONSE] = {"WARNING STATUS QUERY CONFIRM",     {AP_SUCCESSFUL, 240, AP_REJECT}, AP_FROM_RADIO,  query_response, 0},
        [AP_STATUS_REPORT]         = {"WARNING STATUS REPORT INDICATION", {AP_INITIATING, 241, AP_IGNORE}, AP_FROM_RADIO,  status_report, 0},
    },
};
/* clang-format on */
