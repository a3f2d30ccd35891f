"""The lockstep buffer: a row for each quantity, and a column (lane) for each run."""

LANES = 64
STRIDE = LANES + 8  # rows exactly 4 kB apart would contend for the same cache lines
RNG_A, RNG_B, RNG_C, RNG_COUNTER, WAIT, PICK, TIME, EVENT, FLAG = range(9)
NEXT_STOP, LOW, HIGH, CASE_LIMIT, PEAK, PEAK_TIME, COUNTS = range(9, 16)
# After COUNTS come the compartments, the new infections so far, the constant coefficients, and
# the least and the most of each coefficient that holds t.

# The driver's own rows, counted from the end. The coefficients serve until HORIZON.
OWN_ROWS = 9
RUN, SEGMENT, HORIZON, RECORDED, FIRST_STEP, LAST_EMPTY, WIDTH, WINDOWS, DOUBTS = range(-9, 0)

ATTEND, BAD = 1, 2  # values of FLAG
