# mypy: ignore-errors
"""The kernel in Thumb-1 machine code, for any Cortex-M. It touches no peripheral.

polepitch.fastpath.definition says what it does, in the same order. Read that first.

    in   r0  address of the state       r1  not 0 if the quadrature output can take edges
    out  r0  SSI word                   r2  SSI driver: 1 on, 0 off, -1 if no pair waited
         r3  quadrature edges to send
         r12 A/B driver: 0 off, 1 on, -1 on whatever r2 says

With options in use, kernel_options.py works out these four instead.

MicroPython's assembler lacks some instructions. They stand as data(), with their names beside them.
The usual path runs straight through, since a branch that is taken costs a cycle more. The rarer
ones lie before and after it, within the 256 bytes that a conditional branch reaches.
"""

import micropython
from micropython import const

# The words of polepitch.fastpath.layout, as byte offsets.
_READ = const(0)
_UPDATES = const(8)
_VELOCITY = const(32)
_REST = const(60)
_BAND = const(64)
_ERROR = const(68)
_PHASE = const(72)
_GEAR = const(76)
_WAIT = const(80)
_DOUBT = const(84)
_FILTER = const(88)
_LEAD = const(92)
_THRESHOLD = const(96)
_RING_ADDRESS = const(100)
_COUNT = const(108)
_OWED = const(112)
_LEASE = const(120)

# An offset reaches only 32 words. These, which are seldom needed, count from _FAR.
_FAR = const(128)
_TRIPS = const(0)
_WEAK_TRIPS = const(4)
_OPEN_TRIPS = const(8)
_SPEED_TRIPS = const(12)
_OVERRUN_TRIPS = const(16)
_BRIDGED = const(20)
_GAP = const(24)
_HOLD = const(28)
_MOST_DOUBT = const(32)
_TOP_GEAR = const(36)
_GATE = const(40)
_GATE_GROWTH = const(44)
_FLAT_LOOKS = const(64)
_PEAKS = const(88)

# The words of an output block.
_OPTIONS = const(0)
_EDGE_SIGN = const(32)
# These count from GRAY, because fetching the words before it leaves the pointer there.
_TO_GRAY = const(24)
_GRAY = const(0)
_ERROR_WORD = const(4)
_EDGE_LIMIT = const(12)


@micropython.asm_thumb
def kernel(r0, r1):
    ldr(r1, [r0, _RING_ADDRESS])
    ldr(r2, [r0, _READ])
    data(2, 0x588C)  # ldr r4, [r1, r2]
    mvn(r5, r4)
    bmi(TAKE)
    mov(r2, 0)
    data(2, 0x4694)  # mov r12, r2
    sub(r2, 1)
    b(RETURN)

    label(OPEN)
    mov(r6, _OPEN_TRIPS)
    b(NO_PHASE)
    label(WEAK)
    mov(r6, _WEAK_TRIPS)
    label(NO_PHASE)  # tracker.follow(), with no travel
    ldr(r1, [r0, _REST])
    ldr(r3, [r0, _ERROR])
    ldr(r5, [r0, _VELOCITY])
    sub(r3, r3, r5)
    mov(r4, 0)
    b(UNWRAP)

    label(TAKE)  # r1: the ring, r2: the pair's offset, r4: the pair, r5: its inverse
    data(2, 0x508D)  # str r5, [r1, r2]: taken
    add(r2, 4)
    lsl(r2, r2, 21)
    lsr(r2, r2, 21)
    ldr(r5, [r0, _UPDATES])
    add(r5, 1)
    lsl(r5, r5, 4)
    lsr(r5, r5, 4)
    mov(r7, r0)  # r7 walks through the state, as far as THRESHOLD
    data(2, 0xC734)  # stm r7!, {r2, r4, r5}: READ, PAIR, UPDATES

    # interpolation.interpolate(). r3: sin, r4: cos
    lsl(r3, r4, 16)
    lsr(r3, r3, 15)
    lsr(r4, r4, 15)
    data(2, 0xCF26)  # ldm r7!, {r1, r2, r5}: SIN_OFFSET, SIN_GAIN, LEVELS_ADDRESS
    data(2, 0x5AEB)  # ldrh r3, [r5, r3]
    data(2, 0x5B2C)  # ldrh r4, [r5, r4]
    mov(r5, r3)
    mul(r5, r4)  # 0 if either is
    beq(OPEN)

    sub(r3, r3, r1)
    mul(r3, r2)
    asr(r3, r3, 13)
    data(2, 0xCF66)  # ldm r7!, {r1, r2, r5, r6}: COS_OFFSET, COS_GAIN, VELOCITY, SKEW
    sub(r4, r4, r1)
    mul(r4, r2)
    asr(r4, r4, 13)

    asr(r5, r5, 8)
    mul(r5, r6)
    data(2, 0xCF42)  # ldm r7!, {r1, r6}: CROSS, RECIPROCALS_ADDRESS
    add(r5, r5, r1)
    asr(r2, r5, 16)
    asr(r5, r5, 16)
    mul(r5, r4)
    mul(r2, r3)
    asr(r5, r5, 13)
    asr(r2, r2, 13)
    add(r3, r3, r5)
    add(r4, r4, r2)

    asr(r1, r3, 31)  # r1: -1 if sin is negative
    eor(r3, r1)
    sub(r3, r3, r1)
    asr(r2, r4, 31)  # r2: the same for cos
    eor(r4, r2)
    sub(r4, r4, r2)
    add(r4, r4, r3)  # r4: size
    data(2, 0xC718)  # stm r7!, {r3, r4}: SIN_SIZE, SIZE
    lsr(r5, r4, 11)
    beq(WEAK)
    lsr(r5, r4, 15)
    bne(OPEN)

    lsr(r5, r4, 6)
    add(r5, r5, r5)
    data(2, 0x5B75)  # ldrh r5, [r6, r5]
    mul(r3, r5)
    lsr(r3, r3, 10)  # r3: share
    mul(r4, r5)
    neg(r5, r4)  # r4 is close to 2**26, so the low 26 bits of this are 2**26 - r4
    lsl(r5, r5, 6)
    asr(r5, r5, 12)
    mul(r5, r3)
    asr(r5, r5, 20)
    add(r3, r3, r5)

    lsl(r5, r2, 17)
    beq(COS_POSITIVE)
    add(r3, r3, r5)
    neg(r3, r3)
    label(COS_POSITIVE)
    lsl(r5, r1, 18)
    beq(SIN_POSITIVE)
    add(r3, r3, r5)
    neg(r3, r3)
    label(SIN_POSITIVE)
    data(2, 0xCF16)  # ldm r7!, {r1, r2, r4}: PHASES_ADDRESS, REST, BAND
    lsr(r5, r3, 10)
    add(r5, r5, r5)
    add(r5, r5, r1)
    ldrh(r6, [r5, 0])
    ldrh(r5, [r5, 2])
    sub(r5, r5, r6)
    data(2, 0xB22D)  # sxth r5, r5
    lsl(r3, r3, 22)
    lsr(r3, r3, 22)
    mul(r5, r3)
    asr(r5, r5, 10)
    add(r6, r6, r5)
    data(2, 0xB2B6)  # uxth r6, r6: the phase

    # tracker.follow(). r1: REST, r3: ERROR, r5: VELOCITY
    data(2, 0xCF28)  # ldm r7!, {r3, r5}: ERROR, PHASE
    str(r6, [r0, _PHASE])
    sub(r6, r6, r5)
    data(2, 0xB236)  # sxth r6, r6: the turn
    mov(r5, 125)
    lsl(r5, r5, 5)
    mul(r6, r5)  # r6: travel
    add(r1, r2, r6)
    add(r3, r3, r6)
    ldr(r5, [r0, _VELOCITY])
    sub(r3, r3, r5)
    add(r2, r3, r4)
    add(r4, r4, r4)
    cmp(r2, r4)  # unsigned, so one comparison checks both directions
    bhi(OUTSIDE)
    label(INSIDE)
    data(2, 0xCF54)  # ldm r7!, {r2, r4, r6}: GEAR, WAIT, DOUBT
    orr(r6, r4)
    bne(SETTLE)
    label(SMOOTH)
    mov(r4, r3)
    asr(r4, r2)
    sub(r3, r3, r4)
    asr(r4, r2)
    asr(r4, r4, 1)
    add(r5, r5, r4)
    label(FOLLOWED)  # r7: the address of FILTER
    str(r5, [r0, _VELOCITY])
    str(r3, [r0, _ERROR])

    # tracker.count() and quadrature.owe(). r3: ahead, then steps
    data(2, 0xCF54)  # ldm r7!, {r2, r4, r6}: FILTER, LEAD, THRESHOLD
    and_(r3, r2)
    label(AHEAD)  # r7: the address of RING_ADDRESS
    sub(r3, r1, r3)
    asr(r5, r5, 4)
    mul(r5, r4)
    add(r3, r3, r5)
    data(2, 0xCF84)  # ldm r7, {r2, r7}: RING_ADDRESS, OUTPUT
    add(r7, r7, r0)  # r7: the output block
    add(r5, r3, r6)
    add(r6, r6, r6)
    cmp(r5, r6)
    bls(COUNTED)
    asr(r3, r3, 17)
    add(r3, 1)
    asr(r3, r3, 1)
    lsl(r5, r3, 18)
    sub(r1, r1, r5)
    ldr(r5, [r0, _COUNT])
    add(r5, r5, r3)
    lsl(r5, r5, 4)
    lsr(r5, r5, 4)
    str(r5, [r0, _COUNT])
    ldr(r5, [r7, _EDGE_SIGN])
    mul(r3, r5)
    ldr(r5, [r0, _OWED])
    add(r5, r5, r3)
    str(r5, [r0, _OWED])
    label(COUNTED)
    str(r1, [r0, _REST])

    ldr(r3, [r0, _READ])
    data(2, 0x58D4)  # ldr r4, [r2, r3]
    cmp(r4, 0)
    bge(CATCH_UP)

    # ssi.word(). r1: the position, r4: the word
    mov(r6, _LEASE)
    add(r6, r6, r0)
    data(2, 0xCE0E)  # ldm r6!, {r1, r2, r3}: LEASE, ARMED, TRIPS
    sub(r1, 1)
    bmi(UNTRUSTED)
    str(r1, [r0, _LEASE])
    cmp(r2, r3)
    bne(UNTRUSTED)
    data(2, 0xCF7E)  # ldm r7!, {r1-r6}: OPTIONS, SIGN, BIAS, WRAP, BASE, SHIFT
    cmp(r1, 0)
    bne(WITH_OPTIONS)
    ldr(r1, [r0, _COUNT])
    mul(r1, r2)
    add(r1, r1, r3)
    lsl(r1, r1, 4)
    asr(r1, r1, 4)
    sub(r2, r4, 1)
    cmp(r1, r2)  # unsigned again, and nothing is higher than an endless scale's -1
    bhi(PAST_AN_END)
    label(WRAPPED)
    add(r1, r1, r5)
    mov(r4, r1)
    lsl(r4, r6)
    mov(r3, r4)
    asr(r3, r6)
    cmp(r3, r1)  # unequal if the shift dropped a bit that mattered
    bne(BEYOND_FRAME)
    ldr(r5, [r7, _GRAY])
    mov(r2, 1)
    data(2, 0x4694)  # mov r12, r2

    # quadrature.plan(). r3: edges
    label(EDGES)  # r5: the bits of the word to put into Gray code
    data(2, 0x9B00)  # ldr r3, [sp]: the second argument
    cmp(r3, 0)
    beq(PLANNED)
    ldr(r1, [r0, _OWED])
    ldr(r3, [r7, _EDGE_LIMIT])
    cmp(r1, r3)
    bge(LIMITED)
    neg(r3, r3)
    cmp(r1, r3)
    ble(LIMITED)
    mov(r3, r1)
    label(LIMITED)
    sub(r1, r1, r3)
    str(r1, [r0, _OWED])
    label(PLANNED)
    lsr(r0, r4, 1)  # last, because r0 held the state's address until now
    and_(r0, r5)
    eor(r0, r4)
    data(2, 0xBDF2)  # return

    label(OUTSIDE)
    mov(r4, r6)
    mov(r6, _SPEED_TRIPS)
    b(UNWRAP)

    # tracker._settle(). r2: GEAR, r4: WAIT
    label(SETTLE)
    ldr(r6, [r0, _DOUBT])
    sub(r6, 1)
    bmi(NO_DOUBT)
    str(r6, [r0, _DOUBT])
    mov(r6, 0)
    str(r6, [r7, _FAR + _GAP - _FILTER])
    label(NO_DOUBT)
    sub(r4, 1)
    bmi(SMOOTH)
    bne(WAITING)
    ldr(r6, [r7, _FAR + _TOP_GEAR - _FILTER])
    cmp(r2, r6)
    bge(WAITING)
    add(r2, 1)
    str(r2, [r0, _GEAR])
    cmp(r2, r6)
    beq(WAITING)
    mov(r4, 4)
    lsl(r4, r2)
    label(WAITING)
    str(r4, [r0, _WAIT])
    b(SMOOTH)

    label(CATCH_UP)  # another pair waits
    mov(r1, r2)
    mov(r2, r3)
    mov(r5, r2)
    sub(r5, 8)
    lsl(r5, r5, 21)
    lsr(r5, r5, 21)
    add(r5, r5, r1)
    ldr(r5, [r5, 0])
    cmp(r5, 0)
    blt(NOT_LAPPED)
    mov(r6, _OVERRUN_TRIPS)
    bl(TRIP)
    label(NOT_LAPPED)
    mvn(r5, r4)
    b(TAKE)

    label(PAST_AN_END)
    sub(r1, r1, r4)
    bpl(WRAPPED)
    add(r1, r1, r4)
    add(r1, r1, r4)
    b(WRAPPED)
    label(BEYOND_FRAME)
    mov(r2, 0)
    sub(r2, 1)
    b(NO_WORD)

    label(WITH_OPTIONS)  # r1: their address
    mov(r2, 1)
    label(OPTIONS)  # r2: 1 if the position can be trusted
    mov(r3, r1)
    data(2, 0x9900)  # ldr r1, [sp]: the second argument, where the prologue pushed it
    data(2, 0x4798)  # blx r3
    data(2, 0xBDF2)  # pop {r1, r4-r7, pc}: return, as the end of the function does

    label(UNTRUSTED)  # quadrature.write_off()
    ldr(r4, [r7, _OPTIONS])
    add(r7, _TO_GRAY)
    ldr(r1, [r0, _OWED])
    ldr(r3, [r7, _EDGE_LIMIT])
    lsl(r3, r3, 2)
    cmp(r1, r3)
    bge(WRITE_OFF)
    neg(r3, r3)
    cmp(r1, r3)
    bge(WRITTEN_OFF)
    label(WRITE_OFF)
    str(r3, [r0, _OWED])
    label(WRITTEN_OFF)
    mov(r2, 0)
    add(r1, r4, 0)
    bne(OPTIONS)
    label(NO_WORD)  # r2: the A/B driver
    data(2, 0x4694)  # mov r12, r2
    ldr(r4, [r7, _ERROR_WORD])
    mov(r5, 0)
    mov(r2, 0)
    cmp(r4, 0)
    beq(EDGES)
    mov(r2, 1)
    b(EDGES)

    label(TRIP)  # r6: which counter. Changes r5 and r6, and leaves r7 at _FAR.
    mov(r7, _FAR)
    add(r7, r7, r0)
    add(r6, r6, r7)
    ldr(r5, [r6, 0])
    add(r5, 1)
    lsl(r5, r5, 4)
    lsr(r5, r5, 4)
    str(r5, [r6, 0])
    ldr(r5, [r7, _TRIPS])
    add(r5, 1)
    lsl(r5, r5, 4)
    lsr(r5, r5, 4)
    str(r5, [r7, _TRIPS])
    mov(r5, 0)  # shape.forget()
    str(r5, [r7, _FLAT_LOOKS])
    str(r5, [r7, _PEAKS])
    str(r5, [r7, _PEAKS + 4])
    str(r5, [r7, _PEAKS + 8])
    str(r5, [r7, _PEAKS + 12])
    bx(lr)

    # The rest of tracker.follow(). r1: REST, r3: ERROR, r4: travel, r5: VELOCITY,
    # r6: the counter for a trip, which is _SPEED_TRIPS if the sample has a phase
    label(UNWRAP)
    mov(r2, 125)
    lsl(r2, r2, 20)  # half a period
    cmp(r3, r2)
    bgt(WRAP)
    neg(r2, r2)
    cmp(r3, r2)
    bge(UNWRAPPED)
    label(WRAP)
    add(r2, r2, r2)
    sub(r3, r3, r2)
    sub(r1, r1, r2)
    label(UNWRAPPED)
    asr(r7, r3, 31)
    mov(r2, r3)
    eor(r2, r7)
    sub(r2, r2, r7)  # r2: the distance from the prediction
    cmp(r6, _SPEED_TRIPS)
    bne(GATE)
    ldr(r7, [r0, _BAND])
    cmp(r2, r7)
    bgt(GATE)
    mov(r7, _GEAR)
    add(r7, r7, r0)
    b(INSIDE)

    label(GATE)  # tracker._gate(), into r1
    push({r1, r3, r4, r6})
    mov(r7, _FAR)
    add(r7, r7, r0)
    asr(r3, r5, 31)
    eor(r5, r3)
    sub(r5, r5, r3)
    mov(r3, 160)
    lsl(r3, r3, 18)
    cmp(r5, r3)
    ble(ROUGHNESS)
    mov(r5, r3)
    label(ROUGHNESS)
    ldr(r3, [r7, _GATE_GROWTH])
    ldr(r4, [r7, _GAP])
    lsr(r1, r5, 1)
    add(r1, r1, r3)
    add(r1, r1, r3)
    mul(r1, r4)
    add(r1, r1, r5)
    add(r1, r1, r5)
    ldr(r5, [r0, _GEAR])
    sub(r6, r5, 2)
    bgt(CERTAINTY)
    mov(r6, 1)
    label(CERTAINTY)
    lsr(r1, r6)
    mul(r3, r4)
    add(r1, r1, r3)
    ldr(r3, [r7, _GATE])
    add(r1, r1, r3)
    ldr(r3, [r0, _BAND])
    add(r1, r1, r3)

    # tracker._judge(). r2: distance, r3: BAND, r4: GAP, r5: GEAR
    cmp(r4, 0)
    beq(PERIOD_CERTAIN)
    lsr(r6, r1, 18)
    cmp(r6, 250)
    bge(GIVE_UP)
    label(PERIOD_CERTAIN)
    data(2, 0x9E03)  # ldr r6, [sp, 12]: the counter that was pushed
    cmp(r6, _SPEED_TRIPS)
    bne(BAD)
    cmp(r2, r1)
    bgt(BAD)
    cmp(r5, 3)
    blt(CATCH)
    ldr(r6, [r7, _HOLD])
    cmp(r4, r6)
    bge(CATCH)
    mov(r1, 0)
    ldr(r2, [r0, _DOUBT])
    cmp(r2, 0)
    beq(BRIDGE)
    b(DOUBTED)
    label(BAD)
    mov(r1, 1)
    label(BRIDGE)  # r1: 1 if the sample is certainly bad
    ldr(r2, [r0, _DOUBT])
    add(r2, 2)
    ldr(r3, [r7, _MOST_DOUBT])
    cmp(r2, r3)
    bgt(GIVE_UP)
    str(r2, [r0, _DOUBT])
    label(DOUBTED)
    add(r4, 1)
    str(r4, [r7, _GAP])
    ldr(r2, [r7, _BRIDGED])
    add(r2, r2, r1)
    lsl(r2, r2, 4)
    lsr(r2, r2, 4)
    str(r2, [r7, _BRIDGED])
    pop({r1, r3, r4, r6})
    str(r3, [r0, _ERROR])
    ldr(r5, [r0, _VELOCITY])
    ldr(r4, [r0, _LEAD])
    ldr(r6, [r0, _THRESHOLD])
    sub(r7, _FAR - _RING_ADDRESS)
    b(AHEAD)

    label(GIVE_UP)
    pop({r1, r3, r4, r6})
    bl(TRIP)
    mov(r5, r4)
    ldr(r2, [r7, _MOST_DOUBT])
    mov(r4, 1)
    b(RESTART)

    label(CATCH)  # tracker._catch_up(). r6: the shift, r4: the new gear
    mov(r6, 2)
    cmp(r4, 3)
    ble(SHORT_GAP)
    mov(r6, 3)
    label(SHORT_GAP)
    mov(r4, 1)
    add(r3, r3, r3)
    cmp(r2, r3)
    bgt(GEAR_CHOSEN)
    cmp(r5, 1)
    beq(GEAR_CHOSEN)
    mov(r6, r5)
    sub(r4, r5, 1)
    label(GEAR_CHOSEN)
    pop({r1, r3})
    pop({r2, r5})
    asr(r3, r6)
    ldr(r6, [r7, _GATE_GROWTH])
    lsr(r6, r6, 1)
    cmp(r3, r6)
    bgt(TOO_MUCH)
    neg(r6, r6)
    cmp(r3, r6)
    bge(POSSIBLE)
    label(TOO_MUCH)
    mov(r3, r6)
    label(POSSIBLE)
    ldr(r5, [r0, _VELOCITY])
    add(r5, r5, r3)
    ldr(r2, [r0, _DOUBT])
    sub(r2, 1)
    bpl(RESTART)
    mov(r2, 0)
    label(RESTART)  # tracker._restart(). r2: DOUBT, r4: GEAR, r5: VELOCITY
    str(r2, [r0, _DOUBT])
    str(r4, [r0, _GEAR])
    mov(r2, 4)
    lsl(r2, r4)
    str(r2, [r0, _WAIT])
    mov(r3, 0)
    str(r3, [r7, _GAP])
    sub(r7, _FAR - _FILTER)
    b(FOLLOWED)

    label(RETURN)
