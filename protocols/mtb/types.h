/* The module types, and how each packs its inputs, outputs, configuration and diagnostics. */
#ifndef PROTOCOLS_MTB_TYPES_H
#define PROTOCOLS_MTB_TYPES_H

#include "protocols/mtb/codec.h"

enum mtb_family { MTB_UNKNOWN, MTB_UNI_V2, MTB_UNI_V4, MTB_UNIS, MTB_RC, MTB_LED };

enum { MTB_MAX_PORTS = 32, MTB_MAX_CONFIG = 61, MTB_SERVOS = 6, MTB_TRACKS = 8 };

/* Each servo of a UNIS has two ports, for its ends A and B. */
enum { MTB_FIRST_SERVO_PORT = 16 };

/* An output byte is off, on, or one of these plus a code. */
enum { MTB_FLICKER = 0x40, MTB_SCOM = 0x80 };

/* The first data byte of a module-specific command. */
enum { MTB_IR_HARDWARE = 0x01, MTB_SERVO_BY_HAND = 0x03 };

#define MTB_VERSION(major, minor) ((unsigned)(major) << 8 | (unsigned)(minor))

/* The `space` of a location. */
enum mtb_space {
    MTB_IN,
    MTB_OUT,
    MTB_TRACK,
    MTB_RAW_INPUTS,
    MTB_DV_VALUE,
    MTB_DV_BYTES,
    MTB_INFO_ITEM,
    MTB_BEACON_LAMP,
    MTB_MISSED_POLLS,
    MTB_BUS_ITEM,

    /* Everything from here on lives in the configuration. */
    MTB_RAW_CONFIG,
    MTB_IR_MASK,
    MTB_SAFE,
    MTB_DELAY,
    MTB_BRIGHTNESS,
    MTB_SERVO_ENABLED,
    MTB_SERVO_A,
    MTB_SERVO_B,
    MTB_SERVO_SPEED,
    MTB_SERVO_FEEDBACK,
};

enum mtb_info_item { MTB_TYPE_CODE, MTB_MODE, MTB_FIRMWARE, MTB_PROTOCOL, MTB_BOOTLOADER };
enum mtb_bus_item { MTB_BUS_SPEED, MTB_BUS_MODULES, MTB_ADAPTER_FIRMWARE };

enum mtb_dv {
    MTB_DV_SCHEME = 0,
    MTB_DV_HEALTH = 1,
    MTB_DV_UPTIME = 2,
    MTB_DV_ERRORS = 10,
    MTB_DV_WARNINGS = 11,
    MTB_DV_VOLTAGE = 12,
    MTB_DV_TEMPERATURE = 13,
};

/* The flags of Module Info. */
enum { MTB_BOOT_REQUESTED = 1, MTB_BOOT_FAILED = 2, MTB_HAS_WARNING = 4, MTB_HAS_ERROR = 8 };

struct mtb_flash {
    uint32_t page;
    uint32_t code_end; /* no code may lie at or above it */
    uint32_t trailer;
    uint32_t bootloader;
    const char *suits;
};

extern const struct mtb_flash mtb_small_flash, mtb_large_flash;

struct mtb_type {
    uint8_t code;
    enum mtb_family family;
    const char *name;
    const char *profile;
    size_t outputs;
    size_t config_size; /* without the IR mask, which Get Config leaves out */
    bool has_ir;
    bool jumpered;
    unsigned reference;            /* of the supply measurement, in hundredths of a volt */
    unsigned current_firmware;     /* anything older is outdated */
    unsigned newer_since;          /* 230400 baud and little-endian uptime; 0 when not known */
    const struct mtb_flash *flash; /* NULL when it cannot be upgraded over the bus */
};

/* Never NULL: an unknown code gives a type of the family MTB_UNKNOWN. */
const struct mtb_type *mtb_type_of(int code);

/* One byte an output, to and from the data of Set Output. */
size_t mtb_pack_outputs(const struct mtb_type *type, const uint8_t *outputs, uint8_t *data);
bool mtb_unpack_outputs(const struct mtb_type *type, const uint8_t *data, size_t count,
                        uint8_t *outputs);

/* Bit n is input n. Gives the number of inputs, or 0 for data that this type does not send. */
size_t mtb_unpack_inputs(const struct mtb_type *type, const uint8_t *data, size_t count,
                         uint32_t *inputs);

/* An item of the configuration. False when the type, or a configuration this short, lacks it. */
bool mtb_config_get(const struct mtb_type *type, const uint8_t *config, size_t count,
                    enum mtb_space space, uint32_t index, uint8_t *value);
bool mtb_config_put(const struct mtb_type *type, uint8_t *config, size_t count,
                    enum mtb_space space, uint32_t index, uint8_t value);

/* Seconds, hundredths of a volt, degrees Celsius, bits or a count; false when there is none. */
bool mtb_dv_value(const struct mtb_type *type, unsigned firmware, uint8_t index,
                  const uint8_t *bytes, size_t count, int64_t *value);

#endif
