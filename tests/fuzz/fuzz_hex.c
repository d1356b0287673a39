/* Intel HEX, as firmware for an MTB module. */
#include <stdlib.h>
#include <string.h>

#include "protocols/mtb/image.h"
#include "tests/fuzz/errand.h"
#include "tests/fuzz/target.h"

/* A record that ends in ?? gets its checksum, which mutation alone rarely finds. */
static void mend_records(uint8_t *file, size_t size)
{
    int sum = 0;
    for (size_t i = 0, digits = 0; i + 1 < size; i++) {
        char check[3];
        if (file[i] == '?' && file[i + 1] == '?') {
            format_into(check, sizeof check, "%02X", (uint8_t)-sum);
            memcpy(file + i, check, 2);
        }
        digits = file[i] == ':' ? 0 : digits + 1;
        sum = digits == 0 ? 0 : sum + hex_digit(file[i]) * (digits % 2 ? 16 : 1);
    }
}

static void run(const uint8_t *bytes, size_t size)
{
    uint8_t *file = memcpy(allocate(size), bytes, size);
    struct error error = { "" };
    mend_records(file, size);
    struct mtb_image *image = mtb_image_read("f.hex", file, size, &error);
    require(image || after_prefix(error.text, "f.hex"), "refused as '%s'", error.text);
    for (uint32_t i = 0; image && i <= image->code_pages; i++)
        require(mtb_image_page(image, i) + image->flash->page <= image->flash->bootloader,
                "page %u would overwrite the bootloader", (unsigned)i);
    free(image);
    free(file);
}

static void sow_images(void)
{
    sow_text(TOY_FIRMWARE);
    sow_text(":040000000C944600??\r\n:020000040001??\r\n:03DF0000014EE1??\r\n"
             ":0400000500000000??\r\n:00000001??\r\n");
    sow_text(":0100000001??\n:036F8000010000??\n:00000001??\n");
}

const struct target fuzz_hex = { "hex", sow_images, run };
