/* This fuzzer reads its input as a CSV cell plan, and checks that only this eNB's cells are taken from it. */
#include "fuzz.h"

#include "pwsd/config/config.h"

#include <sys/mman.h>
#include <unistd.h>

#define ENB 411

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char text[128];
    struct error error;
    int plan = memfd_create("plan", MFD_CLOEXEC);
    require(plan >= 0 && write(plan, data, size) == (ssize_t)size, "the plan is written");
    /* The path includes "./" because the configuration treats a value as a file name only if it has a dot. */
    int length =
        snprintf(text, sizeof text,
                 "{enb: {plmn: 001-01, id: %d}, s1: {listen: {}}, cells: /proc/self/fd/./%d}", ENB, plan);
    struct config *config = config_parse("f", (struct bytes){(const uint8_t *)text, (size_t)length}, &error);
    require(config ? config->cells.count > 0 : *error.text != '\0', "there are cells, or a reason");
    for (size_t i = 0; config && i < config->cells.count; i++)
        require(key_number(config->cells.items[i].ecgi) >> 8 == ENB, "each cell is of this eNB");
    config_free(config);
    close(plan);
    return 0;
}
