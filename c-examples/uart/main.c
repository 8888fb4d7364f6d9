/* Echoes each line, with a '!' in front if bytes were lost. */
#include "uart.h"

int main(void) {
    uint8_t line[40];
    unsigned length = 0;
    uart_start(115200);
    for (;;) {
        int byte = uart_get();
        if (byte < 0) continue;
        line[length++] = byte;
        if (byte != '\n' && length < sizeof line) continue;
        if (uart_take_lost()) uart_put('!');
        for (unsigned i = 0; i < length; i++) uart_put(line[i]);
        length = 0;
    }
}
