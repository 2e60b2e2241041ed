# The command, its manual page and the benchmark.
lib_sources += lib/base/format.c
check_PROGRAMS += tests/test_format
TESTS += tests/test_format
