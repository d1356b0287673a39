/* Fuzzes one protocol. The head of an input picks a driver, a part to play and an errand; each
 * further piece is a byte of flags and a frame. The seeds are the simulator's own conversations. */
#ifndef TESTS_FUZZ_CONVERSATION_H
#define TESTS_FUZZ_CONVERSATION_H

#include "model/driver.h"
#include "tests/fuzz/target.h"

enum { LONGEST_FRAME = 600 };

struct cast_member {
    int address;
    const char *profile; /* where the device cannot name its own */
};

struct protocol {
    const char *drivers[3];
    const char *units; /* as for a sim: port */
    const char *scanned;
    struct cast_member cast[8];
    size_t cast_size;

    /* Puts length and checksum right, which mutation alone rarely does, and gives the new size.
     * `request` is the last one; both have room for LONGEST_FRAME. */
    size_t (*mend)(const struct driver *driver, enum direction direction, const uint8_t *request,
                   uint8_t *frame, size_t count);
};

void conversation_sow(const struct protocol *protocol);
void conversation_run(const struct protocol *protocol, const uint8_t *bytes, size_t size);

/* Defines the target. */
#define PROTOCOL_TARGET(name, protocol)                \
    static void sow_conversations(void)                \
    {                                                  \
        conversation_sow(&(protocol));                 \
    }                                                  \
    static void run(const uint8_t *bytes, size_t size) \
    {                                                  \
        conversation_run(&(protocol), bytes, size);    \
    }                                                  \
    const struct target fuzz_##name = { #name, sow_conversations, run }

#endif
