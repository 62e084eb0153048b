# mypy: ignore-errors
"""The interrupt that follows every pair of samples: check the ADC, run the kernel, feed the PIO.

Neither function is ever called. firmware/rp2/splice.py joins before_kernel, the kernel and
after_kernel into one handler, so that no cycle goes into calls. Each finds its constants in the
words at its end, which firmware/rp2/sampler.py supplies, and starts with r1 pointing at them.

A failed conversion has an undefined result (RP2040 data sheet, CS.ERR in 4.9.6). It does not
upset the order of the samples, so its pair is overwritten with one at the rail, which the kernel
knows for a bad sample. Only where it is unsure which pair that is does sampling count as lost.
"""

import micropython
from micropython import const

# The ADC's registers (4.9.6).
_ADC_PAGE = const(0x4004C)  # its address, less the last three digits
_CONTROL = const(0x00)  # CS
_FIFO_CONTROL = const(0x08)  # FCS
_ADC_ON = const(1)  # CS.EN, without START_MANY
_BATTERY_INPUT = const(2)

# A PIO block's registers (3.7). The instructions count from SM0_CLKDIV, and act at once (3.5.7).
_FIFOS_EMPTY = const(0x07)  # FSTAT.TXEMPTY, the top byte of that register
_INSTRUCTION_0 = const(0x10)  # SM0_INSTR: the SSI slave
_INSTRUCTION_1 = const(0x28)  # SM1_INSTR: its guard
_INSTRUCTION_2 = const(0x40)  # SM2_INSTR: the A/B driver's guard
_STARVE_GUARD = const(0xE020)  # the PIO instruction set(x, 0)

_PAUSE_WORD = const(12)  # among before_kernel's, from the sixth: pause(), and its first argument
_LATEST_WORD = const(16)
# Among after_kernel's words, from the fifth.
_QUADRATURE_WORD = const(0)  # the way from the SSI's PIO to the quadrature's
_STATE_WORD = const(4)  # the addresses of the state and of check()
_CHECK_WORD = const(8)
_EMPTYING_WORD = const(12)  # a register, and what empties the BiSS-C slave's FIFO there
_EMPTY_WORD = const(16)
_LOOK_IN = const(116)  # as in firmware/kernel_checks.py

_RING_PAIRS_SHIFT = const(9)
_RING_MASK_SHIFT = const(21)  # shifting left and right by this keeps an offset within 2048 bytes


@micropython.asm_thumb
def before_kernel():
    # The processor has saved only r0 to r3. The kernel saves the others.
    data(2, 0xC90D)  # ldm r1!, {r0, r2, r3}: the DMA's flags, our flag, the ADC
    str(r2, [r0, 0])  # acknowledge the interrupt (2.5.4)
    ldr(r0, [r3, _CONTROL])
    ldr(r2, [r3, _FIFO_CONTROL])
    orr(r2, r0)
    lsl(r2, r2, 20)  # the top two bits are now FCS.OVER, and FCS.UNDER or CS.ERR_STICKY
    data(2, 0xC903)  # ldm r1, {r0, r1}: the kernel's state, the quadrature's PIO
    ldrb(r1, [r1, _FIFOS_EMPTY])
    lsl(r1, r1, 31)  # not 0 if no batch of edges is waiting
    lsr(r2, r2, 30)
    beq(KERNEL)

    push({r0, r1, r4, r5, r6, r7})
    b(FIND_WORDS)
    label(FOUND)
    ldr(r2, [r4, _PAUSE_WORD])
    ldr(r7, [r4, _LATEST_WORD])
    data(2, 0xCC70)  # ldm r4, {r4, r5, r6}: the address of READ, the ring, the SSI's machines
    ldr(r0, [r3, _FIFO_CONTROL])
    lsl(r0, r0, 20)
    lsr(r0, r0, 30)
    bne(SAMPLE_LOST)  # the FIFO ran over or dry, so sin and cos may have changed places
    ldr(r0, [r3, _CONTROL])
    lsr(r1, r0, 4)
    bcc(SAMPLE_LOST)  # CS.START_MANY is off: an earlier run has given up

    # A conversion has failed. Where sin and cos take all turns, the flag is cleared in a pause.
    cmp(r2, 0)
    beq(THREE_IN_TURN)
    data(2, 0x4676)  # mov r6, lr
    mov(r0, r7)
    mov(r1, 0)
    data(2, 0x4790)  # blx r2
    data(2, 0x46B6)  # mov lr, r6
    b(SPOIL)

    label(THREE_IN_TURN)
    # While the battery has its turn, every sin and cos so far belongs to a whole pair. At other
    # times the flag stays set, so that the next pair is spoiled too.
    lsl(r1, r0, 17)
    lsr(r1, r1, 29)  # CS.AINSEL
    cmp(r1, _BATTERY_INPUT)
    bne(SPOIL)
    str(r0, [r3, _CONTROL])  # writing the flag back clears it
    # That also wrote AINSEL. If a conversion ended just then, it has put the round robin back.
    ldr(r1, [r3, _CONTROL])
    bic(r1, r0)
    lsr(r1, r1, 9)  # CS.READY has risen
    bcs(SAMPLE_LOST)
    mov(r0, 16)
    label(SETTLE)  # 48 cycles, in which a pair that has just ended reaches the ring
    sub(r0, 1)
    bne(SETTLE)

    label(SPOIL)  # every pair that waits
    ldr(r4, [r4, 0])
    mov(r2, 1)
    lsl(r2, r2, _RING_PAIRS_SHIFT)
    label(NEXT_PAIR)
    lsl(r4, r4, _RING_MASK_SHIFT)
    lsr(r4, r4, _RING_MASK_SHIFT)
    add(r4, r4, r5)
    ldr(r0, [r4, 0])
    cmp(r0, 0)
    blt(SPOILED)
    mov(r0, 0)
    str(r0, [r4, 0])
    add(r4, 4)
    sub(r2, 1)
    bne(NEXT_PAIR)
    label(SPOILED)
    pop({r0, r1, r4, r5, r6, r7})
    b(KERNEL)

    label(SAMPLE_LOST)  # The ADC stays stopped until the main loop has seen this.
    mov(r0, _ADC_ON)
    str(r0, [r3, _CONTROL])
    mov(r0, _STARVE_GUARD >> 8)
    lsl(r0, r0, 8)
    add(r0, _STARVE_GUARD & 0xFF)
    str(r0, [r6, _INSTRUCTION_1])
    str(r0, [r6, _INSTRUCTION_2])
    pop({r0, r1, r4, r5, r6, r7})
    bx(lr)

    align(4)
    label(FIND_WORDS)
    data(2, 0xA405)  # adr r4, the sixth word below
    b(FOUND)
    data(4, 0, 0, 0, 0, 0)
    data(4, 0, 0, 0, 0, 0)
    label(KERNEL)


@micropython.asm_thumb
def after_kernel():
    # From the kernel: r0 is the SSI word, r2 its driver's state, r3 the edges, r12 their driver's.
    # r4: SM0_CLKDIV of the SSI's PIO, r5: its TXF0, r6: the DMA's flags, r7: the middle of the
    # table in firmware/rp2/outputs.py.
    data(2, 0xC9F0)  # ldm r1!, {r4, r5, r6, r7}
    ldr(r6, [r6, 0])  # our DMA flag, which is set again if a pair came during this run
    data(2, 0x45B4)  # cmp r12, r6
    ble(UNUSUAL)

    str(r0, [r5, 0])
    ldr(r6, [r7, 0])  # two instructions; the register takes the low half
    str(r6, [r4, _INSTRUCTION_0])  # take the word, so that the FIFO never holds an older one
    lsr(r6, r6, 16)  # feed the guards, now that the driver has its word
    str(r6, [r4, _INSTRUCTION_1])
    label(QUADRATURE_GUARD)
    str(r6, [r4, _INSTRUCTION_2])

    lsl(r3, r3, 2)
    beq(DONE)
    data(2, 0x58FB)  # ldr r3, [r7, r3]: the batch and its clock divider, in one word
    ldr(r6, [r1, _QUADRATURE_WORD])
    data(2, 0x51AB)  # str r3, [r5, r6]
    data(2, 0x51A3)  # str r3, [r4, r6]

    # Most calls of the kernel's checks would only count down, and that is quicker done here.
    label(DONE)
    ldr(r0, [r1, _STATE_WORD])
    ldr(r2, [r0, _LOOK_IN])
    sub(r2, 1)
    bmi(CHECK)
    str(r2, [r0, _LOOK_IN])
    data(2, 0xBDF1)  # pop {r0, r4-r7, pc}: what the kernel pushed
    label(CHECK)
    ldr(r1, [r1, _CHECK_WORD])
    data(2, 0x4788)  # blx r1
    data(2, 0xBDF1)  # the same pop

    label(UNUSUAL)
    cmp(r6, 0)
    beq(CHECKED)
    # The kernel may have taken that pair, which came too late for the check before it.
    push({r0})
    mov(r6, _ADC_PAGE >> 12)
    lsl(r6, r6, 12)
    add(r6, _ADC_PAGE & 0xFF)
    lsl(r6, r6, 12)
    ldr(r0, [r6, _CONTROL])
    lsr(r0, r0, 11)  # CS.ERR_STICKY
    pop({r0})
    bcc(CHECKED)
    mov(r0, _ADC_ON)  # Sampling is lost. The flag stays set, so the next run gives up too.
    str(r0, [r6, _CONTROL])
    data(2, 0x4662)  # mov r2, r12
    cmp(r2, 1)
    bne(DRIVERS_OFF)  # an index relies on every edge going out, if only to a driver that is off
    mov(r3, 0)
    label(DRIVERS_OFF)
    mov(r2, 0)
    data(2, 0x4694)  # mov r12, r2

    label(CHECKED)  # each driver by itself
    cmp(r2, 0)
    blt(DONE)  # no pair was waiting
    beq(SSI_OFF)
    ldr(r2, [r1, _EMPTY_WORD])
    ldr(r6, [r1, _EMPTYING_WORD])
    str(r2, [r6, 0])
    str(r0, [r5, 0])
    ldr(r6, [r7, 0])
    str(r6, [r4, _INSTRUCTION_0])
    lsr(r6, r6, 16)
    b(SSI_GUARD)
    label(SSI_OFF)
    mov(r6, _STARVE_GUARD >> 8)
    lsl(r6, r6, 8)
    add(r6, _STARVE_GUARD & 0xFF)
    label(SSI_GUARD)
    str(r6, [r4, _INSTRUCTION_1])
    ldrh(r6, [r7, 2])
    data(2, 0x4660)  # mov r0, r12
    cmp(r0, 0)
    bne(QUADRATURE_GUARD)
    mov(r6, _STARVE_GUARD >> 8)
    lsl(r6, r6, 8)
    add(r6, _STARVE_GUARD & 0xFF)
    b(QUADRATURE_GUARD)
    data(4, 0, 0, 0, 0, 0)
    data(4, 0, 0, 0, 0)
