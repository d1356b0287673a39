/* A firmware image from an Intel HEX file, checked as the module's bootloader will check it. */
#ifndef PROTOCOLS_MTB_IMAGE_H
#define PROTOCOLS_MTB_IMAGE_H

#include "protocols/mtb/types.h"

enum { MTB_FLASH_SIZE = 0x20000, MTB_HEX_LIMIT = 2 << 20 };

struct mtb_image {
    const struct mtb_flash *flash; /* told by where the trailer is */
    uint32_t code_pages;           /* from address 0; the page of the trailer comes after them */
    uint8_t bytes[MTB_FLASH_SIZE]; /* FF where the file has nothing */
};

/* NULL, with the line or the cause, for anything but a whole and sound image. Errors start with
 * `name`. The caller frees the result. */
struct mtb_image *mtb_image_read(const char *name, const uint8_t *file, size_t size,
                                 struct error *error);

/* The address of each page to be written, for an index from 0 to code_pages. */
uint32_t mtb_image_page(const struct mtb_image *image, uint32_t index);

#endif
