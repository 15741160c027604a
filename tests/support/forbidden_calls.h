/*
 * This header counts the allocations and locks of each thread. Include it in one file of a program that is
 * linked with --wrap for the four functions below.
 */
#pragma once

#include <pthread.h>
#include <stdlib.h>

static _Thread_local unsigned forbidden_calls;

/*
 * NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses): the
 * linker's names
 */
#define COUNT_CALLS(result, name, parameters, arguments)                                                     \
    result __real_##name parameters, __wrap_##name parameters;                                               \
    result __wrap_##name parameters                                                                          \
    {                                                                                                        \
        forbidden_calls++;                                                                                   \
        return __real_##name arguments;                                                                      \
    }

typedef void *pointer;
COUNT_CALLS(pointer, malloc, (size_t size), (size))
COUNT_CALLS(pointer, calloc, (size_t count, size_t size), (count, size))
COUNT_CALLS(pointer, realloc, (pointer old, size_t size), (old, size))
COUNT_CALLS(int, pthread_mutex_lock, (pthread_mutex_t * mutex), (mutex))
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses) */
