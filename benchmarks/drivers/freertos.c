/* One task that uses FreeRTOS's lists, queues or stream buffers, with arbitrary data, for ever.
   The scheduler is not among the sources. Its stand-ins below let every wait time out. */
#include "FreeRTOS.h"
#include "list.h"
#include "queue.h"
#include "stream_buffer.h"
#include "task.h"
#include "nondet.h"

static int task;
void vPortEnterCritical(void) { portDISABLE_INTERRUPTS(); }
void vPortExitCritical(void) { portENABLE_INTERRUPTS(); }
void vPortValidateInterruptPriority(void) {}
void vTaskSuspendAll(void) {}
BaseType_t xTaskResumeAll(void) { return upto(1); }
void vTaskMissedYield(void) {}
UBaseType_t uxTaskGetNumberOfTasks(void) { return 1; }
TaskHandle_t xTaskGetCurrentTaskHandle(void) { return (TaskHandle_t)&task; }
void vTaskSetTimeOutState(TimeOut_t *const state) {}
void vTaskInternalSetTimeOutState(TimeOut_t *const state) {}
BaseType_t xTaskCheckForTimeOut(TimeOut_t *const state, TickType_t *const ticks) { return upto(1); }
void vTaskPlaceOnEventList(List_t *const list, const TickType_t ticks) {}
BaseType_t xTaskRemoveFromEventList(const List_t *const list) { return upto(1); }
BaseType_t xTaskPriorityDisinherit(TaskHandle_t const holder) { return upto(1); }
BaseType_t xTaskGenericNotifyStateClear(TaskHandle_t to, UBaseType_t index) { return upto(1); }
BaseType_t xTaskGenericNotifyWait(UBaseType_t index, uint32_t on_entry, uint32_t on_exit,
                                  uint32_t *value, TickType_t ticks) { return pdFALSE; }
BaseType_t xTaskGenericNotify(TaskHandle_t to, UBaseType_t index, uint32_t value,
                              eNotifyAction action, uint32_t *before) { return pdPASS; }
BaseType_t xTaskGenericNotifyFromISR(TaskHandle_t to, UBaseType_t index, uint32_t value,
                                     eNotifyAction action, uint32_t *before,
                                     BaseType_t *woken) { return pdPASS; }

#if defined LISTS
int main(void) {
    static List_t list;
    static ListItem_t items[3];
    vListInitialise(&list);
    for (int i = 0; i < 3; i++) vListInitialiseItem(&items[i]);
    for (;;) {
        ListItem_t *item = &items[upto(2)];
        if (listLIST_ITEM_CONTAINER(item)) {
            uxListRemove(item);
        } else {
            listSET_LIST_ITEM_VALUE(item, __VERIFIER_nondet_uint());
            upto(1) ? vListInsert(&list, item) : vListInsertEnd(&list, item);
        }
    }
}
#elif defined QUEUES
int main(void) {
    static StaticQueue_t state;
    static uint8_t storage[8 * sizeof(uint32_t)];
    QueueHandle_t queue = xQueueCreateStatic(8, sizeof(uint32_t), storage, &state);
    for (;;) {
        uint32_t item = __VERIFIER_nondet_uint();
        BaseType_t woken = pdFALSE;
        switch (upto(6)) {
        case 0: xQueueSendToBack(queue, &item, upto(10)); break;
        case 1: xQueueSendToFront(queue, &item, upto(10)); break;
        case 2: xQueueReceive(queue, &item, upto(10)); break;
        case 3: xQueuePeek(queue, &item, upto(10)); break;
        case 4: xQueueSendFromISR(queue, &item, &woken); break;
        case 5: xQueueReceiveFromISR(queue, &item, &woken); break;
        default: xQueueReset(queue);
        }
    }
}
#else
static StaticStreamBuffer_t state;
static StreamBufferHandle_t stream;

void on_byte(void) {
    uint8_t byte = __VERIFIER_nondet_uchar();
    BaseType_t woken = pdFALSE;
    if (stream) xStreamBufferSendFromISR(stream, &byte, 1, &woken);
}

int main(void) {
    static uint8_t storage[64], data[16];
    stream = xStreamBufferCreateStatic(sizeof storage, 1, storage, &state);
    for (;;) xStreamBufferReceive(stream, data, upto(16), upto(10));
}
#endif
