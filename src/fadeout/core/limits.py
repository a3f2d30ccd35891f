"""Limits that several questions share. Input past one is refused at once."""

TEN_YEARS = 3650  # days; the longest delay, record to fit, or stretch to look ahead
CENTURY = 36_500  # days; the latest change of a rate, and where runs stop by default
MAX_WORKERS = 4096
MAX_RUNS = 2 * 10**7
MAX_MOMENTS = 100_000  # forecasts in the backtest of a panel
MAX_PATH_BYTES = 2 * 10**9
