/* Modbus RTU frames for a script: port. */
#include "tests/support/modbus_script.h"

#include <stdlib.h>
#include <string.h>

static const char *const *waiting;

const char *with_crc(const char *hex)
{
    uint8_t bytes[300];
    size_t count = from_hex(hex, bytes, sizeof bytes - 2);
    unsigned crc = 0xFFFF;
    for (size_t bit = 0; bit < 8 * count; bit++)
        crc = crc >> 1 ^ (((crc ^ bytes[bit / 8] >> bit % 8) & 1) ? 0xA001 : 0);
    bytes[count++] = (uint8_t)crc;
    bytes[count++] = (uint8_t)(crc >> 8);
    return to_hex(bytes, count);
}

static void respond(struct rig *rig, const uint8_t *request, size_t count)
{
    char part[1024];
    usec delay = 5 * MILLISECOND;
    (void)request, (void)count;
    for (const char *rest = *waiting ? *waiting++ : ""; next_item(&rest, "|", part, sizeof part);) {
        char *colon = strchr(part, ':');
        char *star = strchr(part, '*');
        delay = colon ? strtol(part, NULL, 10) * MILLISECOND : delay + 1;
        if (star)
            *star = '\0';
        const char *hex = trim(colon ? colon + 1 : part);
        rig_reply_hex(rig, delay, star ? with_crc(hex) : hex);
    }
}

void script_replies(struct rig *rig, const char *const *replies)
{
    waiting = replies;
    rig_script(rig, respond);
}
