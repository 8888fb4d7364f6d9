#ifndef UART_H
#define UART_H

#include <stdint.h>

void uart_start(uint32_t baud);
int uart_get(void);        /* the next byte, or -1 */
void uart_put(uint8_t byte); /* waits while the queue is full */
uint32_t uart_take_lost(void);

#endif
