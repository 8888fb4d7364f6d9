#ifndef __ABSINT_AVR_IO_H
#define __ABSINT_AVR_IO_H

/* What all devices share. The registers of one device come from avr-libc's headers. */
#include <stdint.h>

#define __SFR_OFFSET __AVR_SFR_OFFSET__
#define _SFR_MEM8(address) (*(volatile uint8_t *)(address))
#define _SFR_MEM16(address) (*(volatile uint16_t *)(address))
#define _SFR_IO8(port) _SFR_MEM8((port) + __SFR_OFFSET)
#define _SFR_IO16(port) _SFR_MEM16((port) + __SFR_OFFSET)
#define _BV(bit) (1 << (bit))
#define bit_is_set(sfr, bit) ((sfr) & _BV(bit))
#define bit_is_clear(sfr, bit) (!bit_is_set(sfr, bit))
#define loop_until_bit_is_set(sfr, bit) while (bit_is_clear(sfr, bit))
#define loop_until_bit_is_clear(sfr, bit) while (bit_is_set(sfr, bit))
#define SREG _SFR_IO8(0x3f)
#define SREG_I 7

#endif
