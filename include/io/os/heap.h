/* The daemon's settings of malloc, which its benchmarks share. */
#pragma once

void heap_tune(void);
