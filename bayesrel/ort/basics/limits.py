"""The largest inputs that we accept. Beyond them a calculation would run for hours or exhaust the memory."""

MOST_UNITS = 10**12  # samples in a round, failures among them, and a chamber's capacity
LONGEST_DAYS = 36_500  # of a run, a test or a field delay
MOST_ROUNDS = 5_000  # in a run, and in the chamber at once
MOST_VALUES = 1_000_000  # in a list of days or rates, and in a set of draws
MOST_LISTED_FAILURES = 10_000
MOST_RUNS = 10_000_000
MOST_SIMULATED_ROUNDS = 500_000_000  # runs times rounds
MOST_RATES_BY_DRAWS = 100_000_000
MOST_WAITS = 1_000_000  # failure rates, times draws, times rounds in the chamber
MOST_CHOICES = 100_000  # of samples, days or failures in a search
MOST_CADENCES = 100  # values of every_days in a search
MOST_SEARCH_DRAWS = 100_000
MOST_SEARCH_STEPS = 300_000
