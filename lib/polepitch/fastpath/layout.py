"""The memory that the kernel and the slow path share: one array of 32-bit words.

Nothing is locked. Each word has one writer (LEASE aside), and a word is written in one piece.
firmware/kernel.py repeats these numbers as byte offsets, because the assembler takes no imports.
"""

from polepitch.compat import const

# Addresses, which only the machine code needs.
RING_ADDRESS = const(0)
RECIPROCALS_ADDRESS = const(1)
PHASES_ADDRESS = const(2)
LEVELS_ADDRESS = const(28)

# Written by the slow path.
SIN_GAIN = const(3)  # (level - offset) * gain >> 13 swings between -RADIUS and RADIUS
SIN_OFFSET = const(4)
COS_GAIN = const(5)
COS_OFFSET = const(6)
CROSS = const(7)  # how much of each channel to add to the other; 2**29 is all of it
SKEW = const(8)  # more CROSS for each 256 of VELOCITY, because cos is sampled after sin
LEAD = const(9)  # how far to look ahead, in sixteenths of an update
FILTER = const(10)  # -1 outputs the filtered position, 0 the measured one
ARMED = const(11)  # SSI is valid only while this equals TRIPS
LEASE = const(12)  # updates left until SSI goes off, unless the slow path renews it
OUTPUT = const(13)  # byte offset of the output block in force

# Written by the kernel.
READ = const(14)  # byte offset of the next pair in the ring
PAIR = const(15)  # the latest samples: sin in the low half, cos in the high half
PHASE = const(16)  # 2**16 is one period
VELOCITY = const(17)  # fine units per update
ERROR = const(18)  # measured minus filtered position, in fine units
REST = const(19)  # measured position minus COUNT, in fine units
COUNT = const(20)  # thousandths of a period
OWED = const(21)  # quadrature edges not yet sent
UPDATES = const(22)
TRIPS = const(23)  # samples that could not be trusted: the sum of the next four
WEAK_TRIPS = const(24)
OPEN_TRIPS = const(25)
SPEED_TRIPS = const(26)
OVERRUN_TRIPS = const(27)

# Two output blocks: the slow path fills the idle one, then switches OUTPUT, so the kernel never
# sees half a change. These are the words within a block.
FIRST_BLOCK = const(29)
SIGN = const(0)  # position = (COUNT * SIGN + BIAS) modulo WRAP, plus BASE
BIAS = const(1)
WRAP = const(2)  # 0 for an endless scale
BASE = const(3)
SHIFT = const(4)  # 32 minus the number of position bits in an SSI frame
GRAY = const(5)  # for Gray code, a mask of the position's bits in the word; else 0
ERROR_WORD = const(6)  # the frame to send while invalid; 0 turns the driver off instead
EDGE_SIGN = const(7)  # quadrature edges per count: 1, -1, or 0 for none
EDGE_LIMIT = const(8)  # most edges in one update
BLOCK_WORDS = const(9)

STATE_WORDS = const(47)

# COUNT and the counters wrap here, so that reading one never allocates on a 32-bit MicroPython.
COUNT_MASK = const(0x0FFF_FFFF)
COUNTS_PER_PERIOD = const(1000)
FINE_BITS = const(18)  # a count is 2**18 fine units
RADIUS = const(8192)

RING_PAIRS = const(512)
TAKEN = const(-1)  # any negative number marks a place as read; no pair of samples is negative
RECIPROCAL_ENTRIES = const(512)
PHASE_ENTRIES = const(258)
