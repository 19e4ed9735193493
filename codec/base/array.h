/* Growable arrays of any type. Zeroed, one is empty and ready. */
#pragma once

#include <stdbool.h>
#include <stdlib.h>
#include <sys/param.h> /* MIN and MAX */

#define COUNT_OF(table) (sizeof(table) / sizeof((table)[0]))

#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type */                              \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

/* Appends the value; false without memory. */
#define ARRAY_PUSH(array, ...)                                                                     \
    (((array)->count < (array)->capacity ||                                                        \
      ((array)->items = array_grow((array)->items, &(array)->capacity, sizeof((array)->items[0])), \
       (array)->count < (array)->capacity)) &&                                                     \
     ((array)->items[(array)->count] = (__VA_ARGS__), (array)->count++, true))

#define ARRAY_FREE(array)                                                                          \
    (free((array)->items), (array)->items = NULL, (array)->count = (array)->capacity = 0)

/* Returns the items in a larger place, or as they were without memory. */
void *array_grow(void *items, size_t *capacity, size_t item_size);
