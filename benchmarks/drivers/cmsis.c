/* A Cortex-M4 with 82 interrupts, whose core is set up through CMSIS with arbitrary arguments. */
#include "nondet.h"

typedef enum {
    NonMaskableInt_IRQn = -14, MemoryManagement_IRQn = -12, PendSV_IRQn = -2, SysTick_IRQn = -1,
    First_IRQn = 0, Last_IRQn = 81
} IRQn_Type;
#define __CM4_REV 1U
#define __MPU_PRESENT 1U
#define __FPU_PRESENT 1U
#define __VTOR_PRESENT 1U
#define __NVIC_PRIO_BITS 4U
#define __Vendor_SysTickConfig 0U
#include "core_cm4.h"

volatile int32_t ITM_RxBuffer;

int main(void) {
    IRQn_Type device = upto(Last_IRQn), any = (int)upto(93) + MemoryManagement_IRQn;
    uint32_t word = __VERIFIER_nondet_uint(), group = NVIC_GetPriorityGrouping(), first, second;
    uint32_t mask = __get_PRIMASK();
    __disable_irq();
    NVIC_SetPriorityGrouping(upto(7));
    NVIC_DecodePriority(NVIC_GetPriority(any), group, &first, &second);
    NVIC_SetPriority(any, NVIC_EncodePriority(group, first, second));
    NVIC_EnableIRQ(device);
    if (NVIC_GetPendingIRQ(device) && !NVIC_GetActive(device)) NVIC_ClearPendingIRQ(device);
    if (NVIC_GetEnableIRQ(device)) NVIC_SetPendingIRQ(device);
    NVIC_DisableIRQ(device);
    SysTick_Config(word);
    ARM_MPU_Disable();
    ARM_MPU_SetRegionEx(upto(7), word, word);
    ARM_MPU_Enable(MPU_CTRL_PRIVDEFENA_Msk);
    __set_PRIMASK(mask);
    __set_BASEPRI(__get_BASEPRI());
    __set_FPSCR(__get_FPSCR() + SCB_GetFPUType());
    word = __REV(word) ^ __RBIT(word) ^ __ROR(word, upto(40)) ^ __CLZ(word) ^ __SSAT(word, 12);
    while (__STREXW(__LDREXW(&word) + 1, &word)) __CLREX();
    if (ITM_CheckChar()) ITM_SendChar(ITM_ReceiveChar());
    __DSB();
    __WFI();
    NVIC_SystemReset();
}
