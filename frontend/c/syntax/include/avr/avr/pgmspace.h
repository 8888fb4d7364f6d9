#ifndef __ABSINT_AVR_PGMSPACE_H
#define __ABSINT_AVR_PGMSPACE_H

/* Flash is read as any other memory, so that the reads are checked. */
#include <stdint.h>
#include <string.h>

#define PROGMEM __attribute__((__progmem__))
#define PGM_P const char *
#define PSTR(text) (text)
#define pgm_read_byte(address) (*(const uint8_t *)(address))
#define pgm_read_word(address) (*(const uint16_t *)(address))
#define pgm_read_dword(address) (*(const uint32_t *)(address))
#define pgm_read_float(address) (*(const float *)(address))
#define pgm_read_ptr(address) (*(void *const *)(address))
#define memcpy_P memcpy
#define memcmp_P memcmp
#define strlen_P strlen
#define strcpy_P strcpy
#define strncpy_P strncpy
#define strcmp_P strcmp

#endif
