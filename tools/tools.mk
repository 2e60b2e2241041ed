# The command, its manual page and the benchmark.
