/* This header declares how pws-mme prints the messages that it receives. */
#pragma once

#include "enbs.h"

/*
 * Prints an eNB's message on standard output. Set `for_all` if the message answers a Kill of all warnings:
 * the heading then leaves out the identifier and the serial number, which mean nothing in that case.
 */
void print_received(const struct enb *enb, const struct ap_message *message, bool for_all, bool json);

/* Prints an SBc-AP message from the MME at `address`, in the same way as print_received. */
void print_from_mme(const char *address, const struct ap_message *message, bool for_all, bool json);
