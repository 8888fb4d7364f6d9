/* An interrupt-driven UART on a Cortex-M, with one ring buffer for each direction. */
#include "uart.h"

struct registers { volatile uint32_t status, data, divisor, control; };
#define UART ((struct registers *)0x40004400)

enum { RECEIVED = 1, CAN_SEND = 2 }; /* in `status`, and their interrupts in `control` */
enum { CLOCK = 16000000, SIZE = 32 };

/* Only the producer moves `head`, and only the consumer moves `tail`. */
struct ring { uint8_t bytes[SIZE]; volatile uint8_t head, tail; };

static struct ring in, out;
static volatile uint32_t lost;

static int push(struct ring *ring, uint8_t byte) {
    uint8_t next = (ring->head + 1) % SIZE;
    if (next == ring->tail) return 0;
    ring->bytes[ring->head] = byte;
    ring->head = next;
    return 1;
}

static int pop(struct ring *ring) {
    if (ring->tail == ring->head) return -1;
    uint8_t byte = ring->bytes[ring->tail];
    ring->tail = (ring->tail + 1) % SIZE;
    return byte;
}

static uint32_t mask_interrupts(void) {
    uint32_t before;
    __asm__ volatile("mrs %0, primask\n\tcpsid i" : "=r"(before) : : "memory");
    return before;
}

static void restore_interrupts(uint32_t before) {
    __asm__ volatile("msr primask, %0" : : "r"(before) : "memory");
}

void UART_IRQHandler(void) {
    uint32_t status = UART->status;
    if ((status & RECEIVED) && !push(&in, UART->data) && lost < 1000) lost++;
    if (status & CAN_SEND) {
        int byte = pop(&out);
        if (byte < 0) UART->control = RECEIVED;
        else UART->data = byte;
    }
}

void uart_start(uint32_t baud) {
    UART->divisor = CLOCK / baud;
    UART->control = RECEIVED;
}

int uart_get(void) { return pop(&in); }

void uart_put(uint8_t byte) {
    while (!push(&out, byte)) __asm__ volatile("wfi");
    UART->control = RECEIVED | CAN_SEND;
}

uint32_t uart_take_lost(void) {
    uint32_t before = mask_interrupts(), count = lost;
    lost = 0;
    restore_interrupts(before);
    return count;
}
