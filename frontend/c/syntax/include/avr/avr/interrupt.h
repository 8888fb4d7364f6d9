#ifndef __ABSINT_AVR_INTERRUPT_H
#define __ABSINT_AVR_INTERRUPT_H

#include <avr/io.h>

#define sei() __builtin_avr_sei()
#define cli() __builtin_avr_cli()
#define ISR_BLOCK
#define ISR(vector, ...) void vector(void) __attribute__((__signal__)) __VA_ARGS__; void vector(void)
#define EMPTY_INTERRUPT(vector) ISR(vector) {}

#endif
