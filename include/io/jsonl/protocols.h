/* What pwsd and the clients of its sockets must agree on. */
#pragma once

#define RADIO_PROTOCOL_VERSION 1
#define DEFAULT_CONTROL_SOCKET "/run/pwsd/control.sock"
