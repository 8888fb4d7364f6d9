#ifndef __ABSINT_UTIL_DELAY_H
#define __ABSINT_UTIL_DELAY_H

void _delay_ms(double);
void _delay_us(double);

#endif
