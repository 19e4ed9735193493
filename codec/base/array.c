#include "codec/base/array.h"

void *array_grow(void *items, size_t *capacity, size_t item_size)
{
    size_t larger = *capacity + *capacity / 2 + 8;
    void *moved = reallocarray(items, larger, item_size);

    if (!moved)
        return items;
    *capacity = larger;
    return moved;
}
