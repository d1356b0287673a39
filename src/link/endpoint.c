/* Reading HOST:PORT. */
#include "link/endpoint.h"

#include <string.h>

#include "model/text.h"
#include "model/words.h"

/* Displays show 192.168.001.010, which the system would read as octal; and it would fill up
 * 192.168.1. Either would reach another device. */
static bool take_ipv4(struct endpoint *endpoint, const char *host, struct error *error)
{
    int64_t parts[4] = { 0 };
    size_t count = 0;
    const char *cursor = host;
    char item[32];
    while (count < COUNT_OF(parts) && next_item(&cursor, ".", item, sizeof item) &&
           parse_integer(item, &parts[count]) && parts[count] <= UINT8_MAX)
        count++;
    if (count < COUNT_OF(parts) || cursor)
        return fail(error,
                    "'%s' is not an IP address: give four numbers up to 255, as in 192.168.1.7",
                    host);
    format_into(endpoint->host, sizeof endpoint->host, "%d.%d.%d.%d", (int)parts[0], (int)parts[1],
                (int)parts[2], (int)parts[3]);
    return true;
}

static bool take_host(struct endpoint *endpoint, const char *name, const char *host,
                      struct error *error)
{
    if (!*host || strpbrk(host, "[]/@ \t") || strlen(host) >= sizeof endpoint->host)
        return fail(error, "'%s' names no host; write HOST:PORT, as in 192.168.1.7:502", name);
    if (strspn(host, "0123456789.") == strlen(host))
        return take_ipv4(endpoint, host, error);
    format_into(endpoint->host, sizeof endpoint->host, "%s", host);
    return true;
}

bool endpoint_parse(struct endpoint *endpoint, const char *name, const char *typed,
                    int usual_number, struct error *error)
{
    char copy[2 * sizeof endpoint->host];
    format_into(copy, sizeof copy, "%s", typed);
    const size_t length = strlen(copy);
    if (length > 0 && copy[length - 1] == '/')
        copy[length - 1] = '\0';
    char *bracket = *copy == '[' ? strchr(copy, ']') : NULL;
    char *colon = strchr(bracket ? bracket : copy, ':');
    if (colon && strchr(colon + 1, ':'))
        return fail(error, "'%s' has too many colons; write an IPv6 address as in [fd00::7]:502",
                    name);
    if (colon)
        *colon = '\0';
    const bool bracketed = bracket && !bracket[1];
    if (bracketed)
        *bracket = '\0';
    if (!take_host(endpoint, name, copy + bracketed, error))
        return false;
    int64_t number = usual_number;
    if (!colon && number == 0)
        return fail(error, "'%s' needs a port number, as in %s:4001", name, name);
    if (colon && (!parse_integer(colon + 1, &number) || number < 1 || number > UINT16_MAX))
        return fail(error, "'%s' is not a port number: give one from 1 to 65535", colon + 1);
    endpoint->number = (int)number;
    return true;
}
