/* What differs between the module types. */
#include "protocols/mtb/types.h"

const struct mtb_flash mtb_small_flash = { 128, 0x6F80, 0x6F80, 0x7000, "MTB-UNI v2 or MTB-LED" };

/* Only 16 address bits are sent, and the bootloader adds 0x10000 to those from 0x8000 up. */
const struct mtb_flash mtb_large_flash = { 256, 0x8000, 0x1DF00, 0x1E000,
                                           "MTB-UNI v4 or MTB-UNIS" };

#define UNI_V2                                                                       \
    .family = MTB_UNI_V2, .profile = "mtb-uni-v2", .outputs = 16, .config_size = 24, \
    .jumpered = true, .reference = 110, .current_firmware = MTB_VERSION(1, 5),       \
    .newer_since = MTB_VERSION(1, 4), .flash = &mtb_small_flash

#define UNI_V4                                                                                    \
    .family = MTB_UNI_V4, .name = "MTB-UNI v4", .profile = "mtb-uni-v4", .outputs = 16,           \
    .config_size = 24, .jumpered = true, .reference = 122, .current_firmware = MTB_VERSION(1, 6), \
    .newer_since = MTB_VERSION(1, 5), .flash = &mtb_large_flash

static const struct mtb_type types[] = {
    { 0x10, UNI_V2, .name = "MTB-UNI v2 IR", .has_ir = true },
    { 0x11, UNI_V2, .name = "MTB-UNI v2" },
    { 0x15, UNI_V4 }, /* what the bootloader says of either board revision */
    { 0x16, UNI_V4 },
    { 0x30, MTB_RC, "MTB-RC", "mtb-rc", .jumpered = true },
    { 0x40, MTB_LED, "MTB-LED", "mtb-led", .outputs = 32, .config_size = 36, .reference = 110,
      .flash = &mtb_small_flash },
    { 0x50, MTB_UNIS, "MTB-UNIS", "mtb-unis", .outputs = 28, .config_size = 61, .reference = 122,
      .current_firmware = MTB_VERSION(2, 0), .flash = &mtb_large_flash },
};

const struct mtb_type *mtb_type_of(int code)
{
    static const struct mtb_type unknown = { .name = "MTB module", .profile = "mtb-unknown" };
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].code == code)
            return &types[i];
    return &unknown;
}

/* A UNI has 16 ports, high byte first; the others have up to 32, low byte first. */
static size_t word_size(const struct mtb_type *type)
{
    return type->outputs == 16 ? 2 : 4;
}

static uint32_t get_word(const uint8_t *data, size_t size)
{
    return (uint32_t)(size == 2 ? get_big_endian(data, size) : get_little_endian(data, size));
}

static void put_word(uint8_t *data, size_t size, uint32_t word)
{
    (size == 2 ? put_big_endian : put_little_endian)(data, size, word);
}

/* A mask of the outputs that flicker or send S-COM, the plain states, then a byte for each bit of
 * the mask. The LED module takes the plain states alone. */
size_t mtb_pack_outputs(const struct mtb_type *type, const uint8_t *outputs, uint8_t *data)
{
    const size_t size = word_size(type);
    size_t count = 2 * size;
    uint32_t mask = 0;
    uint32_t plain = 0;
    for (size_t i = 0; i < type->outputs; i++) {
        if (outputs[i] > 1) {
            mask |= UINT32_C(1) << i;
            data[count++] = outputs[i];
        } else {
            plain |= (uint32_t)outputs[i] << i;
        }
    }
    if (type->family == MTB_LED) {
        put_word(data, size, plain);
        return size;
    }
    put_word(data, size, mask);
    put_word(data + size, size, plain);
    return count;
}

bool mtb_unpack_outputs(const struct mtb_type *type, const uint8_t *data, size_t count,
                        uint8_t *outputs)
{
    const size_t size = word_size(type);
    size_t next = type->family == MTB_LED ? size : 2 * size;
    if (type->outputs == 0 || count < next)
        return false;
    const uint32_t mask = type->family == MTB_LED ? 0 : get_word(data, size);
    const uint32_t plain = get_word(data + next - size, size);
    for (size_t i = 0; i < type->outputs; i++) {
        if ((mask >> i & 1) && next == count)
            return false;
        outputs[i] = (mask >> i & 1) ? data[next++] : (uint8_t)(plain >> i & 1);
    }
    return true;
}

size_t mtb_unpack_inputs(const struct mtb_type *type, const uint8_t *data, size_t count,
                         uint32_t *inputs)
{
    const bool old_unis = type->family == MTB_UNIS && count == 2;
    if (type->outputs == 0 || (count != word_size(type) && !old_unis))
        return 0;
    *inputs = get_word(data, count);
    return old_unis ? 16 : type->outputs;
}

/* A row of equal items in the configuration. Bits count from the lowest of the first byte. */
struct field {
    enum mtb_family family;
    enum mtb_space space;
    unsigned byte;
    unsigned bits, stride;
    unsigned first, count;
};

static const struct field fields[] = {
    { MTB_UNI_V4, MTB_SAFE, .byte = 0, .bits = 8, .stride = 8, .count = 16 },
    { MTB_UNI_V4, MTB_DELAY, .byte = 16, .bits = 4, .stride = 4, .count = 16 },
    { MTB_UNIS, MTB_SAFE, .byte = 0, .bits = 8, .stride = 8, .count = 28 },
    { MTB_UNIS, MTB_DELAY, .byte = 28, .bits = 4, .stride = 4, .count = 16 },
    { MTB_UNIS, MTB_SERVO_ENABLED, .byte = 36, .bits = 1, .stride = 1, .first = 1, .count = 6 },
    { MTB_UNIS, MTB_SERVO_A, .byte = 37, .bits = 8, .stride = 16, .first = 1, .count = 6 },
    { MTB_UNIS, MTB_SERVO_B, .byte = 38, .bits = 8, .stride = 16, .first = 1, .count = 6 },
    { MTB_UNIS, MTB_SERVO_SPEED, .byte = 49, .bits = 8, .stride = 8, .first = 1, .count = 6 },
    { MTB_UNIS, MTB_SERVO_FEEDBACK, .byte = 55, .bits = 8, .stride = 8, .first = 1, .count = 6 },
    { MTB_LED, MTB_SAFE, .byte = 0, .bits = 1, .stride = 1, .count = 32 },
    { MTB_LED, MTB_BRIGHTNESS, .byte = 4, .bits = 8, .stride = 8, .count = 32 },
};

/* Gives the item's mask within config[*bit / 8], before shifting; 0 when there is no such item. */
static unsigned find_item(const struct mtb_type *type, size_t count, enum mtb_space space,
                          uint32_t index, size_t *bit)
{
    const enum mtb_family family = type->family == MTB_UNI_V2 ? MTB_UNI_V4 : type->family;
    for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++) {
        if (field->family != family || field->space != space ||
            index - field->first >= field->count)
            continue;
        *bit = 8 * field->byte + (index - field->first) * field->stride;
        return *bit / 8 < count ? (1U << field->bits) - 1 : 0;
    }
    return 0;
}

bool mtb_config_get(const struct mtb_type *type, const uint8_t *config, size_t count,
                    enum mtb_space space, uint32_t index, uint8_t *value)
{
    size_t bit = 0;
    const unsigned mask = find_item(type, count, space, index, &bit);
    if (mask != 0)
        *value = (uint8_t)(config[bit / 8] >> bit % 8 & mask);
    return mask != 0;
}

bool mtb_config_put(const struct mtb_type *type, uint8_t *config, size_t count,
                    enum mtb_space space, uint32_t index, uint8_t value)
{
    size_t bit = 0;
    const unsigned mask = find_item(type, count, space, index, &bit);
    if (mask == 0 || value > mask)
        return false;
    config[bit / 8] =
        (uint8_t)((config[bit / 8] & ~(mask << bit % 8)) | (unsigned)value << bit % 8);
    return true;
}

static bool supply_voltage(const struct mtb_type *type, const uint8_t *bytes, size_t count,
                           int64_t *centivolts)
{
    const uint64_t raw = count == 2 ? get_big_endian(bytes, 2) : 0;
    if (raw == 0 || type->reference == 0)
        return false;
    *centivolts = (int64_t)((type->reference * 1024 + raw / 2) / raw);
    return true;
}

/* Newer LED firmware sends raw, degrees and offset; the others raw, offset and gain. */
static bool temperature(const uint8_t *bytes, size_t count, int64_t *celsius)
{
    if (count == 6)
        *celsius = sign_extend(get_little_endian(bytes + 2, 2), 16);
    else if (count == 4 && bytes[3] != 0)
        *celsius =
            ((int64_t)get_big_endian(bytes, 2) - 373 + sign_extend(bytes[2], 8)) * 128 / bytes[3] +
            25;
    else
        return false;
    return true;
}

bool mtb_dv_value(const struct mtb_type *type, unsigned firmware, uint8_t index,
                  const uint8_t *bytes, size_t count, int64_t *value)
{
    if (index == MTB_DV_VOLTAGE)
        return supply_voltage(type, bytes, count, value);
    if (index == MTB_DV_TEMPERATURE)
        return temperature(bytes, count, value);
    const bool is_bits = index == MTB_DV_ERRORS || index == MTB_DV_WARNINGS;
    const size_t size = index <= MTB_DV_HEALTH ? 1 : 4;
    if (is_bits ? count == 0 || count > 2 : count != size)
        return false;
    const bool high_first = index == MTB_DV_UPTIME && firmware < type->newer_since;
    *value = (int64_t)(high_first ? get_big_endian(bytes, count) : get_little_endian(bytes, count));
    return true;
}
