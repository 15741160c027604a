/* A counter is right, or says that it is not. */
#include "core/types.h"

enum counter warning_counter(const struct warning *warning)
{
    const struct part *part = warning_counted_part(warning);
    if (part->unknown)
        return COUNTER_UNKNOWN;
    return part->broadcasts > MAX_REPORTED_BROADCASTS ? COUNTER_OVERFLOW : COUNTER_EXACT;
}

struct cell_result warning_result(const struct cell *cell, const struct warning *warning)
{
    enum counter counter = warning_counter(warning);
    uint32_t broadcasts = counter == COUNTER_UNKNOWN ? 0 : warning_counted_part(warning)->broadcasts;
    return (struct cell_result){
        .ecgi = cell->spec.ecgi,
        .broadcasts = (uint16_t)LESSER(broadcasts, MAX_REPORTED_BROADCASTS),
        .counter = (uint8_t)counter,
        .outcome = CELL_COUNTED,
    };
}
