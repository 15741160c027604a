/*
 * This fuzzer parses its input as the daemon's configuration, and checks that every error names a position.
 */
#include "fuzz.h"

#include "pwsd/config/config.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct config *config = config_parse("f", (struct bytes){data, size}, &error);
    require(config || !strncmp(error.text, "f:", 2), "a refusal begins with its place");
    FILE *sink = config ? fopen("/dev/null", "we") : NULL;
    if (sink) {
        config_print(config, sink);
        require(config_can_replace(config, config, &error), "a configuration can replace itself");
        fclose(sink);
    }
    config_free(config);
    return 0;
}
