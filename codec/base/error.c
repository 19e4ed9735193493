#include "codec/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

__attribute__((format(printf, 3, 0))) static void compose(struct error *error, const char *cause,
                                                          const char *format, va_list arguments)
{
    vsnprintf(error->text, sizeof error->text, format, arguments);
    size_t used = strlen(error->text);
    if (cause)
        snprintf(error->text + used, sizeof error->text - used, ": %s", cause);
}

void error_set(struct error *error, int code, const char *format, ...)
{
    va_list arguments;

    error->code = code;
    va_start(arguments, format);
    compose(error, NULL, format, arguments);
    va_end(arguments);
}

void error_set_errno(struct error *error, const char *format, ...)
{
    va_list arguments;

    error->code = errno ? errno : EIO;
    va_start(arguments, format);
    compose(error, strerror(error->code), format, arguments);
    va_end(arguments);
}

void error_prefix(struct error *error, const char *format, ...)
{
    struct error cause = *error;
    va_list arguments;

    va_start(arguments, format);
    compose(error, cause.text, format, arguments);
    va_end(arguments);
}
