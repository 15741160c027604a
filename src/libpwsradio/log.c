/* This file formats the library's log messages, and passes them to the eNB. */
#include "radio.h"

#include <stdarg.h>
#include <stdio.h>

void pwsi_log(const struct pws_options *options, enum pws_log_level level, const char *format, ...)
{
    char text[512];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    if (options->log)
        options->log(options->context, level, text);
    else if (level != PWS_LOG_INFO)
        fprintf(stderr, "libpwsradio: %s\n", text);
}
