# mypy: ignore-errors
"""The interrupt that follows every pair of samples: run the kernel, and hand its results to PIO."""

import micropython
from micropython import const

# Registers of a PIO block, and then of its state machines, counted from the first of those.
_FIFO_STATUS = const(0x04)
_FIFO_0 = const(0x10)
_MACHINES = const(0xC8)
_DIVIDER_0 = const(0x00)
_INSTRUCTION_0 = const(0x10)
_INSTRUCTION_1 = const(0x28)

# In the table of firmware/rp2/outputs.py.
_TAKE_WORD = const(8)
_DIVIDERS = const(12)


@micropython.asm_thumb
def on_pair(r0):  # r0: the context that firmware/rp2/sampler.py has filled
    data(2, 0xC80E)  # ldm r0!, {r1, r2, r3}: DMA flags, our flag, the ADC's FIFO status
    str(r2, [r1, 0])  # acknowledge
    ldr(r3, [r3, 0])
    data(2, 0xC8F1)  # ldm r0, {r0, r4, r5, r6, r7}: state, kernel, both PIO blocks, table
    lsl(r3, r3, 20)
    lsr(r3, r3, 30)  # the ADC's overflow and underflow flags
    bne(SAMPLE_LOST)

    ldr(r1, [r6, _FIFO_STATUS])
    lsl(r1, r1, 7)
    lsr(r1, r1, 31)  # 1 if no batch of edges is waiting
    data(2, 0x47A0)  # blx r4
    mov(r4, r5)
    add(r4, _MACHINES)
    lsl(r2, r2, 2)
    bmi(DONE)
    beq(EDGES)
    str(r0, [r5, _FIFO_0])
    ldr(r1, [r7, _TAKE_WORD])  # so the FIFO never holds an older one
    str(r1, [r4, _INSTRUCTION_0])

    label(EDGES)
    lsr(r1, r3, 31)
    beq(FORWARDS)
    neg(r3, r3)
    label(FORWARDS)
    lsl(r5, r3, 2)
    beq(GUARD)
    add(r5, r5, r7)
    ldr(r5, [r5, _DIVIDERS])
    sub(r3, 1)
    add(r3, r3, r3)
    orr(r3, r1)
    str(r3, [r6, _FIFO_0])
    add(r6, _MACHINES)
    str(r5, [r6, _DIVIDER_0])

    label(GUARD)  # last, so that the driver never comes on before its word is there
    data(2, 0x58B9)  # ldr r1, [r7, r2]: starve the guard, or feed it
    str(r1, [r4, _INSTRUCTION_1])
    label(DONE)
    data(2, 0xBDF2)  # return

    label(SAMPLE_LOST)  # the ring no longer holds sin and cos in turn
    ldr(r1, [r7, 0])
    add(r5, _MACHINES)
    str(r1, [r5, _INSTRUCTION_1])
