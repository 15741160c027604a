/* These constants are shared by pwsd and the clients of its radio and control sockets. */
#pragma once

#define RADIO_PROTOCOL_VERSION 1
#define DEFAULT_CONTROL_SOCKET "/run/pwsd/control.sock"
